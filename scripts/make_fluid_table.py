"""Write fluid_table.json from CoolProp, so that naming a fluid does not need to import it."""

import json
import re
from pathlib import Path

import CoolProp.CoolProp as coolprop
import numpy as np

from fitkit.core.fluids import name_key

TABLE = Path(__file__).resolve().parents[1] / "fitkit" / "core" / "fluid_table.json"

# Names that journals use and CoolProp lacks.
MORE_NAMES = {
    "R11": "trichlorofluoromethane",
    "R12": "dichlorodifluoromethane",
    "R13": "chlorotrifluoromethane",
    "R13I1": "trifluoroiodomethane; iodotrifluoromethane",
    "R14": "tetrafluoromethane; carbon tetrafluoride; CF4",
    "R21": "dichlorofluoromethane",
    "R22": "chlorodifluoromethane",
    "R23": "trifluoromethane; CHF3",
    "R32": "difluoromethane; CH2F2",
    "R40": "chloromethane",
    "R41": "fluoromethane",
    "R113": "1,1,2-trichloro-1,2,2-trifluoroethane; 1,1,2-trichlorotrifluoroethane",
    "R114": "1,2-dichloro-1,1,2,2-tetrafluoroethane; 1,2-dichlorotetrafluoroethane",
    "R115": "chloropentafluoroethane",
    "R116": "hexafluoroethane",
    "R123": "2,2-dichloro-1,1,1-trifluoroethane; 1,1-dichloro-2,2,2-trifluoroethane",
    "R124": "2-chloro-1,1,1,2-tetrafluoroethane; 1-chloro-1,2,2,2-tetrafluoroethane",
    "R125": "pentafluoroethane",
    "R134a": "1,1,1,2-tetrafluoroethane",
    "R141b": "1,1-dichloro-1-fluoroethane",
    "R142b": "1-chloro-1,1-difluoroethane",
    "R143a": "1,1,1-trifluoroethane",
    "R152a": "1,1-difluoroethane",
    "R218": "octafluoropropane; perfluoropropane",
    "R227ea": "1,1,1,2,3,3,3-heptafluoropropane",
    "R236ea": "1,1,1,2,3,3-hexafluoropropane",
    "R236fa": "1,1,1,3,3,3-hexafluoropropane",
    "R245ca": "1,1,2,2,3-pentafluoropropane",
    "R245fa": "1,1,1,3,3-pentafluoropropane",
    "R365mfc": "1,1,1,3,3-pentafluorobutane",
    "RC318": "octafluorocyclobutane",
    "R1233zd(E)": "(E)-1-chloro-3,3,3-trifluoro-1-propene; "
    "trans-1-chloro-3,3,3-trifluoro-1-propene",
    "R1234yf": "2,3,3,3-tetrafluoropropene; 2,3,3,3-tetrafluoro-1-propene; "
    "2,3,3,3-tetrafluoroprop-1-ene",
    "R1234ze(E)": "(E)-1,3,3,3-tetrafluoro-1-propene; trans-1,3,3,3-tetrafluoropropene; "
    "(E)-1,3,3,3-tetrafluoropropene",
    "R1234ze(Z)": "(Z)-1,3,3,3-tetrafluoro-1-propene; cis-1,3,3,3-tetrafluoropropene; "
    "(Z)-1,3,3,3-tetrafluoropropene",
    "R1243zf": "3,3,3-trifluoropropene; 3,3,3-trifluoro-1-propene",
    "ethylene": "ethene; C2H4",
    "propylene": "propene",
    "isobutane": "2-methylpropane",
    "isobutene": "2-methylpropene",
    "isopentane": "2-methylbutane",
    "isohexane": "2-methylpentane",
    "neopentane": "2,2-dimethylpropane",
    "toluene": "methylbenzene",
    "o-xylene": "1,2-dimethylbenzene",
    "m-xylene": "1,3-dimethylbenzene",
    "p-xylene": "1,4-dimethylbenzene",
    "acetone": "propanone; 2-propanone",
    "heavy water": "deuterium oxide",
    "krypton": "Kr; R784",
    "neon": "Ne",
}
AMBIGUOUS = ("r1234ze",)  # CoolProp takes it for the E isomer
ONE_WORD = ("Iso", "Cyclo", "Ortho", "Para", "EthylB")


def display_name(name: str) -> str:
    if re.fullmatch(r"R\d+[A-Z]+", name) and not re.match(r"R[45]\d\d", name):
        return "R1224yd(Z)" if name == "R1224YDZ" else "R" + name[1:].lower()
    if re.search(r"[A-Z]\d|MM|MDM|Novec", name):
        return name
    name = name.removeprefix("n-")
    return (
        name if name.startswith(ONE_WORD) else re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    ).lower()


def record(name: str) -> dict[str, object]:
    info = json.loads(coolprop.get_fluid_param_string(name, "JSON"))[0]["INFO"]
    state = coolprop.AbstractState("HEOS", name)
    shown = display_name(name)
    names = [
        name,
        info["CAS"],
        info.get("INCHI_KEY", ""),
        *info["ALIASES"],
        *MORE_NAMES.get(shown, "").split(";"),
    ]
    if not info["CAS"][-1].isdigit():  # ortho and para forms carry the InChIKey of the normal fluid
        del names[2]
    lowest, critical = max(state.Ttriple(), state.Tmin()), state.T_critical()
    saturation = []
    for temperature in np.linspace(lowest, critical, 25)[:-1]:
        state.update(coolprop.QT_INPUTS, 0, temperature)
        saturation.append((temperature, state.p(), state.rhomolar()))
    return {
        "name": shown,
        "coolprop": name,
        "cas": info["CAS"],
        "formula": re.sub(r"_\{1\}|[_{}]", "", info.get("FORMULA", "")),
        "keys": sorted(
            {name_key(other) for other in names} - {name_key(shown), "", "na", *AMBIGUOUS}
        ),
        "molar_mass": float(f"{state.molar_mass():.10g}"),
        "critical_temperature": float(f"{critical:.7g}"),
        "critical_pressure": float(f"{state.p_critical():.7g}"),
        "critical_density": float(f"{state.rhomolar_critical():.7g}"),
        "acentric_factor": float(f"{state.acentric_factor():.6g}"),
        "triple_temperature": float(f"{lowest:.7g}"),
        "triple_density": float(f"{saturation[0][2]:.5g}"),
        # At even steps of temperature from the triple point, stopping one step short of the
        # critical point.
        "vapour_pressures": [float(f"{pressure:.4g}") for _, pressure, _ in saturation],
    }


def main() -> None:
    records = [
        record(name) for name in sorted(coolprop.get_global_param_string("FluidsList").split(","))
    ]
    rows = ",\n".join(json.dumps(row, separators=(",", ":")) for row in records)
    version = coolprop.get_global_param_string("version")
    TABLE.write_text(
        f'{{"source":"CoolProp {version} (MIT licence)","fluids":[\n{rows}\n]}}\n', encoding="utf-8"
    )


if __name__ == "__main__":
    main()
