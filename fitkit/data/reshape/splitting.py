"""Dividing a dataset's tables by compound and by phase, and choosing the compound."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, known_fluid, name_key
from fitkit.core.notices import Notice
from fitkit.data.extract.columns import View
from fitkit.data.extract.selection import as_list, label_key
from fitkit.data.tables.table import Column, Table


def by_phase(table: Table, spec: DatasetSpec) -> list[Table]:
    """A saturation table, with columns for the liquid and for the vapour, as one table for each."""
    phases = dict.fromkeys(column.heading.phase for column in table.columns if column.heading.phase)
    assigned = [View(table, spec).find(name) for name in spec.columns]
    if len(phases) < 2 or any(column and column.heading.phase for column in assigned):
        return [table]
    return [
        replace(
            table,
            part=f"{table.part}, {phase}".lstrip(", "),
            columns=[column for column in table.columns if column.heading.phase in (None, phase)]
            + [Column.of_label("phase", phase, len(table))],
        )
        for phase in phases
    ]


def by_compound(table: Table, spec: DatasetSpec) -> list[Table]:
    """One table for each name in a column of compounds, leaving out those that `where` rules out."""
    view = View(table, spec)
    if table.problem or not (column := view.find("compound")) or column.numeric:
        return [table]
    labels = column.labels()
    names = list(dict.fromkeys(labels))
    if "" in names and len(names) > 1:
        raise InputError(
            f"{table.at(int(np.argmax(labels == '')), column)}: the compound is not named."
        )
    for name, wanted in spec.where.items():
        if view.find(name) is column:
            names = [
                each for each in names if label_key(each) in map(label_key, as_list(wanted))
            ] or names[:1]
    if len(names) > 1000:
        raise InputError(
            f"{table.place}, column {column.title}: {len(names):,} compounds; the limit is 1,000."
        )
    return [
        replace(
            table.take(labels == name),
            compound=(known_fluid(name) or Fluid(name)) if name else None,
        )
        for name in names
    ]


def same_compound(name: str, compound: Fluid) -> bool:
    known = known_fluid(name)
    return name_key(known.name if known else name) == name_key(compound.name)


def choose_compound(
    tables: Sequence[Table], spec: DatasetSpec, fluid: Fluid | None, notices: list[Notice]
) -> tuple[Fluid | None, list[Table]]:
    """The fluid to fit, and the tables that are about it or do not say."""
    compounds = {
        name_key(table.compound.name): table.compound for table in tables if table.compound
    }
    place = listed(dict.fromkeys(table.file for table in tables if table.compound), 3)
    if not compounds:
        if spec.compound and not fluid:
            raise InputError(
                f'compound = "{spec.compound}": the data name no compounds. Use fluid = "..." instead.'
            )
        return fluid, list(tables)
    choices = listed((f'"{compound.name}"' for compound in compounds.values()), 20)
    wanted = spec.compound or (fluid.name if fluid else "")
    chosen = next(
        (compound for compound in compounds.values() if same_compound(wanted, compound)), None
    )
    if not chosen and spec.compound:
        raise InputError(
            f'{place} has no usable data for the compound "{spec.compound}". It has: {choices}.'
        )
    if not chosen and len(compounds) > 1:
        first = next(iter(compounds.values())).name
        cause = f'and none is the fluid "{wanted}"' if wanted else "and a fit takes one"
        raise InputError(
            f'{place} has data for {choices}, {cause}. Choose it: compound = "{first}".'
        )
    chosen = chosen or next(iter(compounds.values()))
    if fluid and not same_compound(fluid.name, chosen):
        _compare(place, fluid, chosen, bool(spec.compound), notices)
    ours = [
        table
        for table in tables
        if not table.compound or same_compound(table.compound.name, chosen)
    ]
    return (fluid.filled_from(chosen) if fluid else chosen), ours


def _compare(
    place: str, fluid: Fluid, compound: Fluid, asked_for: bool, notices: list[Notice]
) -> None:
    """The names differ: that is an error if they must be different substances, and a warning if they may be."""
    masses = fluid.molar_mass, compound.molar_mass
    heavier = masses[0] and masses[1] and not math.isclose(masses[0], masses[1], rel_tol=0.005)
    said = f'{place} has data for "{compound.name}", but the fluid is "{fluid.name or "unnamed"}"'
    if heavier or (known_fluid(fluid.name) and known_fluid(compound.name)):
        weights = (
            f" ({masses[1] * 1e3:.6g} and {masses[0] * 1e3:.6g} g/mol)"
            if masses[0] and masses[1]
            else ""
        )
        raise InputError(
            f"{said}{weights}. Correct the config's fluid, or remove it to take the file's."
        )
    if fluid.name and not asked_for:
        message = (
            f'{said}. They are taken to be the same; confirm it with compound = "{compound.name}".'
        )
        notices.append(Notice("fluid-assumed", message))
