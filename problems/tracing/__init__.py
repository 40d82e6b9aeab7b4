"""Python functions turned into expressions: the symbols that they compute with, numpy's rules, and the checks."""
