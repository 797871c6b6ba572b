"""Evaluating a fitted model at new states."""
