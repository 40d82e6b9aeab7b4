"""Highly multimodal families whose minima have been certified in few dimensions only."""

from __future__ import annotations

from problems.suites.entry import Definition, Entry, series, tabulated

SOURCE = "Vanaret, Gotteland, Durand and Alliot, arXiv:2003.09867"

_EGGHOLDER_MINIMA = {
    2: (-959.6406627, "512 404.23181"),
    3: (-1888.3213909, "481.46288 436.92953 451.7697"),
    5: (-3719.7248363, "485.58984 436.12371 451.0832 466.43122 421.95852"),
    7: (-5548.9775483, "483.11679 438.58759 453.92792 470.2786 425.87499 441.79732 455.98718"),
    10: (
        -8291.2400675,
        "480.85242 431.37422 444.9087 457.54722 471.96252 427.49729 442.09134 455.11942 469.42931 424.9406",
    ),
}
_RANA_MINIMA = {
    2: (-511.7328819, "-488.632577 512"),
    3: (-1023.4166105, "-512 -512 -511.9956"),
    5: (-2046.8320657, "-512 -512 -512 -512 -511.9956"),
    7: (-3070.247521, "-512 -512 -512 -512 -512 -512 -511.995601"),
}
# The minimizers are a circle about the origin; this is one of them.
_SINE_ENVELOPE_MINIMA = {
    2: (-1.491495, "2.066681 0"),
}
_KEANE_MINIMA = {
    2: (-0.36498, "1.6008604376 0.4684980548"),
    3: (-0.515785, "3.0429631595 1.4828752244 0.1662110758"),
    4: (-0.622281, "3.065317963 1.5310470284 0.4056173604 0.3939858898"),
}


def _eggholder(n: int) -> Definition:
    term = "(x{j} + 47)*sin(sqrt(abs(x{j} + 47 + x{i}/2))) + x{i}*sin(sqrt(abs(x{i} - (x{j} + 47))))"
    return Definition(f"-({series(term, range(1, n))})", [(-512, 512)] * n, *tabulated(_EGGHOLDER_MINIMA, n))


def _rana(n: int) -> Definition:
    p, q = "sqrt(abs(x{j} + x{i} + 1))", "sqrt(abs(x{j} - x{i} + 1))"
    term = f"x{{i}}*cos({p})*sin({q}) + (1 + x{{j}})*sin({p})*cos({q})"
    return Definition(series(term, range(1, n)), [(-512, 512)] * n, *tabulated(_RANA_MINIMA, n))


def _sine_envelope(n: int) -> Definition:
    term = "0.5 + sin(sqrt(x{i}^2 + x{j}^2) - 0.5)^2/(0.001*(x{i}^2 + x{j}^2) + 1)^2"
    return Definition(f"-({series(term, range(1, n))})", [(-100, 100)] * n, *tabulated(_SINE_ENVELOPE_MINIMA, n))


def _keane(n: int) -> Definition:
    every = range(1, n + 1)
    bump = f"{series('cos(x{i})^4', every)} - 2*{series('cos(x{i})^2', every, '*')}"
    return Definition(
        f"-abs({bump})/sqrt({series('{i}*x{i}^2', every)})",
        [(0, 10)] * n,
        *tabulated(_KEANE_MINIMA, n),
        [f"{series('x{i}', every, '*')} >= 0.75", f"{series('x{i}', every)} <= 7.5*{n}"],
    )


ENTRIES = [
    Entry.family(name, SOURCE, define, least=2)
    for name, define in {
        "eggholder": _eggholder,
        "rana": _rana,
        "sine-envelope": _sine_envelope,
        "keane": _keane,
    }.items()
]
