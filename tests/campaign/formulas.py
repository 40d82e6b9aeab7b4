"""Random formulas and problems."""

import re

SMOOTH = ["sin({})", "cos({})", "({})^2", "({})^3", "({})^4", "exp({})", "atan({})", "tanh({})", "-({})", "erf({})"]
SMOOTH += ["sinh({})", "cosh({})", "asinh({})", "expm1({})", "log1p(exp({}))", "log(1 + exp({}))"]
ROUGH = [
    "abs({})",
    "sqrt({})",
    "log({})",
    "1/({})",
    "({})^-2",
    "({})^0.3",
    "({})^1.5",
    "tan({})",
    "floor({})",
    "ceil({})",
]
ROUGH += [
    "sign({})",
    "asin({})",
    "acos({})",
    "acosh({})",
    "atanh({})",
    "log1p({})",
    "log2({})",
    "({0})*log({0})",
    "({})^0",
]
ROUGH += ["sqrt(abs({}))", "0*log({})", "({0})*({0})", "2^({})", "log10({})"]
BINARY = ["({} + {})", "({} - {})", "({})*({})"]
ROUGH_BINARY = ["({})/({})", "min({}, {})", "max({}, {})", "atan2({}, {})", "({})^({})", "where({0} > 0, {1}, {0})"]
SPECIAL = ["gamma", "gammaln", "digamma", "j0", "j1"]
NUMBERS = ["1", "2", "3", "0.5", "0.1", "0.3", "pi", "10", "1.5", "0.25", "7"]


def expression(rng, names, depth, roughness):
    rough, kind = rng.random() < roughness, rng.random()
    if depth <= 0 or kind < 0.08:
        name, number = rng.choice(names), rng.choice(NUMBERS)
        return rng.choice([name, name, name, f"({name} - {number})", f"{number}*{name}", number])
    if kind < 0.45:
        return rng.choice(ROUGH if rough else SMOOTH).format(expression(rng, names, depth - 1, roughness))
    operands = (expression(rng, names, depth - rng.choice([1, 1, 2]), roughness) for _ in range(2))
    return rng.choice(ROUGH_BINARY if rough else BINARY).format(*operands)


def shared_expression(rng, names, roughness):
    """One quantity inside and outside a jump. Its natural range is too wide, and a tighter form narrows it."""
    x, shift = rng.choice(names), rng.choice(NUMBERS)
    base = f"(({x}^2 - 2*{x} + {shift}) {rng.choice('+*')} ({expression(rng, names, 1, roughness)}))"
    jump = rng.choice(["floor(u/10)", "ceil(u)", "sign(u)", "where(u > 1, 0, 5)", "atan2(u, -1)"])
    return f"({expression(rng, ['u'], 1, 0)} + u - 10*{jump})".replace("u", base)


def with_special_functions(rng, formula):
    """The formula with gamma and Bessel functions in place of about half of its smooth ones."""
    return re.sub(
        r"\b(a?sinh?|cosh?|exp|a?tanh?|erf)(?=\()", lambda old: rng.choice([old[0], rng.choice(SPECIAL)]), formula
    )


def random_range(rng, scale):
    kind, (low, high) = rng.random(), sorted(rng.sample([-10, -3, -2, -1, -0.5, 0, 0, 0.25, 1, 2, 3, 5], 2))
    if kind < 0.05:
        return (rng.choice([low * scale, "0.1"]),) * 2
    if kind < 0.15:
        return rng.choice([("0.1", "0.7"), ("-pi", "pi/2"), ("-sqrt(2)", "1/3")])
    if kind < 0.23:
        return rng.choice([(None, high), (low, None), (None, None)])
    if kind < 0.5:
        low, high = low - rng.random(), high + rng.random()
    return low * scale, high * scale


def random_problem(rng):
    shape, roughness = (
        rng.choice(["dense", "dense", "shared", "separable", "chain", "scaled"]),
        rng.choice([0, 0.2, 0.5]),
    )
    names = [f"x{i}" for i in range(1, 1 + (rng.randint(3, 5) if shape == "chain" else rng.randint(1, 3)))]
    if shape in ("separable", "chain"):
        scopes = (
            [[name] for name in names] if shape == "separable" else [names[i : i + 2] for i in range(len(names) - 1)]
        )
        if shape == "chain" and rng.random() < 0.3:
            scopes.append([names[0], rng.choice(names[2:])])
        links = [f"{rng.choice(NUMBERS)}*sin({scope[0]}*{scope[-1]})" for scope in scopes]
        formula = " - ".join([*(expression(rng, scope, 3, roughness) for scope in scopes), *links])
    elif shape == "shared":
        formula = shared_expression(rng, names, roughness)
    else:
        formula = expression(rng, names, rng.randint(2, 5), roughness)
    scale = 10.0 ** rng.randint(-300, 300) if shape == "scaled" else 1.0
    if shape == "scaled" and rng.random() < 0.6:
        for name in names:
            formula = formula.replace(name, f"({name}/{scale!r})")
        formula = f"1e{rng.randint(-300, 300)}*({formula})"
    count = rng.choice([0, 0, 0, 1, 1, 2]) if shape != "chain" else 0
    relations = [rng.choice(["<=", "<=", ">=", "<"]) for _ in range(count)]
    constraints = [
        " ".join([expression(rng, names, 2, roughness), relation, rng.choice(["0", *NUMBERS])])
        for relation in relations
    ]
    return formula, {name: random_range(rng, scale) for name in names}, constraints
