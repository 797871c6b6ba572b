"""LaTeX with booktabs and siunitx, to be pasted or `\\input` into a manuscript."""

from collections.abc import Sequence

from fitkit.exhibits import Table
from fitkit.folders import file_stem
from fitkit.report.formats._tex_text import tex
from fitkit.report.numbers import Number, cells_of, numbers_of, parsed
from fitkit.report.text import heading, rich, spans_of

SUFFIXES = (".tex", ".latex")
MOST_FLOAT_ROWS = 36
# Widths are in digits. These many fill the 345 pt line of the article class, the narrowest in common use.
_LINE = {r"\small": 74, r"\footnotesize": 81, r"\scriptsize": 86}
_LONGEST_TEXT, _WRAPPED_TEXT, _GAP = 24, 18, 1.1


def _width(text: str) -> float:
    return sum(
        (0.8 if span.style in ("sub", "sup") else 1)
        * (1.45 if mark.isupper() or mark in "%mw−" else 0.6 if mark in " .,·()iljtf" else 1)
        for span in spans_of(text)
        for mark in span.text
    )


def _number_format(numbers: Sequence[Number]) -> tuple[str, float]:
    """siunitx's table-format, and the width that it reserves."""

    def longest(parts: Sequence[str]) -> str:
        return "-" * any(part.startswith("-") for part in parts) + str(max(len(part.lstrip("-.")) for part in parts))

    wholes, fractions, exponents = zip(*numbers, strict=True)
    size = max(map(len, wholes)) + max(map(len, fractions)) + (5 + max(map(len, exponents))) * any(exponents)
    return f"{longest(wholes)}.{longest(fractions)}" + f"e{longest(exponents)}" * any(exponents), size


def _heading(text: str, room: float) -> tuple[str, float]:
    """On two lines, broken after the slash or at a space, where it is much wider than its column."""
    spans = [
        span._replace(text=mark) if span.style == "plain" else span
        for span in spans_of(text)
        for mark in (span.text if span.style == "plain" else " ")
    ]
    breaks = [
        (rich(*spans[: at + 1]), rich(*spans[at + 1 :])) for at, span in enumerate(spans) if span.text in ("/", " ")
    ]
    if _width(text) <= max(room + 2, 8) or not breaks:
        return f"{{{tex(text)}}}", _width(text)
    lines = min(breaks, key=lambda pair: max(map(_width, pair)))
    stacked = r"\\".join(tex(line).strip() for line in lines)
    return rf"{{\begin{{tabular}}[b]{{@{{}}c@{{}}}}{stacked}\end{{tabular}}}}", max(map(_width, lines))


def _columns(table: Table, cells: list[list[str]]) -> tuple[str, list[str], float]:
    """The column specification, the headings, and the table's width."""
    specs, headings, total = [], [], 0.0
    for index, (column, numbers) in enumerate(zip(table.columns, numbers_of(table, cells), strict=True)):
        room = max((_width(row[index]) for row in cells), default=0)
        if numbers:
            digits, size = _number_format(numbers)
            spec, room = f"S[table-format={digits}]", max(room, size)
        elif room > _LONGEST_TEXT and len(table.columns) > 4 or room > 2 * _LONGEST_TEXT:
            room = _WRAPPED_TEXT if len(table.columns) > 4 else 2 * _WRAPPED_TEXT
            spec = rf">{{\raggedright\arraybackslash}}p{{{room / 2:g}em}}"
        else:
            spec = "l" if column.digits is None else "c"
        title, size = _heading(heading(column.label), room)
        specs.append(spec)
        headings.append(title)
        total += max(room, size) + _GAP
    return " ".join(specs), headings, total


def _row(table: Table, row: Sequence[str]) -> str:
    cells = (
        tex(text) if column.digits is None else text if parsed(text) else f"{{{tex(text)}}}"
        for text, column in zip(row, table.columns, strict=True)
    )
    return " & ".join(cells) + r" \\"


def _table(table: Table, label: str) -> tuple[list[str], list[str]]:
    """Its lines, and the further packages that they need."""
    cells = cells_of(table)
    spec, headings, width = _columns(table, cells)
    size = next((size for size, line in _LINE.items() if width <= line), r"\scriptsize")
    spare = (_LINE[size] - width) / len(table.columns)
    setup = [
        size + rf"\setlength{{\tabcolsep}}{{{min(6, max(2, 2 + 2 * spare)):.0f}pt}}",
        r"\sisetup{group-digits=false}",
    ]
    caption = rf"\caption{{{tex(table.title)}}}\label{{tab:{label}}}"
    head = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    body = [_row(table, row) for row in cells]
    notes = [r"\par\smallskip{\footnotesize\raggedright", *(tex(note) + r"\par" for note in table.notes), "}"]
    notes = notes if table.notes else []
    if len(cells) > MOST_FLOAT_ROWS:
        head = [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
        grid = [rf"\begin{{longtable}}{{@{{}}{spec}@{{}}}}", *head, *body, r"\end{longtable}"]
        return [r"\begingroup", *setup, *grid, *notes, r"\endgroup"], ["longtable"]
    grid = [rf"\begin{{tabular}}{{@{{}}{spec}@{{}}}}", *head, *body, r"\bottomrule", r"\end{tabular}"]
    if shrunk := width > _LINE[size]:
        grid = [r"\resizebox{\linewidth}{!}{%", *grid[:-1], grid[-1] + "}"]
    return [r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", *setup, *grid, *notes, r"\end{table}"], [
        "graphicx"
    ] * shrunk


def render(tables: Sequence[Table]) -> bytes:
    packages, labels, parts = ["booktabs", "siunitx"], [], []
    for table in tables:
        label = file_stem(table.name.encode("ascii", "ignore").decode()).lower()
        labels.append(label)
        lines, needed = _table(table, label if labels.count(label) == 1 else f"{label}-{labels.count(label)}")
        packages += needed
        parts.append("\n".join(lines))
    comment = rf"% Needs \usepackage{{{','.join(dict.fromkeys(packages))}}}"
    return (comment + "\n" + "\n\n".join(parts) + "\n").encode()
