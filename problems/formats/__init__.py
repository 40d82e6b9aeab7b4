"""Problems written as formulas, SymPy expressions and Minibex files."""
