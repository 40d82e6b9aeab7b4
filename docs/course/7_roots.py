# %% [markdown]
# # 7. Roots by interval Newton
#
# Newton's method finds one root of $f(x) = 0$, if it starts close enough. Its interval version finds *all* roots in a
# range, and proves that each exists and that there is no other.

# %%
import matplotlib.pyplot as plt
import numpy as np

import intopt
from intopt import Interval

# %% [markdown]
# ## One step
#
# Let $c$ be the midpoint of $X$, and $r$ any root in $X$. By the mean value theorem, $0 = f(c) + f'(\xi)(r - c)$ for
# some $\xi$ in $X$. Solve for $r$, and replace the unknown $f'(\xi)$ by its enclosure:
#
# $$r \in N(X) = c - \frac{f(c)}{F'(X)}.$$
#
# Ordinary Newton follows one tangent down to the axis. This follows every slope that $f$ can have, so the graph cannot
# escape from the fan between them.


# %%
def f(x):
    return x**2 - 2


def newton(f, x):
    centre = Interval(x.midpoint)
    return centre - f(centre) / intopt.gradient(f, x)


x = Interval(0.5, 3)
c, grid = float(x.midpoint), np.linspace(*x.floats(), 101)
least, greatest = intopt.gradient(f, x).floats()
plt.fill_between(grid, f(c) + least * (grid - c), f(c) + greatest * (grid - c), alpha=0.25, label="all slopes in F'(X)")
plt.plot(grid, f(grid), "black", label="f")
plt.axhline(0, color="grey", linewidth=0.8)
plt.plot(newton(f, x).floats(), [0, 0], "C1", linewidth=5, solid_capstyle="butt", label="N(X)")
plt.plot(c, f(c), "o", label="the midpoint")
plt.xlabel("x")
plt.legend()
plt.show()

# %% [markdown]
# If $F'(X)$ is bounded and does not hold 0, three things follow.
#
# 1. Every root in $X$ lies in $N(X)$ too, so $X$ can be replaced by their intersection.
# 2. If the intersection is empty, $X$ holds no root.
# 3. If $N(X)$ lies in the interior of $X$, then $X$ holds **exactly one** root. At least one, since the whole fan
#    crosses the axis inside $X$, and the graph with it. At most one, since $f$ is monotone.
#
# The third test may fail at a later step, as it does once below, but what it has proved stays true. As with ordinary
# Newton, the number of right digits soon doubles at each step.

# %%
for _ in range(6):
    image = newton(f, x)
    proved = image.is_interior_to(x)
    x = x & image
    print(f"{x!s:42} {'exactly one root' if proved else ''}")
assert "sqrt(2)" in x

# %% [markdown]
# ## When the slope may be zero
#
# Dividing by an interval around 0 gives the whole line, which tells us nothing. But the quotients have a gap: 1 divided
# by a member of $[-1, 2]$ is at most $-1$ or at least $1/2$. `extended_divide` returns the two pieces. For Newton's
# method the gap is a stretch around $c$ with no root, so the step splits the interval by itself.

# %%
print(Interval(1) / Interval(-1, 2))
print(*Interval(1).extended_divide(Interval(-1, 2)))

# %% [markdown]
# That is all we need for a complete root finder. It bisects whenever Newton's step gains little.


# %%
def all_roots(f, start, tolerance=1e-9):
    """Narrow intervals that hold every root, each with whether it is proved to hold exactly one."""
    waiting, found = [(start, False)], []
    while waiting:
        x, unique = waiting.pop()
        if 0 not in f(x):
            continue
        if x.width < tolerance:
            found.append((x, unique))
            continue
        centre, slope = Interval(x.midpoint), intopt.gradient(f, x)
        for quotient in f(centre).extended_divide(slope):
            image = centre - quotient
            rest = x & image
            if rest.width > 0.75 * x.width:
                waiting += [(half, False) for half in rest.bisect()]
            elif not rest.is_empty:
                waiting.append((rest, unique or (0 not in slope and image.is_interior_to(x))))
    return sorted(found, key=lambda entry: entry[0].lower)


def wave(x):
    return np.sin(3 * x) - x / 3 + 0.25


for x, unique in all_roots(wave, Interval(-4, 4)):
    print(f"{x:.10}", "exactly one root" if unique else "not proved")

# %% [markdown]
# ## Systems
#
# In several variables, the derivative is a matrix and the division is a linear system, but the three conclusions stay.
# `intopt.roots` does this, together with the devices of lesson 4. Where does a circle meet a wave?

# %%
equations = ["x^2 + y^2 = 4", "y = 2*sin(3*x) + 0.5"]
bounds = {"x": (-3, 3), "y": (-3, 3)}
found = intopt.roots(equations, bounds)
print(found)

intopt.plot.roots(found, equations, bounds)
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Enclose the solution of $\cos x = x$ to 50 digits. Start from `Interval(0, 1, precision=200)`. In `newton`, the
#    centre needs that precision too.
# 2. Give `all_roots` the functions $(x - 1)^2$ and $(x - 1)^2 + 10^{-30}$ on $[0, 3]$, and $(x - 1)^2 - 10^{-30}$ too.
#    How many roots has each in truth, and what is proved?
# 3. Find all stationary points of Himmelblau's function $(x^2 + y - 11)^2 + (x + y^2 - 7)^2$ on $[-5, 5]^2$.
#    Differentiate by hand: `intopt.roots` also takes a Python function that returns a vector.
#
# ## Solutions
#
# **1.** Repeat the step until the interval is narrow enough.

# %%
x = Interval(0, 1, precision=200)
while x.width > 1e-52:
    centre = Interval(x.midpoint, precision=200)
    x = x & (centre - (np.cos(centre) - centre) / intopt.gradient(lambda t: np.cos(t) - t, x))
print(f"{x:.52}")

# %% [markdown]
# **2.** They have one root, none and two. The second is proved to have none. For the others an interval is left, but
# not proved: it may hold no root, one or several. A double root cannot be proved this way at any tolerance, because the
# slope there is 0. The two close roots could be, with a smaller tolerance and more bits.

# %%
for shift in (0, 1e-30, -1e-30):
    answer = all_roots(lambda x, shift=shift: (x - 1) ** 2 + shift, Interval(0, 3))
    print(f"{shift:6g}:", [(f"{x:.11}", unique) for x, unique in answer])

# %% [markdown]
# **3.** There are nine: four minima, four saddles and one maximum.


# %%
def himmelblau_gradient(v):
    x, y = v
    first, second = x**2 + y - 11, x + y**2 - 7
    return [4 * x * first + 2 * second, 2 * first + 4 * y * second]


found = intopt.roots(himmelblau_gradient, [(-5, 5), (-5, 5)])
print(found.message)
intopt.plot.roots(found, himmelblau_gradient, [(-5, 5), (-5, 5)])
plt.show()
assert len(found.clusters) == 9
