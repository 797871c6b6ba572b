"""Equations as inline SVG, so that the page needs no script and no font."""

import re
import warnings
from collections.abc import Sequence

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from fitkit.report.figures.canvas import journal_style

_FONT_SIZE = 19
_LONGEST_LINE = 1500  # characters
# Anything but Latin, Greek and Cyrillic letters, subscripts, superscripts and mathematical signs.
_NOT_IN_FONT = re.compile(r"[^\0-\u052f\u2070-\u22ff]")
_SVG_COMMANDS = {
    Path.MOVETO: "M",
    Path.LINETO: "L",
    Path.CURVE3: "Q",
    Path.CURVE4: "C",
    Path.CLOSEPOLY: "Z",
}
_SVG = Markup(
    '<svg role="img" aria-label="{line}" width="{width:.0f}" '
    'viewBox="{x:.1f} {y:.1f} {width:.1f} {height:.1f}">'
    '<path fill="currentColor" transform="scale(1,-1)" d="{outline}"/></svg>'
)


def typeset_equations(lines: Sequence[str]) -> list[Markup]:
    """An SVG element for each line of LaTeX.

    The list is empty where mathtext cannot set them all. The page then shows the plain equations.
    """
    for line in lines:
        if len(line) > _LONGEST_LINE or _NOT_IN_FONT.search(line):
            return []
    try:
        with journal_style(), warnings.catch_warnings(action="ignore"):
            return [_svg(line.replace(r"\frac", r"\dfrac")) for line in lines]
    except (ValueError, RecursionError):
        return []


def _svg(line: str) -> Markup:
    font = FontProperties(family=["STIXGeneral"], math_fontfamily="stix")
    path = TextPath((0, 0), f"${line}$", _FONT_SIZE, font)
    left, bottom = path.vertices.min(axis=0) - 1
    right, top = path.vertices.max(axis=0) + 1
    return _SVG.format(
        line=line, x=left, y=-top, width=right - left, height=top - bottom, outline=_outline(path)
    )


def _outline(path: Path) -> str:
    """The path in SVG's notation."""
    parts = []
    for vertices, code in path.iter_segments(simplify=False):
        parts.append(_SVG_COMMANDS[code])
        if code != Path.CLOSEPOLY:
            parts.append(" ".join(f"{value:.2f}" for value in vertices))
    return "".join(parts)
