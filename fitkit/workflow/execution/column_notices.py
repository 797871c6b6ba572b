"""What the user of a formula or a polynomial must know of how the columns were taken."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fitkit.core.equation.nodes import Call, Node, Number, names_in, substituted
from fitkit.core.equation.parser import parse_function
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.core.units import convert
from fitkit.data.extract.columns import toml_key
from fitkit.models.base import Model
from fitkit.workflow.execution.case import Case

WIDE_SPAN = 100  # the largest value over the smallest


def spans_decades(model: Model, blocks: Sequence[Observations]) -> dict[str, float]:
    """Each fitted column without stated errors whose values span decades, with their number."""
    decades = {}
    for name in dict.fromkeys(block.quantity for block in blocks):
        own = [block for block in blocks if block.quantity == name and block.fit]
        is_plain = model.quantity(name).is_column and model.outputs[name].undone is None
        if not own or not is_plain or any(name in block.uncertainty for block in own):
            continue
        values = np.concatenate([block.measured[~block.excluded] for block in own])
        if len(values) and 0 < WIDE_SPAN * values.min() <= values.max():
            decades[name] = float(np.log10(values.max() / values.min()))
    return decades


def column_notices(case: Case) -> list[Notice]:
    """Warnings of absolute residuals on a wide span, and of a temperature made absolute twice."""
    notices = []
    config = case.job.config
    follows_report = config.optimizer.objective == "aad" and config.report.statistics != "auto"
    if config.optimizer.residuals == "auto" and not follows_report and case.free_names:
        for name, decades in spans_decades(case.model, case.observations).items():
            message = (
                f"{name} spans {decades:.1f} decades, and the residuals are absolute, so its small "
                'values hardly count. Set residuals = "relative" under [optimizer], or '
                '"absolute" to confirm it.'
            )
            notices.append(Notice("wide-span", message))
    for name, unit in _converted_temperatures(case).items():
        offset = float(convert(0, unit, "K") / convert(1, unit, "K", difference=True))
        if offset and any(_adds(node, name, offset) for node in _trees(case)):
            message = (
                f"The formula adds {offset:.5g} to {name}, which is in K already. Remove that, or "
                f"{_keeping(name, unit)}."
            )
            notices.append(Notice("converted-twice", message))
    return notices


def column_remarks(case: Case) -> list[str]:
    """A sentence for each temperature column that the coefficients take in another unit."""
    remarks = []
    for name, unit in _converted_temperatures(case).items():
        remarks.append(f"The coefficients take {name} in K, and not in the file's {unit}.")
    return remarks


def keeping_notes(case: Case) -> list[Notice]:
    """How to keep the unit of each of those."""
    notes = []
    for name, unit in _converted_temperatures(case).items():
        message = f"To fit {name} in {unit}, {_keeping(name, unit)}."
        notes.append(Notice("converted", message, warning=False))
    return notes


def _keeping(name: str, unit: str) -> str:
    return f'keep the file\'s unit: add a table [units] with {toml_key(name)} = "{unit}"'


def _converted_temperatures(case: Case) -> dict[str, str]:
    """The file's unit of each column that has become kelvin."""
    converted = {}
    for block in case.observations:
        for name, unit in block.file_units.items():
            is_kelvin = case.model.quantity(name).is_column and block.units.get(name) == "K"
            if is_kelvin and float(convert(1, unit, "K")) != 1:
                converted[name] = unit
    return converted


def _trees(case: Case) -> Iterator[Node]:
    """Both sides of each fitted equation, with numbers in place of the held parameters."""
    held: Mapping[str, Node] = {
        name: Number.of(value)
        for name, value in zip(case.model.names, case.settings.values.tolist(), strict=True)
        if name not in case.free_names
    }
    for name in case.model.needs().properties:
        equation = case.model.unlinked.equation_of(name)
        left = parse_function(name)
        for node in (*(step.right for step in (equation.steps if equation else ())), left):
            if node:
                yield substituted(node, held)


def _adds(node: Node, name: str, offset: float) -> bool:
    """Whether, anywhere in the node, a number near `offset` is added to what holds the name."""
    if not isinstance(node, Call):
        return False
    if node.function == "+":
        for one, other in (node.arguments, node.arguments[::-1]):
            is_offset = isinstance(one, Number) and abs(one.value - offset) < 0.5
            if is_offset and name in names_in(other):
                return True
    return any(_adds(argument, name, offset) for argument in node.arguments)
