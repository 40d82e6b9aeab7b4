"""Proving an inequality and checking its certificate. Writes huygens.cert."""

import intopt

# Huygens's inequality. Its sides meet at 0, where no interval can tell them apart, so the range starts further on.
bounds = {"x": ("0.1", "1.5")}
proof = intopt.prove("2*sin(x) + tan(x) > 3*x", bounds, certificate="huygens.cert")
print(proof, "\n")

# The checker does not use the compiled search, and trusts no number in the file.
checked = intopt.check_certificate("huygens.cert")
print(f"checked in {checked.pieces} steps:\n{checked.theorem}\n")

# A false statement gets a counterexample, which is proved too.
print(intopt.prove("3*sin(x) + tan(x) > 4*x", bounds))
