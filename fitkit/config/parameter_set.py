"""Parameter sets: a model with values. Every config is one too."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from fitkit.config.fluid import FluidSpec, resolve_fluid
from fitkit.config.section import Amount, Section
from fitkit.core.fluids import Fluid
from fitkit.core.shipped import shipped_folder


class ModelSpec(Section):
    """Any other key is an option of the model."""

    model_config = ConfigDict(extra="allow")

    name: str
    file: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def needs_starts(self) -> bool:
        """Whether this is a formula or a user's file, for which people commonly write starts."""
        return bool(self.file) or self.name == "expression"


class PriorSpec(Section):
    mean: Amount
    sd: Amount


class ParameterSpec(Section):
    value: Amount | None = None
    vary: bool | None = None
    min: Amount | None = None
    max: Amount | None = None
    prior: PriorSpec | None = None


def as_table(entry: Any) -> Any:
    """A bare value is short for {value = ...}."""
    return entry if isinstance(entry, dict | ParameterSpec) else {"value": entry}


ParameterEntry = Annotated[ParameterSpec, BeforeValidator(as_table)]


class ParameterSet(Section):
    """`covariance_factor` gives each parameter its row of a matrix L, where L Lᵀ is the covariance.

    `units` are those in which a polynomial or a formula takes its columns.
    """

    authors: str = ""
    description: str = ""
    notes: list[str] = Field(default_factory=list)
    fluid: str | FluidSpec | None = None
    model: ModelSpec
    range: dict[str, Annotated[list[Amount], Field(min_length=2, max_length=2)]] = Field(
        default_factory=dict
    )
    units: dict[str, str] = Field(default_factory=dict)
    parameters: dict[str, ParameterEntry] = Field(default_factory=dict, max_length=200)
    covariance_factor: dict[str, list[float]] = Field(default_factory=dict)

    def resolved_fluid(self) -> Fluid | None:
        return None if self.fluid is None else resolve_fluid(self.fluid)


def shipped_set_files() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted((shipped_folder("datasets") / "published").glob("*.toml"))
    }


def shipped_sets() -> dict[str, ParameterSet]:
    return {
        name: ParameterSet.model_validate(tomllib.loads(path.read_text("utf-8")))
        for name, path in shipped_set_files().items()
    }
