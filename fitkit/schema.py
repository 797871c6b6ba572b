"""The base of every table that users write in TOML, and its errors in plain words."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A TOML table: unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True, defer_build=True)
