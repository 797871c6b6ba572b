"""Finding the minima of a problem."""
