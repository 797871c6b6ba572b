import pytest
from support import column_needs

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import resolve_fluid
from fitkit.core.files import InputFile
from fitkit.core.observations import Needs
from fitkit.data.extract.datasets import load

NEEDS = {
    "liquid": Needs({"density": ("temperature", "pressure")}, regimes={"density": "liquid"}),
    "density": Needs({"density": ("temperature", "pressure")}),
    "conductivity": Needs(
        {"conductivity": ("temperature", "density")}, regimes={"conductivity": "gas"}
    ),
    "pair": Needs(
        dict.fromkeys(("second_virial", "third_virial", "viscosity"), ("temperature",)),
        regimes={"viscosity": "dilute"},
    ),
    "z": Needs(
        {"compressibility_factor": ("temperature", "density"), "second_virial": ("temperature",)}
    ),
    "xy": column_needs({"y": ("x",)}),
}


@pytest.fixture(scope="session")
def read():
    """Loads text, bytes or a list of files for a kind of model. Other keywords are dataset keys."""

    def read(content, needs="density", fluid=None, name="data.csv", wanted_units=None, **keys):
        if not isinstance(content, list):
            content = [InputFile(name, content.encode() if isinstance(content, str) else content)]
        needs = NEEDS[needs] if isinstance(needs, str) else needs
        return load(
            DatasetSpec.model_validate(keys),
            content,
            needs,
            fluid and resolve_fluid(fluid),
            wanted_units,
        )

    return read


@pytest.fixture(scope="session")
def said():
    """The messages of one code, as one text."""
    return lambda loaded, code: " ".join(
        notice.message for notice in loaded.notices if notice.code == code
    )
