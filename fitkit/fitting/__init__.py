"""Residuals, optimizers and the convergence check."""
