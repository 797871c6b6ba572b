"""What the models of mixtures share. Each is a closed form whose terms follow from its options."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.mixtures import component_names, levels_of
from fitkit.core.observations import Needs, Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.models.catalogue._closed_form import ClosedForm
from fitkit.models.catalogue._form_file import FormFile, QuantityName

TEMPERATURE = {"quantity": "temperature", "unit": "K"}
MOLE_FRACTION = {"quantity": "mole_fraction", "unit": "1"}


class MixtureOptions(Section):
    """The options that every model of mixtures has."""

    property: QuantityName | None = Field(
        None, description="what is fitted; by default the one that the data hold"
    )
    unit: str | None = Field(
        None,
        description="the unit of the output; by default the usual one, by mass if the data are",
    )


class MixtureForm(ClosedForm):
    """A property of a binary mixture. A subclass gives `terms`.

    Attributes:
        to_pure_ends: Whether its curve is meant to reach both pure liquids.
        most_degrees: For each option that the data may settle: the input whose distinct values
            limit it, and its default where there are enough of them.
    """

    convention_options: ClassVar[tuple[str, ...]] = ("property", "unit")
    to_pure_ends: ClassVar[bool] = True
    most_degrees: ClassVar[Mapping[str, tuple[str, int]]] = {}

    def terms(self) -> dict[str, Any]:
        """The keys `equation`, `inputs` and `parameters` of a closed form's file, and any other."""
        raise NotImplementedError

    def degree(self, option: str) -> int:
        """The value of an option; its default, if the data are still to settle it."""
        given: int | None = getattr(self.options, option)
        return self.most_degrees[option][1] if given is None else given

    def setup(self) -> None:
        """Build the form."""
        shared = {"output": {"y": {}}, "check": {}, "shorter": "lower the degree under [model]"}
        self.form = _form_of(json.dumps(shared | self.terms()))
        super().setup()

    def filled_options(self) -> dict[str, Any]:
        """The options, with a default for each that is still open."""
        options = super().filled_options()
        options.update({name: self.degree(name) for name in self.most_degrees})
        if options["property"] and not options["unit"]:
            options["unit"] = self.usual_unit(options["property"])
        return options

    def usual_unit(self, name: str) -> str:
        """The unit in which papers on mixtures give a property."""
        return "mPa s" if name == "viscosity" else QUANTITIES[name].shown_unit

    def open_options(self) -> Sequence[str]:
        """`property` and `unit`, if the config gives none."""
        return [name for name in ("property", "unit") if getattr(self.options, name) is None]

    def options_from(self, observations: Sequence[Observations]) -> Mapping[str, object]:
        """The open degrees, as high as the isotherms and compositions of the data allow."""
        fitted = [block.take(~block.excluded) for block in observations if block.fit]
        options = {}
        for option, (name, most) in self.most_degrees.items():
            values = [block.state[name] for block in fitted if name in block.state]
            if getattr(self.options, option) is None and fitted:
                count = len(levels_of(name, np.concatenate(values))) if values else 1
                options[option] = max(0, min(most, count - 1))
        return options

    def needs(self) -> Needs:
        """Those of any closed form, for a mixture."""
        return replace(super().needs(), of_mixture=True, to_pure_ends=self.to_pure_ends)

    def remarks(self) -> Sequence[str]:
        """The convention, and which component is the first."""
        names = component_names(self.fluid.components) or ["component 1"]
        return [*super().remarks(), f"x1 is the mole fraction of {names[0]}."]

    def constants(self) -> Mapping[str, str]:
        """The molar masses, as far as they are known."""
        constants = {}
        for number, component in enumerate(self.fluid.components, 1):
            if component.molar_mass:
                constants[f"M{number}"] = f"{component.molar_mass * 1e3:.7g} g/mol"
        return constants


@lru_cache(maxsize=512)
def _form_of(keys_as_json: str) -> FormFile:
    """One object for equal keys, so that the form is expanded once."""
    return FormFile.model_validate(json.loads(keys_as_json))


def expansion(letter: str, degree: int) -> str:
    """The sum of Redlich and Kister.

    >>> expansion("A", 2)
    'A0 + A1 * (x1 - x2) + A2 * (x1 - x2)^2'
    """
    terms = [f"{letter}0", f"{letter}1 * (x1 - x2)"]
    terms += [f"{letter}{power} * (x1 - x2)^{power}" for power in range(2, degree + 1)]
    return " + ".join(terms[: degree + 1])
