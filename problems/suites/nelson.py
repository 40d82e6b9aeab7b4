"""The two worked examples of Nelson and Papalambros."""

from __future__ import annotations

from problems.suites.entry import Definition, Entry

SOURCE = "Nelson and Papalambros, A Modification to Jones' Global Optimization Algorithm for Fast Local Convergence"

_TIMONOV = Definition(
    "sin(x1) + sin(10/3*x1) + log(x1) - 0.84*x1 + 3", [("2.7", "7.5")], -1.6013075464943951, [[5.19977837106]]
)
_TWO_DIMENSIONAL = Definition(
    "2 + (x2 - x1^2)^2/100 + (1 - x1)^2 + 2*(2 - x2)^2 + 7*sin(x1/2)*sin(7*x1*x2/10)",
    [("-sqrt(2)", 5)] * 2,
    -1.456525819,
    [(2.5044251, 2.5778378)],
)

ENTRIES = [
    Entry("timonov", (), f"{SOURCE}, equation 2", lambda: _TIMONOV),
    Entry("nelson2d", (), f"{SOURCE}, equation 8", lambda: _TWO_DIMENSIONAL),
]
