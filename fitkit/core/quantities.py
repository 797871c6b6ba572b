"""The physical quantities that fitkit knows by name."""

from dataclasses import dataclass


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

    @classmethod
    def plain(cls, name: str, unit: str = "", symbol: str = "") -> "Quantity":
        """A quantity that is shown in the unit it is computed in."""
        return cls(name, symbol or name, unit, unit)


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("temperature", "T", "K", "K", relative=True),
        Quantity("pressure", "p", "Pa", "MPa", 1e-6, relative=True),
        Quantity("density", "ρ", "mol/m^3", "mol/L", 1e-3, relative=True),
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
