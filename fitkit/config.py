"""The config: its keys, and reading it from TOML."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from fitkit.data.files import decode
from fitkit.data.observations import InputFile
from fitkit.data.spec import DatasetSpec
from fitkit.messages import InputError
from fitkit.models.published import ParameterEntry, ParameterSet
from fitkit.schema import Section

REFERENCES = ("start_from", "hold_from")


class OptimizerSpec(Section):
    method: str = "auto"
    objective: Literal["squares", "aad", "huber"] = "squares"
    residuals: Literal["auto", "relative", "absolute"] = "auto"

    @property
    def uses_stated(self) -> bool:
        """Whether stated uncertainties weight the fit."""
        return self.residuals == "auto" and self.objective != "aad"


class UncertaintySpec(Section):
    methods: list[Literal["covariance", "bootstrap", "mcmc", "profile"]] = Field(default=["covariance"])
    level: float = Field(default=0.95, gt=0, lt=1)
    samples: int = Field(default=1000, ge=10, le=1_000_000)
    scale: Literal["auto", "scatter", "stated"] = "auto"
    resample: Literal["residuals", "sources"] = "residuals"


class ReportSpec(Section):
    figures: bool = True
    deviation: Literal["calc-exp", "exp-calc"] = "calc-exp"
    statistics: Literal["auto", "relative", "absolute"] = "auto"
    digits: int | None = Field(default=None, ge=1, le=17)
    formats: list[Literal["png", "pdf", "svg"]] = Field(default=["png", "pdf"], min_length=1)


class SetSpec(Section):
    """One of `[sets]`. Any other key is a parameter."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ParameterEntry]

    model: dict[str, Any] | None = None
    optimizer: OptimizerSpec | None = None
    start_from: str | None = None
    hold_from: str | None = None


def as_list(entry: Any) -> Any:
    """A single [dataset] table is short for a list of one."""
    return [entry] if isinstance(entry, dict) else entry


class Config(ParameterSet):
    name: str = ""
    seed: int = Field(1, ge=0, lt=2**32)
    start_from: str | None = None
    hold_from: str | None = None
    for_each: str | None = None
    dataset: Annotated[list[DatasetSpec], BeforeValidator(as_list)] = Field(default_factory=list)
    sets: dict[str, SetSpec] = Field(default_factory=dict, max_length=100)
    optimizer: OptimizerSpec = Field(default_factory=OptimizerSpec)
    uncertainty: UncertaintySpec = Field(default_factory=UncertaintySpec)
    report: ReportSpec = Field(default_factory=ReportSpec)


def parse_toml(file: InputFile) -> dict[str, Any]:
    text = decode(file)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file.name} is nested too deeply to be a config.") from None
    except ValueError as error:
        hint = 'Lines look like name = "text"; write a path with / and text in straight quotes.'
        if not file.name.lower().endswith(".toml"):
            hint = "If this is a data file, `fitkit init` writes a config for it."
        raise InputError(f"{file.name} is not valid TOML: {error}. {hint}") from None


def to_toml(table: Mapping[str, Any]) -> bytes:
    import tomli_w

    return tomli_w.dumps(table).encode()


def raise_all(label: str, found: Sequence[str]) -> None:
    """Reports every problem of a config in one error."""
    found = list(dict.fromkeys(found))
    if len(found) == 1:
        raise InputError(f"{label}: {found[0]}")
    if found:
        raise InputError(f"{label} has {len(found)} problems:\n" + "\n".join(f"  {line}" for line in found))
