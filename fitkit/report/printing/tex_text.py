"""Any text as ASCII that pdflatex sets literally, whatever the font encoding."""

import re
import unicodedata

from fitkit.report.printing.tex_characters import ACCENTS, MATH, TEXT
from fitkit.report.printing.widths import width, words
from fitkit.report.text import Span, rich, spans_of


def tex(text: str) -> str:
    """Plain or styled text in LaTeX."""
    source = "".join(map(_span, spans_of(text)))
    source = re.sub(r"\\cite\{[\w-]+\}(?: \\cite\{[\w-]+\})+", _one_citation, source)
    # Formulas that touch are joined, as "$$" is hard to read.
    return re.sub(r"(?<!\\)\$\$", " ", source)


def _one_citation(match: re.Match[str]) -> str:
    return match[0].replace(r"} \cite{", ",")


def breakable_tex(text: str, room: float) -> str:
    """Like `tex`, but a word that is wider than `room` may break."""
    if width(text) <= room:
        return tex(text)
    stretches: list[list[str]] = [[]]
    for word in words(text, room):
        stretches[-1].append(word)
        if not word.endswith((" ", "-")):  # TeX breaks at these by itself
            stretches.append([])
    return r"\allowbreak{}".join(tex(rich(*stretch)) for stretch in stretches if stretch)


def ascii_formula(line: str) -> str:
    """A line of LaTeX's mathematics, with each character beyond ASCII set as text."""
    return re.sub(r"[^ -~]", lambda match: rf"\mbox{{{_character(match[0])}}}", line)


def _span(span: Span) -> str:
    if span.style in ("cite", "ref"):
        return rf"\{span.style}{{{span.target}}}"
    text = _literal(span.text)
    if span.style == "sub":
        return rf"\textsubscript{{{text}}}"
    if span.style == "sup":
        return rf"\textsuperscript{{{text}}}"
    if span.style == "italic" and text.isalpha():
        return f"${text}$"
    if span.style == "italic" and span.text not in MATH:
        return rf"\textit{{{text}}}"
    return text


def _literal(text: str) -> str:
    # Braces keep two hyphens from becoming a dash.
    parts = re.split(r"(?<=-)(?=-)", text)
    return "{}".join("".join(map(_character, part)) for part in parts)


def _character(mark: str) -> str:
    if mark in TEXT:
        return TEXT[mark]
    if mark in MATH:
        return f"${MATH[mark]}$"
    if mark.isascii():
        return mark
    return _composed_character(mark)


def _composed_character(mark: str) -> str:
    """A character such as é or ², built from its parts."""
    parts = unicodedata.normalize("NFKD", mark)
    base = parts[0]
    if base == mark or not (base.isascii() or base in MATH):
        return rf"{{[}}U+{ord(mark):04X}{{]}}\allowbreak{{}}"  # pdflatex has no glyph for it
    text = _character(base)
    for part in parts[1:]:
        if part in ACCENTS and base.isascii():
            text = f"\\{ACCENTS[part]}{{{text}}}"
        elif not unicodedata.combining(part):
            text += _character(part)

    decomposition = unicodedata.decomposition(mark)
    if decomposition.startswith("<super>"):
        return rf"\textsuperscript{{{text}}}"
    if decomposition.startswith("<sub>"):
        return rf"\textsubscript{{{text}}}"
    return text
