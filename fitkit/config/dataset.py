"""The `[[dataset]]` table of a config."""

from typing import Annotated, Literal

from pydantic import Field

from fitkit.config.section import Amount, Section
from fitkit.core.errors import InputError


class EvenValues(Section):
    """Evenly spaced values, with both ends."""

    start: Amount
    stop: Amount
    points: int = Field(default=11, ge=2)


class GridSpec(Section):
    """States at which CoolProp computes a dataset. Bare numbers are in K, MPa and mol/L."""

    temperature: Amount | list[Amount] | EvenValues
    pressure: Amount | list[Amount] | EvenValues | None = None
    density: Amount | list[Amount] | EvenValues | None = None


class DatasetSpec(Section):
    path: str | list[str] | None = None
    coolprop: GridSpec | None = None
    source: str | None = None
    origin: Literal["measured", "computed", "synthetic"] | None = None
    sheet: str | int | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    compound: str | None = None
    properties: list[str] | None = None
    columns: dict[str, int | str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    uncertainty: dict[str, Amount] = Field(default_factory=dict)
    coverage: float | None = Field(default=None, gt=0)
    systematic: dict[str, Amount] = Field(default_factory=dict)
    where: dict[str, Amount | list[Amount]] = Field(default_factory=dict)
    exclude: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)
    weight: float = Field(default=1.0, gt=0)
    fit: bool = True

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else self.path or []


def reading_spec(sheet: str | None, decimal: str | None) -> DatasetSpec:
    """The settings that decide how a file is cut into a table, from the text of command-line options."""
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal is "{decimal}"; it must be "." or ",".')
    return DatasetSpec.model_validate({"sheet": sheet, "decimal": decimal})
