"""The expansion of Redlich and Kister, for an excess property."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from fitkit.core.arrays import isotherms, rms
from fitkit.core.equation.equation import Equation
from fitkit.core.exhibits import Exhibit, Label, ReportColumn, ReportTable
from fitkit.core.mixtures import EXCESS_PROPERTIES, ISOTHERM_TABLE, ISOTHERM_WIDTH
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert
from fitkit.models.base import Fitted, Output
from fitkit.models.catalogue._form_file import MOST_DEGREE
from fitkit.models.mixtures._form import (
    MOLE_FRACTION,
    TEMPERATURE,
    MixtureForm,
    MixtureOptions,
    expansion,
)

# The partial molar property of each component, by the tangent's intercepts.
_PARTIALS = {
    1: "{name} + (1 - mole_fraction) * d{name}_dmole_fraction",
    2: "{name} - mole_fraction * d{name}_dmole_fraction",
}


class RedlichKister(MixtureForm):
    """An excess property of a binary mixture.

        y = x1 x2 Σ A_i (x1 − x2)^i

    On several isotherms each A_i is a polynomial in T. The excess volume and the excess enthalpy
    also give the partial molar ones of both components.
    """

    name = "redlich-kister"
    summary = "An excess property of a binary mixture, on one isotherm or across several."
    reference = "Redlich and Kister (1948)"
    most_degrees = {"temperature_degree": ("temperature", 1)}  # noqa: RUF012
    poor_aad = 30.0  # of the mean size, which is small in a nearly ideal mixture

    class Options(MixtureOptions):
        """The property and the degrees."""

        degree: int = Field(2, ge=0, le=MOST_DEGREE, description="the highest power of x1 − x2")
        temperature_degree: int | None = Field(
            None,
            ge=0,
            le=MOST_DEGREE,
            description="the highest power of T; by default 1, or 0 on one isotherm",
        )
        with_temperature: bool | None = Field(
            None, description="whether T is an input; by default, if the data state it"
        )

        @field_validator("property")
        @classmethod
        def _excess_of(cls, name: str | None) -> str | None:
            """The density stands for the excess volume, and the viscosity for its deviation."""
            by_measured = {measured: excess for excess, measured in EXCESS_PROPERTIES.items()}
            return by_measured.get(name or "?", name)

    def degree(self, option: str) -> int:
        """Without a temperature, or where the config names A0 and not A00, it is 0."""
        is_isotherm = self.options.with_temperature is False
        is_isotherm |= any(re.fullmatch(r"A\d", name) for name in self.declared)
        if is_isotherm and self.options.temperature_degree is None:
            return 0
        return super().degree(option)

    def terms(self) -> dict[str, Any]:
        """A0, A1, ... on one isotherm; else A00 + A01 T, A10 + A11 T, ..."""
        degree = self.options.degree
        depends_on_temperature = self.degree("temperature_degree") > 0
        parameters = {}
        for power in range(degree + 1):
            entry: dict[str, Any] = {"unit": "{unit}", "description": f"of (x1 − x2)^{power}"}
            if depends_on_temperature:
                entry |= {"polynomial": {"T": "temperature_degree"}, "description": f"in A{power}"}
            parameters[f"A{power}"] = entry
        inputs = {"T": TEMPERATURE, "x1": MOLE_FRACTION}
        if self.options.with_temperature is False and not depends_on_temperature:
            del inputs["T"]
        return {
            "equation": ["x2 = 1 - x1", f"y = x1 * x2 * ({expansion('A', degree)})"],
            "inputs": inputs,
            "options": {"temperature_degree": {"degree": 1}},
            "parameters": parameters,
        }

    def suited_properties(self) -> list[str]:
        """Those that are zero for both pure liquids."""
        return list(EXCESS_PROPERTIES)

    def open_options(self) -> Sequence[str]:
        """Also whether the data have a temperature."""
        is_open = self.options.with_temperature is None
        return [*super().open_options(), *(["with_temperature"] if is_open else [])]

    def setup(self) -> None:
        """Add the partial molar properties."""
        super().setup()
        self._partial_lines: dict[str, str] = {}
        name = self.options.property
        if not name or not QUANTITIES[name].unit.endswith("/mol"):
            return
        whole, quantity = self.outputs[name], QUANTITIES[name]
        outputs = dict(self.outputs)
        for number, formula in _PARTIALS.items():
            partial = f"partial_{name}_{number}"
            self._partial_lines[partial] = f"{partial} = {formula.format(name=name)}"
            own = replace(
                quantity, name=partial, symbol=quantity.symbol.replace("^", f"_{number}^")
            )
            outputs[partial] = Output(whole.inputs, own, fittable=False)
        self.outputs = outputs

    def equation_of(self, output: str) -> Equation:
        """The expansion, or a partial molar property."""
        if output in self._partial_lines:
            return self._slope + Equation.parse([self._partial_lines[output]])
        return super().equation_of(output)

    @cached_property
    def _slope(self) -> Equation:
        return super().equation_of(self.options.property).derivative("mole_fraction")

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """For a fit across isotherms, each A_i at the temperature of each."""
        blocks = [block for block in fitted.observations if block.fit]
        if not blocks or not self.degree("temperature_degree"):
            return []
        name, unit = blocks[0].quantity, self.filled_options()["unit"]
        state = {
            key: np.concatenate([one.state[key] for one in blocks])
            for key in self.outputs[name].inputs
        }
        equation = self.equation_of(name)
        deviations = equation({**fitted.values, **state}) - np.concatenate(
            [one.measured for one in blocks]
        )
        deviations = convert(deviations, QUANTITIES[name].unit, unit)
        terms = [f"A{power}" for power in range(self.options.degree + 1)]
        rows = []
        for own in isotherms(state["temperature"], ISOTHERM_WIDTH):
            known = {**fitted.values, "temperature": float(state["temperature"][own].mean())}
            coefficients = [float(equation.giving(term)(known)) for term in terms]
            rows.append([known["temperature"], len(own), *coefficients, rms(deviations[own])])
        columns = [
            ReportColumn(Label("T", "K", True), ".2f"),
            ReportColumn(Label("N", "", True), "d"),
        ]
        columns += [ReportColumn(Label(f"A_{term[1:]}", unit, True), "#.5g") for term in terms]
        columns.append(ReportColumn(Label("σ", unit, True), "#.2g"))
        title = (
            f"Coefficients of the {name.replace('_', ' ')} of {self.fluid.name} on each isotherm"
        )
        note = (
            "They are the values of the polynomials in T from one fit of all isotherms, with its "
            "unrounded coefficients. "
            "σ is the root mean square deviation of an isotherm's N points."
        )
        return [ReportTable(ISOTHERM_TABLE, title, columns, rows, [note])]
