"""From a config to jobs."""
