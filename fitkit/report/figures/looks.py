"""Markers, dashes and colours. Shape and fill tell series apart, so that colour is never needed."""

import math
from dataclasses import dataclass
from typing import Literal

MarkerFill = Literal["none", "full", "left", "top"]

# Okabe and Ito's palette for colour-blind readers, without its yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_SHAPES = "os^Dv<>pP*"
_FILLS: tuple[MarkerFill, ...] = ("none", "full", "left", "top")
_DASHES = ((), (5, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.5, 1.5), (5, 1.2, 1, 1.2, 1, 1.2))
MOST_MARKERS = len(_SHAPES) * len(_FILLS)

# Red, green and blue, from 0 to 255.
_BLUE = (0, 90, 170)
_PURPLE = (70, 20, 90)
_ORANGE = (215, 100, 0)


@dataclass(frozen=True)
class Look:
    """How a series is drawn.

    Attributes:
        colour: As "#RRGGBB".
        marker: matplotlib's code for a shape.
        fill: Which part of the marker is filled.
        dashes: The lengths of dashes and gaps in turn, in points. A solid line has none.
        layer: That of its markers. A higher one is drawn over a lower.
        rank: Its place in the legend. Those of one rank stand as they are drawn.
    """

    colour: str
    marker: str = "o"
    fill: MarkerFill = "none"
    dashes: tuple[float, ...] = ()
    layer: float = 2
    rank: float = math.inf


MODEL = Look("#000000")
GUIDE = Look("#666666", dashes=(3, 2))
LEFT_OUT = Look("#000000", "x")
OTHERS = Look("#999999", ".", "full")


def numbered_look(number: int) -> Look:
    """The look of a series, counted from 0. The first `MOST_MARKERS` differ in their markers."""
    turn, shape = divmod(number, len(_SHAPES))
    return Look(
        colour=_COLOURS[number % len(_COLOURS)],
        marker=_SHAPES[shape],
        fill=_FILLS[turn % len(_FILLS)],
        dashes=_DASHES[number % len(_DASHES)],
    )


def ordered_look(number: int, count: int) -> Look:
    """The look of one of `count` isotherms, from blue through dark purple to orange."""
    share = number / max(count - 1, 1)
    if share < 0.5:
        colour = _mixed_colour(_BLUE, _PURPLE, 2 * share)
    else:
        colour = _mixed_colour(_PURPLE, _ORANGE, 2 * share - 1)
    return Look(colour, dashes=_DASHES[number % len(_DASHES)])


def _mixed_colour(start: tuple[int, ...], end: tuple[int, ...], share: float) -> str:
    colour = "#"
    for start_level, end_level in zip(start, end, strict=True):
        level = round(start_level + (end_level - start_level) * share)
        colour += f"{level:02x}"
    return colour
