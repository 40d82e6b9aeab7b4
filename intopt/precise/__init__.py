"""Searching in mpmath alone, at any precision: for the last digits of an enclosure, and for certificates."""
