"""A compound that a data file describes, and that our table lacks."""

from fitkit.core.compound_search import CAS_NUMBER, INCHI_KEY
from fitkit.core.fluids import FROM_FILE, Fluid


def file_fluid(
    name: str, molar_mass: float | None, formula: str, cas_number: str = "", inchi: str = ""
) -> Fluid:
    """A compound as a file describes it, without any identifier that is malformed."""
    digits = cas_number.replace("-", "")
    cas = f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1:]}"
    return Fluid(
        name,
        molar_mass,
        cas=cas if CAS_NUMBER.fullmatch(cas) else "",
        inchi=inchi if INCHI_KEY.fullmatch(inchi) or inchi.startswith("InChI=1S/") else "",
        formula=formula,
        origins={"molar_mass": FROM_FILE},
    )
