"""Which models are tried on which data, and how high their degrees may go."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.mixtures import EXCESS_PROPERTIES, NEAR_AN_END, molar_mass_at
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extent import Extent

POINTS_FOR_A_PARAMETER = 2
FEWEST_TO_SPAN = 5  # compositions
HIGHEST_DEGREE = 6
HIGHEST_SECOND_DEGREE = 4  # of a series in more than one input, but for that in x1
MOST_GAIN = 2  # how much more uncertain a polynomial may be between the data than they are
_EXPONENTIAL = ("viscosity", "vapour_pressure")
_OF_BULK = ("density", "speed_of_sound", "refractive_index", "conductivity")
_UNLIKE_MASSES = 3  # a ratio of molar masses
_DILUTE = 0.1  # a range of x1
_MUCH_THINNER = 0.8  # of the highest density
_WIDE_SPAN = 2  # of the highest temperature to the lowest
_GASES = {"gas", "ideal gas"}


@dataclass(frozen=True)
class Family:
    """A model, with every degree that it is tried at.

    Attributes:
        model: Its name.
        options: Those that stay as they are.
        degrees: The lowest and the highest value of each of the others.
        held: Parameters that are not fitted, with their values.
    """

    model: str
    options: Mapping[str, object] = field(default_factory=dict)
    degrees: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)


def families_for(extent: Extent) -> list[Family]:
    """Those that suit the property and its inputs. The first asks least of the data."""
    if extent.quantity in EXCESS_PROPERTIES:
        return [_for_excess(extent)]
    if len(extent.levels("mole_fraction")) > 1:
        return _for_mixture(extent)
    if len(extent.levels("pressure")):
        return _for_compressed_fluid(extent)
    return _for_one_curve(extent)


def most_parameters(extent: Extent, usable: int) -> int:
    """Half the points, of which so many are `usable`. A curve along T also spares an isotherm."""
    most = min(len(extent), usable) // POINTS_FOR_A_PARAMETER
    if len(extent.levels("mole_fraction")) > 1 or len(extent.levels("pressure")):
        return most
    return min(most, max(len(extent.levels("temperature")) - 1, 2))


def highest_degree(levels: Array, most: int = HIGHEST_DEGREE) -> int:
    """That of a polynomial which these values of its variable hold steady between them.

    The fit cannot show a swing between the data, so this is judged from their places alone.

    >>> highest_degree(np.arange(8.0)), highest_degree(np.array([0, 1, 2, 3, 4, 5, 6, 100.0]))
    (6, 1)
    """
    count = len(levels)
    most = min(most, count - 2 if count > 3 else count - 1)  # one to spare, where there is any
    if most < 2:
        return max(most, 0)
    scaled = 2 * (levels - levels.min()) / np.ptp(levels) - 1
    at_data = np.polynomial.legendre.legvander(scaled, most)
    between = np.polynomial.legendre.legvander(np.linspace(-1, 1, 101), most)
    triangle: Array = np.linalg.qr(at_data).R
    variances = np.cumsum(np.linalg.solve(triangle.T, between.T) ** 2, axis=0)  # by degree
    return max(1, int(np.sum(variances.max(axis=1) <= MOST_GAIN**2)) - 1)


def _from_a_line(levels: Array, most: int = HIGHEST_DEGREE) -> tuple[int, int]:
    """The degrees in an input. One that varies is never ignored."""
    highest = highest_degree(levels, most)
    return min(1, highest), highest


def _between_pure_liquids(extent: Extent) -> Array:
    x1 = extent.levels("mole_fraction")
    return np.asarray(x1[(x1 > 0) & (x1 < 1)])


def _for_excess(extent: Extent) -> Family:
    degrees = {
        "degree": (0, highest_degree(_between_pure_liquids(extent))),
        "temperature_degree": (0, highest_degree(extent.levels("temperature"), 2)),
    }
    return Family("redlich-kister", {"property": extent.quantity}, degrees)


def _for_mixture(extent: Extent) -> list[Family]:
    x1, isobars = extent.levels("mole_fraction"), extent.levels("pressure")
    options: dict[str, object] = {"property": extent.quantity}
    of_series = dict(options)
    if extent.quantity in _EXPONENTIAL:
        of_series |= {"logarithm": True, "inverse_temperature": True}
    fractions = _telling_mass_fractions(extent)
    if fractions is not None:
        of_series["by_mass"] = True
    degrees = {
        "degree": _from_a_line(x1 if fractions is None else fractions),
        "temperature_degree": _from_a_line(extent.levels("temperature"), HIGHEST_SECOND_DEGREE),
    }
    if len(isobars):
        degrees["pressure_degree"] = _from_a_line(isobars, HIGHEST_SECOND_DEGREE)
    families = [Family("composition-series", of_series, degrees)]
    reaches_ends = x1.min() <= NEAR_AN_END and x1.max() >= 1 - NEAR_AN_END
    if reaches_ends and len(x1) >= FEWEST_TO_SPAN and not len(isobars):
        # With its two pure liquids, a degree of 0 is a parabola.
        highest = max(highest_degree(x1, HIGHEST_DEGREE + 2) - 2, 0)
        families.append(Family("jouyban-acree", options, {"degree": (0, highest)}))
    return families


def _telling_mass_fractions(extent: Extent) -> Array | None:
    """That of each composition, where the property follows it better than it does x1.

    A little of a heavy component then takes up much of the volume.
    """
    x1 = extent.levels("mole_fraction")
    masses = [each.molar_mass for each in extent.fluid.components if each.molar_mass]
    if extent.quantity not in _OF_BULK or np.ptp(x1) < _DILUTE:
        return None
    mean_masses = molar_mass_at(extent.fluid, x1)
    if mean_masses is None or max(masses) < _UNLIKE_MASSES * min(masses):
        return None
    return np.asarray(x1 * masses[0] / mean_masses)


def _for_compressed_fluid(extent: Extent) -> list[Family]:
    isotherms = extent.levels("temperature")
    degrees = {
        "degree": _from_a_line(isotherms, HIGHEST_SECOND_DEGREE),
        "pressure_degree": _from_a_line(extent.levels("pressure"), HIGHEST_SECOND_DEGREE),
    }
    families = [Family("power-series", {"property": extent.quantity}, degrees)]
    if extent.phases <= {"liquid"} and len(isotherms) >= 3:
        if extent.quantity == "density":
            families += [Family("gma"), Family("tait")]
        elif extent.quantity == "viscosity":
            families.append(Family("comunas", degrees={"degree": (0, 2)}))
    if extent.quantity == "viscosity":
        families.append(Family("arrhenius-series", {"property": extent.quantity}, degrees))
    return families


def _for_one_curve(extent: Extent) -> list[Family]:
    name, isotherms = extent.quantity, extent.levels("temperature")
    of_any = {"property": name}
    families = [Family("dippr-100", of_any, {"degree": _from_a_line(isotherms)})]
    if len(isotherms) < 2:
        return families
    is_gas = bool(extent.phases & _GASES)
    if name == "vapour_pressure":
        families = [Family("clarke-glew", held={"Cp": 0.0}), Family("antoine")]
        families += [Family("clarke-glew"), Family("dippr-101", of_any)]
        return families + ([Family("wagner")] if _ends_at_critical_point(extent) else [])
    if name == "viscosity" and not is_gas:
        of_liquids = [Family("arrhenius"), Family("vft"), Family("dippr-101", of_any)]
        return of_liquids if "liquid" in extent.phases else of_liquids + families
    if name == "second_virial":
        families += [Family("lennard-jones"), Family("square-well"), Family("kihara")]
    elif name == "surface_tension" and _ends_at_critical_point(extent):
        families.append(Family("guggenheim"))
    elif name == "density" and _changes_much(extent.state["density"]):  # as on saturation
        families.append(Family("dippr-101", of_any) if is_gas else Family("dippr-105"))
    if QUANTITIES[name].relative and (is_gas or isotherms[-1] > _WIDE_SPAN * isotherms[0]):
        degrees = _from_a_line(np.log(isotherms), HIGHEST_DEGREE + 2)
        families.append(Family("log-series", of_any, {"degree": degrees}))
    return families


def _ends_at_critical_point(extent: Extent) -> bool:
    """Whether the points are of a liquid whose critical point needs no look-up."""
    critical = extent.fluid.critical_temperature or 0
    is_below = np.fmax.reduce(extent.state["temperature"]) < critical
    return bool(is_below and extent.fluid.critical_pressure and extent.phases <= {"liquid"})


def _changes_much(density: Array) -> bool:
    return bool(np.fmin.reduce(density) < _MUCH_THINNER * np.fmax.reduce(density))
