"""What a config says of its parameters together: ties (`expr`), and values by group (`per`)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from fitkit.config.parameter_set import ParameterSpec
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Node, names_in, substituted
from fitkit.core.equation.parser import parse
from fitkit.core.errors import InputError, listed, suggest
from fitkit.models.expression import CONSTANTS


def member_name(name: str, label: str) -> str:
    """The name of a parameter's value for one group, such as "A[Smith]"."""
    return f"{name}[{label}]"


def split_member(name: str) -> tuple[str, str | None]:
    """The inverse of `member_name`; the label is None for any other name."""
    stem, bracket, rest = name.partition("[")
    if bracket and rest.endswith("]"):
        return stem, rest[:-1]
    return name, None


def entry_for(name: str, entries: Mapping[str, ParameterSpec]) -> ParameterSpec:
    """A parameter's entry. That for one group is laid over that for all."""
    stem, label = split_member(name)
    own = entries.get(name, ParameterSpec())
    if label is None or stem not in entries:
        return own
    return entries[stem].model_copy(update=own.model_dump(exclude_none=True) | _prior_of(own))


def _prior_of(entry: ParameterSpec) -> dict[str, object]:
    return {"prior": entry.prior} if entry.prior else {}


@dataclass(frozen=True)
class Links:
    """The ties and the groups of a config.

    Attributes:
        ties: A step for each parameter that follows from others, in the order of computing.
        helpers: Parameters that the model lacks, and that only ties use.
        column: What tells the groups apart; "" if there are none.
        grouped: The parameters with a value for each group, and the ties that follow from those.
        texts: Each tie as the user wrote it.
    """

    ties: Equation = field(default_factory=lambda: Equation(()))
    helpers: Sequence[str] = ()
    column: str = ""
    grouped: Collection[str] = ()
    texts: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.texts or self.column)


def links_of(entries: Mapping[str, ParameterSpec], own_names: Sequence[str]) -> Links:
    """The links in a `[parameters]` table, for a model with these parameters."""
    texts = {name: entry.expr for name, entry in entries.items() if entry.expr is not None}
    columns = {name: entry.per for name, entry in entries.items() if entry.per is not None}
    if not texts and not columns:
        return Links()
    for name in (*texts, *columns):
        _check_entry(name, entries[name])
    if len(set(columns.values())) > 1:
        problem = f"per names {listed(dict.fromkeys(columns.values()))}, and may name one column."
        raise InputError(problem, hint="Add a column that joins them.").under("parameters")
    known = [*own_names, *entries]
    trees = {name: _tree(name, text, known) for name, text in texts.items()}
    ties = _in_order(trees)
    grouped = set(columns)
    for step in ties.steps:
        if grouped & set(names_in(step.right)):
            grouped.add(step.name)
    helpers = [name for name in ties.names if name not in own_names]
    return Links(ties, helpers, next(iter(columns.values()), ""), grouped, texts)


def _check_entry(name: str, entry: ParameterSpec) -> None:
    key = f"parameters.{name}"
    if split_member(name)[1] is not None:
        raise InputError("one group's value can have neither expr nor per.").under(key)
    if entry.expr is None:
        return
    others = [each for each in ("per", "min", "max", "prior") if getattr(entry, each) is not None]
    if entry.vary:
        others.append("vary")
    if others:
        problem = f"with expr it follows from the others, and so can have no {listed(others)}."
        raise InputError(problem).under(key)


def _tree(name: str, text: str, known: Sequence[str]) -> Node:
    try:
        tree = parse(text)
        constants = {key: value for key, value in CONSTANTS.items() if key not in known}
        tree = substituted(tree, constants)
        for used in names_in(tree):
            if used not in known:
                hint = f"{suggest(used, known)} A further one is declared as {used} = {{}}."
                raise InputError(f'"{used}" is no parameter.', hint=hint)
    except InputError as error:
        raise error.under(f"parameters.{name}.expr") from None
    return tree


def _in_order(trees: Mapping[str, Node]) -> Equation:
    graph = {
        name: [each for each in names_in(tree) if each in trees] for name, tree in trees.items()
    }
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        problem = f"{listed(error.args[1][1:])} would follow from itself, by way of expr."
        raise InputError(problem).under("parameters") from None
    return Equation(tuple(Step.of(name, trees[name]) for name in order))
