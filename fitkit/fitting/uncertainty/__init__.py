"""Intervals for parameters and predictions."""
