# %% [markdown]
# # 4. What each acceleration buys
#
# The algorithm of lesson 3 is right but slow: ever more boxes pile up around a minimizer. This is the **cluster
# effect** of its last exercise. A **device** is a further test that discards or shrinks a box without losing a
# minimizer. We try three by hand, and then switch intopt's devices on one at a time.

# %%
import matplotlib.pyplot as plt
import numpy as np

import intopt
import problems
from intopt import Interval

# %% [markdown]
# ## The monotonicity test
#
# The derivative of a formula is a formula too, so it can be enclosed. `intopt.gradient` does that. If the enclosure
# $F'(X)$ does not hold 0, then $f$ only rises or only falls on $X$. A minimizer can then lie only at the downhill end
# of $X$, and only if the search range ends there. Otherwise the whole box goes.


# %%
def f(x):
    return x**2 - x


x = Interval(0.625, 0.75)
print("f is in ", f(x), "which reaches below the minimum, -0.25, so the box would stay")
print("f' is in", intopt.gradient(f, x), "which is positive, so the box goes")

# %% [markdown]
# ## The mean-value form
#
# By the mean value theorem, $f(x) = f(c) + f'(\xi)(x - c)$ for some $\xi$ between $x$ and the midpoint $c$. So
#
# $$f(x) \in f(c) + F'(X) \, (X - c) \quad \text{for every } x \in X.$$
#
# On a box of width $w$, the enclosure $F'(X)$ is too wide by about $w$, and it is multiplied by something of size $w$.
# So this form is too wide by about $w^2$, where the natural extension is too wide by $w$. That matches how $f$ rises
# near a minimizer, and so it ends the cluster effect.


# %%
def mean_value_form(f, x):
    centre = Interval(x.midpoint)
    return f(centre) + intopt.gradient(f, x) * (x - centre)


widths = np.geomspace(1e-4, 4, 12)
around_the_minimizer = [Interval(0.5 - w / 2, 0.5 + w / 2) for w in widths]
plt.loglog(widths, [-0.25 - f(x).lower for x in around_the_minimizer], "o-", label="natural extension")
plt.loglog(widths, [-0.25 - mean_value_form(f, x).lower for x in around_the_minimizer], "s-", label="mean-value form")
plt.xlabel("width of the box")
plt.ylabel("the lower bound is too low by")
plt.legend()
plt.show()

# %% [markdown]
# On wide boxes the natural extension is the better one, so a solver uses both.
#
# ## Contraction
#
# Only points with $f(x) \le$ cutoff matter. Solve that inequality for one occurrence of $x$, and evaluate the other
# side in intervals. With the cutoff $-0.24$, $x^2 - x \le -0.24$ gives both $x \ge x^2 + 0.24$ and
# $x \le \sqrt{x - 0.24}$. Each shrinks the box, without any splitting. (`&` is the intersection.)

# %%
x, margin = Interval(0, 0.9), Interval("0.24")
for _ in range(4):
    x = x & Interval((x**2 + margin).lower, np.inf)
    x = x & Interval(0, np.sqrt(x - margin).upper)
    print(f"{x:.4}")

# %% [markdown]
# ## One device at a time
#
# `intopt.minimize` normally picks its own devices. With `devices=`, it uses only those that you name. Besides the three
# above, we add two more:
#
# - `"local search"` runs downhill from promising points, as an ordinary optimizer does. That gives a good cutoff early.
# - `"second order"` encloses the second derivatives. It discards boxes where $f$ curves downward, and applies Taylor's
#   formula and Newton's method (lesson 7).
#
# The test problem is the six-hump camel, a polynomial in two variables with six local minima, two of them global. The
# table counts bisections, until the enclosure of the minimum is as narrow as the tolerance `atol`. (`rtol=0` turns off
# a second tolerance, which is relative to the size of the minimum.)

# %%
camel = problems.get("six-hump-camel")
order = ["local search", "contraction", "monotonicity", "mean value", "second order"]
tolerances = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]

