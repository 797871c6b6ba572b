"""The base of the types that are stored as JSON."""

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, ConfigDict

from fitkit.config.section import Section


def _finite_or_none(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


# Strict JSON has neither NaN nor infinity.
NumberOrNone = Annotated[float | None, BeforeValidator(_finite_or_none)]


class Stored(Section):
    """A JSON object. Keys that a later version has added are kept."""

    model_config = ConfigDict(extra="allow")

    def as_dict(self) -> dict[str, Any]:
        """The object as JSON holds it. An optional key that was never set is left out."""
        return self.model_dump(exclude_unset=True)


def plain(value: Any, keep_non_finite: bool = False) -> Any:
    """Turn data into what strict JSON can hold.

    Args:
        value: Numbers, text, paths, and mappings, lists or arrays of them.
        keep_non_finite: Whether NaN and infinity stay; otherwise they become None.

    Returns:
        The same data in Python's own types.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, keep_non_finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, keep_non_finite) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return value if keep_non_finite else _finite_or_none(value)
