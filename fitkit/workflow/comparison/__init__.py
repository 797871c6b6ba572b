"""Ranking candidates on the same points."""
