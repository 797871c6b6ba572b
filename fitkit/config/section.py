"""The base of every table that users write in TOML, and its errors in plain words."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from fitkit.core.errors import InputError, suggest

Amount = float | str  # a number, or text with its unit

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
        by_key: dict[tuple[Any, ...], list[Mapping[str, Any]]] = {}
        for item in error.errors():
            path = _path_in(table, item["loc"])
            if item["type"] == "missing":
                path += item["loc"][-1:]
            by_key.setdefault(path, []).append(item)
    # A value that may take several forms fails as each of them; the deepest failure says most.
    parents = {path[:depth] for path in by_key for depth in range(len(path))}
    found = []
    for path, items in by_key.items():
        if path not in parents:
            found.append(f"{_dotted(prefix + path)}: {_explain(section, path, items)}")
    return None, found


def problems(section: type[Section], table: Any, prefix: tuple[str, ...] = ()) -> list[str]:
    """Only what `checked` finds wrong."""
    return checked(section, table, prefix)[1]


def validated(section: type[AnySection], table: Any, label: str) -> AnySection:
    """The validated table, or an `InputError` with all that is wrong with the file `label`."""
    valid, found = checked(section, table)
    raise_all(label, found)
    assert valid is not None
    return valid


def _path_in(table: Any, location: tuple[Any, ...]) -> tuple[Any, ...]:
    """An error's location without the names of union members."""
    path = []
    for step in location:
        if (isinstance(table, Mapping) and step in table) or (
            isinstance(table, list) and isinstance(step, int)
        ):
            path.append(step)
            table = table[step]
    return tuple(path)


def _dotted(path: tuple[Any, ...]) -> str:
    return (
        "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(
            "."
        )
        or "config"
    )


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _explain(
    section: type[BaseModel], path: tuple[Any, ...], items: list[Mapping[str, Any]]
) -> str:
    first = items[0]
    if first["type"] == "missing":
        return "this key is required."
    if first["type"] == "extra_forbidden":
        for step in path[:-1]:
            if step in section.model_fields:
                section = next(_sections(section.model_fields[step].annotation), section)
        return f"unknown key. {suggest(str(path[-1]), section.model_fields) or 'There are no options here.'}"
    found = json.dumps(first["input"], default=str, ensure_ascii=False, skipkeys=True)[:80]
    if first["type"] == "literal_error":
        choices = first["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{found} is not a choice. {suggest(str(first['input']), choices)}"
    if first["type"] == "value_error":
        return f"found {found}; {first['ctx']['error']}"
    expected = (
        _KINDS.get(item["type"]) or item["msg"].replace("Input should be", "a value")
        for item in items
    )
    return f"found {found}; expected {' or '.join(dict.fromkeys(expected))}."


def raise_all(label: str, found: Sequence[str]) -> None:
    """Reports every problem of a config in one error."""
    found = list(dict.fromkeys(found))
    if len(found) == 1:
        raise InputError(f"{label}: {found[0]}")
    if found:
        raise InputError(
            f"{label} has {len(found)} problems:\n" + "\n".join(f"  {line}" for line in found)
        )
