"""Points that lie outside the regime in which a model holds."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations, Regime
from fitkit.data.extract.rows import TableRows
from fitkit.data.reshape.phases import vapour_pressure
from fitkit.physics.constants import GAS_CONSTANT

_DENSEST_DILUTE_GAS = 500.0  # mol/m³


@dataclass(frozen=True)
class RegimeTerms:
    """A regime in messages and configs.

    Attributes:
        holds_for: Completes "the model is for ...".
        others_are: Completes "the other points are ...".
        where: The setting of `where` that selects the points inside it.
    """

    holds_for: str
    others_are: str
    where: Mapping[str, Amount | list[Amount]]


REGIMES: dict[Regime, RegimeTerms] = {
    "liquid": RegimeTerms("liquids", "gas, or below the critical density", {"phase": "liquid"}),
    "gas": RegimeTerms("gases", "liquid, or above the critical density", {"phase": "gas"}),
    "dilute": RegimeTerms(
        "dilute gases", "denser than 0.5 mol/L", {"density": ["0 mol/L", "0.5 mol/L"]}
    ),
}


def lines_outside_regime(rows: TableRows, block: Observations, regime: Regime) -> Array:
    """The lines of the block's points where a model of this regime does not hold."""
    state = _known_state(rows)
    density = state.get("density", np.full(len(rows.keep), np.nan))
    critical_density = np.nan
    if rows.fluid and rows.fluid.critical_density:
        critical_density = rows.fluid.critical_density
    phases = rows.phases()
    if regime == "liquid":
        density_cannot_tell = np.isnan(density / critical_density)
        outside = (density < critical_density) | (density_cannot_tell & (phases == "gas"))
    elif regime == "gas":
        outside = (phases == "liquid") | (density > critical_density)
    else:
        if "pressure" in state and "temperature" in state:
            with np.errstate(all="ignore"):
                ideal = state["pressure"] / (GAS_CONSTANT * state["temperature"])
            density = np.where(np.isnan(density), ideal, density)
        outside = (phases == "liquid") | (density > _DENSEST_DILUTE_GAS * (1 + 1e-9))
    is_outside = np.isin(block.line, rows.view.table.lines[outside])
    return np.asarray(block.line[is_outside & ~block.excluded])


def _known_state(rows: TableRows) -> dict[str, Array]:
    """T, p and ρ as far as they are given or were derived; at saturation, p follows from T."""
    state = dict(rows.state)
    if "density" in rows.view.spec.where and not rows.view.needs.of_columns:
        state["density"] = rows.read("density").values
    if rows.view.table.saturated and rows.fluid and set(state) == {"temperature"}:
        saturation = vapour_pressure(rows.fluid, state["temperature"])
        if saturation is not None:
            state["pressure"] = saturation
    return state


def regime_notice(block: Observations, regime: Regime, lines: Sequence[int]) -> Notice:
    """The warning that the block's points at these lines are outside the regime."""
    terms = REGIMES[regime]
    place = listed(dict.fromkeys(block.file), 3)
    where = ", ".join(f"{name} = {json.dumps(value)}" for name, value in terms.where.items())
    setting = f"where = {{ {where} }}"
    if regime == "dilute" and not {"density", "pressure"} & set(block.state):
        setting = f"exclude = [{listed(lines, 30)}]"
    return Notice(
        "outside-regime",
        f"{place}: {len(lines)} of {len(block)} {block.quantity.replace('_', ' ')} points are "
        f"{terms.others_are} (lines {listed(lines, 5)}), and the model is for {terms.holds_for}. "
        f"To leave them out: {setting}.",
    )
