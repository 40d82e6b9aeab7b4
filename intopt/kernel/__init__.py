"""Float64 interval arithmetic over batches of boxes.

The operations are ordinary Python functions of `Lanes`. They run once, while numba compiles the interpreter, and
what they leave behind is vector code. An empty interval has NaN at both ends.
"""

import numba

from problems import ProblemError

if numba.config.DISABLE_JIT:
    raise ProblemError(
        "NUMBA_DISABLE_JIT is set, but the accelerated method exists only as compiled code; "
        "unset that variable, or use method='basic'"
    )
