"""Numbers and expressions. Each module uses only those above it.

limits       time and memory
libmp        all that is taken from mpmath
intervals    the algebraic operations in mpmath
elementary   the transcendental ones, and how far mpmath is trusted
special      the gamma and Bessel functions
floats       the basic operations in floats
expressions  the table of operations, the graph, derivatives
arithmetics  floats and mpmath behind one interface
evaluation   values and slopes on a box
algebra      exact identities
series       limits, contact and periods
"""
