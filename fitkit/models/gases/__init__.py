"""Models of gases."""
