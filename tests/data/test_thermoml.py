"""Small documents, written from the IUPAC schema."""

import pytest
from support import CASE_FILES, column_needs

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import FluidSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.readers import read_tables


def xml(**elements):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in elements.items())


def variable(number, kind, name, more=""):
    return xml(
        Variable=xml(nVarNumber=number, VariableID=xml(VariableType=xml(**{kind: name}))) + more
    )


TEMPERATURE = variable(2, "eTemperature", "Temperature, K")
PRESSURE = variable(1, "ePressure", "Pressure, kPa")


def block(
    name="Mass density, kg/m3",
    value="<nPropValue>500</nPropValue>",
    compounds=(1,),
    state=PRESSURE + TEMPERATURE,
    phase="Liquid",
    presentation="Direct value, X",
    described="",
):
    method = xml(PropertyGroup=xml(VolumetricProp=xml(ePropName=name)))
    prop = xml(
        nPropNumber=1,
        **{"Property-MethodID": method},
        PropPhaseID=xml(ePropPhase=phase),
        ePresentation=presentation,
    )
    point = xml(VariableValue=xml(nVarNumber=2, nVarValue=300)) + xml(
        VariableValue=xml(nVarNumber=1, nVarValue="2E3")
    )
    point += xml(PropertyValue=xml(nPropNumber=1) + value)
    components = "".join(xml(Component=xml(nCompIndex=index)) for index in compounds)
    definitions = components + xml(Property=prop + described) + state
    return xml(PureOrMixtureData=f"{definitions}\n{xml(NumValues=point)}")


def document(*blocks):
    head = xml(Citation=xml(sAuthor="Laboratory, A.[Any]", yrPubYr=2020))
    head += xml(
        Compound=xml(nCompIndex=1, RegNum=xml(nCASRNum=74986), sCommonName="dimethylmethane")
    )
    head += xml(Compound=xml(nCompIndex=2, sCommonName="2-butanol", sFormulaMolec="C4H10O"))
    root = '<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">'
    return f'<?xml version="1.0"?>\n{root}{head}{"".join(blocks)}</DataReport>'


PROPANE = 0.04409562


def test_variables_are_matched_by_number(read):
    loaded = read(document(block()))
    (points,) = loaded.observations
    assert (points.state["temperature"][0], points.state["pressure"][0]) == (300, 2e6)
    assert points.measured[0] == pytest.approx(500 / PROPANE)
    assert (loaded.fluid.name, points.source[0], points.origin, points.line[0]) == (
        "propane",
        "Laboratory 2020",
        "measured",
        3,
    )


def test_constraint_and_volume(read):
    constraint = xml(
        Constraint=xml(
            ConstraintID=xml(ConstraintType=xml(ePressure="Pressure, kPa")),
            nConstraintValue=101.325,
            ConstrUncertainty=xml(nExpandUncertValue=0.3, nCoverageFactor=3),
        )
    )
    value = xml(nPropValue=".0001", PropUncertainty=xml(nUncertAssessNum=1, nStdUncertValue="1e-7"))
    (points,) = read(
        document(block("Molar volume, m3/mol", value, state=constraint + TEMPERATURE))
    ).observations
    assert (points.measured[0], points.state["pressure"][0]) == pytest.approx((1e4, 101325))
    assert (points.uncertainty["density"][0], points.uncertainty["pressure"][0]) == pytest.approx(
        (10, 100)
    )


def own(**values):
    return xml(PropUncertainty=xml(nUncertAssessNum=1, **values))


def combined(**values):
    return xml(CombinedUncertainty=xml(nCombUncertAssessNum=1, **values))


@pytest.mark.parametrize(
    ("described", "stated", "expected"),
    [
        ("", own(nStdUncertValue=1), 1),
        (own(nUncertLevOfConfid=95), own(nExpandUncertValue=1), 0.5),
        (own(nUncertLevOfConfid=99), own(nExpandUncertValue=2.575829), 1),
        (own(nCoverageFactor=4, nUncertLevOfConfid=95), own(nExpandUncertValue=1), 0.25),
        (
            combined(nCombCoverageFactor=3),
            combined(nCombExpandUncertValue=6) + own(nStdUncertValue=1),
            2,
        ),
        ("", own(AsymStdUncert=xml(nPositiveValue=1, nNegativeValue=3)), 3),
        ("", combined(AsymCombExpandUncert=xml(nPositiveValue=5)), 2.5),
    ],
    ids=range(7),
)
def test_uncertainties_become_standard(read, described, stated, expected):
    (points,) = read(
        document(block(value=xml(nPropValue=500) + stated, described=described))
    ).observations
    assert points.uncertainty["density"] * PROPANE == pytest.approx([expected])


@pytest.mark.parametrize(("number", "kept"), [(1, False), (7, True)])
def test_a_combined_uncertainty_replaces_the_variables_only_for_its_own_property(
    read, number, kept
):
    cell = xml(
        PropertyValue=xml(nPropNumber=number, nPropValue=500) + combined(nCombStdUncertValue=1)
    )
    text = block().replace(
        "300</nVarValue>", "300</nVarValue>" + xml(VarUncertainty=xml(nStdUncertValue=0.5))
    )
    plain = xml(PropertyValue=xml(nPropNumber=1, nPropValue=500))
    (points,) = read(document(text.replace(plain, plain * kept + cell))).observations
    assert ("temperature" in points.uncertainty) == kept


