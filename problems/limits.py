"""Sizes beyond which input is refused. They lie far above real use."""

MAX_NODES = 1_000_000
MAX_INTEGER_POWER = 1_000_000
# Rational constants are folded only while numerator and denominator together stay below this many bits.
MAX_FOLDED_BITS = 12_000
