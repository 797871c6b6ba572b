"""Text and tables as HTML, and the templates that put them on a page."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from fitkit.core.exhibits import Label, ReportTable
from fitkit.report.formats import latex
from fitkit.report.labels import heading
from fitkit.report.numbers import NumberParts, contents_of, formatted_rows, split_number
from fitkit.report.text import Rich, spans_of

_LONGEST_UNWRAPPED = 28  # characters in a cell
_TAGS = {
    "plain": Markup("{}"),
    "italic": Markup("<i>{}</i>"),
    "sub": Markup("<sub>{}</sub>"),
    "sup": Markup("<sup>{}</sup>"),
}
_ALIGNED_CELL = Markup(
    '<td class="n"><span style="width:{left:g}ch">{head}</span>'
    '<span style="width:{right:g}ch">{tail}</span></td>'
)


def fill_template(name: str, **variables: object) -> str:
    """The HTML of a file in `templates/`, filled in with these variables."""
    return _environment().get_template(name).render(variables)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("fitkit.report"),
        autoescape=True,
        finalize=_html,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "grid": _grid,
        "heading": _heading,
        "latex": _latex_source,
        "base64": _base64,
        "is_equation": _is_equation,
    }
    return environment


def _html(value: object) -> Markup:
    """Escaped, with its styles. Everything that a template prints passes through here."""
    if isinstance(value, Markup):
        return value
    if not isinstance(value, str):
        value = str(value)
    html = "".join(_TAGS[span.style].format(span.text) for span in spans_of(value))
    # A notebook hands text between two dollar signs to MathJax, unless each has its own element.
    return Markup(html.replace("$", "<span>$</span>"))


def _heading(label: Label) -> Markup:
    """A heading that may break before a unit in brackets."""
    html = str(_html(heading(label)))
    return Markup(html.replace("/(", "/<wbr>("))


def _latex_source(table: ReportTable) -> Markup:
    return escape(latex.render([table]).decode())


def _base64(content: bytes) -> Markup:
    return Markup(b64encode(content).decode())


def _is_equation(note: str) -> bool:
    return isinstance(note, Rich) and bool(note.latex)


def _grid(table: ReportTable) -> list[list[Markup]]:
    """The cells. Each side of the decimal point has one width down a column, to align them."""
    rows = formatted_rows(table)
    widths = [_widths(contents_of(cells, True).numbers) for cells in zip(*rows, strict=True)]
    grid = []
    for row in rows:
        cells = []
        for text, column, (left, right) in zip(row, table.columns, widths, strict=True):
            if column.digits is None:
                cells.append(_text_cell(text))
            else:
                cells.append(_number_cell(text, left, right))
        grid.append(cells)
    return grid


def _widths(numbers: Sequence[NumberParts]) -> tuple[float, float]:
    """The room that numbers need left and right of the decimal point, in digits."""
    left = right = 0.0
    for number in numbers:
        tail = 0.0
        if number.fraction:
            tail += len(number.fraction) - 0.5  # the point is half as wide as a digit
        if number.exponent:
            tail += 4 + 0.8 * len(number.exponent)
        left = max(left, len(number.head) + 0.4)
        right = max(right, tail)
    return left, right


def _text_cell(text: str) -> Markup:
    if len(text) > _LONGEST_UNWRAPPED:
        return Markup('<td class="long">{}</td>').format(_html(text))
    return Markup("<td>{}</td>").format(_html(text))


def _number_cell(text: str, left: float, right: float) -> Markup:
    number = split_number(text)
    if number is None:
        return Markup('<td class="n">{}</td>').format(_html(text))
    return _ALIGNED_CELL.format(left=left, head=number.head, right=right, tail=_html(number.tail))
