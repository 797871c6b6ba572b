"""Points that a correlation for one phase, or for the temperature alone, must not pool."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.rows import TableRows
from fitkit.data.reshape.phases import vapour_pressure
from fitkit.data.tables.headings import parse_header

# The relative change of each that counts as none. The atmosphere changes from day to day.
_TOLERANCES = {"pressure": 0.1, "density": 0.01}
_NOTHING_TO_A_LIQUID = 5e4  # Pa
_NEAR_SATURATION = 1.5  # within this factor of it, a pressure does not tell the phase


@dataclass(frozen=True)
class Conditions:
    """Where the fitted points of one table lie.

    Attributes:
        quantity: Their property.
        file: Their file.
        phases: That of each point, or "" where it is not beyond doubt.
        state: The temperature, and whichever of pressure and density the model does not take.
            They are in SI, with NaN where the table has none.
    """

    quantity: str
    file: str
    phases: Array
    state: dict[str, Array]


@dataclass(frozen=True)
class Mixing:
    """What is wrong with some points together, and the `where` that takes the most of one kind."""

    problem: str
    where: dict[str, Amount | list[Amount]]

    def notice(self) -> Notice:
        """The warning."""
        entries = [f"{name} = {json.dumps(value)}" for name, value in self.where.items()]
        message = f"{self.problem} To fit one part: where = {{ {', '.join(entries)} }}."
        return Notice("outside-regime", message)


def conditions_of(rows: TableRows, quantity: str, inputs: Sequence[str], keep: Array) -> Conditions:
    """Those of the rows of `keep`, for a property with these inputs."""
    state = {}
    for name in ("temperature", *_TOLERANCES):
        is_ignored = name != quantity and not set(_TOLERANCES) & set(inputs)
        is_ignored &= parse_header(rows.view.needs.group_column).quantity != name
        is_ignored &= name != "density" or not rows.view.needs.of_mixture  # it follows x1
        is_known = name in rows.state and (is_ignored or name == "temperature")
        state[name] = rows.state[name][keep] if is_known else np.full(int(keep.sum()), np.nan)
    if QUANTITIES[quantity].found_as == "pressure":
        state["density"][:] = np.nan
    return Conditions(quantity, rows.view.table.file, clear_phases(rows, quantity)[keep], state)


def pressure_width(pressure: Array, of_gas: bool) -> Array:
    """How far a pressure in Pa may differ from each of these, and count as the same."""
    share = _TOLERANCES["pressure"] * np.abs(pressure)
    return np.asarray(share if of_gas else np.maximum(share, _NOTHING_TO_A_LIQUID))


def clear_phases(rows: TableRows, quantity: str) -> Array:
    """The phase of each row's value of a property, or "" where it is not beyond doubt."""
    phases = rows.phases().copy()
    is_by_pressure = rows.stated_phases is None and set(rows.state) == {"temperature", "pressure"}
    if is_by_pressure and rows.fluid:
        saturation = vapour_pressure(rows.fluid, rows.state["temperature"])
        with np.errstate(all="ignore"):
            ratio = rows.state["pressure"] / (np.nan if saturation is None else saturation)
        phases[(ratio > 1 / _NEAR_SATURATION) & (ratio < _NEAR_SATURATION)] = ""
    phases[phases == "supercritical"] = ""  # it joins either phase without a jump
    if QUANTITIES[quantity].found_as == "pressure":  # every vapour pressure is a gas's too
        phases[phases == "gas"] = ""
    return phases


def find_mixing(tables: Sequence[Conditions]) -> Mixing | None:
    """The first reason why the points of one property lie on no single curve, if there is any."""
    if not tables:
        return None
    place = listed(dict.fromkeys(table.file for table in tables), 3)
    subject = f"{place}: the {tables[0].quantity.replace('_', ' ')} points"
    phases = np.concatenate([table.phases for table in tables])
    counts = Counter(phases[phases != ""].tolist())
    if len(counts) > 1:
        found = listed(f"{count} {phase}" for phase, count in counts.items())
        chosen = "liquid" if "liquid" in counts else counts.most_common(1)[0][0]
        problem = f"{subject} are of several phases ({found}), and the model is for one."
        return Mixing(problem, {"phase": chosen})

    state = {name: np.concatenate([t.state[name] for t in tables]) for name in tables[0].state}
    name = "pressure" if np.isfinite(state["pressure"]).any() else "density"
    is_known = np.isfinite(state[name]) & np.isfinite(state["temperature"])
    values = state[name][is_known]
    allowed = _TOLERANCES[name] * np.abs(values)
    if name == "pressure":
        allowed = pressure_width(values, "gas" in counts)
    if _follows(values, state["temperature"][is_known], allowed):
        return None
    quantity = QUANTITIES[name]
    shown = values * quantity.shown_factor
    problem = (
        f"{subject} differ in {name} ({shown.min():.4g} to {shown.max():.4g} "
        f"{quantity.shown_unit}), on which the model does not depend."
    )
    ends = _fullest_level(shown, allowed * quantity.shown_factor)
    return Mixing(problem, {name: [f"{end:.13g} {quantity.shown_unit}" for end in ends]})


def _follows(values: Array, temperature: Array, allowed: Array) -> bool:
    """Whether the values only rise or only fall with T, as on an isobar or at saturation."""
    for signed in (values, -values):
        order = np.lexsort([-signed, temperature])
        setback = np.maximum.accumulate(signed[order]) - signed[order]
        if (setback <= allowed[order]).all():
            return True
    return False


def _fullest_level(values: Array, allowed: Array) -> tuple[float, float]:
    """The ends of the lowest level, such as an isobar, that has at least half as many as any."""
    order = np.argsort(values)
    rising = values[order]
    stops = np.searchsorted(rising, rising + allowed[order], side="right")
    counts = stops - np.arange(len(rising))
    first = int(np.argmax(2 * counts >= counts.max()))
    return float(rising[first]), float(rising[stops[first] - 1])
