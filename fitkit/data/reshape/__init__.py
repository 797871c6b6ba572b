"""Unfolding and dividing tables, and deriving one property from another."""
