"""A table in LaTeX, with booktabs and siunitx. Nothing is scaled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.exhibits import ReportTable
from fitkit.core.folders import file_stem
from fitkit.report.numbers import NumberParts, split_number
from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.layout import COLUMN_GAP, Layout, SetColumn, lay_out
from fitkit.report.printing.printed_table import PrintedTable, printed_table
from fitkit.report.printing.tex_parts import CAPTION_SCALE, LINE_HEIGHT, FloatPart, parts_of
from fitkit.report.printing.tex_text import ascii_formula, breakable_tex, tex
from fitkit.report.printing.widths import FONT_SIZE, reserved_decimals, width
from fitkit.report.text import Rich


@dataclass(frozen=True)
class Page:
    """The room for a table, in points.

    Attributes:
        lines: The widths to try, from the narrowest.
        height: The most that a float may have.
        two_columns: Whether all but the first need both columns. longtable fails on such a page.
        floats: False keeps every table where it stands.
    """

    lines: Sequence[float]
    height: float
    two_columns: bool
    floats: bool = True


_ARTICLE_LINE = 345
# The narrowest column and page are achemso's, and the lowest revtex's. Where a table can also fit
# the line of an article, it does.
TWO_COLUMNS = Page((240, _ARTICLE_LINE, 504), 630, two_columns=True)
ARTICLE = Page((_ARTICLE_LINE,), 520, two_columns=False)

_FONT = rf"\linespread{{1}}\fontsize{{{FONT_SIZE}}}{{{LINE_HEIGHT}}}\selectfont"
_SETTINGS = (
    rf"{_FONT}\setlength{{\tabcolsep}}{{{COLUMN_GAP / 2}pt}}",
    r"\sisetup{group-digits=false,table-align-exponent=false}",
)
LOOSE_LINES = r"\sloppy\emergencystretch=\linewidth"  # a long name must not overfill a caption
_SAME_NUMBER = r"\addtocounter{table}{-1}"


def tex_tables(tables: Sequence[ReportTable], page: Page) -> str:
    """Tables as one file, whose first line names the packages that they need."""
    packages = ["booktabs", "siunitx"]
    seen: Counter[str] = Counter()
    sources = []
    for table in tables:
        label = tex_label(table.name)
        seen[label] += 1
        if seen[label] > 1:
            label += f"-{seen[label]}"
        layout, parts = _on_page(printed_table(table), page)
        title = breakable_tex(table.title, page.lines[0] / CAPTION_SCALE)
        caption = rf"\caption{{{title}}}\label{{tab:{label}}}"

        if not page.floats or (len(parts) > 1 and not page.two_columns):
            packages.append("longtable")
            lines = _long_table(layout, caption)
        else:
            environment = "table*" if layout.line > page.lines[0] else "table"
            lines = _floats(layout, parts, caption, environment)
        sources.append("\n".join(lines))
    comment = rf"% Needs \usepackage{{{','.join(dict.fromkeys(packages))}}}"
    return comment + "\n" + "\n\n".join(sources) + "\n"


def _on_page(table: PrintedTable, page: Page) -> tuple[Layout, list[FloatPart]]:
    """As narrow as can be, unless its notes then need a float of their own."""
    layout = lay_out(table, page.lines)
    parts = parts_of(layout, page.height)
    if parts[-1].grids:
        return layout, parts
    wide = lay_out(table, page.lines[-1:])
    wide_parts = parts_of(wide, page.height)
    return (wide, wide_parts) if len(wide_parts) < len(parts) else (layout, parts)


def tex_label(name: str) -> str:
    """Any name as one that LaTeX takes for a label or a file."""
    return file_stem(name.encode("ascii", "ignore").decode()).lower()


def _floats(
    layout: Layout, parts: Sequence[FloatPart], caption: str, environment: str
) -> list[str]:
    placement = "!tp" if environment.endswith("*") else "!htbp"
    lines = []
    for part in parts:
        lines += [rf"\begin{{{environment}}}[{placement}]", LOOSE_LINES, caption, r"\smallskip"]
        lines += _SETTINGS
        for block, rows in part.grids:
            lines.append(rf"\begin{{tabular*}}{{\linewidth}}{{{_column_types(block)}}}")
            lines += [*_head(block), *_body(layout, block, rows), r"\bottomrule"]
            lines.append(r"\end{tabular*}\par\smallskip")
        lines += [*_notes(part.notes, layout.line), rf"\end{{{environment}}}"]
        caption = _SAME_NUMBER + r"\caption{(continued)}"
    return lines


def _long_table(layout: Layout, caption: str) -> list[str]:
    """A table that runs over pages, with its headings on each."""
    lines = [r"\begingroup", LOOSE_LINES, *_SETTINGS]
    lines.append(r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}\LTcapwidth=\linewidth")
    lines.append(r"\setlength{\LTpost}{\smallskipamount}")
    for number, block in enumerate(layout.blocks):
        if number:
            lines.append(_SAME_NUMBER)
            caption = r"\caption{(continued)}"
        lines += [rf"\begin{{longtable}}{{{_column_types(block)}}}", caption + r" \\"]
        lines += [*_head(block), r"\endfirsthead", *_head(block), r"\endhead"]
        lines += [r"\bottomrule", r"\endfoot"]
        lines += [*_body(layout, block, range(len(layout.table.groups))), r"\end{longtable}"]
    return [*lines, *_notes(layout.table.notes, layout.line), r"\endgroup\bigskip"]


def _column_types(block: Sequence[SetColumn]) -> str:
    types = []
    for column in block:
        numbers = column.printed.contents.numbers
        if numbers:
            types.append(f"S[table-format={_number_format(numbers)}]")
        else:
            types.append("l" if column.printed.is_text else "c")
    return r"@{\extracolsep{\fill}}" + " ".join(types) + "@{}"


def _number_format(numbers: Sequence[NumberParts]) -> str:
    """siunitx's table-format, such as "-2.3e1"."""
    wholes = _digit_count([number.whole for number in numbers])
    fractions = reserved_decimals(numbers)
    exponents = [number.exponent for number in numbers]
    if any(exponents):
        return f"{wholes}.{fractions}e{_digit_count(exponents)}"
    return f"{wholes}.{fractions}"


