"""The README of a kit, which is for its author."""

from collections.abc import Sequence

from fitkit.report.formats import md

_CONTENTS = """\
# Material for a manuscript

| file | what it is |
|---|---|
| `paper.tex` | includes all of the next four rows. Run `pdflatex paper` twice |
| `equations/`, `tables/`, `figures/` | a `.tex` file for each, to `\\input` in your manuscript |
| `methods.tex` | what was done |
| `cautions.tex` | failed runs and warnings, if there are any |
| `references.bib` | the papers of the data, if their files name any |
| `paper.docx` | the same in Word |
| `supporting.tex`, `supporting.docx` | the supporting information, of runs but not of comparisons |
| `supporting/code/` | each equation in Python and C |
| `supporting/runs/` | the runs, with points and covariances as CSV, for `fitkit verify` |

The `.tex` files need `\\usepackage{amsmath,booktabs,graphicx,siunitx}`."""


def guide(warnings: Sequence[str], to_cite: Sequence[str]) -> bytes:
    """What the kit holds, the `warnings` in full, and what the author has still `to_cite`."""
    parts = [_CONTENTS]
    for heading, lines in (("Settle before you submit", warnings), ("Cite yourself", to_cite)):
        if lines:
            parts += [f"## {heading}", "\n".join(f"- {md.paragraph(line)}" for line in lines)]
    return ("\n\n".join(parts) + "\n").encode()
