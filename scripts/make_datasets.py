"""Write the example datasets, all computed by CoolProp: python scripts/make_datasets.py [FOLDER]"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import CoolProp
from CoolProp.CoolProp import PropsSI

# Header: CoolProp's name for the quantity, and the size in SI of the header's unit.
COLUMNS = {
    "T/K": ("T", 1.0),
    "p/MPa": ("P", 1e6),
    "rho/(mol/L)": ("Dmolar", 1e3),
    "lambda/(W/(m K))": ("L", 1.0),
    "eta/(uPa s)": ("V", 1e-6),
    "B/(cm3/mol)": ("Bvirial", 1e-6),
    "C/(cm6/mol2)": ("Cvirial", 1e-12),
    "alpha/(1/K)": ("isobaric_expansion_coefficient", 1.0),
    "kappa/(1/MPa)": ("isothermal_compressibility", 1e-6),
    "Z": ("Z", 1.0),
}
T, P, RHO, LAMBDA, ETA, B, C, ALPHA, KAPPA, Z = COLUMNS
NEARLY_EMPTY = 1e-3  # mol/m³

# A temperature, and a second input as CoolProp names it, in SI.
Point = tuple[float, str, float]

STRAIGHT = (
    "CoolProp's dilute conductivity of this fluid is a straight line in T, "
    "so a quartic fits it almost exactly."
)
CONDUCTIVITY = {
    "R123": (200, 400, STRAIGHT),
    "R142b": (
        310,
        350,
        "CoolProp's transport model of this fluid gives no value at 300 K and below.",
    ),
    "R152a": (200, 320, STRAIGHT),
}
LIQUID_ISOTHERMS = {
    "R236ea": (260, 295, 315, 340, 360, 380, 400, 410),
    "R245ca": (240, 270, 300, 330, 360, 390, 410, 420, 430, 440),
    "R245fa": (240, 270, 300, 330, 360, 390, 400, 410, 425),
}
LIQUID_PRESSURES = (0.1, 5, 10, 15, 20, 30, 40, 50, 55)
VIRIAL_TEMPERATURES = {
    "Argon": range(84, 146),
    "R134a": range(245, 356, 2),
    "R152a": range(245, 286),
}
NOBLE_GASES = {"Argon": (200, 25), "Krypton": (250, 20), "Xenon": (320, 16)}


def dilute(temperatures: Iterable[float]) -> list[Point]:
    return [(temperature, "Dmolar", NEARLY_EMPTY) for temperature in temperatures]


def vapour(fluid: str, temperatures: Iterable[float]) -> Iterator[Point]:
    """From 0.5 to 2 mol/L, as far as the gas stays clear of condensing."""
    for temperature in temperatures:
        condenses = temperature < PropsSI("Tcrit", fluid)
        limit = (
            0.98 * PropsSI("Dmolar", "T", temperature, "Q", 1, fluid) if condenses else float("inf")
        )
        yield from (
            (temperature, "Dmolar", density) for density in range(500, 2001, 125) if density < limit
        )


def liquid(fluid: str) -> Iterator[Point]:
    for temperature in LIQUID_ISOTHERMS[fluid]:
        boiling = PropsSI("P", "T", temperature, "Q", 0, fluid)
        yield from ((temperature, "P", p * 1e6) for p in LIQUID_PRESSURES if p * 1e6 > boiling)


def write(
    path: Path,
    fluid: str,
    what: str,
    headers: Sequence[str],
    points: Iterable[Point],
    note: str = "",
) -> None:
    lowest, highest, most_pressure = (PropsSI(limit, fluid) for limit in ("Tmin", "Tmax", "pmax"))
    rows, any_outside = [], False
    for temperature, key, value in points:
        state = ("T", temperature, key, value, fluid)
        outside = not lowest <= temperature <= highest or PropsSI("P", *state) > most_pressure * (
            1 + 1e-9
        )
        cells = [
            f"{PropsSI(COLUMNS[header][0], *state) / COLUMNS[header][1]:.7g}" for header in headers
        ]
        rows.append(",".join([*cells, "CoolProp (extrapolated)" if outside else "CoolProp"]))
        any_outside |= outside
    comments = [
        f"{fluid}: {what}.",
        f"Computed by CoolProp {CoolProp.__version__}, not measured.",
        note,
    ]
    if any_outside:
        limits = f"{lowest:g} to {highest:g} K and up to {most_pressure / 1e6:g} MPa"
        comments.append(
            f"Its equation of state holds from {limits}; "
            "rows beyond that are marked as extrapolated."
        )
    lines = [
        *(f"# {comment}" for comment in comments if comment),
        ",".join([*headers, "source"]),
        *rows,
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_mixture(path: Path) -> None:
    """Densities of methanol + water, rounded as a vibrating tube gives them."""
    state = CoolProp.AbstractState("HEOS", "Methanol&Water")
    state.specify_phase(CoolProp.iphase_liquid)
    lines = [
        "# Density of the liquid mixture methanol (1) + water (2).",
        f"# Computed by CoolProp {CoolProp.__version__}, not measured.",
        "T/K,p/MPa,x1,rho/(kg/m3),source",
    ]
    for temperature in (288.15, 298.15, 308.15, 318.15):
        for fraction in (0, 0.05, *(tenth / 10 for tenth in range(1, 10)), 0.95, 1):
            state.set_mole_fractions([fraction, 1 - fraction])
            state.update(CoolProp.PT_INPUTS, 1e5, temperature)
            lines.append(f"{temperature},0.1,{fraction:g},{state.rhomass():.2f},CoolProp")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main(folder: Path) -> None:
    def path(fluid: str, kind: str) -> Path:
        return folder / f"{fluid.lower()}-{kind}.csv"

    write_mixture(path("methanol-water", "liquid"))
    for fluid, (coldest, coldest_dense, note) in CONDUCTIVITY.items():
        what = "thermal conductivity and viscosity at zero density"
        write(
            path(fluid, "dilute"),
            fluid,
            what,
            (T, LAMBDA, ETA),
            dilute(range(coldest, 451, 5)),
            note,
        )
        what = "thermal conductivity of the moderately dense gas"
        points = vapour(fluid, range(coldest_dense, 451, 10))
        write(
            path(fluid, "dense"),
            fluid,
            what,
            (T, RHO, LAMBDA),
            points,
            note if note != STRAIGHT else "",
        )
    for fluid in LIQUID_ISOTHERMS:
        what = "density, expansivity and compressibility of the liquid"
        write(path(fluid, "liquid"), fluid, what, (T, P, RHO, ALPHA, KAPPA), liquid(fluid))
    for fluid, temperatures in VIRIAL_TEMPERATURES.items():
        write(
            path(fluid, "virial"), fluid, "second virial coefficient", (T, B), dilute(temperatures)
        )
    what = "virial coefficients, and viscosity at zero density"
    write(path("Argon", "dilute"), "Argon", what, (T, B, C, ETA), dilute(range(150, 701, 10)))
    for fluid, (coldest, densest) in NOBLE_GASES.items():
        temperatures = [coldest, *range(coldest // 50 * 50 + 50, 701, 50)]
        densities = [0.25, 0.5, 1, 1.5, *(densest * tenth / 10 for tenth in range(2, 11))]
        points = [
            (temperature, "Dmolar", density * 1e3)
            for temperature in temperatures
            for density in densities
        ]
        write(
            path(fluid, "z"),
            fluid,
            "compressibility factor of the supercritical fluid",
            (T, RHO, Z),
            points,
        )


if __name__ == "__main__":
    main(
        Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "datasets"
    )
