"""Sizes beyond which input is refused. They lie far above real use."""

MAX_NODES = 1_000_000
MAX_INTEGER_POWER = 1_000_000
# Rational constants are folded only while numerator and denominator together stay below this many bits.
MAX_FOLDED_BITS = 12_000
# Digits of a number written out in full. Python refuses to print integers of more than 4,300.
MAX_DIGITS = 4_000
MAX_VARIABLES = 100_000
# Paths through the branches of a Python function, and minors of one size in a traced determinant.
MAX_PATHS = 1_000
MAX_MINORS = 300
MAX_FAMILY_DIMENSION = 10_000
# Bytes of a file, and characters of any text.
MAX_TEXT = 4_000_000
MAX_TOKENS = 1_000_000
MAX_BRACKET_DEPTH = 10_000
# Minibex loops, sums and function calls inside one another.
MAX_BLOCK_DEPTH = 50
# Operands and operations of a Minibex file once its loops, calls and matrix operations are written out.
MAX_STEPS = 1_000_000
