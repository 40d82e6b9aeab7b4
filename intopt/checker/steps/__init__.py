"""The steps of a proof. Each one hands its box on as smaller ones, or closes it.

Suppose the infimum were below the goal, and take points of D whose values tend to it from below the goal. Every step
keeps such a sequence in a box that it hands on, or shows that its box holds none. No box is left in the end.

    part         an independent problem, and a box of it in one arithmetic
    rules        the table of steps
    basic        splits, faces, natural and mean-value bounds
    contraction  forward-backward propagation
    affine       affine enclosures of expressions
    linear       linear inequalities, from multipliers and from sums of squares
    taylor       the second-order bound
    chains       dynamic programming
    planes       linear inequalities in the values of nodes
    envelopes    their combinations
"""
