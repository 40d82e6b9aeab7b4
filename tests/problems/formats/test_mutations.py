"""Whatever is done to a valid text, reading it gives a usable Problem or a ProblemError."""

import random
import re

import numpy as np

from problems import Problem, ProblemError
from problems.formats.files import decode
from problems.formats.minibex.reader import read_minibex
from tests.problems.formats.test_minibex import PLAIN, RICH
from tests.problems.helpers import assert_same

FORMULAS = ["-x^2 + 3.5e-1*sin(pi*y)/(1 + x²)", "where(0 < x <= y, max(x, y, 2), ln(y))**-2", "x[0]*2^-x - √(y)"]
PIECES = [
    *"()[],;:'^*/+-=<>.#_ \n\0²⁻π−½",
    *["oo", "1e9", "0", "9^9", "in", "end", "for", "sum", "x", "x(1)", "[0,1]", "/*", "//", "<=", "integer(", ":="],
]


def mutate(text, generator):
    parts = re.findall(r"\w+|\s+|.", text)
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(parts) + 1)
        new = generator.choice([[], [generator.choice(PIECES)], generator.choices(parts or PIECES, k=1)])
        parts[start : start + generator.choice([0, 1, 1, 3])] = new
    return "".join(parts)


def count_accepted(texts, load):
    accepted = 0
    for text in texts:
        try:
            problem = load(text)
        except ProblemError:
            continue
        point = np.ones(problem.dimension)
        np.testing.assert_allclose(problem(point), problem([point])[0], rtol=1e-9, err_msg=repr(text))
        assert str(problem).startswith("minimize")
        assert_same(problem, Problem.from_model(read_minibex(problem.to_minibex())))
        accepted += 1
    return accepted


def test_mutated_formulas():
    generator = random.Random(1)
    texts = [mutate(generator.choice(FORMULAS), generator) for _ in range(3000)]
    box = {"x": (0, 1), "y": (0, 1), "x[0]": (0, 1)}
    assert 100 < count_accepted(texts, lambda text: Problem(text, box)) < len(texts)


def test_mutated_files():
    generator = random.Random(2)
    files = [
        mutate(generator.choice([PLAIN, RICH]), generator).encode(generator.choice(["utf-8", "utf-16"]))
        for _ in range(1500)
    ]
    files += [data[: generator.randrange(len(data))] for data in files[:200]]
    assert 100 < count_accepted(files, lambda data: Problem.from_model(read_minibex(decode(data)))) < len(files)
