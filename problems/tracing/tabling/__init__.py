"""Tracing a step on many data once, not once for each datum: the sheet of columns, tall arrays, numpy's rules."""
