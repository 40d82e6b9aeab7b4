"""A second branch-and-bound, for constrained models: linear programs over envelopes of each nonlinear operation.

It is driven from Python. HiGHS proposes multipliers, and the kernel proves what follows from them.
"""
