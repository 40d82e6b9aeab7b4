# %% [markdown]
# # 2. Interval arithmetic and dependency
#
# In lesson 1, intervals were narrow and stood for one number. Wide intervals can do more: one evaluation bounds a
# function at *every* point of a range. No amount of sampling can do that. The price is that the bounds are often too
# wide, and this lesson shows why, and what helps.

# %%
import matplotlib.pyplot as plt
import numpy as np

import intopt
from intopt import Interval

# %% [markdown]
# ## The rules
#
# An operation on intervals gives the set of all results of that operation on their members:
#
# $$[a, b] + [c, d] = [a + c, b + d], \qquad [a, b] - [c, d] = [a - d, b - c].$$
#
# A product runs from the least to the greatest of $ac$, $ad$, $bc$ and $bd$. An increasing function such as $\exp$ is
# applied to the two ends, and $\sin$ also looks for the peaks between them. Ends are rounded outward.

# %%
a, b = Interval(1, 2), Interval(-3, 5)
print("a + b  =", a + b)
print("a - b  =", a - b)
print("a * b  =", a * b)
print("b / a  =", b / a)
print("sin(a) =", np.sin(a))

# %% [markdown]
# An interval has the attributes `lower`, `upper`, `midpoint` and `width`. They may have more bits than a float, so they
# are numbers of the library mpmath, and show as `mpf(...)`. Apply `float` before you format them or give them to numpy.
#
# Take a formula for $f$, and do each of its operations on intervals. The result $F(X)$ is called the **natural
# extension** of $f$. Every step holds all results that its inputs allow, so by induction the last one does too:
#
# $$f(x) \in F(X) \quad \text{for every } x \in X.$$
#
# This is the fundamental theorem of interval arithmetic. One line of Python now proves a statement about infinitely
# many points: $e^x - \sin x$ has no zero between 1 and 3.

# %%
x = Interval(1, 3)
print(np.exp(x) - np.sin(x))

# %% [markdown]
# ## Dependency
#
# $F(X)$ holds the range of $f$, but may hold much else. The rule for $X - Y$ lets both members vary freely. It cannot
# know that in $X - X$ they are the same number. This is the **dependency problem**.
#
# So formulas that are equal for numbers differ for intervals. The true range of $x^2 - x$ on $[0, 1]$ is $[-1/4, 0]$.

# %%
x = Interval(0, 1)
print("x - x               ", x - x)
print("x**2 - x            ", x**2 - x)
print("x * (x - 1)         ", x * (x - 1))
print("(x - 0.5)**2 - 0.25 ", (x - 0.5) ** 2 - 0.25)

# %% [markdown]
# The last one is exact. For continuous operations that is so, apart from rounding, whenever each variable occurs only
# once. Most functions have no such formula.
#
# ## Splitting helps
#
# On a narrow interval, the two occurrences of $x$ cannot differ by much. So cut the range into pieces, and enclose $f$
# on each. Every rectangle below is one evaluation: as wide as its piece $X$, and as high as $F(X)$.


# %%
def f(x):
    return x**2 - x


def pieces(count):
    """[0, 1] in equal parts."""
    return [Interval(k, k + 1) / count for k in range(count)]


grid = np.linspace(0, 1, 200)
figure, axes = plt.subplots(1, 3, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, count in zip(axes, (2, 8, 32), strict=True):
    for piece in pieces(count):
        ax.fill_between(piece.floats(), *f(piece).floats(), color="C0", alpha=0.3)
    ax.plot(grid, f(grid), "black")
    ax.set(title=f"{count} pieces", xlabel="x")
plt.show()

# %% [markdown]
# `X | Y` is the **hull**, the least interval that holds both. The hull of all the enclosures holds the whole range.
# Its excess over the true width, 1/4, shrinks in proportion to the width of the pieces.

# %%
for count in (2, 8, 32, 128, 512):
    hull = Interval.empty()
    for piece in pieces(count):
        hull = hull | f(piece)
    print(f"{count:3} pieces: {hull:.4}, too wide by {float(hull.width) - 0.25:.4f}")

# %% [markdown]
# At this rate, six digits take millions of pieces, and in $n$ variables that number to the power $n$. Lessons 3 and 4
# do better, by splitting only where it matters and by using derivatives. `intopt.enclose` does both. It takes a
# function of a vector, and a (low, high) pair for each variable.

# %%
print(f"{intopt.enclose(lambda v: f(v[0]), [(0, 1)]):.6}")

# %% [markdown]
# ## Where a function is not defined
#
# A function is applied to the part of an interval that lies in its domain. The attribute `defined` tells whether that
# was proved to be all of it, in every operation so far.

# %%
for result in (np.sqrt(Interval(1, 4)), np.sqrt(Interval(-1, 4)), np.sqrt(Interval(-2, -1)), 1 / Interval(-1, 1)):
    print(f"{result!s:12} defined: {result.defined}")

# %% [markdown]
# ## Exercises
#
# 1. For `x = Interval(-1, 2)`, predict `x * x` and `x**2`. Then check.
# 2. Two resistors in parallel have the resistance $RS/(R + S)$. Enclose it for $R \in [90, 110]$ and
#    $S \in [190, 210]$. Then find a formula that gives the exact range.
# 3. Prove that $x^2 - x + 0.26 > 0$ on $[0, 1]$, without rewriting the formula. Write a function that tries one
#    evaluation, and if that does not settle it, calls itself on the two halves from `x.bisect()`. How many pieces does
#    it need? What would happen with 0.25 in place of 0.26? (Think it through: a run would need Ctrl-C.)
#
# ## Solutions
#
# **1.** The product lets its factors differ, as in $-1 \cdot 2$. The power is one operation on one variable.

# %%
x = Interval(-1, 2)
print(x * x, x**2)

# %% [markdown]
# **2.** In $1/(1/R + 1/S)$, each variable occurs once.

# %%
r, s = Interval(90, 110), Interval(190, 210)
print(f"{r * s / (r + s):.4} against {1 / (1 / r + 1 / s):.4}")

# %% [markdown]
# **3.** With 0.25 the function is 0 at $x = 1/2$. No enclosure on a piece with that point can be positive, so the
# recursion would never end. Splitting proves only inequalities that hold with room to spare.


# %%
def pieces_to_prove(x):
    if (f(x) + Interval("0.26")).lower > 0:
        return 1
    left, right = x.bisect()
    return pieces_to_prove(left) + pieces_to_prove(right)


print("proved with", pieces_to_prove(Interval(0, 1)), "pieces")
