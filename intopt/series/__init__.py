"""Bounds from expansions with remainders, at any precision: series for limits and contact, and Taylor models."""
