"""The physical quantities that fitkit knows by name."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array


@dataclass(frozen=True)
class Quantity:
    """`unit` is used inside and by `predict --json`; people see value × `shown_factor`, in `shown_unit`.

    `relative` says that the quantity is always positive, so that its deviations are given in percent.
    """

    name: str
    symbol: str
    unit: str
    shown_unit: str
    shown_factor: float = 1.0
    relative: bool = False
    input_sign: Literal["any", "non-negative", "positive"] = "any"
    mass_unit: str = ""
    is_column: bool = False

    @classmethod
    def of_column(cls, name: str, unit: str = "") -> "Quantity":
        """A column of the user's file, which keeps its unit and has no physical meaning here."""
        return cls(name, name, unit, unit, is_column=True)

    def allows(self, values: Array, measured: bool = False) -> Array:
        """Which values it can have, as an input of a model or as the `measured` property."""
        if self.input_sign == "positive" or (measured and self.relative):
            return np.asarray(values > 0)
        if self.input_sign == "non-negative":
            return np.asarray(values >= 0)
        return np.asarray(np.isfinite(values))

    @classmethod
    def plain(cls, name: str, unit: str = "", symbol: str = "") -> "Quantity":
        """A quantity that is shown in the unit it is computed in."""
        return cls(name, symbol or name, unit, unit)


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("temperature", "T", "K", "K", relative=True, input_sign="positive"),
        Quantity("pressure", "p", "Pa", "MPa", 1e-6, relative=True),
        Quantity(
            "density",
            "ρ",
            "mol/m^3",
            "mol/L",
            1e-3,
            relative=True,
            input_sign="non-negative",
            mass_unit="kg/m^3",
        ),
        Quantity("conductivity", "λ", "W/(m K)", "mW/(m K)", 1e3, relative=True),
        Quantity("viscosity", "η", "Pa s", "µPa s", 1e6, relative=True),
        Quantity("second_virial", "B", "m^3/mol", "cm^3/mol", 1e6),
        Quantity("third_virial", "C", "m^6/mol^2", "cm^6/mol^2", 1e12),
        Quantity("compressibility_factor", "Z", "1", "1", relative=True),
        Quantity("internal_energy", "U", "J/mol", "J/mol"),
        Quantity("expansivity", "α", "1/K", "1/K", relative=True),
        Quantity("compressibility", "κ", "1/Pa", "1/MPa", 1e6, relative=True),
        Quantity("internal_pressure", "p_int", "Pa", "MPa", 1e-6, relative=True),
    )
}
