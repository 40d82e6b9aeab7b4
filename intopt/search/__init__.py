"""The accelerated branch-and-bound.

Every step keeps one invariant: the boxes in hand contain every global minimizer, and if the infimum is below the
cutoff but not attained, they contain points that approach it or a limit of such points.
"""
