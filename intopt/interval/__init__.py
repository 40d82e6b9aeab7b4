"""Interval arithmetic on mpmath at any precision, with the set semantics of IEEE 1788.

The bare operations are plain functions of `(ends, precision)`. Nothing here reads or sets mpmath's global precision.
"""
