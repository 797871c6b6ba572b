"""LaTeX with booktabs and siunitx, to be pasted or `\\input` into a manuscript."""

from collections import Counter
from collections.abc import Sequence

from fitkit.core.exhibits import ReportTable
from fitkit.core.folders import file_stem
from fitkit.report.formats._tex_layout import TexLayout, best_layout
from fitkit.report.formats._tex_text import tex
from fitkit.report.numbers import formatted_rows, split_number

SUFFIXES = (".tex", ".latex")
MOST_FLOAT_ROWS = 36
_RESIZE_FALLBACK = (
    r"\providecommand{\resizebox}[3]{#3}% without graphicx, the table keeps its natural width"
)


def render(tables: Sequence[ReportTable]) -> bytes:
    """The tables as one LaTeX file, whose first line names the packages that they need."""
    packages = ["booktabs", "siunitx"]
    seen: Counter[str] = Counter()
    sources = []
    for table in tables:
        label = file_stem(table.name.encode("ascii", "ignore").decode()).lower()
        seen[label] += 1
        if seen[label] > 1:
            label += f"-{seen[label]}"
        caption = rf"\caption{{{tex(table.title)}}}\label{{tab:{label}}}"

        layout = best_layout(table)
        if len(table.rows) > MOST_FLOAT_ROWS:
            packages.append("longtable")
            lines = _long_table(layout, caption)
        elif layout.spare < 0:
            packages.append("graphicx")
            lines = _floating_table(layout, caption, _shrunk(_tabular(layout)))
        else:
            lines = _floating_table(layout, caption, _tabular(layout))
        sources.append("\n".join(lines))

    comment = rf"% Needs \usepackage{{{','.join(dict.fromkeys(packages))}}}"
    return (comment + "\n" + "\n\n".join(sources) + "\n").encode()


def _floating_table(layout: TexLayout, caption: str, tabular: Sequence[str]) -> list[str]:
    return [
        r"\begin{table}[htbp]",
        r"\centering",
        caption,
        r"\smallskip",
        *_settings(layout),
        *tabular,
        *_notes(layout.table),
        r"\end{table}",
    ]


def _tabular(layout: TexLayout) -> list[str]:
    return [
        r"\begin{tabular}{@{}" + layout.column_types + "@{}}",
        *_head(layout),
        *_body(layout.table),
        r"\bottomrule",
        r"\end{tabular}",
    ]


def _shrunk(tabular: Sequence[str]) -> list[str]:
    """Scaled down to the width of the line."""
    return [_RESIZE_FALLBACK, r"\resizebox{\linewidth}{!}{%", *tabular[:-1], tabular[-1] + "}"]


def _long_table(layout: TexLayout, caption: str) -> list[str]:
    """A table that runs over pages, with its headings on each."""
    return [
        r"\begingroup",
        *_settings(layout),
        r"\begin{longtable}{@{}" + layout.column_types + "@{}}",
        caption + r" \\",
        *_head(layout),
        r"\endfirsthead",
        *_head(layout),
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *_body(layout.table),
        r"\end{longtable}",
        *_notes(layout.table),
        r"\endgroup",
    ]


def _settings(layout: TexLayout) -> list[str]:
    padding = int(2 + 2 * layout.spare / len(layout.headings))  # pt
    padding = min(max(2, padding), 6)
    return [
        rf"\{layout.font_size}\setlength{{\tabcolsep}}{{{padding}pt}}",
        r"\sisetup{group-digits=false,table-align-exponent=false}",
    ]


def _head(layout: TexLayout) -> list[str]:
    return [r"\toprule", _row(layout.headings), r"\midrule"]


def _body(table: ReportTable) -> list[str]:
    lines = []
    for texts in formatted_rows(table):
        cells = []
        for text, column in zip(texts, table.columns, strict=True):
            if column.digits is None:
                cells.append(tex(text))
            elif split_number(text):
                cells.append(text)
            else:
                cells.append("{" + tex(text) + "}")  # or siunitx would read it as a number
        lines.append(_row(cells))
    return lines


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _notes(table: ReportTable) -> list[str]:
    if not table.notes:
        return []
    notes = [tex(note) + r"\par" for note in table.notes]
    return [r"\par\smallskip{\footnotesize\raggedright", *notes, "}"]
