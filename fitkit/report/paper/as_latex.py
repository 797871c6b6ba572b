"""A document as LaTeX: a file for each part, and one that includes them all."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.core.exhibits import ReportTable
from fitkit.report.figures.canvas import COLUMN_WIDTH
from fitkit.report.figures.gallery import Picture
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.paper.parts import Document, Formula, Part, Passage
from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.tex_parts import CAPTION_SCALE
from fitkit.report.printing.tex_table import LOOSE_LINES, TWO_COLUMNS, Page, tex_label, tex_tables
from fitkit.report.printing.tex_text import ascii_formula, breakable_tex

_ROOM = TWO_COLUMNS.lines[0] / CAPTION_SCALE  # for text of 12 pt in the narrowest column
_NUMBER_WIDTH = 18
_FLOATS_IN_A_ROW = 12  # LaTeX can keep only so many waiting
_SUPPORTING_PAGE = Page((504,), 630, two_columns=False, floats=False)
_PREAMBLE = (
    r"\usepackage[a4paper,textwidth=510pt,textheight=700pt,columnsep=18pt]{geometry}",
    r"\usepackage{amsmath,booktabs,graphicx,siunitx}",
    r"\renewcommand{\floatpagefraction}{0.8}\renewcommand{\dblfloatpagefraction}{0.8}",
)


def main_files(document: Document, bibliography: Bibliography) -> dict[str, bytes]:
    """paper.tex and all that it includes, by their paths."""
    files = _Files()
    body = []
    floats = 0
    for chapter in document.chapters:
        if chapter.heading:
            body.append(rf"\section{{{_text(chapter.heading)}}}")
        for part in chapter.parts:
            floats += not isinstance(part, Passage)
            body.append(rf"\input{{{files.add(part)}}}")
            if floats and floats % _FLOATS_IN_A_ROW == 0:
                body.append(r"\clearpage")
    preamble = [r"\documentclass[twocolumn]{article}", *_PREAMBLE]
    if bibliography.keys:
        preamble += [r"\usepackage[numbers]{natbib}", r"\usepackage{url}"]
        body += [r"\bibliographystyle{unsrtnat}", r"\bibliography{references}"]
        files.contents["references.bib"] = bibliography.bibtex().encode()
        files.contents["paper.bbl"] = bibliography.typeset().encode()
    return {"paper.tex": _whole(preamble, document.title, body), **files.contents}


def supporting_files(document: Document) -> dict[str, bytes]:
    """supporting.tex, a single file, and its figures."""
    files = _Files()
    preamble = [r"\documentclass{article}", *_PREAMBLE, r"\usepackage{longtable}"]
    for counter in ("section", "table", "figure"):
        preamble.append(rf"\renewcommand{{\the{counter}}}{{{document.prefix}\arabic{{{counter}}}}}")
    body = []
    for number, chapter in enumerate(document.chapters, 1):
        body.append(rf"\section{{{_text(chapter.heading)}}}")
        for part in chapter.parts:
            if isinstance(part, Passage):
                body.append(_passage(part))
            elif isinstance(part, ReportTable):
                named = replace(part, name=files.new_stem("", f"{number}-{part.name}"))
                body.append(tex_tables([named], _SUPPORTING_PAGE))
            else:
                stem = files.new_stem("supporting/figures/", f"{number}-{part.name}")
                files.contents[f"{stem}.pdf"] = part.files["pdf"]
                body.append(_figure(part, stem, two_columns=False))
        body.append(r"\clearpage")
    return {"supporting.tex": _whole(preamble, document.title, body), **files.contents}


class _Files:
    """The files of the parts. No two have one name, even where a file system ignores case."""

    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}
        self._stems: set[str] = set()

    def new_stem(self, folder: str, name: str) -> str:
        stem = wanted = folder + tex_label(name)
        count = 1
        while stem in self._stems:
            count += 1
            stem = f"{wanted}-{count}"
        self._stems.add(stem)
        return stem

    def add(self, part: Part) -> str:
        """Returns the path of the part's file, without its ending."""
        if isinstance(part, Passage):
            folder, slash, name = part.name.partition("/")
            stem = self.new_stem(folder + slash, name) if slash else part.name
            source = _passage(part)
        elif isinstance(part, ReportTable):
            stem = self.new_stem("tables/", part.name)
            source = tex_tables([replace(part, name=stem.removeprefix("tables/"))], TWO_COLUMNS)
        else:
            stem = self.new_stem("figures/", part.name)
            source = _figure(part, stem, two_columns=True)
            self.contents |= {f"{stem}.{format}": data for format, data in part.files.items()}
        self.contents[f"{stem}.tex"] = source.encode()
        return stem


def _whole(preamble: Sequence[str], title: str, body: Sequence[str]) -> bytes:
    heading = rf"\title{{{_text(title)}}}\author{{}}\date{{}}"
    lines = [*preamble, heading, r"\begin{document}", r"\maketitle", LOOSE_LINES, *body]
    return "\n".join([*lines, r"\end{document}", ""]).encode()


def _text(text: str) -> str:
    return breakable_tex(text, _ROOM)


def _passage(passage: Passage) -> str:
    """A blank line ends a paragraph, and so stands only between two texts."""
    source = ""
    after_text = False
    for line in passage.lines:
        if isinstance(line, Formula):
            source += _display(line)
        else:
            source += ("\n" if after_text else "") + _text(line) + "\n"
        after_text = not isinstance(line, Formula)
    return f"{{{LOOSE_LINES}\n{source}\\par}}\n"


def _display(formula: Formula) -> str:
    if formula.number is None:
        clauses = [ascii_formula(clause.strip()) for clause in formula.latex.split(r",\quad")]
        return f"Units: ${'$, $'.join(clauses)}$.\n"
    lines = [ascii_formula(line) for line in formula_lines(formula.latex, _ROOM - _NUMBER_WIDTH)]
    content = lines[0]
    if len(lines) > 1:
        content = "\\begin{aligned}\n&" + " \\\\\n&".join(lines) + "\n\\end{aligned}"
    return f"\\begin{{equation}}\\label{{{formula.label}}}\n{content}\n\\end{{equation}}\n"


def _figure(picture: Picture, stem: str, two_columns: bool) -> str:
    is_wide = picture.width > COLUMN_WIDTH + 0.01
    environment = "figure*" if is_wide and two_columns else "figure"
    placement = "!tp" if environment.endswith("*") else "!htbp"
    size = r"[width=\linewidth]" if is_wide else ""
    lines = [
        rf"\begin{{{environment}}}[{placement}]",
        LOOSE_LINES,
        rf"{{\centering\includegraphics{size}{{{stem}.pdf}}\par}}",
        rf"\caption{{{_text(picture.caption)}}}\label{{fig:{stem.rpartition('/')[2]}}}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"
