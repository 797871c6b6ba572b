"""A prediction as the columns that `Run.predict` gives."""

from collections.abc import Iterator
from typing import NamedTuple

from fitkit.core.arrays import Array
from fitkit.core.mixtures import molar_mass_at
from fitkit.core.units import convert
from fitkit.report.facts import NO_UNIT
from fitkit.results.record import Record
from fitkit.workflow.execution.case import read_case
from fitkit.workflow.prediction.molar import in_molar_si
from fitkit.workflow.prediction.predictor import Prediction, Predictor


class _PredictedColumn(NamedTuple):
    quantity: str
    suffix: str
    values: Array
    is_difference: bool = False


def columns_in_si(found: Prediction, predictor: Predictor) -> dict[str, Array]:
    """The inputs, and each output with its errors and intervals, by name."""
    found, _ = in_molar_si(found, predictor.model)
    return {column.quantity + column.suffix: column.values for column in _columns(found)}


def columns_as_fitted(found: Prediction, predictor: Predictor, record: Record) -> dict[str, Array]:
    """The same in the units of the run's data, which the headers name.

    What the data do not hold is in the unit in which the run shows it.
    """
    file_units: dict[str, str] = {}
    for block in read_case(record.job, record.result.provenance.revision).observations:
        file_units = {**block.file_units, **file_units}
    fluid = predictor.model.fluid
    molar_mass: float | Array | None = fluid.molar_mass
    if fluid.components and "mole_fraction" in found.state:
        molar_mass = molar_mass_at(fluid, found.state["mole_fraction"])
    columns = {}
    for name, suffix, values, is_difference in _columns(found):
        shown = predictor.shown(name)
        unit = file_units.get(name, shown.shown_unit)
        if unit == shown.shown_unit:
            values = values * shown.shown_factor
        else:
            values = convert(
                values, shown.unit, unit, difference=is_difference, molar_mass=molar_mass
            )
        header = name + suffix
        if unit not in NO_UNIT:
            header += f" [{unit}]"
        columns[header] = values
    return columns


def _columns(found: Prediction) -> Iterator[_PredictedColumn]:
    for name, values in found.state.items():
        yield _PredictedColumn(name, "", values)
    for name, values in found.values.items():
        yield _PredictedColumn(name, "", values)
        yield _PredictedColumn(name, "_stderr", found.stderr[name], True)
        if name in found.stderr_new:
            yield _PredictedColumn(name, "_stderr_new", found.stderr_new[name], True)
    # After all the others, so that no column of the first release has moved.
    for name in found.values:
        low, high = found.interval(name)
        yield _PredictedColumn(name, "_low", low)
        yield _PredictedColumn(name, "_high", high)
        if name in found.stderr_new:
            low, high = found.interval(name, new=True)
            yield _PredictedColumn(name, "_new_low", low)
            yield _PredictedColumn(name, "_new_high", high)
