"""Dividing tables, and deriving one property from another."""
