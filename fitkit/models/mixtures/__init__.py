"""Models of binary liquid mixtures, in which the mole fraction x1 is one more input."""
