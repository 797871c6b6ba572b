"""The table of fluids against the installed CoolProp."""

import json

import pytest
from support import ROOT

from fitkit.config.fluid import resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.fluids import fluid_record
from fitkit.data import coolprop


def test_every_fluid_of_the_table_is_known():
    table = json.loads((ROOT / "fitkit" / "core" / "fluid_table.json").read_bytes())
    for record in table["fluids"]:
        coldest, hottest, _ = coolprop.valid_range(resolve_fluid(record["name"]))
        assert 0 < coldest < hottest, record["name"]


def test_fluid_that_coolprop_lacks_gives_a_plain_message(monkeypatch):
    monkeypatch.setitem(fluid_record("argon"), "coolprop", "Newer")
    argon = resolve_fluid("argon")
    with pytest.raises(InputError, match=r'does not know the fluid "Newer".*Upgrade'):
        coolprop.valid_range(argon)
    with pytest.raises(InputError, match="Upgrade"):
        coolprop.density_at(argon, [300.0], [1e5])
