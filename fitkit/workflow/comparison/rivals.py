"""Further candidates on one config's data: other models, published sets and a table of sets."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np

from fitkit.config.parameter_set import ModelSpec, ParameterSet
from fitkit.core.errors import InputError, listed
from fitkit.core.files import read_file
from fitkit.core.notices import Notice
from fitkit.models import model_class
from fitkit.results.record import Record
from fitkit.workflow.comparison.given_sets import score_set
from fitkit.workflow.comparison.host import Host
from fitkit.workflow.comparison.lineup import Entrant, Lineup, line_up, quick_fit
from fitkit.workflow.comparison.published import lennard_jones_sets, shipped_for
from fitkit.workflow.comparison.set_tables import read_sets


@dataclass(frozen=True)
class Rivals:
    """What is to join a comparison.

    Attributes:
        models: Each is fitted.
        published: Whether the sets that are known for the fluid are scored.
        sets: A table with a set in each row.
    """

    models: Sequence[str] = ()
    published: bool = False
    sets: Path | None = None

    @classmethod
    def of(cls, models: Iterable[str], published: bool, sets: str | PathLike[str] | None) -> Self:
        """From a user's arguments, in which commas may part the names of models."""
        text = models if isinstance(models, str) else ",".join(models)
        return cls(text.replace(",", " ").split(), published, Path(sets) if sets else None)

    @property
    def has_sets(self) -> bool:
        """Whether any set is to be scored."""
        return self.published or self.sets is not None


def line_up_with(
    entrants: Sequence[Entrant], rivals: Rivals, first_stage: Record | None = None
) -> Lineup:
    """The entrants, and their rivals on the data of the first.

    Args:
        entrants: The runs and configs that were named.
        rivals: What is to join them.
        first_stage: The fit from which the first entrant holds values, if that is at hand.
    """
    lineup = line_up(entrants)
    if not entrants or not (rivals.models or rivals.has_sets):
        return lineup
    first = entrants[0].fit or entrants[0].given
    assert first is not None
    host = Host.of(first)
    earlier = Host.of(first_stage) if first_stage else None
    records = _renamed(lineup.records, host, rivals)
    notices = list(lineup.notices)

    sets: list[tuple[str, ParameterSet, bool]] = []
    if rivals.sets:
        from_table, of_table = read_sets(read_file(rivals.sets), host)
        sets += [(name, given, True) for name, given in from_table]
        notices += of_table
    if rivals.published:
        sets += [(name, given, False) for name, given in _published(host, notices)]
    is_fitted = entrants[0].fit is not None and bool(first.findings.free_names)
    for name in dict.fromkeys(rivals.models):
        if name != host.model.name or not is_fitted:
            _add_model(host, name, records, notices)
    for wanted, given, is_users in sets:
        name = _unused(wanted, records)
        try:
            scored = score_set(host, name, given, earlier)
            twin = None if is_users else _twin(scored, lineup.records)
            records[twin or name] = scored
        except InputError as error:
            notices.append(Notice("set-left-out", _left_out(name, error), is_users))
    if len(records) < 2:
        reasons = " ".join(notice.message for notice in notices)
        raise InputError(f"There is nothing to compare {listed(records)} with.", hint=reasons)
    return replace(lineup, records=records, notices=notices)


def _renamed(records: dict[str, Record], host: Host, rivals: Rivals) -> dict[str, Record]:
    """A lone fit is named for what it is among the rivals."""
    if len(records) > 1:
        return dict(records)
    ((name, record),) = records.items()
    potential = host.model.pair_potential()
    holds_potential = potential and potential.sigma not in host.case.free_names
    if holds_potential or not record.findings.free_names:
        return {name: record}
    return {host.model.name if rivals.models else "refit": record}


def _left_out(name: str, error: InputError) -> str:
    return f"{name} is left out: {str(error).removeprefix(f'{name}: ')}"


def _add_model(host: Host, name: str, records: dict[str, Record], notices: list[Notice]) -> None:
    """A model that cannot give the data's properties is refused. One that fails is a warning."""
    try:
        job = host.job(name, ModelSpec(name=name), {})
    except InputError as error:
        raise error.within("--models") from None
    try:
        records[_unused(name, records)] = quick_fit(job)
    except InputError as error:
        notices.append(Notice("set-left-out", _left_out(name, error)))


def _published(host: Host, notices: list[Notice]) -> Iterator[tuple[str, ParameterSet]]:
    """The known sets that give any of the host's properties."""
    fluid = host.model.fluid
    if not fluid.name:
        hint = 'Name it in the config, as in fluid = "argon".'
        raise InputError("the fluid is not known.", place="--published", key="fluid", hint=hint)
    sets = shipped_for(fluid)
    if host.model.pair_potential():
        from_library, of_constants = lennard_jones_sets(fluid)
        sets |= from_library
        notices += of_constants
    found = False
    for name, given in sets.items():
        offered = model_class(given.model.name)(given.model.options).needs().properties
        is_adopted = given.model.name == "lennard-jones" and host.model.pair_potential()
        if is_adopted or set(offered) & set(host.properties):
            found = True
            yield name, given
    if not found:
        message = f"No published set of {fluid.name} is known for {listed(host.properties)}."
        notices.append(Notice("no-published-sets", message))


def _twin(record: Record, others: Mapping[str, Record]) -> str | None:
    """The name under which the config has the same set already."""
    for name, other in others.items():
        is_alike = other.findings.free_names == record.findings.free_names
        is_alike &= other.findings.options == record.findings.options
        is_alike &= list(other.findings.parameters) == list(record.findings.parameters)
        if is_alike and np.allclose(other.theta, record.theta, rtol=1e-7, atol=0):
            return name if other.findings.model == record.findings.model else None
    return None


def _unused(name: str, records: dict[str, Record]) -> str:
    """The name, with a number after it if it is taken."""
    free, number = name, 1
    while free in records:
        number += 1
        free = f"{name} ({number})"
    return free
