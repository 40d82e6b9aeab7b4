# %% [markdown]
# # 5. From Lipschitz to DIRECT
#
# Intervals need a formula. A simulation or a measurement is a **black box**: you give it a point, and get a value.
# This lesson asks what can be done with values alone, and arrives at the DIRECT method.

# %%
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

import direct
import intopt
import problems
from intopt import Interval

# %% [markdown]
# ## With a bound on the slope
#
# Values alone say nothing about the points between them. Suppose we also know a **Lipschitz constant**: a number $L$
# with $|f(x) - f(y)| \le L \, |x - y|$ for all $x$ and $y$. Then each sample $c$ gives a lower bound everywhere,
#
# $$f(x) \ge f(c) - L \, |x - c|,$$
#
# and together the samples give a saw-tooth that lies under $f$. Shubert's method samples next at its deepest notch.


# %%
def f(x):
    return np.sin(x) + np.sin(10 * x / 3)


LOW, HIGH = 0.0, 6.5


def deepest_notch(samples, slope):
    """Its height and its place. Between two neighbouring samples, the notch is where their two lines cross."""
    neighbours = pairwise(sorted(samples.items()))
    return min(((fa + fb - slope * (b - a)) / 2, (a + b + (fa - fb) / slope) / 2) for (a, fa), (b, fb) in neighbours)


def shubert(slope, tolerance):
    """The samples, as a dict of values by place, once no notch is more than `tolerance` below the best of them."""
    samples = {LOW: f(LOW), HIGH: f(HIGH)}
    while True:
        height, x = deepest_notch(samples, slope)
        if min(samples.values()) - height <= tolerance:
            return samples
        samples[x] = f(x)


samples = shubert(slope=4.4, tolerance=1)
grid = np.linspace(LOW, HIGH, 1000)
saw_tooth = np.max([value - 4.4 * abs(grid - x) for x, value in samples.items()], axis=0)
plt.plot(grid, f(grid), "black", label="f")
plt.plot(grid, saw_tooth, label="lower bound")
plt.plot(list(samples), list(samples.values()), "o", label="samples")
plt.xlabel("x")
plt.legend()
plt.show()

# %% [markdown]
# This is branch-and-bound again, with another lower bound. Its weakness is $L$, which for a black box is a guess. Too
# large a guess wastes evaluations. Too small a guess gives a wrong answer, with no warning.

# %%
for slope in (0.5, 4.4, 44):
    samples = shubert(slope, tolerance=0.01)
    print(f"with L = {slope:<3} the least value is {min(samples.values()):7.4f}, after {len(samples)} evaluations")

# %% [markdown]
# ## With every slope at once
#
# DIRECT, for *dividing rectangles*, is by Jones, Perttunen and Stuckman. It samples the centre $c$ of each piece. If
# the piece reaches a distance $d$ from its centre, its lower bound is $f(c) - L d$. A small $L$ favours pieces with low
# values, and a large $L$ favours large pieces. DIRECT does not choose: in each iteration it cuts into thirds *every*
# piece that has the least bound for *some* $L$.
#
# Those are easy to find. Draw each piece as a point $(d, f(c))$, and push a line of slope $L$ up from below. It first
# touches the piece with the least $f(c) - L d$. As $L$ varies, it touches the points on which a string would rest, if
# pulled taut from below between the lowest point and the right edge: part of their *convex hull*. The left picture has
# the pieces, and the right one their points, with $d$ as a share of the whole range.

# %%
sines = problems.Problem(lambda v: f(v[0]), {"x": (LOW, HIGH)})
step = list(direct.steps(sines, maxiter=6))[-1]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained")
intopt.plot.rectangles(step, sines, ax=left)
intopt.plot.hull(step, ax=right)
plt.show()

# %% [markdown]
# So each iteration both refines the best place found and explores the largest gap. In more variables the pieces are
# rectangles, and nothing else changes. `direct.minimize` only ever calls the function with floats, and `maxfun` is its
# budget of calls. It finishes the iteration in which the budget runs out, so it takes a few more.

# %%
branin = problems.get("branin")
sampled = direct.minimize(branin, maxfun=300)
print(f"the best value is {sampled.fun:.6f}, at {sampled.x.round(4)}, after {sampled.nfev} evaluations")

intopt.plot.rectangles(sampled, branin)
plt.show()

# %% [markdown]
# The largest piece is always cut, so the samples come arbitrarily close to every point in the end. For a continuous
# function, the best value therefore tends to the minimum. But giving up $L$ has cost us the lower bound: DIRECT never
# knows how close it is, and stops only because its budget is spent.
#
# ## Exercises
#
# 1. Where did 4.4 come from? Prove a Lipschitz constant for `f` with `intopt.gradient`. An interval's `mag` is the
#    greatest absolute value in it.
# 2. `method="locally-biased"` is a variant that explores less. Compare it with the original, `"jones"`, on the test
#    problems `"hartman6"`, which has few local minima, and `"eggholder:2"` (in 2 variables), which has hundreds.
#    `f_min=problem.minimum` stops a run within 0.01% of the known minimum.
# 3. A simulation may fail at some points, and then returns `None`. Minimize $x + y$ on $[-1, 1]^2$ with a function that
#    fails outside the unit disc. Draw the samples. How close does DIRECT get to $-\sqrt 2$ in 500 evaluations?
#
# ## Solutions
#
# **1.** By the mean value theorem, any bound on $|f'|$ is a Lipschitz constant. Here it is $1 + 10/3$.

# %%
print(intopt.gradient(f, Interval(LOW, HIGH)).mag)

# %% [markdown]
# **2.** Exploring less pays when there is little to find. Among many valleys, it can cost more than it saves.

# %%
for name in ("hartman6", "eggholder:2"):
    problem = problems.get(name)
    for method in ("jones", "locally-biased"):
        print(
            f"{name:12} {method:15} {direct.minimize(problem, method=method, f_min=problem.minimum).nfev:5} evaluations"
        )

# %% [markdown]
# **3.** This is called a *hidden constraint*. DIRECT gives a failed sample a value like that of its neighbours, so it
# keeps searching along the edge. The picture calls the failed samples *infeasible*.


# %%
def simulation(point):
    x, y = point
    return x + y if x**2 + y**2 <= 1 else None


sampled = direct.minimize(simulation, [(-1, 1), (-1, 1)], maxfun=500)
print(f"{sampled.fun:.5f} against {-np.sqrt(2):.5f}")
intopt.plot.rectangles(sampled)
plt.show()
