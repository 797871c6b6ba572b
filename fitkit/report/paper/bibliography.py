"""The papers that the data come from, numbered in the order in which they are cited."""

import re
import unicodedata
from collections.abc import Callable
from string import ascii_lowercase
from urllib.parse import quote

from fitkit.core.references import Reference
from fitkit.report.facts import NOT_FITTED
from fitkit.report.printing.tex_text import tex
from fitkit.report.text import Rich, Span, joined, rich
from fitkit.results.record import Record


class Bibliography:
    """The papers that a document has cited so far.

    Args:
        papers_of: Gives the papers of a run's files, by the name of the file.

    Attributes:
        keys: The BibTeX key of each paper that was cited, in order.
        uncited: The sources whose files name no paper.
    """

    def __init__(self, papers_of: Callable[[Record], dict[str, Reference]]) -> None:
        self._papers_of = papers_of
        self.keys: dict[Reference, str] = {}
        self.uncited: dict[str, None] = {}

    def cited(self, record: Record, label: str) -> Rich:
        """The label of one of a run's sources, followed by the numbers of its papers."""
        source = label.removesuffix(NOT_FITTED)
        papers = self._papers_of(record)
        files = dict.fromkeys(record.points.file[record.points.source == source])
        found = dict.fromkeys(papers[file] for file in files if file in papers)
        if files and not found:
            self.uncited[source] = None
        marks = [rich(" ", self._mark(paper)) for paper in found]
        return rich(source, *marks, label.removeprefix(source))

    def _mark(self, paper: Reference) -> Span:
        if paper not in self.keys:
            self.keys[paper] = self._new_key(paper)
        return Span(f"[{list(self.keys).index(paper) + 1}]", "cite", self.keys[paper])

    def _new_key(self, paper: Reference) -> str:
        """Such as "Fedele2014". BibTeX ignores the case of a key."""
        stem = re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", paper.label)) or "paper"
        taken = {key.lower() for key in self.keys.values()}
        endings = ["", *ascii_lowercase[1:], f"-{len(taken)}"]
        return next(stem + ending for ending in endings if (stem + ending).lower() not in taken)

    def bibtex(self) -> str:
        """The content of a .bib file."""
        return "\n".join(_entry(paper, key) for paper, key in self.keys.items())

    def typeset(self) -> str:
        """What BibTeX would make of it, so that pdflatex alone can set the document."""
        lines = [rf"\begin{{thebibliography}}{{{len(self.keys)}}}"]
        lines += [rf"\bibitem{{{key}}} {_in_tex(paper)}" for paper, key in self.keys.items()]
        return "\n".join([*lines, r"\end{thebibliography}", ""])

    def listed(self) -> list[Rich]:
        """A numbered line for each paper."""
        lines = []
        for number, paper in enumerate(self.keys, 1):
            doi = f" https://doi.org/{paper.doi}" if paper.doi else ""
            lines.append(rich(f"[{number}] ", _without_doi(paper), doi))
        return lines


def _without_doi(paper: Reference) -> str:
    published = f"{paper.journal} {paper.place}".strip()
    parts = ["; ".join(paper.authors), paper.title, published]
    return joined(" ", [part.removesuffix(".") + "." for part in parts if part])


def _in_tex(paper: Reference) -> str:
    doi = rf" doi:~\url{{{_safe_doi(paper.doi)}}}" if paper.doi else ""
    return tex(_without_doi(paper)) + doi


def _safe_doi(doi: str) -> str:
    """Styles set a DOI verbatim, so what would end or break that is written as in a URL."""
    return re.sub(r"[^!-~]|[{}\\%#]", lambda mark: quote(mark[0], safe=""), doi)


def _entry(paper: Reference, key: str) -> str:
    fields = {
        "author": " and ".join(map(_author, paper.authors)),
        "title": paper.title and f"{{{_field(paper.title)}}}",  # the braces keep its capitals
        "journal": _field(paper.journal),
        "year": _field(paper.year),
        "volume": _field(paper.volume),
        "pages": _field(re.sub(r"-+", "–", paper.pages)),
        "doi": _safe_doi(paper.doi),
    }
    lines = [f"  {name} = {{{text}}},\n" for name, text in fields.items() if text]
    kind = "article" if paper.journal else "misc"
    return f"@{kind}{{{key},\n{''.join(lines)}}}\n"


def _author(name: str) -> str:
    """In braces if BibTeX would take it apart wrongly."""
    if name.count(",") == 1 and not re.search(r"\band\b", name):
        return _field(name)
    return f"{{{_field(name)}}}"


def _field(text: str) -> str:
    """BibTeX counts every brace, even after a backslash."""
    return tex(text).replace(r"\{", r"\textbraceleft{}").replace(r"\}", r"\textbraceright{}")
