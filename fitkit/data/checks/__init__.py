"""Checks that the rows are what they seem: possible, distinct, and of one fluid."""
