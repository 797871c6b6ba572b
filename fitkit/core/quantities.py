"""The physical quantities that fitkit knows by name. To add one, add an entry to `_CATALOGUE`."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.units import convert


@dataclass(frozen=True)
class Quantity:
    """Everything that is known of a quantity.

    A header's name is compared in lower case, and without spaces, dots, hyphens or underscores.
    So "Therm. Cond." is spelt "thermcond" here.

    Attributes:
        name: Its name in models, configs and results. A header may always use it.
        symbol: Its symbol in tables and figures.
        unit: The molar SI unit that is used inside, and by `predict --json`.
        shown_unit: The unit that people see.
        shown_factor: A value in `unit` times this is in `shown_unit`. If it is left out, it is
            worked out from the two units.
        relative: Whether measured values are positive, so that deviations are given in percent.
        full_name: What a caption calls it, if its name in plain words is not enough.
        input_sign: The values that it may have as an input of a model.
        mass_unit: The unit that is shown if the file gives it by mass and not by amount.
        is_column: Whether it is a column of the user's file, with no physical meaning here.
        labels: If it is the number of a group, counted from 1: the name of each.
        header_names: Regular expressions for the names and symbols that headers give it.
        shared_symbols: Those of `header_names` that often mean something else, as t means time.
            They do not count if the header's unit disagrees.
        symbols_with_unit: Further symbols, which count only if the header has a unit that agrees.
        symbols_if_needed: Further symbols, which count only for a model that asks for it, if the
            unit agrees and no column has a clearer header.
        found_as: The quantity or label that its columns have for any other model.
        takes_phase: Whether a header may attach a phase to the name, as in "rho_liq".
        thermoml_names: Its names in ThermoML, without the unit.
        coolprop_methods: The method of CoolProp's `AbstractState` that gives it in `unit`, or
            several whose product does. Empty if CoolProp does not compute it.
        of_dilute_gas: Whether CoolProp is to give it from the temperature alone, at zero density.
        possible_range: Limits, in `unit`, that are wide enough for any fluid of the table of
            constants. Data outside them draw a warning.
        usual_units: The units that this warning offers, if they would make the data possible.
        example_uncertainty: What `fitkit init` writes as an example of an uncertainty.
        useful_aad: The largest AAD, in % of the values, with which a correlation is useful.
    """

    name: str
    symbol: str
    unit: str
    shown_unit: str
    shown_factor: float = 0.0
    relative: bool = False
    _: KW_ONLY
    full_name: str = ""
    input_sign: Literal["any", "non-negative", "positive"] = "any"
    mass_unit: str = ""
    is_column: bool = False
    labels: tuple[str, ...] = ()
    header_names: tuple[str, ...] = ()
    shared_symbols: tuple[str, ...] = ()
    symbols_with_unit: tuple[str, ...] = ()
    symbols_if_needed: tuple[str, ...] = ()
    found_as: str = ""
    takes_phase: bool = False
    thermoml_names: tuple[str, ...] = ()
    coolprop_methods: tuple[str, ...] = ()
    of_dilute_gas: bool = False
    possible_range: tuple[float, float] | None = None
    usual_units: tuple[str, ...] = ()
    example_uncertainty: str = "0.1 %"
    useful_aad: float = 5.0

    def __post_init__(self) -> None:
        if not self.shown_factor:
            factor = float(convert(1, self.unit, self.shown_unit, difference=True))
            object.__setattr__(self, "shown_factor", factor)

    @classmethod
    def plain(cls, name: str, unit: str = "", symbol: str = "") -> "Quantity":
        """A quantity that is shown in the unit it is computed in."""
        return cls(name, symbol or name, unit, unit)

    @classmethod
    def of_column(cls, name: str, unit: str = "") -> "Quantity":
        """A column of the user's file, which keeps its unit and has no physical meaning here."""
        return cls(name, name, unit, unit, is_column=True)

    def by_mass(self) -> "Quantity":
        """The quantity in its `mass_unit` throughout, for a fluid of unknown molar mass."""
        return replace(self, unit=self.mass_unit, shown_unit=self.mass_unit, shown_factor=1.0)

    def allows(self, values: Array, measured: bool = False) -> Array:
        """A mask of the values it can have, as an input of a model or as a `measured` property."""
        if self.input_sign == "positive" or (measured and self.relative):
            return np.asarray(values > 0)
        if self.input_sign == "non-negative":
            return np.asarray(values >= 0)
        return np.asarray(np.isfinite(values))


