import pickle

import pytest

from fitkit.config.fluid import FluidSpec, resolve_fluid
from fitkit.config.run import Config
from fitkit.config.section import raise_all, validated
from fitkit.core.errors import InputError, did_you_mean, listed, suggest
from fitkit.core.units import NeedsMolarMass, convert


def fields(error):
    return str(error), error.place, error.keys, error.hint


def test_the_text_is_place_problem_and_hint():
    error = InputError("no unit.", place="a.csv, line 2", key="units", hint="Give one.")
    assert fields(error) == (
        "a.csv, line 2: no unit. Give one.",
        "a.csv, line 2",
        ("units",),
        "Give one.",
    )
    assert error.key == "units"


def test_only_the_problem_is_needed():
    error = InputError("It is empty.")
    assert fields(error) == ("It is empty.", "", (), "")
    assert error.key == ""
    assert isinstance(error, ValueError)


def test_the_first_of_several_keys_is_the_key():
    error = InputError("Unknown.", key=["fluid", "fluid.molar_mass"])
    assert error.keys == ("fluid", "fluid.molar_mass")
    assert error.key == "fluid"


def test_within_keeps_the_innermost_place():
    error = InputError("no unit.", key="units", hint="Give one.").within("a.csv").within("b.toml")
    assert fields(error) == ("b.toml: a.csv: no unit. Give one.", "a.csv", ("units",), "Give one.")


def test_under_puts_its_key_first():
    error = InputError("bad.", place="a.csv", key="units", hint="Mend it.").under("where")
    assert fields(error) == (
        "where: a.csv: bad. Mend it.",
        "a.csv",
        ("where", "units"),
        "Mend it.",
    )


@pytest.mark.parametrize(
    "error",
    [
        InputError(),
        InputError("no unit.", place="a.csv", key=["units", "columns"], hint="Give one."),
        InputError("no unit.", hint="Give one.").under("where").within("b.toml"),
        NeedsMolarMass("No mass.", key="fluid"),
    ],
    ids=["empty", "full", "nested", "subclass"],
)
def test_an_error_survives_the_trip_from_a_worker(error):
    copy = pickle.loads(pickle.dumps(error))
    assert type(copy) is type(error)
    assert fields(copy) == fields(error)


@pytest.mark.parametrize(
    ("action", "keys"),
    [
        (lambda: convert(1, "kg/m3", "mol/L"), ("fluid", "fluid.molar_mass")),
        (lambda: resolve_fluid("kripton"), ("fluid", "fluid.molar_mass")),
        (lambda: resolve_fluid(FluidSpec(molar_mass=-1)), ("fluid.molar_mass",)),
        (lambda: validated(Config, {"seed": "x"}, "a.toml"), ("model", "seed")),
        (lambda: raise_all("a.toml", ["one", InputError("two", key="where")]), ("where",)),
    ],
    ids=["conversion", "name", "constant", "section", "several"],
)
def test_errors_name_their_keys(action, keys):
    with pytest.raises(InputError) as raised:
        action()
    assert raised.value.keys == keys


def test_suggestions():
    known = ["argon", "Krypton"]
    assert suggest("KRIPTON", known) == did_you_mean("kripton", known) == 'Did you mean "Krypton"?'
    assert suggest("water", known) == "Choose from: argon, Krypton."
    assert did_you_mean("water", known) == suggest("water", []) == ""
    assert listed(range(5), most=2) == "0, 1 and 3 more"
