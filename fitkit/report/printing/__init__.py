"""Setting text, formulas and tables on a page of known width, in LaTeX and in Word."""
