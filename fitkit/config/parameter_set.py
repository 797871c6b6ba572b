"""Parameter sets: a model with values. Every config is one too."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from fitkit.config.fluid import FluidSpec, resolve_system, two_components
from fitkit.config.section import Amount, Section
from fitkit.core.fluids import Fluid
from fitkit.core.shipped import shipped_folder


def is_closed_form(model_file: str) -> bool:
    """Whether a model file of this name is an equation in TOML, which runs no code."""
    return model_file.lower().endswith(".toml")


class ModelSpec(Section):
    """The `[model]` table. Any other key is an option of the model.

    Attributes:
        name: As `fitkit models` lists it, or as the user's file gives it.
        file: A model of the user's own: a closed form in TOML, or a Python file.
    """

    model_config = ConfigDict(extra="allow")

    name: str
    file: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        """The keys other than `name` and `file`."""
        return dict(self.model_extra or {})

    @property
    def needs_starts(self) -> bool:
        """Whether this is a formula or a user's file, for which people commonly write starts."""
        return bool(self.file) or self.name == "expression"


class PriorSpec(Section):
    """A Gaussian prior on a parameter, by its mean and standard deviation."""

    mean: Amount
    sd: Amount


class ParameterSpec(Section):
    """One of `[parameters]`. Bare numbers are in the unit that the model lists for it.

    Attributes:
        value: The start, or the held value.
        vary: False holds the parameter; True frees one that the model or `hold_from` holds.
        min: Its lower bound.
        max: Its upper bound.
        prior: What is known of it beforehand.
        expr: A formula of the other parameters, from which it follows.
        per: "source" or a column, for each of whose values it has a value of its own.
    """

    value: Amount | None = None
    vary: bool | None = None
    min: Amount | None = None
    max: Amount | None = None
    prior: PriorSpec | None = None
    expr: str | None = None
    per: str | None = Field(default=None, min_length=1)


def as_table(entry: Any) -> Any:
    """A bare value is short for {value = ...}."""
    if isinstance(entry, dict | ParameterSpec):
        return entry
    return {"value": entry}


ParameterEntry = Annotated[ParameterSpec, BeforeValidator(as_table)]


class ParameterSet(Section):
    """A model with values, as a set file holds it.

    Attributes:
        authors: Who made it.
        description: From what it was made.
        notes: Remarks, such as known misprints, for those who use the values as they stand.
        fluid: A name, a CAS number or a table of constants.
        components: The two fluids of a mixture, each given like `fluid`. x1 is of the first.
        model: The model and its options.
        range: For an input, the lowest and highest value at which the set holds.
        units: Those in which a polynomial or a formula takes its columns.
        parameters: The entry of each parameter, by name.
        covariance_factor: Each parameter's row of a matrix L, where L Lᵀ is the covariance.
        covariance_dof: The degrees of freedom of that covariance; by default it is taken as known.
    """

    authors: str = ""
    description: str = ""
    notes: list[str] = Field(default_factory=list)
    fluid: str | FluidSpec | None = None
    components: Annotated[list[str | FluidSpec], AfterValidator(two_components)] | None = None
    model: ModelSpec
    range: dict[str, Annotated[list[Amount], Field(min_length=2, max_length=2)]] = Field(
        default_factory=dict
    )
    units: dict[str, str] = Field(default_factory=dict)
    parameters: dict[str, ParameterEntry] = Field(default_factory=dict, max_length=200)
    covariance_factor: dict[str, list[float]] = Field(default_factory=dict)
    covariance_dof: float | None = Field(default=None, gt=0)

    def resolved_fluid(self) -> Fluid | None:
        """The fluid or mixture with its constants in SI, or None if the set names none."""
        return resolve_system(self.fluid, self.components)


def shipped_set_files() -> dict[str, Path]:
    """The file of each published set that comes with fitkit, by the set's name."""
    folder = shipped_folder("datasets") / "published"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def shipped_sets() -> dict[str, ParameterSet]:
    """The published sets that come with fitkit, by name."""
    sets = {}
    for name, path in shipped_set_files().items():
        table = tomllib.loads(path.read_text("utf-8"))
        sets[name] = ParameterSet.model_validate(table)
    return sets
