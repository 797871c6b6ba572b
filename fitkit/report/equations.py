"""Equations as inline SVG, so that the page needs no script and no font."""

import re
import warnings
from collections.abc import Sequence

from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from fitkit.report.figures.canvas import journal_style

_SIZE, _LONGEST = 19, 1500
_COMMANDS = {
    Path.MOVETO: "M",
    Path.LINETO: "L",
    Path.CURVE3: "Q",
    Path.CURVE4: "C",
    Path.CLOSEPOLY: "Z",
}


def _svg(line: str) -> Markup:
    font = FontProperties(family=["STIXGeneral"], math_fontfamily="stix")
    path = TextPath((0, 0), f"${line}$", _SIZE, font)
    (left, bottom), (right, top) = path.vertices.min(axis=0) - 1, path.vertices.max(axis=0) + 1
    outline = "".join(
        _COMMANDS[code]
        + ("" if code == Path.CLOSEPOLY else " ".join(f"{value:.2f}" for value in vertices))
        for vertices, code in path.iter_segments(simplify=False)
    )
    return Markup(
        '<svg role="img" aria-label="{}" width="{:.0f}" viewBox="{:.1f} {:.1f} {:.1f} {:.1f}">'
        '<path fill="currentColor" transform="scale(1,-1)" d="{}"/></svg>'
    ).format(line, right - left, left, -top, right - left, top - bottom, outline)


def typeset_equations(lines: Sequence[str]) -> list[Markup]:
    """Empty where mathtext cannot set them all, which leaves the page to show the plain ones."""
    if any(len(line) > _LONGEST or re.search(r"[^\0-\u052f\u2070-\u22ff]", line) for line in lines):
        return []
    try:
        with journal_style(), warnings.catch_warnings(action="ignore"):
            return [_svg(line.replace(r"\frac", r"\dfrac")) for line in lines]
    except (ValueError, RecursionError):
        return []
