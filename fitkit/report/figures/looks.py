"""Markers, dashes and colours. Shape and fill tell series apart, so that colour is never needed."""

from dataclasses import dataclass
from typing import Literal

# Okabe and Ito's palette for colour-blind readers, without its yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_SHAPES = "os^Dv<>pP*"
_FILLS: tuple[Literal["none", "full", "left", "top"], ...] = ("none", "full", "left", "top")
_DASHES = ((), (5, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.5, 1.5), (5, 1.2, 1, 1.2, 1, 1.2))
MOST_MARKERS = len(_SHAPES) * len(_FILLS)


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str = "o"
    fill: Literal["none", "full", "left", "top"] = "none"
    dashes: tuple[float, ...] = ()
    layer: float = 2  # of its markers; a higher one is drawn over a lower


MODEL, GUIDE = Look("#000000"), Look("#666666", dashes=(3, 2))
LEFT_OUT, OTHERS = Look("#000000", "x"), Look("#999999", ".", "full")


def look(number: int) -> Look:
    turn, shape = divmod(number, len(_SHAPES))
    return Look(
        _COLOURS[number % len(_COLOURS)],
        _SHAPES[shape],
        _FILLS[turn % len(_FILLS)],
        _DASHES[number % len(_DASHES)],
    )


def ordered_look(number: int, count: int) -> Look:
    """For isotherms: from blue through dark purple to orange."""
    share = number / max(count - 1, 1)
    stops = ((0, 90, 170), (70, 20, 90), (215, 100, 0))
    (low, high), part = (stops[:2], 2 * share) if share < 0.5 else (stops[1:], 2 * share - 1)
    colour = "".join(
        f"{round(one + (other - one) * part):02x}" for one, other in zip(low, high, strict=True)
    )
    return Look(f"#{colour}", dashes=_DASHES[number % len(_DASHES)])
