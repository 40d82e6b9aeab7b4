"""Why floats mislead: Rump's expression, whose terms of size 1e36 cancel almost entirely."""

from fractions import Fraction

from intopt import Interval


def rump(x, y):
    return 1335 * y**6 / 4 + x**2 * (11 * x**2 * y**2 - y**6 - 121 * y**4 - 2) + 11 * y**8 / 2 + x / (2 * y)


exact = rump(Fraction(77617), Fraction(33096))
print(f"exact     {exact} = {float(exact)}")

# Floats give a wrong answer, with no sign that it is wrong.
print(f"floats    {rump(77617.0, 33096.0)}")

# Intervals are never wrong. Where the precision is too low, their width says so.
for bits in (53, 100, 122, 200):
    value = rump(Interval(77617, precision=bits), Interval(33096, precision=bits))
    print(f"{bits:3} bits  {value:.20}")
    assert exact in value
