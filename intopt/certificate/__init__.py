"""Certificates: their format, their writer, and a checker that shares nothing with the compiled search."""
