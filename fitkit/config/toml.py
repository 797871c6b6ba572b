"""Reading and writing TOML."""

import tomllib
from collections.abc import Mapping
from typing import Any

from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode

Toml = dict[str, Any]


def parse_toml(file: InputFile) -> Toml:
    """The table in a TOML file, in any encoding that `decode` knows."""
    text = decode(file)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file.name} is nested too deeply to be a config.") from None
    except ValueError as error:
        hint = 'Lines look like name = "text"; write a path with / and text in straight quotes.'
        if not file.name.lower().endswith(".toml"):
            hint = "If this is a data file, `fitkit init` writes a config for it."
        raise InputError(f"{file.name} is not valid TOML: {error}.", hint=hint) from None


def to_toml(table: Mapping[str, Any]) -> bytes:
    """The content of a TOML file that holds `table`."""
    import tomli_w

    return tomli_w.dumps(table).encode()
