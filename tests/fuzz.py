"""Coverage-guided fuzzing of the five readers with atheris. Each must give a result or its own error, and no other.

    python -m tests.fuzz {formula,minibex,nl,certificate,checkpoint} [libFuzzer options, such as -max_total_time=60]

Certificates and checkpoints are fuzzed both as they are and inside a valid container, past its checksums.
"""

import contextlib
import gzip
import json
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["problems", "intopt"]):
    import intopt
    import problems
    import problems.formats.nl.reader
    from intopt.running.checkpoint import Checkpointer
    from intopt.running.settings import Settings, make_tolerance

from tests.intopt.checker.by_hand.test_fields import SAMPLES
from tests.intopt.checker.helpers import SAMPLE
from tests.problems.formats.nl import files

HERE = Path(__file__).parent / "intopt"
BOX = {"x": (-1, 1), "y": (0, 2)}


def formula(data, path):
    with contextlib.suppress(problems.ProblemError):
        problem = problems.Problem(data.decode(errors="replace"), BOX)
        str(problem), str(intopt.minimize(problem, method="basic", max_boxes=2))


def minibex(data, path):
    path.write_bytes(data)
    with contextlib.suppress(problems.ProblemError):
        str(problems.load(path))


def nl(data, path):
    path = path.with_suffix(".nl")
    path.write_bytes(data)
    with contextlib.suppress(problems.ProblemError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        problem = problems.load(path)
        str(problem), problem(problem.bounds.clip(-1, 1)[:, 0])


def certificate(data, path):
    path.write_bytes(gzip.compress(data, 1) if data.startswith(b"{") else data)
    with contextlib.suppress(intopt.CertificateError, TimeoutError):
        intopt.checker.check(path, max_time=2)


def checkpoint(data, path):
    path.write_bytes(data)
    if data.startswith(b"{"):
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in zip(("header.json", "numbers.f64"), data.split(b"\n", 1), strict=False):
                archive.writestr(name, content)
    settings = Settings("accelerated", make_tolerance(0, 0, "", 53), checkpoint=path)
    with contextlib.suppress(problems.ProblemError):
        Checkpointer(problems.get("timonov").model, settings).load([[0]])


def seeds(reader, path):
    if reader is formula:
        return [b"sin(x)^2 + 1e-3*y/(1 - |x|)", "2^-x \u2212 \u03c0*y\u00b2 + where(x > 0, ln(y), max(x, y))".encode()]
    if reader is minibex:
        model = b"constants a[2]=(1;2); c in [0,1]; variables x[2] in [0,pi]; function f(u) return u^2; end "
        return [
            model + b"minimize a'*x+f(c); constraints for i=1:2; x(i)<=i; end end",
            problems.get("BR").to_minibex().encode(),
        ]
    if reader is nl:
        models = [files.FULL, *map(files.function, files.OPERATORS)]
        return [form for text in models for form in (text.encode(), files.binary(text, "<"), files.binary(text, ">"))]
    if reader is certificate:
        intopt.minimize("x^2 - x*y", BOX, constraints="x + y <= 1", method="basic", atol=0.3, certificate=path)
        by_hand = ["\n".join(map(json.dumps, lines)).encode() for lines in SAMPLES.values()]
        return [path.read_bytes(), gzip.decompress(path.read_bytes()), gzip.decompress(SAMPLE.read_bytes()), *by_hand]
    with zipfile.ZipFile(HERE / "running" / "version-1.checkpoint") as archive:
        return [
            (HERE / "running" / "version-1.checkpoint").read_bytes(),
            b"\n".join(map(archive.read, archive.namelist())),
        ]


def main(name, *options):
    reader = {each.__name__: each for each in (formula, minibex, nl, certificate, checkpoint)}[name]
    with tempfile.TemporaryDirectory() as folder:
        path, corpus = Path(folder, "input.bch"), Path(folder, "corpus")
        corpus.mkdir()
        for k, seed in enumerate(seeds(reader, path)):
            (corpus / str(k)).write_bytes(seed)
        atheris.Setup([name, str(corpus), "-timeout=20", *options], lambda data: reader(data, path))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
