"""The keys of a config, a dataset and a parameter set."""
