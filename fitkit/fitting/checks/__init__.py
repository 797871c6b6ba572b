"""The warnings that a fit deserves."""
