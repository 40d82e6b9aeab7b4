"""Float64 interval arithmetic over batches of boxes.

The operations are ordinary Python functions of `Lanes`. They run once, while numba compiles the interpreter, and
what they leave behind is vector code. An empty interval has NaN at both ends.
"""
