"""For many boxes at once, the steps of the checker that would close or narrow them. One module a kind of step;
`examiner` chooses among them.

Nothing here is trusted. Each proposal predicts what the checker will find, and leaves a margin for its rounding.
"""
