"""Choosing a model for some data, as `survey` and `init` do."""