_CATALOGUE = (
    Quantity(
        "temperature",
        symbol="T",
        unit="K",
        shown_unit="K",
        relative=True,
        input_sign="positive",
        header_names=("t(90)?", "temp", "temp[eé]ratur[ea]?"),
        shared_symbols=("t",),
        thermoml_names=("Temperature", "Boiling temperature at pressure P"),
        usual_units=("K", "°C"),
    ),
    Quantity(
        "pressure",
        symbol="p",
        unit="Pa",
        shown_unit="MPa",
        shown_factor=1e-6,
        relative=True,
        input_sign="any",  # a liquid may be under tension
        header_names=("p", "press?", "(vapou?r)?pressure", "press(ion|ão)", "presi[oó]n", "druck"),
        thermoml_names=("Pressure", "Vapor or sublimation pressure"),
        coolprop_methods=("p",),
        possible_range=(-2e8, 2e10),
        usual_units=("MPa", "kPa", "bar", "Pa"),
    ),
    Quantity(
        "density",
        symbol="ρ",
        unit="mol/m^3",
        shown_unit="mol/L",
        shown_factor=1e-3,
        relative=True,
        input_sign="non-negative",
        mass_unit="kg/m^3",
        header_names=(
            "(rho|ρ|ϱ)(m|n|mass|molar)?",
            "(mass|molar|amount|specific)?dens(ity|ities)?",
            "densidade?",
            "densité",
            "dichte",
            "massevolumique",
        ),
        symbols_with_unit=("d",),
        takes_phase=True,
        thermoml_names=("Mass density", "Amount density"),
        coolprop_methods=("rhomolar",),
        usual_units=("kg/m3", "mol/m3", "mol/L", "g/cm3"),
        useful_aad=0.2,
    ),
    Quantity(
        "conductivity",
        full_name="thermal conductivity",
        symbol="λ",
        unit="W/(m K)",
        shown_unit="mW/(m K)",
        shown_factor=1e3,
        relative=True,
        input_sign="positive",
        header_names=("lambda", "λ", "(therm(al)?)?cond(uctivity|uctivities)?"),
        symbols_with_unit=("k", "kappa", "κ", "tc"),
        takes_phase=True,
        thermoml_names=("Thermal conductivity",),
        coolprop_methods=("conductivity",),
        of_dilute_gas=True,
        possible_range=(1e-3, 3),
        usual_units=("W/(m K)", "mW/(m K)"),
        useful_aad=2.0,
    ),
    Quantity(
        "viscosity",
        symbol="η",
        unit="Pa s",
        shown_unit="µPa s",
        shown_factor=1e6,
        relative=True,
        input_sign="positive",
        header_names=(
            "eta",
            "η",
            "(dyn(amic)?|shear)?visc(osity|osities)?",
            "viscosi(té|dade?)",
            "viskosität",
        ),
        symbols_with_unit=("mu", "μ"),
        takes_phase=True,
        thermoml_names=("Viscosity",),
        coolprop_methods=("viscosity",),
        of_dilute_gas=True,
        possible_range=(3e-7, 10),
        usual_units=("Pa s", "mPa s", "µPa s"),
    ),
    Quantity(
        "second_virial",
        full_name="second virial coefficient",
        symbol="B",
        unit="m^3/mol",
        shown_unit="cm^3/mol",
        shown_factor=1e6,
        header_names=(
            "b2?",
            "(second|2nd)virial(coeff?(icients?)?)?",
            "segundocoef(iciente)?virial",
        ),
        thermoml_names=("2nd virial coefficient",),
        coolprop_methods=("Bvirial",),
        of_dilute_gas=True,
        possible_range=(-0.2, 1e-3),
        usual_units=("cm3/mol", "L/mol", "m3/mol"),
        example_uncertainty="1 cm3/mol",
    ),
    Quantity(
        "third_virial",
        full_name="third virial coefficient",
        symbol="C",
        unit="m^6/mol^2",
        shown_unit="cm^6/mol^2",
        shown_factor=1e12,
        header_names=("c", "b3", "(third|3rd)virial(coeff?(icient)?)?"),
        shared_symbols=("c",),  # also the speed of sound
        takes_phase=False,  # "cv" is no third virial coefficient of a vapour
        thermoml_names=("3rd virial coefficient",),
        coolprop_methods=("Cvirial",),
        usual_units=("cm6/mol2", "L2/mol2", "m6/mol2"),
        of_dilute_gas=True,
    ),
    Quantity(
        "compressibility_factor",
        symbol="Z",
        unit="1",
        shown_unit="1",
        relative=True,
        input_sign="positive",
        header_names=("z", "comp(ressibility|ression)?factor"),
        shared_symbols=("z",),
        thermoml_names=("Compressibility factor",),
        coolprop_methods=("compressibility_factor",),
    ),
    Quantity(
        "internal_energy",
        full_name="residual internal energy",
        symbol="U",
        unit="J/mol",
        shown_unit="J/mol",
        header_names=("ures", "residualinternalenergy"),
        symbols_with_unit=("u",),
        coolprop_methods=("gas_constant", "T_reducing", "dalphar_dTau"),
    ),
    Quantity(
        "expansivity",
        symbol="α",
        unit="1/K",
        shown_unit="1/K",
        relative=True,
        input_sign="positive",
        header_names=(
            "(alpha|α)p?",
            "(isobaric|thermal)*expansivity",
            "(isobaric|thermal)+expansion(coefficient)?",
        ),
        shared_symbols=("alpha", "α"),
        thermoml_names=("Isobaric coefficient of expansion",),
        coolprop_methods=("isobaric_expansion_coefficient",),
        usual_units=("1/K", "10^-3/K"),
    ),
    Quantity(
        "compressibility",
        symbol="κ",
        unit="1/Pa",
        shown_unit="1/MPa",
        shown_factor=1e6,
        relative=True,
        input_sign="positive",
        header_names=("(kappa|κ)t?", "(isothermal)?compressibility"),
        shared_symbols=("kappa", "κ"),
        thermoml_names=("Isothermal compressibility",),
        coolprop_methods=("isothermal_compressibility",),
        usual_units=("1/Pa", "1/MPa", "1/GPa", "1/TPa"),
    ),
    Quantity(
        "internal_pressure",
        symbol="p_int",
        unit="Pa",
        shown_unit="MPa",
        shown_factor=1e-6,
        relative=True,
        input_sign="positive",
        header_names=("pint", "internalpressure"),
    ),
    Quantity(
        "vapour_pressure",  # of a liquid or a crystal
        symbol="p_sat",
        unit="Pa",
        shown_unit="kPa",
        shown_factor=1e-3,
        relative=True,
        input_sign="positive",
        symbols_if_needed=(r"p(v|vap|s|subl?|\*|°|o|0)", "(vap|sublimation)press(ure)?"),
        found_as="pressure",
        usual_units=("kPa", "Pa", "MPa", "bar", "mmHg"),
        example_uncertainty="1 %",
    ),
    Quantity(
        "surface_tension",
        symbol="σ",
        unit="N/m",
        shown_unit="mN/m",
        shown_factor=1e3,
        relative=True,
        input_sign="positive",
        header_names=("surf(ace)?tensions?",),
        symbols_if_needed=("sigma", "σ", "gamma", "γ", "st"),
        thermoml_names=("Surface tension liquid-gas",),
        possible_range=(0, 0.1),
        usual_units=("mN/m", "N/m"),
        useful_aad=2.0,
    ),
    Quantity(
        "speed_of_sound",
        symbol="w",
        unit="m/s",
        shown_unit="m/s",
        relative=True,
        input_sign="positive",
        header_names=("(speeds?|velocity)ofsound", "(sound|ultrasonic)(speed|spd|velocity)"),
        symbols_if_needed=("[wcuva]", "cs"),
        takes_phase=True,
        thermoml_names=("Speed of sound",),
        possible_range=(20, 1e4),
        usual_units=("m/s", "km/s"),
        useful_aad=0.5,
    ),
    Quantity(
        "heat_capacity",
        full_name="isobaric heat capacity",
        symbol="c_p",
        unit="J/(mol K)",
        shown_unit="J/(mol K)",
        relative=True,
        input_sign="positive",
        mass_unit="J/(kg K)",
        header_names=("(isobaric)?(molar|specific)?heatcapacit(y|ies)", "specificheat"),
        symbols_if_needed=("cpm?[°o0]?",),
        takes_phase=True,
        thermoml_names=(
            "Molar heat capacity at constant pressure",
            "Specific heat capacity at constant pressure",
            "Heat capacity at constant pressure",
        ),
        usual_units=("J/(mol K)", "J/(kg K)", "J/(g K)"),
        useful_aad=2.0,
    ),
    Quantity(
        "refractive_index",
        symbol="n_D",
        unit="1",
        shown_unit="1",
        relative=True,
        input_sign="positive",
        header_names=("refractiveind(ex|ices)", "indexofrefraction"),
        symbols_if_needed=("nd?", "ri"),
        thermoml_names=("Refractive index (Na D-line)",),
        possible_range=(1, 1.99),
        example_uncertainty="0.0001",
        useful_aad=0.1,
    ),
    Quantity(
        "excess_volume",
        symbol="V^E",
        unit="m^3/mol",
        shown_unit="cm^3/mol",
        shown_factor=1e6,
        symbols_if_needed=("vm?em?", "excess(molar)?volume"),
        thermoml_names=("Excess molar volume",),
        usual_units=("cm3/mol", "m3/mol"),
        example_uncertainty="0.005 cm3/mol",
    ),
    Quantity(
        "excess_enthalpy",
        symbol="H^E",
        unit="J/mol",
        shown_unit="J/mol",
        symbols_if_needed=("hm?em?", "excess(molar)?enthalpy", "(enthalpy|heat)ofmixing"),
        thermoml_names=("Excess molar enthalpy (molar enthalpy of mixing)",),
        usual_units=("J/mol", "kJ/mol"),
        example_uncertainty="1 %",
    ),
    Quantity(
        "viscosity_deviation",
        symbol="Δη",
        unit="Pa s",
        shown_unit="mPa s",
        shown_factor=1e3,
        symbols_if_needed=("delta(η|eta)", "(η|eta)e", "viscositydeviation", "excessviscosity"),
        usual_units=("mPa s", "Pa s"),
        example_uncertainty="0.005 mPa s",
    ),
    Quantity(
        "mole_fraction",  # of the first component
        symbol="x_1",
        unit="1",
        shown_unit="1",
        input_sign="non-negative",
        symbols_if_needed=("x1?", "(mole|molar)frac(tion)?"),
        found_as="composition",
        possible_range=(0, 1),
    ),
)
QUANTITIES = {quantity.name: quantity for quantity in _CATALOGUE}
STATE_ONLY = ("temperature", "pressure", "mole_fraction")
PROPERTIES = [name for name in QUANTITIES if name not in STATE_ONLY]
OTHER_SPELLINGS = {"vapor_pressure": "vapour_pressure"}

# A file may give a molar or specific volume. It is read as the density, so no model asks for it.
VOLUME = Quantity(
    "volume",
    symbol="v",
    unit="m^3/mol",
    shown_unit="m^3/mol",
    header_names=("vm?", "(molar|specific)?vol(ume)?"),
    shared_symbols=("v",),
    thermoml_names=("Specific volume", "Molar volume"),
)


def quantities_in_files() -> dict[str, Quantity]:
    """What a column of a file may hold, by name: any of `QUANTITIES`, or a volume."""
    return {**QUANTITIES, VOLUME.name: VOLUME}
