# %% [markdown]
# # 6. Cross-checking
#
# An ordinary optimizer is fast, and returns a point with no guarantee. Interval methods give the guarantee. Together
# they make a check: take anyone's answer, and prove either that it is the global minimum or that it is not.

# %%
import matplotlib.pyplot as plt
import numpy as np

import direct
import intopt
import problems

# %% [markdown]
# ## A local minimum
#
# Here is a function with two valleys, and the plainest of optimizers: take small steps downhill. It converges, and the
# slope at its answer is zero. By every test that it can make itself, it has succeeded.


# %%
def valleys(v):
    x = v[0]
    return (x**2 - 1) ** 2 + 0.3 * x


def descend(x):
    for _ in range(200):
        x -= 0.02 * (4 * x * (x**2 - 1) + 0.3)
    return [x]


problem = problems.Problem(valleys, {"x": (-1.5, 1.5)})
check = intopt.crosscheck(problem, result=descend(0.5))
print(check)

intopt.plot.boxes(check, problem)
plt.show()

# %% [markdown]
# `crosscheck` encloses the value at the claimed point, encloses the global minimum, and compares the two. The claim may
# be a point, or the result of DIRECT or of one of SciPy's optimizers. There are four verdicts.
#
# | verdict | what is proved |
# |---|---|
# | `confirmed` | The value at the point is within the tolerance of the global minimum. |
# | `refuted` | Another point, which is shown, is better by more than the tolerance. |
# | `inconsistent` | The point breaks a bound or a constraint, or the claimed value is not the value there. |
# | `undecided` | Nothing, within the budget and the precision. |

# %%
for claim in (descend(-0.5), descend(0.5), [-2.0]):
    print(f"x = {claim[0]:7.4f}: {intopt.crosscheck(problem, result=claim).verdict}")

# %% [markdown]
# ## A needle
#
# DIRECT is not fooled by a second valley. But any method that only samples can miss a valley that is narrow enough.
# This bowl has a well a few millionths wide, far from its bottom. In the picture, DIRECT's samples crowd around the
# bottom, and the star is in the well.


# %%
def bowl_with_needle(v):
    return np.sum((v - 0.7) ** 2) - np.exp(-1e12 * np.sum((v - [0.3141, 0.2718]) ** 2))


needle = problems.Problem(bowl_with_needle, {"x": (0, 1), "y": (0, 1)})
sampled = direct.minimize(needle, maxfun=2000)
check = intopt.crosscheck(needle, result=sampled)
print(check)

intopt.plot.boxes(check, needle)
plt.show()

# %% [markdown]
# Intervals do not find the needle by luck. On any box that holds it, the enclosure of the exponential reaches 1, so
# that box has a low bound and is split first. The enclosures lead the search straight there.
#
# ## What was proved?
#
# The proof is about the formula that intopt recorded when it called your function. It says nothing about whether that
# is the function you meant, nor about points outside the bounds. Print the problem to see what was recorded.

# %%
print(problem)

# %% [markdown]
# The odd coefficient is the float `0.3`, written out exactly (lesson 1). For three tenths, write `intopt.exact("0.3")`.
#
# ## Exercises
#
# 1. Without `result=`, `crosscheck` runs DIRECT itself, for `maxfun` evaluations. Which of the budgets 20, 50, 100 and
#    200 are enough for the test problem `"shekel5"`?
# 2. A report gives the minimizer of `valleys` as $x = -1.03$. Is that confirmed? The tolerance is relative, `rtol=1e-4`
#    by default. Try 1e-3 too.
# 3. Make the needle ever narrower, with the factors $10^2$, $10^4$, $10^8$ and $10^{16}$ in the exponent. When does
#    DIRECT, with 2000 evaluations, start to miss it? How does the work of `intopt.minimize` grow?
#
# ## Solutions
#
# **1.** A refutation need not mean the wrong valley. It may only be that the point is not yet accurate enough.

# %%
for budget in (20, 50, 100, 200):
    check = intopt.crosscheck(problems.get("shekel5"), maxfun=budget)
    print(f"{budget:3} evaluations: {check.claim.fun:8.4f} at {check.claim.x.round(2)}, {check.verdict}")

# %% [markdown]
# **2.** The verdict is about the value, not the place. The true minimizer is near $-1.0356$.

# %%
for rtol in (1e-4, 1e-3):
    print(rtol, intopt.crosscheck(problem, result=[-1.03], rtol=rtol).verdict)

# %% [markdown]
# **3.** DIRECT must land in the needle to see it, and misses it from $10^4$ on. The interval search hardly notices
# its width.

# %%
for power in (2, 4, 8, 16):
    formula = f"(x - 0.7)^2 + (y - 0.7)^2 - exp(-1e{power} * ((x - 0.3141)^2 + (y - 0.2718)^2))"
    narrower = problems.Problem(formula, {"x": (0, 1), "y": (0, 1)})
    proved = intopt.minimize(narrower)
    found = direct.minimize(narrower, maxfun=2000).fun
    print(f"1e{power:<2}: DIRECT finds {found:7.4f}; {proved.enclosure:.4} is proved in {proved.nit} bisections")
