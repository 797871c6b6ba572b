"""The base of every table that users write in TOML, and its errors in plain words."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from fitkit.core.errors import InputError, suggest

Amount = float | str  # a number, or text with its unit
_KeyPath = tuple[Any, ...]  # the keys and list indices that lead to a value
_KeyFailure = Mapping[str, Any]  # one of pydantic's errors

_KINDS = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
}


class Section(BaseModel):
    """A TOML table: unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, strict=True, defer_build=True
    )


AnySection = TypeVar("AnySection", bound=Section)


def checked(
    section: type[AnySection], table: Any, prefix: tuple[str, ...] = ()
) -> tuple[AnySection | None, list[str]]:
    """Validate a table.

    Args:
        section: The keys that it may have.
        table: What the user wrote.
        prefix: The keys under which it stands, for messages.

    Returns:
        The validated table, or else None and everything that is wrong, one line for each key.
    """
    try:
        return section.model_validate(table), []
    except ValidationError as error:
        return None, [str(each) for each in _plain_errors(section, table, error, prefix)]


def problems(section: type[Section], table: Any, prefix: tuple[str, ...] = ()) -> list[str]:
    """Only what `checked` finds wrong."""
    _, found = checked(section, table, prefix)
    return found


def validated(section: type[AnySection], table: Any, label: str) -> AnySection:
    """The validated table, or an `InputError` with all that is wrong with the file `label`."""
    try:
        return section.model_validate(table)
    except ValidationError as error:
        raise _combine(label, _plain_errors(section, table, error)) from None


def raise_all(label: str, found: Sequence[str | InputError]) -> None:
    """Report every problem of a config in one error, if there is any.

    Args:
        label: The config's name in messages.
        found: The problems. The keys of those that are errors are kept.
    """
    if found:
        raise _combine(label, found)


def _combine(label: str, found: Sequence[str | InputError]) -> InputError:
    keys: list[str] = []
    for problem in found:
        if isinstance(problem, InputError):
            keys += problem.keys
    lines = list(dict.fromkeys(map(str, found)))
    if len(lines) == 1:
        return InputError(lines[0], place=label, key=keys)
    indented = "\n".join(f"  {line}" for line in lines)
    return InputError(f"{label} has {len(lines)} problems:\n{indented}", key=keys)


def _plain_errors(
    section: type[Section], table: Any, error: ValidationError, prefix: tuple[str, ...] = ()
) -> list[InputError]:
    """Pydantic's failures in plain words, with one error for each key."""
    failures_at: dict[_KeyPath, list[_KeyFailure]] = {}
    for failure in error.errors():
        path = _path_in(table, failure["loc"])
        if failure["type"] == "missing":
            path += failure["loc"][-1:]
        failures_at.setdefault(path, []).append(failure)
    # A value that may take several forms fails as each of them; the deepest failure says most.
    parents = set()
    for path in failures_at:
        for depth in range(len(path)):
            parents.add(path[:depth])
    errors = []
    for path, failures in failures_at.items():
        if path not in parents:
            explanation = InputError(_explain(section, path, failures))
            errors.append(explanation.under(_dotted(prefix + path)))
    return errors


def _path_in(table: Any, location: _KeyPath) -> _KeyPath:
    """A failure's location without the names of union members."""
    path = []
    for step in location:
        is_key = isinstance(table, Mapping) and step in table
        is_index = isinstance(table, list) and isinstance(step, int)
        if is_key or is_index:
            path.append(step)
            table = table[step]
    return tuple(path)


def _dotted(path: _KeyPath) -> str:
    """A path as users see it, such as dataset[1].units, with lists counted from 1."""
    text = ""
    for step in path:
        if isinstance(step, int):
            text += f"[{step + 1}]"
        else:
            text += f".{step}"
    return text.lstrip(".") or "config"


def _explain(section: type[BaseModel], path: _KeyPath, failures: Sequence[_KeyFailure]) -> str:
    first = failures[0]
    if first["type"] == "missing":
        return "this key is required."
    if first["type"] == "extra_forbidden":
        known_keys = _section_at(section, path[:-1]).model_fields
        advice = suggest(str(path[-1]), known_keys) or "There are no options here."
        return f"unknown key. {advice}"
    found = json.dumps(first["input"], default=str, ensure_ascii=False, skipkeys=True)[:80]
    if first["type"] == "literal_error":
        choices = first["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{found} is not a choice. {suggest(str(first['input']), choices)}"
    if first["type"] == "value_error":
        return f"found {found}; {first['ctx']['error']}"
    expected = dict.fromkeys(map(_expected_kind, failures))
    return f"found {found}; expected {' or '.join(expected)}."


def _expected_kind(failure: _KeyFailure) -> str:
    if failure["type"] in _KINDS:
        return _KINDS[failure["type"]]
    return str(failure["msg"]).replace("Input should be", "a value")


def _section_at(section: type[BaseModel], path: _KeyPath) -> type[BaseModel]:
    """The section that `path` leads to from the outer `section`."""
    for step in path:
        if step in section.model_fields:
            section = _section_in(section.model_fields[step].annotation) or section
    return section


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """The first section within a type such as `list[DatasetSpec] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        section = _section_in(argument)
        if section:
            return section
    return None
