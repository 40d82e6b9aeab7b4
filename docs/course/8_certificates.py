# %% [markdown]
# # 8. Reading a certificate
#
# A proof by computer is only as good as the program, and a fast solver is a large program. But *finding* a proof is
# much harder than *checking* one. So the solver can write its proof into a file, a **certificate**, which a small and
# separate program checks. Then only the checker has to be right.

# %%
import gzip
import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import intopt
import problems

folder = Path(tempfile.mkdtemp())  # for this lesson's files

# %% [markdown]
# ## Writing and checking
#
# `certificate=` names the file to write. `check_certificate` needs nothing but that file. If the proof holds, it
# returns the theorem that was proved, with the problem written out.

# %%
sines = problems.Problem("sin(x) * sin(10/3*x)", {"x": ("2.7", "7.5")})
intopt.minimize(sines, certificate=folder / "sines.cert")

checked = intopt.check_certificate(folder / "sines.cert")
print(checked.theorem)

# %% [markdown]
# Here `inf f(D)`, the *infimum*, is the minimum of $f$ on $D$; the word also covers a value that $f$ only approaches.
# Always read the theorem. A valid proof about another function, or on a smaller range, is of no use to you.
#
# The theorem has two halves, with very different proofs. For the upper bound, one point is enough: the **witness**. The
# checker encloses $f$ there. The lower bound is a statement about all points. For it, the certificate cuts the box into
# pieces, and gives for each a reason why $f$ cannot be lower there, like the tests of lessons 3 and 4.

# %%
grid = np.linspace(2.7, 7.5, 400)
values = sines(grid[:, None])
plt.plot(grid, values, "black", label="f")
plt.axhspan(-1.3, float(checked.lower), alpha=0.25, label="lower bound: no point of the graph is in here")
plt.plot(grid[values.argmin()], float(checked.upper), "*", markersize=14, label="upper bound: one point is this low")
plt.ylim(-1.3, 1.7)
plt.xlabel("x")
plt.legend(loc="upper right")
plt.show()

# %% [markdown]
# ## Inside the file
#
# A certificate is text, compressed with gzip. Each line is one JSON value. The first, the *header*, has the problem and
# the claim. The second gives the box to be covered, rounded outward to floats. The other lines are the steps of the
# proof. (The theorem's numbers are rounded outward too, so their last digits may differ from the header's.)


# %%
def read(path):
    with gzip.open(path, "rt", encoding="utf-8") as file:
        return [json.loads(line) for line in file]


header, statement, *steps = read(folder / "sines.cert")
for key in ("sense", "lower", "upper", "witness"):
    print(f"{key:8} {header[key]}")
print(statement["box"])
for step in steps:
    print(step)

# %% [markdown]
# Read the steps with a pile of boxes in mind, which at first holds only the whole box. Each step takes the top one.
# Variables are numbered from 0, and *high enough* means at least the claimed lower bound.
#
# | step | what it says |
# |---|---|
# | `split`, i, t | Cut variable i at t. The two halves go on the pile, the lower on top. |
# | `value` | The interval value of $f$ on the box is high enough. |
# | `contract`, `linear` | Only the part listed last, as [variable, from, to], can be too low; `None` is no part. |
# | `descent` | $f$ still falls beyond the edge of the box, so the minimum is not here. |
# | `mean`, `taylor` | The Taylor expansion of first or second order about this point is high enough. |
#
# The proof is complete when the pile is empty. [The format](../reference/certificate-steps.md) lists every step.

# %% [markdown]
# ## A forgery
#
# The checker believes nothing in the file. It takes the steps as hints, and does every calculation again in its own
# interval arithmetic. Let us claim a little more than was proved: that the lower bound is as high as the upper one.


# %%
def verdict_on(lines):
    with gzip.open(folder / "edited.cert", "wt", encoding="utf-8") as file:
        file.writelines(json.dumps(line) + "\n" for line in lines)
    try:
        intopt.check_certificate(folder / "edited.cert")
    except intopt.CertificateError as error:
        return f"refused: {error}"
    return "valid"


honest = verdict_on([header, statement, *steps])
forged = verdict_on([header | {"lower": header["upper"]}, statement, *steps])
print("as it was: ", honest)
print("claim raised:", forged)
assert honest == "valid" and forged.startswith("refused")

# %% [markdown]
# A bug in the solver is like a forger: it can cause a certificate to be refused, but not a false one to be accepted.
# What you still trust is the checker, the library mpmath and the floats with which it computes, Python, and your own
# reading of the theorem.
#
# ## Exercises
#
# 1. Forge the other half: claim that the upper bound is as low as the lower one. Then leave the claim alone, but
#    remove the last step.
# 2. Someone promises you a bound for `sines`, but proves it only for $x$ up to 4. Make that certificate. Is it valid?
#    What does `check_certificate(path, problem=sines)` say?
# 3. `intopt.prove` decides an inequality, and takes `certificate=` too. Certify Huygens's inequality
#    $2 \sin x + \tan x > 3x$ for $0.1 \le x \le 1.5$. How does the theorem express it?
#
# ## Solutions
#
# **1.** The witness is not that low. And without its last step, a piece of the box has no reason.

# %%
print(verdict_on([header | {"upper": header["lower"]}, statement, *steps]))
print(verdict_on([header, statement, *steps[:-1]]))

# %% [markdown]
# **2.** It is a valid proof of another theorem. With `problem=`, the checker also compares the problem with yours.

# %%
intopt.minimize(sines, {"x": ("2.7", "4")}, certificate=folder / "other.cert")
print(intopt.check_certificate(folder / "other.cert").theorem)
try:
    intopt.check_certificate(folder / "other.cert", problem=sines)
except intopt.CertificateError as error:
    print("refused:", error)

# %% [markdown]
# **3.** As a bound on the larger side minus the smaller: its minimum is positive.

# %%
proof = intopt.prove("2*sin(x) + tan(x) > 3*x", {"x": ("0.1", "1.5")}, certificate=folder / "huygens.cert")
print(proof.verdict)
print(intopt.check_certificate(folder / "huygens.cert").theorem)
