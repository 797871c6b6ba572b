"""The pair potentials of a comparison's candidates: their values, and their curves u(r)."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.core.exhibits import Label, Plot, PlotSeries
from fitkit.models.base import Model
from fitkit.results.ranking import RankedPotential
from fitkit.results.record import Record
from fitkit.workflow.execution.case import Case

_WALL = 0.6  # of the deepest well; the curves are drawn up to this height


def potential_of(model: Model, record: Record) -> RankedPotential | None:
    """A run's potential, if its model has one."""
    potential = model.pair_potential()
    if potential is None:
        return None
    values = dict(zip(model.names, record.theta.tolist(), strict=True))
    pair: dict[str, float | None] = {
        name: values[name] for name in (potential.sigma, potential.epsilon)
    }
    shape = {}
    for parameter in model.parameters:
        if not parameter.of_potential or parameter.name in pair:
            continue
        if not parameter.power:
            shape[parameter.name] = values[parameter.name]
        elif values[parameter.name]:
            pair[f"{parameter.series}0"] = None
    return RankedPotential(
        name=model.potential_name,
        sigma=pair[potential.sigma],
        epsilon=pair[potential.epsilon],
        shape=shape,
    )


def potential_sets(records: Mapping[str, Record], cases: Mapping[str, Case]) -> set[str]:
    """The runs that hold their potential, if it is in their potentials that the runs differ."""
    potentials = [potential_of(cases[name].model, record) for name, record in records.items()]
    if all(found == potentials[0] for found in potentials):
        return set()
    names = set()
    for name, case in cases.items():
        fitted = [each for each in case.model.parameters if each.name in case.free_names]
        if case.model.pair_potential() and not any(each.of_potential for each in fitted):
            names.add(name)
    return names


def potential_curves(runs: Sequence[tuple[str, Model, Record]]) -> Plot | None:
    """u(r) of each named run whose potential does not depend on T; None if there is none."""
    drawn = {}
    varying = []
    for name, model, record in runs:
        found = potential_of(model, record)
        if found and found.sigma and found.epsilon:
            drawn[name] = (model, record, found.sigma, found.epsilon)
        elif found:
            varying.append(name)
    if not drawn:
        return None
    sigmas = [sigma for _, _, sigma, _ in drawn.values()]
    wall = _WALL * max(epsilon for *_, epsilon in drawn.values())
    distance = np.linspace(0.7 * min(sigmas), 2.2 * max(sigmas), 1500)
    series = []
    for name, (model, record, sigma, epsilon) in drawn.items():
        potential = model.pair_potential()
        assert potential is not None
        values = dict(zip(model.names, record.theta.tolist(), strict=True))
        energy = np.minimum(epsilon * potential.curve(distance / sigma, values), wall)
        first = max(int(np.argmax(energy < wall)) - 1, 0)
        label = f"{name} ({potential.remark})" if potential.remark else name
        series.append(PlotSeries(label, distance[first:].tolist(), energy[first:].tolist(), "line"))
    title = "The pair potential of each candidate."
    if varying:
        title += f" Those that depend on the temperature are left out: {', '.join(varying)}."
    x, y = Label("r", "Å", symbol=True), Label("u/k", "K", symbol=True)
    return Plot("potentials", title, x, y, series, zero_line=True)
