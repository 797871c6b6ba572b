"""All that a manuscript needs from some runs, as LaTeX and as Word."""
