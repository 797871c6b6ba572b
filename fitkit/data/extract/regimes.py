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
    state = rows.state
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


def regime_notice(block: Observations, regime: Regime, lines: Sequence[int]) -> Notice:
    """The warning that the block's points at these lines are outside the regime."""
    terms = REGIMES[regime]
    place = listed(dict.fromkeys(block.file), 3)
    where = ", ".join(f"{name} = {json.dumps(value)}" for name, value in terms.where.items())
    return Notice(
        "outside-regime",
        f"{place}: {len(lines)} of {len(block)} {block.quantity.replace('_', ' ')} points are "
        f"{terms.others_are} (lines {listed(lines, 5)}), and the model is for {terms.holds_for}. "
        f"To leave them out: where = {{ {where} }}.",
    )
