"""What is worked out from a fit: statistics, diagnostics, rounding, comparison."""
