"""Equations as pure numpy functions."""
