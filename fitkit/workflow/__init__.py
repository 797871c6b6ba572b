"""Where data, models, fitting and reports meet."""