def test_unusable_blocks_are_counted_and_explained(read, said):
    loaded = read(
        document(
            block(),
            block(compounds=(1, 2)),
            block(presentation="Ratio with the reference state, X/X(REF)"),
            block(phase="Crystal"),
            block(state=TEMPERATURE),
            block("Speed of sound, m/s"),
            block(value=xml(PropLimit=xml(nPropUpperLimitValue=600))),
        )
    )
    assert len(loaded.observations[0]) == 1
    for cause in (
        "5 of 7",
        "a mixture",
        "X/X(REF)",
        "Crystal",
        "density without pressure",
        "Speed of sound",
    ):
        assert cause in said(loaded, "blocks-unused")
    assert "only a limit" in said(loaded, "rows-skipped")


def only_table(text):
    (table,) = read_tables(InputFile("paper.xml", text.encode()), DatasetSpec())
    return table


def case(name):
    return only_table((CASE_FILES / "reading" / name).read_text())


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        (
            xml(AuxiliarySubstance=xml(eFunction="Inert", nCompIndex=2)),
            "a mixture (propane + 2-butanol as inert)",
        ),
        (xml(AuxiliarySubstance=xml(nCompIndex=9)), "? as auxiliary substance"),
        (variable(3, "eMiscellaneous", "x", xml(Solvent=xml(nCompIndex=2))), "as solvent"),
        (variable(3, "eComponentComposition", "Mole fraction"), '"Mole fraction" is given'),
    ],
    ids=range(4),
)
def test_one_component_need_not_be_a_pure_fluid(added, cause):
    assert cause in only_table(document(block(state=PRESSURE + TEMPERATURE + added))).problem


def test_a_solution_is_set_aside():
    assert case("auxiliary-solvent/d.xml").problem == "a mixture (ethanol + water as solvent)"


def test_of_the_ideal_gas_only_limits_at_zero_density_are_read():
    assert "ideal gas" in case("ideal-gas-phase/d.xml").problem
    for name in ("Viscosity, Pa*s", "2nd virial coefficient, m3/mol"):
        table = only_table(document(block(name, state=TEMPERATURE, phase="Ideal gas")))
        assert (table.problem, table.columns[1].values[0]) == (None, 500)


@pytest.mark.parametrize(
    ("phases", "state", "saturated"),
    [
        (["Liquid", "Gas"], TEMPERATURE, True),
        (["Liquid", "Gas"], TEMPERATURE + PRESSURE, False),
        (["Liquid", "Gas"], variable(1, "eMiscellaneous", "Amount density, mol/m3"), False),
        (["Liquid", "Air at 1 atmosphere"], TEMPERATURE, False),
        (["Liquid"], TEMPERATURE, False),
    ],
    ids=range(5),
)
def test_two_phases_alone_fix_the_pressure(phases, state, saturated):
    listed = "".join(xml(PhaseID=xml(ePhase=phase)) for phase in phases)
    assert only_table(document(block(state=listed + state))).saturated == saturated


@pytest.mark.parametrize("name", ["sat.xml", "k.xml"])
def test_saturated_vapour(name):
    assert case(f"saturated-vapour/{name}").saturated


def test_choice_of_compound(read):
    both = document(block(), block(compounds=(2,)))
    with pytest.raises(InputError, match='compound = "propane"'):
        read(both)
    assert read(both, fluid="R290").observations[0].line.tolist() == [3]
    assert read(both, compound="2-Butanol").fluid.molar_mass == pytest.approx(0.07412, rel=1e-4)


def test_a_contradicted_fluid_is_not_fitted_silently(read, said):
    for fluid in ("CO2", FluidSpec(name="mine", molar_mass=60)):
        with pytest.raises(InputError, match='data for "propane", but the fluid is'):
            read(document(block()), fluid=fluid)
    assert "2-butanol" in said(
        read(document(block(compounds=(2,))), fluid="diethyl ether"), "fluid-assumed"
    )


def test_many_files_are_many_sources(read):
    files = [InputFile(name, document(block()).encode()) for name in ("a.xml", "b.xml")]
    assert read(files).observations[0].source.tolist() == ["Laboratory 2020a", "Laboratory 2020b"]


def test_predicted_values_are_computed(read):
    text = document(block()).replace(
        "</ePropName>", "</ePropName>" + xml(Prediction=xml(ePredictionType="Ab initio"))
    )
    assert read(text).observations[0].origin == "computed"


def test_a_formula_is_fitted_to_properties_not_to_variables(read):
    text = document(block(), block("Vapor or sublimation pressure, kPa", state=TEMPERATURE))
    assert read(text, column_needs({"p": ("T",)})).observations[0].measured.tolist() == [500]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    content = document(block()).replace("Laboratory", "Prüfer").replace("\n", "").encode(encoding)
    (points,) = read(content, name="paper").observations
    assert (points.source[0], points.measured[0]) == ("Prüfer 2020", pytest.approx(500 / PROPANE))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><DataReport>&b;</DataReport>', "entities"),
        ("<DataReport>" + "<a>" * 100, "limit of 50 levels"),
        (document(block())[:-30], "line 3: the XML is damaged"),
        (document(block(value=xml(nPropValue="5OO"))), '"5OO" in <nPropValue>'),
        ("<data/>", "not ThermoML"),
        ("<!DOCTYPE html><html>", "web page"),
        (document(), "no blocks"),
    ],
    ids=range(7),
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, name="paper.xml")
