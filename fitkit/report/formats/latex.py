"""LaTeX with booktabs and siunitx, to be pasted or `\\input` into a manuscript."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fitkit.core.exhibits import ReportTable
from fitkit.core.folders import file_stem
from fitkit.report.formats._tex_text import tex
from fitkit.report.formats._widths import width, with_unit_in_note
from fitkit.report.numbers import Number, cells_of, numbers_of, parsed
from fitkit.report.text import Rich, Span, heading, rich, spans_of

SUFFIXES = (".tex", ".latex")
MOST_FLOAT_ROWS = 36
# Widths are in digits. These many fill the 345 pt line of the article class, the narrowest in common use.
_LINE = {"small": 72, "footnotesize": 79, "scriptsize": 84}
_GAP, _LONGEST_TEXT, _LONGEST_TIGHT_TEXT = 1.0, 36, 18


@dataclass(frozen=True)
class _Layout:
    table: ReportTable
    size: str
    spec: str
    headings: Sequence[str]
    width: float

    @property
    def spare(self) -> float:
        return _LINE[self.size] - self.width


def _number_format(numbers: Sequence[Number]) -> tuple[str, float]:
    """siunitx's table-format, and the width that it reserves."""

    def longest(parts: Sequence[str]) -> str:
        return "-" * any(part.startswith("-") for part in parts) + str(
            max(len(part.lstrip("-.")) for part in parts)
        )

    wholes, fractions, exponents = zip(*numbers, strict=True)
    size = max(width(one.head) for one in numbers) + max(map(width, fractions))
    size += 5 + max(map(len, exponents)) if any(exponents) else 0
    return f"{longest(wholes)}.{longest(fractions)}" + f"e{longest(exponents)}" * any(
        exponents
    ), size


def _breaks(text: str) -> Iterator[tuple[Rich, Rich]]:
    """Each way to set a heading on two lines: after a slash, or at a space."""
    spans = spans_of(text)
    for at, span in enumerate(spans):
        for cut in (
            index + 1
            for index, mark in enumerate(span.text)
            if mark in "/ " and span.style == "plain"
        ):
            yield (
                rich(*spans[:at], Span(span.text[:cut].rstrip())),
                rich(Span(span.text[cut:]), *spans[at + 1 :]),
            )


def _heading(text: str, room: float) -> tuple[str, float]:
    if (
        width(text) <= room
        or (text.endswith("/%") and " " not in text)
        or not (breaks := list(_breaks(text)))
    ):
        return f"{{{tex(text)}}}", width(text)
    lines = min(breaks, key=lambda pair: max(map(width, pair)))
    stacked = r"\\".join(map(tex, lines))
    return rf"{{\begin{{tabular}}[b]{{@{{}}c@{{}}}}{stacked}\end{{tabular}}}}", max(
        map(width, lines)
    )


def _layout(table: ReportTable, cells: list[list[str]], size: str, tight: bool) -> _Layout:
    """`tight` breaks wide headings and wraps shorter texts."""
    specs, headings, total, longest = [], [], 0.0, _LONGEST_TIGHT_TEXT if tight else _LONGEST_TEXT
    for index, (column, numbers) in enumerate(
        zip(table.columns, numbers_of(table, cells), strict=True)
    ):
        room = max(
            (width(row[index]) for row in cells if not (numbers and parsed(row[index]))), default=0
        )
        if numbers:
            digits, reserved = _number_format(numbers)
            spec, room = f"S[table-format={digits}]", max(room, reserved)
        elif room > longest:
            spec, room = rf">{{\raggedright\arraybackslash}}p{{{0.47 * longest:.1f}em}}", longest
        else:
            spec = "l" if column.digits is None else "c"
        title, taken = _heading(heading(column.label), room if tight else _LONGEST_TEXT)
        specs.append(spec)
        headings.append(title)
        total += max(room, taken) + _GAP
    return _Layout(table, size, " ".join(specs), headings, total)


def _fitted(table: ReportTable, cells: list[list[str]]) -> _Layout:
    """The most legible layout that fits the line, or else the narrowest."""
    short = with_unit_in_note(table)
    for form, size, tight in (
        *((table, size, tight) for size in ("small", "footnotesize") for tight in (False, True)),
        *((short, size, tight) for size in _LINE for tight in (False, True)),
    ):
        if (layout := _layout(form, cells, size, tight)).spare >= 0:
            break
    return layout


def _row(table: ReportTable, row: Sequence[str]) -> str:
    cells = (
        tex(text) if column.digits is None else text if parsed(text) else f"{{{tex(text)}}}"
        for text, column in zip(row, table.columns, strict=True)
    )
    return " & ".join(cells) + r" \\"


def _table(table: ReportTable, label: str) -> tuple[list[str], list[str]]:
    """Its lines, and the further packages that they need."""
    cells = cells_of(table)
    layout = _fitted(table, cells)
    padding = min(6, max(2, int(2 + 2 * layout.spare / len(table.columns))))
    setup = [
        rf"\{layout.size}\setlength{{\tabcolsep}}{{{padding}pt}}",
        r"\sisetup{group-digits=false,table-align-exponent=false}",
    ]
    caption = rf"\caption{{{tex(table.title)}}}\label{{tab:{label}}}"
    head = [r"\toprule", " & ".join(layout.headings) + r" \\", r"\midrule"]
    body = [_row(table, row) for row in cells]
    notes = [tex(note) + r"\par" for note in layout.table.notes]
    notes = [r"\par\smallskip{\footnotesize\raggedright", *notes, "}"] if notes else []
    if len(cells) > MOST_FLOAT_ROWS:
        head = [
            caption + r" \\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
        ]
        grid = [
            rf"\begin{{longtable}}{{@{{}}{layout.spec}@{{}}}}",
            *head,
            *body,
            r"\end{longtable}",
        ]
        return [r"\begingroup", *setup, *grid, *notes, r"\endgroup"], ["longtable"]
    grid = [
        rf"\begin{{tabular}}{{@{{}}{layout.spec}@{{}}}}",
        *head,
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if shrunk := layout.spare < 0:
        fallback = r"\providecommand{\resizebox}[3]{#3}% without graphicx, the table keeps its natural width"
        grid = [fallback, r"\resizebox{\linewidth}{!}{%", *grid[:-1], grid[-1] + "}"]
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        caption,
        r"\smallskip",
        *setup,
        *grid,
        *notes,
        r"\end{table}",
    ]
    return lines, ["graphicx"] * shrunk


def render(tables: Sequence[ReportTable]) -> bytes:
    packages, labels, parts = ["booktabs", "siunitx"], [], []
    for table in tables:
        label = file_stem(table.name.encode("ascii", "ignore").decode()).lower()
        labels.append(label)
        lines, needed = _table(
            table, label if labels.count(label) == 1 else f"{label}-{labels.count(label)}"
        )
        packages += needed
        parts.append("\n".join(lines))
    comment = rf"% Needs \usepackage{{{','.join(dict.fromkeys(packages))}}}"
    return (comment + "\n" + "\n\n".join(parts) + "\n").encode()
