"""The config: its keys, and reading it from TOML."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterEntry, ParameterSet
from fitkit.config.section import Section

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
    methods: list[Literal["covariance", "bootstrap", "mcmc", "profile"]] = Field(
        default=["covariance"]
    )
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
