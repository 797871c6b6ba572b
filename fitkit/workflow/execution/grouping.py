"""Setting up the ties and the groups that a config's `[parameters]` ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.parameter_set import ParameterSpec
from fitkit.core.errors import InputError, suggest
from fitkit.core.observations import Observations
from fitkit.models.base import Model
from fitkit.models.linked import LinkedModel
from fitkit.models.links import links_of, split_member

MOST_GROUPS = 100


def linked(model: Model, entries: Mapping[str, ParameterSpec]) -> Model:
    """The model with the entries' links, for the groups that they name, as a stored run's do."""
    links = links_of(entries, model.names)
    if not links:
        return model
    labels = _named_labels(entries)
    if links.column and not labels:
        problem = f'per = "{links.column}" needs data, or a value for each group.'
        raise InputError(problem, hint='Give those as "A[name]" = 1.').under("parameters")
    return LinkedModel(model, links, labels)


def linked_for_data(
    model: Model, entries: Mapping[str, ParameterSpec], blocks: list[Observations]
) -> tuple[Model, list[Observations]]:
    """The model for the groups in the data, and the data with each point's number of its group."""
    links = links_of(entries, model.names)
    if not links.column or not blocks:
        return linked(model, entries), blocks
    found = [label for block in blocks for label in _labels_of(block).tolist()]
    labels = list(dict.fromkeys(found))
    if len(labels) > MOST_GROUPS:
        problem = f'per = "{links.column}" gives {len(labels)} groups; the limit is {MOST_GROUPS}.'
        raise InputError(problem).under("parameters")
    for label in _named_labels(entries):
        if label not in labels:
            problem = f'no point has the {links.column} "{label}".'
            raise InputError(problem, hint=suggest(label, labels)).under("parameters")
    model = LinkedModel(model, links, labels)
    name = model.group_input
    numbers = {label: float(number) for number, label in enumerate(labels, 1)}
    numbered = []
    for block in blocks:
        values = np.array([numbers[label] for label in _labels_of(block).tolist()])
        state, units = {**block.state, name: values}, {**block.units, name: ""}
        numbered.append(replace(block, state=state, units=units))
    return model, numbered


def _labels_of(block: Observations) -> np.ndarray:
    return block.source if block.group is None else block.group


def _named_labels(entries: Mapping[str, ParameterSpec]) -> Sequence[str]:
    labels = [split_member(name)[1] for name in entries]
    return [label for label in dict.fromkeys(labels) if label is not None]
