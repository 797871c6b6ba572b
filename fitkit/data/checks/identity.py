"""What a whole table says of its fluid, so that different ones are not fitted together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, is_identified, is_name_of, known_fluid
from fitkit.core.notices import Notice
from fitkit.data.checks.pooling import distinct_labels, is_composition
from fitkit.data.tables.table import Table

_AFTER_OF = re.compile(
    r"\bof (?:(?:pure|liquid|gaseous|compressed|dilute|saturated) )*([\w(),-]{4,})"
)
_OF_MIXTURE = re.compile(r"(?i)\+|mixture|solution|aqueous|calibrat")


@dataclass(frozen=True)
class Mark:
    """One thing that tells a table's fluid from others.

    Attributes:
        place: The table.
        kind: The name of a column of compositions; "" for a fluid that is named around the table.
        value: The one composition of its rows, or the fluid.
    """

    place: str
    kind: str
    value: str


def marks_of(table: Table, keep: Array, fluid: Fluid | None) -> list[Mark]:
    """The composition of the rows of `keep`, and the fluid that the sheet, title or file names."""
    marks = []
    for column in table.columns:
        labels = distinct_labels(column, keep) if is_composition(column) else []
        if len(labels) == 1:
            marks.append(Mark(table.place, column.heading.name, labels[0]))
    if table.margins and not table.compound:
        named = _fluids_named(table, table.margins.titles)
        if len(named) == 1 and not (fluid and any(is_name_of(name, fluid) for name in named)):
            marks.append(Mark(table.place, "", named[0]))
    return marks


def _fluids_named(table: Table, titles: Sequence[str]) -> list[str]:
    names = [table.sheet or "", PurePath(table.file).stem, *titles]
    for title in titles:
        if _OF_MIXTURE.search(title):
            return []
        names += _AFTER_OF.findall(title)
    known = [known_fluid(name) for name in names if len(name) > 3]
    return list(dict.fromkeys(each.name for each in known if each))


def check_marks(marks: Sequence[Mark], fluid: Fluid | None, of_columns: bool) -> list[Notice]:
    """Refuse tables of different compositions, and warn of a fluid that is not the config's.

    A formula may be meant for several compositions, so with `of_columns` that is a warning too.
    """
    notices = []
    first_of_kind: dict[str, Mark] = {}
    for mark in marks:
        first = first_of_kind.setdefault(mark.kind, mark)
        if not mark.kind and fluid and is_identified(fluid):
            message = f"{mark.place} seems to be about {mark.value}, and is fitted as {fluid.name}."
            notices.append(Notice("fluid-assumed", message))
        elif first.value != mark.value:
            problem = (
                f"{first.place} and {mark.place} differ in their {mark.kind or 'fluid'} "
                f"({first.value} and {mark.value})"
            )
            if mark.kind and not of_columns:
                hint = "Fit each with a config of its own."
                raise InputError(f"{problem}, and the model is for one fluid.", hint=hint)
            notices.append(Notice("fluid-assumed", f"{problem}, and are fitted as one fluid."))
    return notices
