# %% [markdown]
# # 3. Branch-and-bound in twenty lines
#
# We want the least value $f^*$ of a function on a **box**: one interval for each variable. A point where $f$ takes
# that value is a **minimizer**. In this lesson you write a program that encloses $f^*$ and finds every minimizer, with
# proof.

# %%
import matplotlib.pyplot as plt
import numpy as np

import intopt
import problems
from intopt import Interval

# %% [markdown]
# ## The idea
#
# Two facts are enough.
#
# - The value at any point is an upper bound on $f^*$. The least such bound so far is called the **cutoff**.
# - If the enclosure $F(X)$ on a box $X$ lies wholly above the cutoff, then $X$ holds no minimizer. Discard it.
#
# A box that cannot be discarded is split in two, which makes the enclosures tighter. Splitting is the *branching*, and
# enclosing is the *bounding*. We always split the box with the least lower bound, since it is the one that keeps our
# lower bound on $f^*$ down.
#
# intopt can show this step by step. `problems`, which is installed with it, has test problems and the class `Problem`:
# a function to minimize, the *objective*, with its bounds. A box is split no further once its enclosure is narrower
# than `atol`, the absolute tolerance. Each rectangle is a box with its enclosure. Those above the dashed line are gone
# for good.

# %%
sines = problems.Problem("sin(x) + sin(10/3*x)", {"x": (2.7, 7.5)})
steps = list(intopt.steps(sines, atol=0.1))

figure, axes = plt.subplots(1, 2, figsize=(10, 4.8), sharey=True, layout="constrained")
for ax, count in zip(axes, (3, 10), strict=True):
    intopt.plot.boxes(steps[:count], sines, ax=ax)
    ax.set_title(f"after {count} steps")
plt.show()

# %% [markdown]
# ## Your turn
#
# This is Algorithm 1 of Csendes and Pál's paper *A basic interval global optimization procedure for Matlab/INTLAB*.
#
# 1. Put the whole box on a list of waiting boxes. The cutoff is the value at its midpoint.
# 2. Take the waiting box with the least lower bound, and halve its widest side.
# 3. Enclose $f$ on each half. Discard the half if the enclosure lies above the cutoff. Otherwise try its midpoint for
#    a better cutoff. The half is *finished* if its enclosure is narrower than the tolerance, and else it waits.
# 4. Drop the waiting boxes that now lie above the cutoff. While any are left, go to 2.
# 5. $f^*$ lies between the least lower bound of the finished boxes and the cutoff.
#
# A box will be a list of `Interval`s. Here are two helpers, and Branin's function to try it on. A midpoint is a box
# too, of width zero: its value has rounding errors, so only the *upper* end of its enclosure is a safe cutoff.


# %%
def midpoint(box):
    return [Interval(side.midpoint) for side in box]


def halves(box):
    widths = [side.width for side in box]
    k = widths.index(max(widths))
    return [[*box[:k], half, *box[k + 1 :]] for half in box[k].bisect()]


PI = Interval("pi")
B, C, T = Interval("5.1") / (4 * PI**2), 5 / PI, 1 / (8 * PI)


def branin(box):
    x, y = box
    return (y - B * x**2 + C * x - 6) ** 2 + 10 * (1 - T) * np.cos(x) + 10


start = [Interval(-5, 10), Interval(0, 15)]
value = branin(start)
print("on the whole box:", value, "with the lower end", value.lower, "and the width", value.width)
print("at its midpoint: ", branin(midpoint(start)))

# %% [markdown]
# Now write `branch_and_bound(f, box, tolerance)` yourself, before you read on. Let it return an enclosure of the
# minimum, the finished boxes and the number of bisections. With the tolerance 0.01, Branin's function should take 149.
#
# ## One way to write it


