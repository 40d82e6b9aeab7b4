"""Checking a trace against its function, in floats at a few telling points."""
