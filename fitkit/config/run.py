"""The keys of a run's config."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterEntry, ParameterSet
from fitkit.config.section import Section

# The keys that take values from another set, run or config.
REFERENCES = ("start_from", "hold_from")


class OptimizerSpec(Section):
    """The `[optimizer]` table.

    Attributes:
        method: The optimizer's name; "none" scores the given values.
        objective: What is minimised: squares, absolute deviations, or Huber's blend of the two.
        residuals: "relative" and "absolute" ignore any stated uncertainty.
    """

    method: str = "auto"
    objective: Literal["squares", "aad", "huber"] = "squares"
    residuals: Literal["auto", "relative", "absolute"] = "auto"

    @property
    def uses_stated(self) -> bool:
        """Whether stated uncertainties weight the fit."""
        return self.residuals == "auto" and self.objective != "aad"


class UncertaintySpec(Section):
    """The `[uncertainty]` table.

    Attributes:
        methods: The ways in which the parameters' uncertainty is found.
        level: The level of confidence of intervals and bands.
        samples: Bootstrap replicates, or effective MCMC samples to reach.
        scale: Whether the size of the noise follows from the scatter or is as stated.
        resample: What the bootstrap draws.
        between_sources: "auto" estimates how far sources differ, and adds that to the errors.
            "none" treats all points as independent.
    """

    methods: list[Literal["covariance", "bootstrap", "mcmc", "profile"]] = Field(
        default=["covariance"]
    )
    level: float = Field(default=0.95, gt=0, lt=1)
    samples: int = Field(default=1000, ge=10, le=1_000_000)
    scale: Literal["auto", "scatter", "stated"] = "auto"
    resample: Literal["residuals", "sources"] = "residuals"
    between_sources: Literal["auto", "none"] = "auto"


class ReportSpec(Section):
    """The `[report]` table.

    Attributes:
        figures: False skips the figures and the page.
        deviation: The sign of a deviation.
        statistics: "auto" is relative for quantities that are always positive.
        digits: Significant digits of the coefficients; by default the fewest that keep the fit.
        formats: The kinds of file for each figure.
    """

    figures: bool = True
    deviation: Literal["calc-exp", "exp-calc"] = "calc-exp"
    statistics: Literal["auto", "relative", "absolute"] = "auto"
    digits: int | None = Field(default=None, ge=1, le=17)
    formats: list[Literal["png", "pdf", "svg"]] = Field(default=["png", "pdf"], min_length=1)


class SetSpec(Section):
    """One of `[sets]`, which is laid over the rest of the config. Any other key is a parameter."""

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
    """A whole config: a parameter set, the data, and how to fit and report them.

    Attributes:
        name: The stem of the run's folder; by default that of the config's file.
        seed: For the bootstrap, MCMC and the random optimizers.
        start_from: A set, run or config whose values are taken as starts.
        hold_from: One whose values are taken and held.
        for_each: "compound", "components" or a column, to make one fit for each of its values.
        dataset: The datasets that share the fit.
        sets: Variants of the config, by name, which are fitted apart and compared.
    """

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
