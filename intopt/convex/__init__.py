"""Closing convex problems from one supporting plane: floats propose it, and one inequality proves it."""
