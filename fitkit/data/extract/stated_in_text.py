"""The uncertainties of a dataset's quantities that only a footnote states."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import listed
from fitkit.core.mixtures import EXCESS_PROPERTIES
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.uncertainty_columns import columns_named, means
from fitkit.data.reshape.footnotes import FootnoteUncertainty, footnote_uncertainties
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.table import Table


def unused_footnotes(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, blocks: Sequence[Observations]
) -> dict[str, FootnoteUncertainty]:
    """By the model's name, the footnotes' uncertainties of what has none in a column or the config.

    A dataset has one setting for all its files, so there are none if the files differ.
    """
    names = []
    for block in blocks:
        own = [block.quantity, *needs.properties.get(block.quantity, ())]
        names += [name for name in own if name not in block.uncertainty]
        is_derived = any(table.made(block.quantity) for table in tables)
        if is_derived and block.quantity in EXCESS_PROPERTIES and block.quantity in names:
            names.append(EXCESS_PROPERTIES[block.quantity])
    found = [_of_table(TableView(table, spec, needs), names) for table in tables]
    return found[0] if all(each == found[0] for each in found) else {}


def _of_table(view: TableView, names: Sequence[str]) -> dict[str, FootnoteUncertainty]:
    if not view.table.margins:
        return {}
    found = {}
    for stated in footnote_uncertainties(view.table.margins):
        for name in names:
            column = view.find(name)
            quantity = parse_header(f"{stated.subject}/{stated.unit}".strip("/%")).quantity
            is_meant = column in columns_named(view, stated.subject)
            if column and quantity:
                found_as = view.needs.read_as(name).found_as
                is_meant = is_meant or quantity in (column.heading.quantity, found_as)
            if is_meant and not any(means(view, key, column) for key in view.spec.uncertainty):
                lacks_unit = not stated.unit and column is not None and bool(column.heading.unit)
                found[name] = replace(stated, doubtful=stated.doubtful or lacks_unit)
    return found


def footnote_notices(file: str, footnotes: Mapping[str, FootnoteUncertainty]) -> list[Notice]:
    """A note that such uncertainties are not used."""
    if not footnotes:
        return []
    message = (
        f"{file}: the text around the table states an uncertainty of {listed(footnotes)}. It is "
        "used only if the dataset's uncertainty has it. `fitkit init` writes plain amounts there."
    )
    return [Notice("uncertainty-unused", message, warning=False)]
