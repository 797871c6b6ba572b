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
    """One dataset: where its points come from, how they are read, and how they count in the fit.

    Attributes:
        path: A file, a glob pattern or a list of them, relative to the config.
        coolprop: A grid to compute, in place of `path`.
        source: The paper or laboratory, as it is labelled in tables.
        origin: How the values came about.
        sheet: A workbook's sheet, by name or counted from 1.
        separator: The mark between cells; " " is any run of spaces.
        decimal: The decimal mark.
        compound: Which to take, where the file has several.
        properties: Which of the model's properties to take; by default all that are there.
        columns: For a quantity, the header of its column, or its position from 1.
        units: For a quantity, the unit that replaces the header's.
        uncertainty: For a quantity, its standard random uncertainty.
        coverage: The coverage factor k of the file's uncertainties.
        systematic: For a quantity, the standard uncertainty that a source's points share.
        where: For a quantity or a column, the value, range or list of values to take.
        exclude: Lines of the file that are reported but not fitted.
        weight: A factor on the squared residuals.
        fit: False to report the deviations without fitting.
    """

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
        """`path` as a list, which is empty if there is none."""
        if isinstance(self.path, str):
            return [self.path]
        return self.path or []


def reading_spec(sheet: str | None, decimal: str | None) -> DatasetSpec:
    """A dataset with only the options --sheet and --decimal, which decide how a file is read."""
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal is "{decimal}"; it must be "." or ",".', key="decimal")
    return DatasetSpec.model_validate({"sheet": sheet, "decimal": decimal})
