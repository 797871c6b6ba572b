"""Many states in one prediction get what each would get alone."""

import pytest
from support import ROOT, cli

STORED = ROOT / "tests" / "stored" / "format-1"


@pytest.mark.parametrize(
    ("source", "others", "expected"),
    [
        ("gma-r245fa", ["p=0.1MPa"], {"extrapolation", "outside-regime"}),
        (STORED / "tait-001", ["p=300MPa"], {"extrapolation", "not-computed"}),
        (STORED / "kihara-001", [], {"extrapolation", "model-range"}),
    ],
)
def test_each_state_has_its_own_warnings(source, others, expected):
    temperatures = [f"{value}K" for value in (9, 9, 11, 300, 340, 420, 421, 900, 99000, 300)]
    together = cli("predict", source, f"T={','.join(temperatures)}", *others, "--json").objects
    alone = [cli("predict", source, f"T={each}", *others).err for each in temperatures]
    for state, told in zip(together, alone, strict=True):
        lines = [f"warning [{each['code']}]: {each['message']}" for each in state["warnings"]]
        assert lines == [line for line in told.splitlines() if line.startswith("warning")]
    assert {each["code"] for state in together for each in state["warnings"]} >= expected


def test_no_state_is_lost_between_blocks():
    arguments = ["predict", STORED / "antoine-001", "T=1K:12001K:1K"]
    objects = cli(*arguments, "--json").objects
    assert [each["state"]["temperature"]["value"] for each in objects] == list(range(1, 12002))
    assert "reaches 12001 K" in objects[-1]["warnings"][0]["message"]
    rows = cli(*arguments).out.splitlines()[2:]
    assert [int(row.split()[0]) for row in rows] == list(range(1, 12002))
