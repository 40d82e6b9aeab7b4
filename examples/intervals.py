"""Interval arithmetic, and the dependency problem."""

import intopt
from intopt import Interval

# An operation on intervals returns an interval that holds every exact result.
x = Interval(0, 1)
print("x          ", x)
print("sin(x) + 2 ", intopt.sin(x) + 2)
print("one tenth  ", Interval("0.1"), "since no float is exactly 0.1")

# Each occurrence of x varies on its own, so one function has wider and narrower spellings.
print("\nThe range of x^2 - x on [0, 1] is [-0.25, 0].")
print("x*x - x            ", x * x - x)
print("x*(x - 1)          ", x * (x - 1))
print("(x - 0.5)^2 - 0.25 ", (x - 0.5) ** 2 - 0.25)

# The excess shrinks with the width of x. That is why splitting boxes works.
print("\nx*x - x on equal pieces of [0, 1]:")
for count in (2, 8, 32, 128):
    union = Interval.empty()
    for k in range(count):
        piece = Interval(k, k + 1) / count
        union |= piece * piece - piece
    print(f"{count:4} pieces  {union:.4}")

# enclose splits only where it has to.
print(f"\nenclose      {intopt.enclose('x*x - x', {'x': (0, 1)}):.7}")