print(f"{'tolerance':16}", *(f"{tolerance:8g}" for tolerance in tolerances))
for count in range(len(order) + 1):
    devices = order[:count]
    label = f"+ {devices[-1]}" if devices else "no device"
    results = [intopt.minimize(camel, devices=devices, atol=atol, rtol=0) for atol in tolerances]
    print(f"{label:16}", *(f"{result.nit:8}" for result in results))  # nit counts the bisections

# %% [markdown]
# Even with no device, this search is somewhat cleverer than ours of lesson 3: it tidies the formula, and splits the
# side along which $f$ varies most. Still, each further digit soon costs ten times the work. A better cutoff does not
# change that, since the weak side is the lower bound. Contraction saves a constant share. With derivatives, further
# digits are nearly free.
#
# `record=True` keeps the boxes that each device removed, so that we can look at them.

# %%
figure, axes = plt.subplots(2, 2, figsize=(11, 9.6), layout="constrained")
for ax, count in zip(axes.flat, (0, 2, 3, 5), strict=True):
    result = intopt.minimize(camel, devices=order[:count], atol=1e-3, rtol=0, record=True)
    intopt.plot.boxes(result, camel, ax=ax)
    label = f"up to {order[count - 1]}" if count else "no device"
    ax.set_title(f"{label}: {result.nit:,} bisections")
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. For a function of a vector, `intopt.gradient(f, box)` gives an interval for each variable. Show that
#    $x^2 + xy + y^2 - 3x$ has no stationary point with both $x$ and $y$ in $[0, 0.9]$.
# 2. `intopt.DEVICES` lists all devices, more than we have met. Which one, used alone, needs the fewest bisections on
#    the camel at `atol=1e-5`? Is it the same for the least $xy$ on the disc $x^2 + y^2 \le 1$? Give that as a
#    `problems.Problem` on $[-2, 2]^2$, with `constraints="x^2 + y^2 <= 1"`.
# 3. The search stops once the minimum *value* is known. With `minimizers=True` it goes on to locate every minimizer,
#    and `result.clusters` has a small box around each. How many has the test problem `"shubert"`? Draw them with
#    `intopt.plot.boxes`.
#
# ## Solutions
#
# **1.** The derivative with respect to $x$ is negative on the whole box.

# %%
slopes = intopt.gradient(lambda v: v[0] ** 2 + v[0] * v[1] + v[1] ** 2 - 3 * v[0], [Interval(0, "0.9")] * 2)
print(*(f"{slope:.3}" for slope in slopes))

# %% [markdown]
# **2.** On the camel, second order wins. On the disc the minimum lies on the boundary, where the gradient is not zero,
# so the monotonicity test cannot clear the boxes around it. The linear bound can: it puts planes under the objective
# and the constraint, and combines them. No device is best everywhere, which is why the default search measures what
# each one gains as it goes. The last three do nothing here: they are for use with the linear bound, for equalities, and
# for sums of squares.

# %%
disc = problems.Problem("x*y", {"x": (-2, 2), "y": (-2, 2)}, constraints="x^2 + y^2 <= 1")
print(f"{'':14} {'camel':>7} {'disc':>7}")
for name in intopt.DEVICES:
    counts = [intopt.minimize(each, devices=[name], atol=1e-5, rtol=0).nit for each in (camel, disc)]
    print(f"{name:14} {counts[0]:7} {counts[1]:7}")

# %% [markdown]
# **3.** Eighteen, in nine pairs, among hundreds of local minimizers. It is proved that there is none elsewhere.

# %%
shubert = problems.get("shubert")
result = intopt.minimize(shubert, minimizers=True)
print(f"the minimum is in {result.enclosure:.10}, and its minimizers in {len(result.clusters)} clusters")
intopt.plot.boxes(result, shubert)
plt.show()
assert len(result.clusters) == 18
