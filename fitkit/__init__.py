"""Fit thermophysical correlations."""

__version__ = "0.1.0"
