"""All that the checker takes from mpmath, from the modules that define it. None of it uses the global precision."""

# ruff: noqa: F401
from mpmath import mp
from mpmath.libmp.libelefun import mpf_atan, mpf_cos_sin, mpf_exp, mpf_log, mpf_pi
from mpmath.libmp.libhyper import mpf_erf
from mpmath.libmp.libmpf import (
    finf,
    fninf,
    fnone,
    fone,
    from_float,
    from_int,
    from_man_exp,
    from_rational,
    fzero,
    mpf_add,
    mpf_ceil,
    mpf_cmp,
    mpf_div,
    mpf_floor,
    mpf_mul,
    mpf_neg,
    mpf_pos,
    mpf_pow_int,
    mpf_shift,
    mpf_sqrt,
    mpf_sub,
)

make_mpf = mp.make_mpf
