"""From tables of binary mixtures to tables with x1, the pure ends and the excess properties."""
