"""What all figures share: matplotlib's settings, lettering that is safe for any text, saving."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fitkit.report.text import Span, clean, spans_of

# In inches: the single and double columns of the ACS journals.
COLUMN_WIDTH = 3.33
PAGE_WIDTH = 7.0
DPI = 300
FAILED = "NOT CONVERGED"  # in the title of a panel, which is then red
# By format. Without dates, the same run gives the same bytes.
METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_MAIN_FONT = "DejaVu Sans"
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "lines.linewidth": 0.8,
    "lines.markeredgewidth": 0.6,
    "lines.scale_dashes": False,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.2,
    "legend.borderaxespad": 0,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.hashsalt": "fitkit",
    "xtick.direction": "in",
    "xtick.labelsize": 7,
    "xtick.major.width": 0.6,
    "xtick.major.size": 3,
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.labelsize": 7,
    "ytick.major.width": 0.6,
    "ytick.major.size": 3,
    "ytick.right": True,
}
_MATHTEXT = {
    "italic": r"$\mathit{%s}$",
    "sub": r"$_\mathrm{%s}$",
    "sup": r"$^\mathrm{{%s}}$",
}

# matplotlib's settings, fonts and mathtext parser belong to the whole process.
_ONE_FIGURE_AT_A_TIME = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """Set aside the user's own settings, and restore them. Other threads wait their turn."""
    with _ONE_FIGURE_AT_A_TIME, matplotlib.rc_context():
        matplotlib.rcdefaults()
        settings: Any = _STYLE | {"font.family": list(_installed_fonts())}
        matplotlib.rcParams.update(settings)
        yield


def new_figure(width: float, height: float) -> Figure:
    """An empty figure that needs no screen. Its size is in inches."""
    figure = Figure((width, height), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure


def figure_bytes(figure: Figure, format: str) -> bytes:
    """The figure as a file in one of the formats of `METADATA`."""
    content = io.BytesIO()
    figure.savefig(content, format=format, dpi=DPI, metadata=METADATA[format])
    return content.getvalue()


def lettering(text: str) -> str:
    """Any text for matplotlib to draw: styled spans become mathtext, and nothing else does."""
    spans = spans_of(text)
    if all(span.style in ("plain", "sup") for span in spans):
        return _drawable(clean(text), _installed_fonts()).replace("$", r"\$")
    return "".join(map(_mathtext, spans))


def _mathtext(span: Span) -> str:
    # Mathtext sets a whole label in the first font, and has no way to write a backslash.
    plain = _drawable(span.text, (_MAIN_FONT,)).replace("\\", "∖").replace("$", r"\$")
    safe_in_formula = re.sub(r"[^\w*+−]|_", "", plain)
    if span.style == "plain" or not safe_in_formula:
        return plain
    return _MATHTEXT[span.style] % safe_in_formula.replace("−", "{-}")


def _drawable(text: str, fonts: tuple[str, ...]) -> str:
    """A character that no font has is given by its number, since empty boxes all look alike."""
    marks = []
    for mark in text:
        if mark.isascii() or _has_glyph(mark, fonts):
            marks.append(mark)
        else:
            marks.append(f"[U+{ord(mark):04X}]")
    return "".join(marks)


@cache
def _has_glyph(mark: str, fonts: tuple[str, ...]) -> bool:
    for name in fonts:
        path = font_manager.findfont(font_manager.FontProperties(family=[name]))
        if font_manager.get_font(path).get_char_index(ord(mark)):
            return True
    return False


@cache
def _installed_fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _FALLBACK_FONTS if name in installed]
    return (_MAIN_FONT, *fallbacks)
