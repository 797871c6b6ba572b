"""Collecting the blocks of one dataset, table by table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.core.ledger import Fate, LedgerEntry
from fitkit.core.mixtures import EXCESS_PROPERTIES, molar_mass_at
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.data.checks.identity import Mark, marks_of
from fitkit.data.checks.impossible import impossible_value_notices
from fitkit.data.checks.one_curve import Conditions, conditions_of
from fitkit.data.checks.pooling import check_pooling
from fitkit.data.checks.regimes import lines_outside_regime, regime_notice
from fitkit.data.checks.repeats import (
    duplicate_notices,
    mean_row_notices,
    row_keys,
    telling_columns,
)
from fitkit.data.checks.series import note_series
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.observe import join_blocks, observe, usable_rows
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import select
from fitkit.data.extract.stated import UNCERTAINTY_KINDS, from_config
from fitkit.data.extract.supplies import B_FROM_ISOTHERMS, Supply
from fitkit.data.extract.values import ColumnValues
from fitkit.data.ledger.columns import account_for_columns
from fitkit.data.ledger.rows import left_out_entries, left_out_notices
from fitkit.data.mixtures.excess import keep_mixtures
from fitkit.data.reshape.virials import second_virials
from fitkit.data.tables.table import Table


@dataclass
class BlockCollector:
    """What the tables of one dataset have given so far.

    Attributes:
        spec: The dataset's settings.
        needs: What the model asks for.
        fluid: The fluid, if it is known.
        units: The units of the columns that have no physical meaning. The first table to give one
            sets it for the later ones.
        notices: The warnings and notes.
        seen: The labels, or the ranges, that each key of `where` had to choose from.
        applied: The config's uncertainties that were used, as in "uncertainty.density".
        blocks: For each property, a block from each table that has it.
        isotherms: The blocks of Z from which B is to be derived.
        lines_outside: For each property, the lines of the points outside the model's regime.
        marks: What the fitted tables say of their fluid.
        conditions: Where their points lie, for a model of one phase.
        shares_file: Whether another dataset of the config reads the same file.
    """

    spec: DatasetSpec
    needs: Needs
    fluid: Fluid | None
    units: dict[str, str]
    notices: list[Notice]
    shares_file: bool = False
    seen: dict[str, set[str]] = field(default_factory=dict)
    applied: set[str] = field(default_factory=set)
    blocks: dict[str, list[Observations]] = field(default_factory=dict)
    isotherms: list[Observations] = field(default_factory=list)
    lines_outside: dict[str, list[int]] = field(default_factory=dict)
    _accounts: list[tuple[TableRows, list[LedgerEntry]]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    conditions: list[Conditions] = field(default_factory=list)
    _keys: dict[str, list[Array]] = field(default_factory=dict)
    _derived_from: set[str] = field(default_factory=set)
    _isotherm_rows: list[tuple[TableRows, Array]] = field(default_factory=list)

    def add_table(self, table: Table, supplies: Sequence[Supply], default_source: str) -> None:
        """Select a table's rows, and take from them each property that it `supplies`."""
        molar_mass = self._molar_mass(table)
        view = TableView(table, self.spec, self.needs, molar_mass, self.units, applied=self.applied)
        view.shares_file = self.shares_file
        names_in_use: set[str] = set()
        for supply in supplies:
            names_in_use.update([supply.read, *supply.inputs])
        rows = TableRows(view, self.fluid, names_in_use)
        select(rows, default_source, self.seen)
        entries = left_out_entries(table, self.spec.exclude)
        compounds = table.labelled("compound")
        if compounds and table.compound:
            view.uses.setdefault(compounds.position, "compound")
        for position in getattr(table.made("mole_fraction"), "made_from", ()):
            view.uses.setdefault(position, "mole_fraction")
        if self.needs.of_mixture and supplies[0].name in EXCESS_PROPERTIES:
            keep_mixtures(rows, supplies[0].name)
            self.notices += table.notices
        if rows.keep.any():
            blocks = [self._add_block(rows, supply, default_source) for supply in supplies]
            stated = self.spec.uncertainty
            bare = [
                each.quantity
                for each in blocks
                if each.quantity not in {*each.uncertainty, *stated}
            ]
            entries += account_for_columns(view, bare)
            self.notices += [*left_out_notices(table, self.spec.exclude), *table.notices]
        self.notices += view.notices
        self._accounts.append((rows, entries))

    def _molar_mass(self, table: Table) -> float | Array | None:
        fractions = table.made("mole_fraction")
        if self.fluid and fractions and "mole_fraction" in self.needs.names:
            return molar_mass_at(self.fluid, fractions.values)
        return self.fluid.molar_mass if self.fluid else None

    def ledger(self) -> list[LedgerEntry]:
        """What became of the rows and the columns of the tables, once all is derived."""
        entries = []
        for rows, others in self._accounts:
            entries += [*rows.account.entries(), *others]
        return entries

    def _add_block(self, rows: TableRows, supply: Supply, default_source: str) -> Observations:
        keep = usable_rows(rows, supply.read, supply.inputs)
        block = observe(rows, supply.read, supply.inputs, keep, default_source)
        if block.pure_values:
            self._derived_from.add(EXCESS_PROPERTIES[supply.name])
        input_columns = [rows.read(name).column for name in supply.inputs]
        check_pooling(rows.view, keep & ~rows.excluded, [each for each in input_columns if each])
        note_series(rows.view, keep, block, supply.inputs)
        if self.spec.fit and not (self.fluid and self.fluid.components):
            self.marks += marks_of(rows.view.table, keep & ~rows.excluded, self.fluid)
        if self.needs.of_columns:
            self.units.update(block.units)
        checked = keep
        if block.pure_values:  # they are no points, but enter every point
            checked = keep | np.isin(rows.read("mole_fraction").values, [0, 1])
        rows.view.notices += impossible_value_notices(rows, checked, [supply.read, *supply.inputs])
        rows.view.notices += mean_row_notices(block, supply.inputs)
        rows.account.record(keep & rows.excluded, "set aside", "by exclude", overrule=True)
        if supply != B_FROM_ISOTHERMS:
            fate: Fate = "used" if self.spec.fit else "set aside"
            reason = "fitted" if self.spec.fit else "scored only, by fit = false"
            rows.account.record(keep & ~rows.excluded, fate, reason, overrule=True)
        if supply == B_FROM_ISOTHERMS:
            self.isotherms.append(block)
            self._isotherm_rows.append((rows, keep))
        elif len(block):
            self.blocks.setdefault(supply.name, []).append(block)
            others = telling_columns(rows.view.table, keep) if self.needs.of_columns else []
            self._keys.setdefault(supply.name, []).append(row_keys(block, others))
            regime = self.needs.regimes.get(supply.name)
            if regime == "one phase":
                fitted = keep & ~rows.excluded & self.spec.fit
                self.conditions.append(conditions_of(rows, supply.name, supply.inputs, fitted))
            elif regime:
                lines = lines_outside_regime(rows, block, regime)
                self.lines_outside.setdefault(supply.name, []).extend(lines.tolist())
        return block

    def _account_for_isotherms(self, is_used: Array) -> None:
        start = 0
        for rows, keep in self._isotherm_rows:
            used = keep.copy()
            used[keep] = is_used[start : start + keep.sum()]
            start += keep.sum()
            rows.account.record(used, "used", "to derive B")
            rows.account.record(keep, "unused", "too dense to derive B from, or on no isotherm")

    def derive_second_virials(self, first_table: Table) -> None:
        """Add a block of B from the isotherms, if there are any. Messages name `first_table`."""
        if not self.isotherms:
            return
        block, is_used = second_virials(join_blocks(self.isotherms), self.fluid, self.notices)
        self._account_for_isotherms(is_used)
        name = block.quantity
        view = TableView(first_table, self.spec, applied=self.applied)
        values = ColumnValues(block.measured, block.units[name])
        stated = {"uncertainty": block.uncertainty, "systematic": block.systematic}
        for kind in UNCERTAINTY_KINDS:
            given = from_config(view, kind, name, values)
            if given is None:
                continue
            if kind == "uncertainty" and (given == 0).any():
                raise InputError(
                    f"uncertainty.{name} is zero, which would give infinite weight.",
                    key=f"uncertainty.{name}",
                    hint='Write "none" instead.',
                )
            stated[kind] = {} if np.isnan(given).all() else {name: given}
        block = replace(block, uncertainty=stated["uncertainty"], systematic=stated["systematic"])
        self.blocks.setdefault(name, []).append(block)

    def joined(self, properties: Iterable[str]) -> list[Observations]:
        """One block for each of these properties that has any points, in their order."""
        return [join_blocks(self.blocks[name]) for name in properties if name in self.blocks]

    def warn_of_unused_uncertainties(self, file: str) -> None:
        """Add a warning, under this file's name, for each uncertainty that no table has used."""
        for kind in UNCERTAINTY_KINDS:
            for name in getattr(self.spec, kind):
                is_derived_from = kind == "uncertainty" and name in self._derived_from
                if f"{kind}.{name}" not in self.applied and not is_derived_from:
                    message = (
                        f"{file}: {kind}.{name} has no effect: "
                        "the fit takes no such values from this dataset."
                    )
                    self.notices.append(Notice("uncertainty-unused", message))

    def warn_of_duplicates(self, joined: Sequence[Observations]) -> None:
        """Add a warning for the first block in which many rows repeat; others share its rows."""
        for block in joined:
            keys = np.concatenate(self._keys.get(block.quantity, [[]]))
            notices = duplicate_notices(block, keys) if len(keys) == len(block) else []
            self.notices += notices
            if notices:
                return

    def warn_of_regimes(self, joined: Sequence[Observations]) -> None:
        """Add a warning for each fitted block that has points outside the model's regime."""
        for block in joined:
            lines = self.lines_outside.get(block.quantity)
            if lines and self.spec.fit:
                self.notices.append(regime_notice(block, self.needs.regimes[block.quantity], lines))
