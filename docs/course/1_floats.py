# %% [markdown]
# # 1. Why floats mislead
#
# A computer rounds the result of almost every operation. Each error is tiny, and usually their sum is too. This lesson
# shows cases where it is not, and where nothing in the output warns you. Then it introduces the remedy on which the
# rest of the course is built: computing with two numbers, one sure to be too low and one sure to be too high.

# %%
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np

from intopt import Interval

# %% [markdown]
# ## Most numbers are not floats
#
# A float is a whole number of at most 53 binary digits, or *bits*, times a power of two. That is about 16 decimal
# digits. One tenth is not of this form, so `0.1` stands for the nearest number that is. `Fraction` shows it exactly.

# %%
print(Fraction(0.1))
print(f"{0.1:.30f}")
print(0.1 + 0.2 == 0.3)

# %% [markdown]
# ## Cancellation
#
# An error in the 16th digit matters once the first 15 digits cancel. Here is $(x - 1)^8$, multiplied out. It is never
# negative, and it is least at $x = 1$. Near there, terms as large as 70 must cancel to almost nothing.


# %%
def expanded(x):
    return x**8 - 8 * x**7 + 28 * x**6 - 56 * x**5 + 70 * x**4 - 56 * x**3 + 28 * x**2 - 8 * x + 1


grid = np.linspace(0.975, 1.025, 301)
values = expanded(grid)
print(f"the least value on the grid is {values.min():.2g}, at x = {grid[values.argmin()]:.4f}")

plt.plot(grid, values, ".", label="multiplied out, in floats")
plt.plot(grid, (grid - 1) ** 8, label="the true values")
plt.xlabel("x")
plt.legend()
plt.show()

# %% [markdown]
# An optimizer that trusts these values reports a negative minimum, in the wrong place.
#
# It can be far worse. This expression is due to Siegfried Rump. Its coefficients and its two arguments are all floats
# exactly, so every error comes from the arithmetic. Fractions give the true value.


# %%
def rump(x, y):
    return 1335 * y**6 / 4 + x**2 * (11 * x**2 * y**2 - y**6 - 121 * y**4 - 2) + 11 * y**8 / 2 + x / (2 * y)


truth = rump(Fraction(77617), Fraction(33096))
print("in floats:", rump(77617.0, 33096.0))
print("in truth: ", float(truth))

# %% [markdown]
# ## Intervals
#
# Fractions are no general remedy: they cannot hold $\sqrt 2$ or $\sin 1$. Instead we give up on the exact value, and
# keep a pair of numbers that is sure to have it in between. Such an interval is an **enclosure** of the value.
#
# Each operation on intervals rounds its lower end down and its upper end up. This is called **outward rounding**. Give
# `Interval` a number as text, and it encloses that exact number.

# %%
tenth = Interval("0.1")
total = tenth + Interval("0.2")
print("one tenth is in", tenth)
print("the sum is in  ", total)
print("does that hold three tenths?", "0.3" in total)

# %% [markdown]
# The same Python function works on intervals. With 53 bits the enclosure of Rump's expression is enormous. That is
# not a wrong answer but an honest one: it says that 53 bits are not enough. With more bits, the interval shrinks around
# the true value. Give the bits to *every* input, as `precision=`. A step done in floats, such as `np.sqrt(2)`, is
# rounded before an interval sees it, and no enclosure accounts for that. Write `np.sqrt(Interval(2))`: numpy's
# functions take intervals, while those of `math` do not.

# %%
for bits in (53, 100, 122, 200):
    enclosure = rump(Interval(77617, precision=bits), Interval(33096, precision=bits))
    print(f"{bits:3} bits: {enclosure:.20}")  # .20 prints 20 digits, rounded outward too
    assert truth in enclosure

# %% [markdown]
# Back to the polynomial. At each point of the grid, the enclosure holds the true value. Near $x = 1$ it holds 0 too,
# so it never claims that a value is negative. `floats()` gives an interval's two ends as floats.

# %%
lows, highs = np.transpose([expanded(Interval(x)).floats() for x in grid])

plt.figure()
plt.fill_between(grid, lows, highs, alpha=0.25, label="the enclosures")
plt.plot(grid, values, ".", label="in floats")
plt.plot(grid, (grid - 1) ** 8, label="the true values")
plt.xlabel("x")
plt.legend()
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. `Interval(0.1)` and `Interval("0.1")` differ. Print the `width` of each. Which one holds the number 1/10?
# 2. As $x \to 0$, $(1 - \cos x)/x^2$ tends to 1/2. Evaluate it at `x = 1e-8` in floats and in intervals (`np.cos`
#    takes an `Interval`). Then get a narrow enclosure in two ways: with more bits, and with the identity
#    $1 - \cos x = 2 \sin^2(x/2)$.
# 3. Is $e^{\pi \sqrt{163}}$ a whole number? Floats cannot tell. Prove your answer. `Interval("pi")` encloses $\pi$.
#
# ## Solutions
#
# **1.** `0.1` has become a float before `Interval` sees it, and that float needs no rounding. Only the text means 1/10.

# %%
for interval in (Interval(0.1), Interval("0.1")):
    print("width", interval.width, "- holds 1/10:", Fraction(1, 10) in interval)

# %% [markdown]
# **2.** The float is simply wrong, while the interval's width shows that no digit is known. A better formula is as good
# as more bits, and cheaper.

# %%
x = Interval(1e-8)
fine = Interval(1e-8, precision=120)
print("floats:        ", (1 - np.cos(1e-8)) / 1e-8**2)
print("intervals:     ", (1 - np.cos(x)) / x**2)
print("120 bits:      ", f"{(1 - np.cos(fine)) / fine**2:.17}")
print("other formula: ", 2 * np.sin(x / 2) ** 2 / x**2)

# %% [markdown]
# **3.** No. With 130 bits, the enclosure lies strictly between two neighbouring whole numbers. If yours is narrow and
# ends in 8247.57, you took `np.sqrt(163)` in floats, and enclosed another number.

# %%
number = np.exp(Interval("pi", precision=130) * np.sqrt(Interval(163, precision=130)))
print(f"{number:.34}")
assert 262537412640768743 < number < 262537412640768744
