"""Carrying out many jobs."""
