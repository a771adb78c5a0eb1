"""Numeric updates and comparisons."""
