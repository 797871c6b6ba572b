"""From a job to a record."""