# %%
def branch_and_bound(f, box, tolerance):
    cutoff = f(midpoint(box)).upper
    waiting = [(f(box).lower, box)]  # each box with its lower bound
    finished = []
    bisections = 0
    while waiting:
        waiting.sort(key=lambda entry: entry[0])
        _, box = waiting.pop(0)
        bisections += 1
        for half in halves(box):
            value = f(half)
            if value.lower <= cutoff:
                cutoff = min(cutoff, f(midpoint(half)).upper)
                destination = finished if value.width < tolerance else waiting
                destination.append((value.lower, half))
        waiting = [(bound, box) for bound, box in waiting if bound <= cutoff]
    lowest = min(bound for bound, _ in finished)
    boxes = [box for bound, box in finished if bound <= cutoff]
    return Interval(lowest, cutoff), boxes, bisections


minimum, boxes, bisections = branch_and_bound(branin, start, 0.01)
print(f"the minimum is in {minimum:.6}, after {bisections} bisections; {len(boxes)} boxes are left")

# %% [markdown]
# Why is this a proof? A box with a minimizer has a lower bound of at most $f^*$, and the cutoff is at least $f^*$. So
# that box is never discarded, and every minimizer ends in a finished box. Nothing depends on luck or on a starting
# point.
#
# intopt has the same algorithm as `method="basic"`, and Branin's function among its test problems. It takes the same
# 149 bisections, which is also the count in the paper; a result has them as `nit`. The **witness** is the point that
# gave the cutoff, and the *longest list* is the most boxes that waited at once.
#
# The picture shows how little work goes into most of the box. Light boxes were discarded in step 3, and dark ones
# dropped in step 4. The finished boxes are too small to see, so rings mark them.

# %%
problem = problems.get("branin")
result = intopt.minimize(problem, method="basic", atol=0.01)
print(result)
assert result.nit == bisections

intopt.plot.boxes(intopt.steps(problem, atol=0.01), problem)
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Branin's function has three minimizers. Read their places off `boxes`, to one decimal.
# 2. Use your program, unchanged, to enclose the *maximum* of $x e^{-x}$ on $[0, 5]$. Compare it with calculus.
# 3. Count the bisections and the boxes that are left for $x^2 - x + y^2 - y$ on $[0, 2]^2$, with the tolerances 0.8,
#    0.2 and 0.05. Do the same for $(x - 1/2)^2 + (y - 1/2)^2 - 1/2$, which is the same function. Explain the
#    difference.
#
# ## Solutions
#
# **1.** Several small boxes lie around each minimizer, so keep one for each whole number near $x$. The exact places
# are $(-\pi, 12.275)$, $(\pi, 2.275)$ and $(3\pi, 2.475)$.

# %%
one_of_each = {round(float(x.midpoint)): (x, y) for x, y in boxes}
for x, y in one_of_each.values():
    print(f"near ({float(x.midpoint):.1f}, {float(y.midpoint):.1f})")

# %% [markdown]
# **2.** The maximum of $f$ is minus the minimum of $-f$. Calculus gives $1/e$, at $x = 1$.

# %%
least, _, _ = branch_and_bound(lambda box: -box[0] * np.exp(-box[0]), [Interval(0, 5)], 0.001)
print(f"{-least:.5}")
assert "1/e" in -least

# %% [markdown]
# **3.** The second formula has exact enclosures, so only boxes that touch the minimizer survive. With the first, a box
# of width $w$ has a lower bound that is too low by about $w$. But at the distance $d$ from the minimizer, $f$ has risen
# by only $d^2$. So all boxes within about $\sqrt w$ survive, and there are more of them the smaller they get. This is
# the **cluster effect**, and the next lesson cures it.


# %%
def with_dependency(box):
    return sum(x**2 - x for x in box)


def without_dependency(box):
    return sum((x - 0.5) ** 2 for x in box) - 0.5


for formula in (with_dependency, without_dependency):
    for tolerance in (0.8, 0.2, 0.05):
        _, left, count = branch_and_bound(formula, [Interval(0, 2)] * 2, tolerance)
        print(f"{formula.__name__:18} tolerance {tolerance:<5}: {count:4} bisections, {len(left):4} boxes left")
