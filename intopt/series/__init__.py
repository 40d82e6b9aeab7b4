"""Bounds in one variable from series with remainders: limits at poles and at infinity, contact, and Taylor models."""
