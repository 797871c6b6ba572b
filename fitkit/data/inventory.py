"""The data sets that a file holds. Each is one property of one system in one phase."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fitkit.config.dataset import DatasetSpec
from fitkit.core.files import InputFile
from fitkit.core.fluids import exact_key
from fitkit.core.numerals import MISSING
from fitkit.core.observations import Needs
from fitkit.core.quantities import PROPERTIES
from fitkit.data.checks.one_curve import clear_phases
from fitkit.data.extract.columns import TableView, columns_in_words
from fitkit.data.extract.dataset_tables import read_dataset
from fitkit.data.extract.rows import TableRows
from fitkit.data.mixtures.choice import named_in, opened_tables
from fitkit.data.mixtures.composition import compositions_in
from fitkit.data.mixtures.systems import components_of
from fitkit.data.property_columns import (
    obstacle_of,
    property_columns,
    property_name,
)
from fitkit.data.reshape.footnotes import footnote_uncertainties
from fitkit.data.reshape.needed_columns import (
    VAPOUR_PRESSURE,
    with_needed_columns,
    with_other_phases,
)
from fitkit.data.tables.table import Table

_ANY_PROPERTY = Needs(dict.fromkeys(PROPERTIES, ()))
_ANY_PHASE = Needs({}, regimes={"density": "one phase"})


@dataclass(frozen=True)
class DataSet:
    """One property of one system in one phase, in one file or sheet.

    Attributes:
        quantity: The property's name, or the file's own text where fitkit has none.
        components: The name of each substance; "" for one of a mixture that is not named.
        phase: Or "", where the points show none or pass smoothly from one to another.
        sheet: In a workbook.
        points: How many rows have a value of it.
        obstacle: Why no model can be fitted to it, as a clause; or "".
        names_phase: Whether a config must name its phase, as where the file has others too.
        has_footnotes: Whether the text around its table states uncertainties.
    """

    quantity: str
    components: tuple[str, ...]
    phase: str = ""
    sheet: str | None = None
    points: int = 0
    obstacle: str = ""
    names_phase: bool = False
    has_footnotes: bool = False

    def config(self) -> dict[str, Any]:
        """The keys of a config that take it from its file."""
        dataset: dict[str, Any] = {"sheet": self.sheet} if self.sheet else {}
        if self.names_phase:
            dataset["where"] = {"phase": self.phase}
        if len(self.components) > 1:
            return {"components": list(self.components), "dataset": dataset}
        if self.components:
            dataset["compound"] = self.components[0]
        return {"dataset": dataset}


@dataclass(frozen=True)
class _TableShare:
    """One table's share of a property: its points by phase, and the phases that are certain."""

    subject: DataSet
    phases: Counter[str]
    certain: set[str]


def data_sets_in(file: InputFile) -> list[DataSet]:
    """All of them, in the order of the file. Blocks that continue each other make one."""
    spec = DatasetSpec()
    tables = read_dataset(spec, [file], _ANY_PHASE, None)
    by_subject: dict[tuple[object, ...], list[_TableShare]] = {}
    for table in opened_tables(tables, spec, _ANY_PROPERTY, ()):
        for share in _shares_of(table) if not table.of_other_phase else _shares_of_solid(table):
            subject = share.subject
            system = tuple(sorted(map(exact_key, subject.components)))
            key = subject.quantity, system, subject.sheet, bool(subject.obstacle)
            by_subject.setdefault(key, []).append(share)
    return [found for shares in by_subject.values() for found in _by_phase(shares)]


def _by_phase(shares: Sequence[_TableShare]) -> Iterator[DataSet]:
    has_footnotes = any(share.subject.has_footnotes for share in shares)
    whole = replace(shares[0].subject, has_footnotes=has_footnotes)
    counts = sum((share.phases for share in shares), Counter[str]())
    certain = {phase for share in shares for phase in share.certain} - {""}
    if len(certain) < 2:
        phases = counts.keys() - {""}
        if whole.quantity == VAPOUR_PRESSURE:  # its points lie on the border of two
            phases = certain
        yield replace(whole, phase=min(phases) if len(phases) == 1 else "", points=counts.total())
        return
    for phase, count in counts.items():
        obstacle = whole.obstacle or ("" if phase else "the phase of these points cannot be told")
        yield replace(whole, phase=phase, points=count, obstacle=obstacle, names_phase=True)


def _shares_of_solid(table: Table) -> Iterator[_TableShare]:
    """Those of a mixture that is no fluid, which a fit takes only if it names the phase."""
    (solid,) = with_needed_columns(with_other_phases([table]), PROPERTIES)
    for share in _shares_of(solid):
        yield replace(share, subject=replace(share.subject, names_phase=True))


def _shares_of(table: Table) -> Iterator[_TableShare]:
    has_footnotes = bool(table.margins and footnote_uncertainties(table.margins))
    subject = DataSet("", _components(table), sheet=table.sheet, has_footnotes=has_footnotes)
    columns = {property_name(column.heading): column for column in property_columns(table)}
    if table.problem or not columns:
        obstacle = table.problem or f"no property is recognised among {columns_in_words(table)}"
        for name in columns or dict.fromkeys(map(property_name, table.properties)) or [""]:
            unusable = replace(subject, quantity=name, obstacle=obstacle)
            yield _TableShare(unusable, Counter({"": len(table)}), set())
        return
    molar_mass = table.compound.molar_mass if table.compound else None
    rows = TableRows(TableView(table, DatasetSpec(), molar_mass=molar_mass), table.compound)
    for name, column in columns.items():
        has_value = ~column.holds(MISSING)
        certain = set() if rows.stated_phases is None else set(rows.stated_phases[has_value])
        obstacle = obstacle_of(column, rows)
        if name in PROPERTIES:
            certain.update(clear_phases(rows, name)[has_value])
        counts = Counter(rows.phases()[has_value].tolist())
        yield _TableShare(replace(subject, quantity=name, obstacle=obstacle), counts, certain)


def _components(table: Table) -> tuple[str, ...]:
    if table.problem and table.substances:
        return tuple(table.substances)
    if components_of(table) or (property_columns(table) and compositions_in(table, DatasetSpec())):
        return tuple(component.name for component in named_in(table, DatasetSpec()))
    return (table.compound.name,) if table.compound else ()
