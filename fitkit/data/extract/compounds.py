"""Choosing the compound to fit, and matching it with the config's fluid."""

import math
from collections.abc import Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.compound_search import INCHI_KEY
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import (
    MOLAR_MASS_TOLERANCE,
    Fluid,
    exact_key,
    formula_atoms,
    is_identified,
    is_name_of,
    is_same_compound,
    known_fluid,
    those_named,
)
from fitkit.core.notices import Notice
from fitkit.data.extract.columns import files_in_words
from fitkit.data.tables.table import Table

_CORRECT_THE_FLUID = "Correct the config's fluid, or remove it to take the file's."


def choose_compound(
    tables: Sequence[Table], spec: DatasetSpec, fluid: Fluid | None, notices: list[Notice]
) -> tuple[Fluid | None, list[Table]]:
    """The fluid to fit, and the tables that are about it or do not say.

    Args:
        tables: The tables that could be used.
        spec: The dataset's settings.
        fluid: The config's fluid. What it lacks is taken from the file's compound.
        notices: Gets a warning if the two are only assumed to be the same.
    """
    compounds = {}
    for table in tables:
        if table.compound:
            compounds[exact_key(table.compound.name)] = table.compound
    if not compounds:
        if spec.compound and not (fluid and _leaves_no_doubt(tables, spec)):
            raise InputError(
                f'compound = "{spec.compound}": the data name no compounds.',
                key=["compound", "fluid"],
                hint='If a column does, say which: columns = { compound = "HEADER" }. '
                'If all rows are of one fluid, use fluid = "..." instead.',
            )
        return fluid, list(tables)
    place = files_in_words(table for table in tables if table.compound)
    chosen = _pick(list(compounds.values()), spec, fluid, place)
    its_tables = []
    for table in tables:
        if not table.compound or exact_key(table.compound.name) == exact_key(chosen.name):
            its_tables.append(table)
    if not fluid:
        return chosen, its_tables
    _refuse_other_structure(fluid, chosen, place)
    if not (is_name_of(fluid.name, chosen) or is_same_compound(fluid, chosen)):
        mismatch = f'{place} has data for "{chosen.name}", but the fluid is '
        mismatch += f'"{fluid.name or "unnamed"}"'
        _refuse_other_substance(fluid, chosen, mismatch)
        if fluid.name and not spec.compound:
            advice = f'They are taken to be the same; confirm it with compound = "{chosen.name}".'
            notices.append(Notice("fluid-assumed", f"{mismatch}. {advice}"))
    return fluid.filled_from(chosen), its_tables


def _refuse_other_structure(fluid: Fluid, compound: Fluid, place: str) -> None:
    """Refuse a compound whose formula or InChIKey is not that of a fluid from the library."""
    if not fluid.synonyms:
        return
    ours, theirs = formula_atoms(fluid.formula), formula_atoms(compound.formula)
    have_keys = INCHI_KEY.fullmatch(fluid.inchi) and INCHI_KEY.fullmatch(compound.inchi)
    if ours and theirs and ours != theirs:
        of_fluid, of_file = fluid.formula, compound.formula
    elif have_keys and fluid.inchi[:14] != compound.inchi[:14]:  # the rest is on stereoisomers
        of_fluid, of_file = fluid.inchi, compound.inchi
    else:
        return
    problem = f'{place} has data for "{compound.name}" ({of_file}), '
    problem += f'but the fluid is "{fluid.name}" ({of_fluid}).'
    raise InputError(problem, key="fluid", hint=_CORRECT_THE_FLUID)


def _leaves_no_doubt(tables: Sequence[Table], spec: DatasetSpec) -> bool:
    """Whether no column of words, whose meaning is unknown, could name the compounds."""
    for table in tables:
        for column in table.columns:
            is_unknown = not column.heading.about and not column.numeric
            if (
                is_unknown
                and column.heading.name not in spec.where
                and len(set(column.labels())) > 1
            ):
                return False
    return True


def _pick(compounds: list[Fluid], spec: DatasetSpec, fluid: Fluid | None, place: str) -> Fluid:
    """The compound that the config names, or else the only one."""
    wanted = spec.compound or (fluid.name if fluid else "")
    named = those_named(wanted, compounds)
    if len(named) == 1:
        return named[0]
    if fluid and not (spec.compound or named):
        for compound in compounds:
            if is_same_compound(fluid, compound):
                return compound
    choices = listed([f'"{compound.name}"' for compound in compounds], 20)
    if spec.compound:
        raise InputError(
            f'{place} has no usable data for the compound "{spec.compound}".',
            key="compound",
            hint=f"It has: {choices}.",
        )
    if len(compounds) > 1:
        cause = f'and none is the fluid "{wanted}"' if wanted else "and a fit takes one"
        raise InputError(
            f"{place} has data for {choices}, {cause}.",
            key="compound",
            hint=f'Choose it, as in compound = "{compounds[0].name}". '
            'If the column names sources instead, say so: columns = { source = "HEADER" }.',
        )
    return compounds[0]


def _refuse_other_substance(fluid: Fluid, compound: Fluid, mismatch: str) -> None:
    """Their names differ, as `mismatch` says. Refuse them if they cannot be one substance."""
    must_differ = bool(is_identified(fluid) and known_fluid(compound.name))
    if fluid.molar_mass and compound.molar_mass:
        mismatch += f" ({compound.molar_mass * 1e3:.6g} and {fluid.molar_mass * 1e3:.6g} g/mol)"
        if not math.isclose(fluid.molar_mass, compound.molar_mass, rel_tol=MOLAR_MASS_TOLERANCE):
            must_differ = True
    if must_differ:
        raise InputError(f"{mismatch}.", key="fluid", hint=_CORRECT_THE_FLUID)
