import numpy as np
import pytest
from model_cases import CASES, evaluate, finished, observed, published

from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.models.liquids.gma import Gma
from fitkit.models.liquids.peng_robinson import PengRobinson
from fitkit.models.liquids.tait import Tait

ATM = 101325.0
R245FA = Fluid("R245fa", 0.134048, 427.01, 3.651e6, 3874.0, 0.3776)
TRUTH = CASES["gma"].truth

# Sharafi and Mousavi's straight lines: T in K, −100 A and 1000 B.
LINES = {
    "r236ea": [
        (260, 5.231130, 5.07003),
        (295, 4.142224, 4.26199),
        (315, 3.576604, 3.81894),
        (340, 2.961347, 3.32626),
        (360, 2.531041, 2.97430),
        (380, 2.146138, 2.65360),
        (400, 1.797467, 2.35073),
        (410, 1.635899, 2.21872),
    ],
    "r245ca": [
        (240, 5.718595, 4.97424),
        (270, 4.575559, 4.14326),
        (300, 3.691952, 3.49102),
        (330, 3.018939, 2.99273),
        (360, 2.422689, 2.53135),
        (390, 1.966845, 2.18226),
        (410, 1.687460, 1.96103),
        (420, 1.538568, 1.83292),
        (430, 1.417313, 1.73495),
        (440, 1.304418, 1.64453),
    ],
    "r245fa": [
        (240, 6.488053, 5.79152),
        (270, 5.012226, 4.67635),
        (300, 3.987523, 3.90362),
        (330, 3.183352, 3.28629),
        (360, 2.524713, 2.76766),
        (390, 1.975091, 2.32285),
        (400, 1.800870, 2.17512),
        (410, 1.634732, 2.03202),
        (425, 1.437004, 1.87418),
    ],
}


def on_isotherms(temperatures, quantity="density", jitter=0.0):
    temperature = np.tile(temperatures, 6)
    pressure = np.repeat(np.linspace(5e6, 55e6, 6), len(temperatures))
    state = {
        "temperature": temperature + jitter * np.cos(np.arange(len(pressure))),
        "pressure": pressure,
    }
    return observed(quantity, evaluate(Gma(), quantity, TRUTH, **state), **state)


@pytest.mark.parametrize(
    ("output", "unit", "expected", "last_digit"),
    [
        ("A", 1e-9, -0.03939293, 1e-8),
        ("B", 1e-12, 0.003864017, 1e-9),
        ("density", 1e3, 10.145445, 1e-6),
        ("expansivity", 1, 1.89142e-3, 1e-8),
        ("compressibility", 1 / ATM, 1.9465e-4, 1e-8),
        ("internal_pressure", ATM, 2815.164, 1e-3),
    ],
)
def test_gma_check_values(output, unit, expected, last_digit):
    value = evaluate(Gma(), output, published("gma-r245fa"), temperature=300, pressure=100 * ATM)
    assert value / unit == pytest.approx(expected, abs=last_digit)


@pytest.mark.parametrize(
    ("fluid", "tolerance"), [("r236ea", 0.012), ("r245ca", 0.012), ("r245fa", 0.06)]
)
def test_published_constants_give_back_the_published_lines(fluid, tolerance):
    temperature, a, b = np.transpose(LINES[fluid])
    values = published(f"gma-{fluid}")
    assert evaluate(Gma(), "A", values, temperature=temperature) * -1e11 == pytest.approx(
        a, rel=tolerance
    )
    assert evaluate(Gma(), "B", values, temperature=temperature) * 1e15 == pytest.approx(
        b, rel=tolerance
    )


@pytest.mark.parametrize("kind", [Gma, Tait, PengRobinson])
def test_expansivity_and_compressibility_are_the_slopes_of_the_density(kind):
    model = kind(fluid=R245FA)
    values = CASES[kind.name].truth
    state = {"temperature": np.array([260.0, 370.0]), "pressure": np.array([3e6, 40e6])}

    def slope(name, step):
        up = evaluate(model, "density", values, **{**state, name: state[name] + step})
        down = evaluate(model, "density", values, **{**state, name: state[name] - step})
        return np.log(up / down) / (2 * step)

    expansivity = evaluate(model, "expansivity", values, **state)
    compressibility = evaluate(model, "compressibility", values, **state)
    assert expansivity == pytest.approx(-slope("temperature", 1e-3), rel=1e-7)
    assert compressibility / slope("pressure", 1e3) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("held", [{}, {"B2": TRUTH["B2"]}, {"A0": TRUTH["A0"], "B1": TRUTH["B1"]}])
def test_the_start_and_the_two_stages_are_exact_on_exact_data(held):
    data = [on_isotherms([250, 290, 330, 370])]
    assert Gma().start(data, held) == pytest.approx(TRUTH, rel=1e-7)
    assert Gma().procedures()["two-stage"](data, held) == pytest.approx(TRUTH, rel=1e-7)


def test_two_stages_need_three_isotherms():
    with pytest.raises(InputError, match=r"needs 3 isotherms.*have 2"):
        Gma().procedures()["two-stage"]([on_isotherms([250, 300])], {})


def test_without_densities_the_start_needs_the_fluid():
    data = on_isotherms([250, 300, 350], "compressibility")
    start = Gma(fluid=R245FA).start([data], {})
    assert evaluate(Gma(), "density", start, **data.state) == pytest.approx(
        on_isotherms([250, 300, 350]).measured, 0.1
    )
    with pytest.raises(InputError, match="no density"):
        Gma().start([data], {})


def study_of(*data):
    model = Gma({"study": True})
    exhibits = model.exhibits(finished(model, TRUTH, *data))
    return {(each.name, type(each).__name__): each for each in exhibits}


def test_nearly_equal_temperatures_form_one_line():
    study = study_of(on_isotherms([270, 300, 330], jitter=0.002))
    rows = study["isotherm-lines", "ReportTable"].rows
    assert len(rows) == 3
    assert rows[1] == pytest.approx([300, 6, -0.03939293, 0.003864017, 1], rel=1e-3)


def test_the_isotherms_of_expansivity_meet_where_the_table_says():
    table = study_of(on_isotherms([270, 300, 330]))["common-intersection", "ReportTable"]
    _, middle, value, spread, pairs, lowest, highest = table.rows[0]
    alpha = evaluate(
        Gma(), "expansivity", TRUTH, temperature=[270, 300, 330], pressure=middle * 1e6
    )
    assert pairs == "3 of 3"
    assert lowest < middle < highest
    crossing = evaluate(
        Gma(), "expansivity", TRUTH, temperature=[270, 300, 330], pressure=lowest * 1e6
    )
    assert np.diff(np.sort(crossing)).min() < 1e-5 * value
    assert [value, spread] == pytest.approx(
        [alpha.mean(), 100 * alpha.std() / alpha.mean()], rel=1e-2
    )


def test_the_study_copes_with_no_isotherms_and_with_thousands():
    state = CASES["gma"].states(40)
    scattered = study_of(observed("density", evaluate(Gma(), "density", TRUTH, **state), **state))
    assert ("isotherm-lines", "ReportTable") not in scattered
    assert ("expansivity-isotherms", "Plot") in scattered
    model = Gma({"study": True, "isotherm_tolerance": 0.001})
    table, plot, *_ = model.exhibits(
        finished(model, TRUTH, on_isotherms(np.linspace(250, 380, 3000)))
    )
    assert (len(table.rows), len(plot.series)) == (200, 20)
    assert "200 of 3000" in table.notes[0]