def _digit_count(parts: Sequence[str]) -> str:
    """The most digits in any of them, after a minus sign if any has one."""
    count = max(len(part.lstrip("-")) for part in parts)
    if any(part.startswith("-") for part in parts):
        return f"-{count}"
    return str(count)


def _head(block: Sequence[SetColumn]) -> list[str]:
    cells = []
    for place, column in enumerate(block):
        text = r"\\".join(map(tex, column.heading))
        if len(column.heading) > 1:
            side = "l" if column.printed.is_text else "c"
            text = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        cells.append(_not_a_number(text, block, place))
    return [r"\toprule", _row(cells), r"\midrule"]


def _not_a_number(source: str, block: Sequence[SetColumn], place: int) -> str:
    """Keep a cell from siunitx. It would expand one in braces, which fails under revtex."""
    if not block[place].printed.contents.numbers:
        return source
    before = "@{}" if place == 0 else ""
    after = "@{}" if place == len(block) - 1 else ""
    if place == 0 and len(block) > 1:
        before = r"@{\extracolsep{\fill}}"
    return rf"\multicolumn{{1}}{{{before}c{after}}}{{{source}}}"


def _body(layout: Layout, block: Sequence[SetColumn], rows: Sequence[int]) -> list[str]:
    lines = []
    for row in rows:
        subheading = layout.table.subheading(row, rows[0])
        if subheading:
            if row != rows[0]:
                lines.append(r"\addlinespace[3pt]")
            box = _paragraph(rf"\itshape {breakable_tex(subheading, layout.line)}", r"\linewidth")
            lines.append(rf"\multicolumn{{{len(block)}}}{{@{{}}l}}{{\rlap{{{box}}}}} \\*")
        lines.append(_row([_cell(block, place, row) for place in range(len(block))]))
    return lines


def _cell(block: Sequence[SetColumn], place: int, row: int) -> str:
    column = block[place]
    text = column.printed.cells[row]
    if column.printed.contents.numbers and split_number(text):
        return text
    if column.printed.is_text and width(text) > column.width + 0.01:
        return _paragraph(breakable_tex(text, column.width), f"{column.width:.1f}pt")
    return _not_a_number(tex(text), block, place)


def _paragraph(source: str, box_width: str) -> str:
    """A box, since revtex fails on p columns with some versions of the array package."""
    return rf"\parbox[t]{{{box_width}}}{{\raggedright {source}\strut}}"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _notes(notes: Sequence[str], line: float) -> list[str]:
    if not notes:
        return []
    paragraphs = []
    for note in notes:
        if isinstance(note, Rich) and note.latex:
            paragraphs += [_formula(formula, line) + r"\par\smallskip" for formula in note.latex]
        else:
            paragraphs.append(breakable_tex(note, line) + r"\par")
    return [r"{\raggedright", *paragraphs, "}"]


def _formula(formula: str, line: float) -> str:
    lines = [rf"$\displaystyle {ascii_formula(each)}$" for each in formula_lines(formula, line)]
    return "\\par\n".join(lines)
