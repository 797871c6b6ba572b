"""Jobs and their results, in memory and in a run folder."""
