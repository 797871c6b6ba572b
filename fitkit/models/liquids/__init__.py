"""Models of liquids."""
