"""Which model suits the data of a binary mixture, by their compositions and states."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES, NEAR_AN_END, levels_of, mixture_of
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.dataset_tables import names_of, readable
from fitkit.data.extract.offers import offered_properties
from fitkit.data.extract.refusals import nothing_usable
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import select
from fitkit.data.extract.supplies import find_supplies
from fitkit.data.mixtures.tables import tables_for_fit
from fitkit.models import model_class
from fitkit.workflow.execution.open_options import advice_on_headers

FEWEST_TO_SPAN = 5  # compositions
_ISOBAR_WIDTH = 5e5  # Pa
_EXPONENTIAL = ("viscosity", "vapour_pressure")


@dataclass(frozen=True)
class MixtureChoice:
    """A model with its options, the mixture in the order that suits it, and why it is chosen."""

    model: str
    mixture: Fluid
    reason: str
    options: dict[str, object] = field(default_factory=dict)


def measured_properties(
    spec: DatasetSpec, files: Sequence[InputFile], mixture: Fluid | None
) -> list[str]:
    """The properties that the files hold for a mixture, without those that could be derived."""
    names = [*model_class("composition-series")().outputs, *EXCESS_PROPERTIES]
    needs = Needs(dict.fromkeys(names, ()))
    return list(offered_properties(spec, files, needs, mixture or mixture_of([Fluid(), Fluid()])))


def choose_for_mixture(
    spec: DatasetSpec, files: Sequence[InputFile], mixture: Fluid, name: str | None = None
) -> MixtureChoice:
    """The model for one property of a mixture; by default, for the only one that it has."""
    if name is None:
        offered = measured_properties(spec, files, mixture)
        if len(offered) != 1:
            found = listed(offered) or "no property that fitkit knows"
            problem = f"{names_of(files)} holds {found} of this mixture, and a fit takes one."
            hint = "" if offered else advice_on_headers("density")
            raise InputError(problem, key="model.property", hint=hint)
        (name,) = offered
    mixture, state = _states(spec, files, mixture, name)
    x1 = state["mole_fraction"]
    compositions = len(levels_of("mole_fraction", x1))
    options: dict[str, object] = {"property": name}
    if name in EXCESS_PROPERTIES:
        between = len(levels_of("mole_fraction", x1[(x1 > 0) & (x1 < 1)]))
        options["degree"] = max(0, min(2, between - 2))
        return MixtureChoice("redlich-kister", mixture, "it is an excess property", options)
    if compositions <= 1:
        return _for_one_fluid(mixture, state, options)
    reason = f"x1 runs from {np.nanmin(x1):.3g} to {np.nanmax(x1):.3g}"
    reaches_ends = np.nanmin(x1) <= NEAR_AN_END and np.nanmax(x1) >= 1 - NEAR_AN_END
    pressure_degree = _pressure_degree(state)
    if pressure_degree:
        options["pressure_degree"] = pressure_degree
        reason += ", at several pressures"
    elif reaches_ends and compositions >= FEWEST_TO_SPAN:
        options["degree"] = min(4, (compositions - 3) // 2)
        return MixtureChoice("jouyban-acree", mixture, reason, options)
    else:
        reason += f", in {compositions} compositions that do not span the whole range"
    in_state = min(3, len(levels_of("temperature", state["temperature"]))) * (pressure_degree + 1)
    affordable = len(x1) // (2 * max(in_state, 1)) - 1  # with two points for each coefficient
    options["degree"] = max(1, min(3, (compositions + 1) // 2, affordable))
    if name in _EXPONENTIAL:
        options["logarithm"] = True
    return MixtureChoice("composition-series", mixture, reason, options)


def _states(
    spec: DatasetSpec, files: Sequence[InputFile], mixture: Fluid, name: str
) -> tuple[Fluid, dict[str, Array]]:
    """The mixture as the files complete it; and T, p and x1 at its points, or else NaN."""
    needs = Needs({name: ()}, regimes={name: "one phase"}, of_mixture=name in EXCESS_PROPERTIES)
    tables, found = tables_for_fit(spec, files, needs, mixture)
    parts: dict[str, list[Array]] = {"temperature": [], "pressure": [], "mole_fraction": []}
    for table in find_supplies(readable(tables), spec, needs, found):
        rows = TableRows(TableView(table, spec, needs), found)
        select(rows, "", {})
        known = dict(rows.state)
        if table.made("mole_fraction"):
            known["mole_fraction"] = rows.read("mole_fraction").values
        for key, values in parts.items():
            values.append(known.get(key, np.full(len(table), np.nan))[rows.keep])
    if not found or not sum(map(len, parts["temperature"])):
        if not find_supplies(tables, spec, needs, found):
            raise nothing_usable(tables, spec, needs)
        problem = f"{names_of(files)} has no {name.replace('_', ' ')} of a binary mixture."
        raise InputError(problem, key=["components", "where"])
    return found, {key: np.concatenate(values) for key, values in parts.items()}


def _for_one_fluid(
    mixture: Fluid, state: dict[str, Array], options: dict[str, object]
) -> MixtureChoice:
    temperature = state["temperature"]
    options["degree"] = max(0, min(2, len(levels_of("temperature", temperature)) - 2))
    reason = "the data have one composition"
    if np.isnan(state["mole_fraction"]).all():
        reason = "the data state no composition"
    if not _pressure_degree(state):
        return MixtureChoice("dippr-100", mixture, reason, options)
    options["pressure_degree"] = _pressure_degree(state)
    return MixtureChoice("power-series", mixture, f"{reason}, at several pressures", options)


def _pressure_degree(state: dict[str, Array]) -> int:
    """Up to 2; and 0 unless the pressure varies apart from T and x1, as at saturation it cannot."""
    is_known = np.isfinite(state["pressure"] + state["temperature"])
    pressure = state["pressure"][is_known]
    isobars = len(np.unique(np.round(pressure / _ISOBAR_WIDTH)))
    if isobars < 2:
        return 0
    temperature = state["temperature"][is_known] / state["temperature"][is_known].mean() - 1
    x1 = np.nan_to_num(state["mole_fraction"][is_known])
    design = np.transpose([x1**i * temperature**j for i in range(2) for j in range(3)])
    unexplained = pressure - design @ np.linalg.lstsq(design, pressure, rcond=None)[0]
    return min(2, isobars - 1) if np.ptp(unexplained) > 0.2 * np.ptp(pressure) else 0
