"""An equation as a tree, from which come its values, derivatives, text, LaTeX and code."""
