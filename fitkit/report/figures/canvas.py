"""What all figures share: matplotlib's settings, lettering that is safe for users' text, and saving."""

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

from fitkit.report.text import clean, spans_of

COLUMN, PAGE = 3.33, 7.0  # inches: the single and double columns of the ACS journals
DPI = 300
# Without dates, the same run gives the same bytes.
METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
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
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "direction": "in",
            "labelsize": 7,
            "major.width": 0.6,
            "major.size": 3,
        }.items()
    },
    "xtick.top": True,
    "ytick.right": True,
}

# matplotlib's settings, fonts and mathtext parser belong to the whole process.
_ONE_FIGURE_AT_A_TIME = threading.RLock()


@cache
def _families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@contextmanager
def journal_style() -> Iterator[None]:
    """Sets aside the user's own settings, and restores them. Other threads wait their turn."""
    with _ONE_FIGURE_AT_A_TIME, matplotlib.rc_context():
        matplotlib.rcdefaults()
        settings: Any = _STYLE | {"font.family": _families()}
        matplotlib.rcParams.update(settings)
        yield


@cache
def _drawable(mark: str, families: int) -> bool:
    paths = (
        font_manager.findfont(font_manager.FontProperties(family=[name]))
        for name in _families()[:families]
    )
    return any(font_manager.get_font(path).get_char_index(ord(mark)) for path in paths)


def _glyphs(text: str, families: int) -> str:
    """A character that no font has is given by its number, since empty boxes all look alike."""
    return "".join(
        mark if mark.isascii() or _drawable(mark, families) else f"[U+{ord(mark):04X}]"
        for mark in text
    )


def lettering(text: str) -> str:
    """For any text of matplotlib's: styled spans become mathtext, and nothing else does."""
    spans = spans_of(text)
    if all(span.style in ("plain", "sup") for span in spans):
        return _glyphs(clean(text), len(_families())).replace("$", r"\$")
    parts = []
    for span in spans:
        # Mathtext sets a whole label in the first font, and has no way to write a backslash.
        plain = _glyphs(span.text, 1).replace("\\", "∖").replace("$", r"\$")
        inner = re.sub(r"[^\w*+−]|_", "", plain)
        pattern = {
            "italic": "$\\mathit{%s}$",
            "sub": "$_\\mathrm{%s}$",
            "sup": "$^\\mathrm{{%s}}$",
        }.get(span.style)
        parts.append(pattern % inner.replace("−", "{-}") if pattern and inner else plain)
    return "".join(parts)


def new_figure(width: float, height: float) -> Figure:
    figure = Figure((width, height), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure


def saved(figure: Figure, format: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=format, dpi=DPI, metadata=METADATA[format])
    return content.getvalue()
