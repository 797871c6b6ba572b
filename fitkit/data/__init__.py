"""From files to observations in SI."""
