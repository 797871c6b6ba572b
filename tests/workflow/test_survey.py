"""`fitkit survey`: finding the data sets, storing them, and going on after a stop."""

import csv
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from support import OUTSIDE_DATA, cli, local_cluster, needs_outside_data

import fitkit
from fitkit.workflow.survey import fits
from fitkit.workflow.survey.folder import SurveyFolder

T = [290, 300, 310, 320, 330, 340]
COMPOUNDS = {1: ("ethanol", "C2H6O"), 2: ("water", "H2O"), 3: ("made-up salt", "C8H15ClN2")}
DENSITY = "Mass density, kg/m3"
HEAT_CAPACITY = "Molar heat capacity at constant pressure, J/K/mol"


def registered(number):
    return f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>"


def block(components, name, phase, truth, temperatures=T, fractions=(None,)):
    """A block of ThermoML. The mole fraction is that of its last component."""
    text = "".join(f"<Component>{registered(each)}</Component>" for each in components)
    text += (
        f"<Property><nPropNumber>1</nPropNumber><Property-MethodID><ePropName>{name}</ePropName>"
        f"</Property-MethodID><PropPhaseID><ePropPhase>{phase}</ePropPhase></PropPhaseID>"
        f"</Property><PhaseID><ePhase>{phase}</ePhase></PhaseID>"
        "<Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><eTemperature>"
        "Temperature, K</eTemperature></VariableType></VariableID></Variable>"
    )
    if len(fractions) > 1:
        text += (
            "<Variable><nVarNumber>2</nVarNumber><VariableID><VariableType><eComponentComposition>"
            f"Mole fraction</eComponentComposition></VariableType>{registered(components[-1])}"
            f"</VariableID><VarPhaseID><eVarPhase>{phase}</eVarPhase></VarPhaseID></Variable>"
        )
    for temperature in temperatures:
        for fraction in fractions:
            state = [temperature] if fraction is None else [temperature, fraction]
            text += "\n<NumValues>"
            for number, value in enumerate(state, 1):
                text += f"<VariableValue><nVarNumber>{number}</nVarNumber>"
                text += f"<nVarValue>{value}</nVarValue></VariableValue>"
            text += "<PropertyValue><nPropNumber>1</nPropNumber>"
            text += f"<nPropValue>{truth(*state):.4f}</nPropValue></PropertyValue></NumValues>"
    return f"<PureOrMixtureData>{text}</PureOrMixtureData>\n"


def paper():
    """Synthetic. Its data sets are those of `EXPECTED`."""
    text = "<DataReport>"
    for number, (name, formula) in COMPOUNDS.items():
        text += f"<Compound>{registered(number)}<sCommonName>{name}</sCommonName>"
        text += f"<sFormulaMolec>{formula}</sFormulaMolec></Compound>"
    dilute = (0.01, 0.02, 0.03)
    text += block([3], DENSITY, "Liquid", lambda t: 1400 - t)
    text += block([3], HEAT_CAPACITY, "Crystal", lambda t: t, [200, 210, 220, 230])
    text += block([3], HEAT_CAPACITY, "Liquid", lambda t: 200 + t / 2)
    text += block([3], DENSITY, "Liquid", lambda t: 1400 - t, [350, 360])
    text += block([2, 3], DENSITY, "Liquid", lambda t, x: 1090 - 0.3 * t + 400 * x, T, dilute)
    text += block(
        [2, 3], HEAT_CAPACITY, "Glass", lambda t, x: t / 4 + 90 * x, [120, 130, 140], dilute
    )
    text += block([1], DENSITY, "Liquid", lambda t: 785, [298])
    text += block([3], "Electrical conductivity, S/m", "Liquid", lambda t: t / 300)
    text += block([1, 2, 3], DENSITY, "Liquid", lambda t: 1200 - t)
    return f"{text}</DataReport>\n"


SALT = "made-up salt"
EXPECTED = [
    ("density", [SALT], "liquid", 8, "fitted", 2),
    ("heat_capacity", [SALT], "crystal", 4, "fitted", 2),
    ("heat_capacity", [SALT], "liquid", 6, "fitted", 2),
    ("density", ["water", SALT], "liquid", 18, "fitted", 4),
    ("heat_capacity", ["water", SALT], "glass", 9, "fitted", 4),
    ("density", ["ethanol"], "liquid", 1, "skipped", None),
    ("Electrical conductivity, S/m", [SALT], "liquid", 6, "skipped", None),
    ("density", ["ethanol", "water", SALT], "", 6, "skipped", None),
]


def in_short(entries):
    keys = ("property", "components", "phase", "n", "status", "parameters")
    return [tuple(entry[key] for key in keys) for entry in entries]


@pytest.fixture
def papers(tmp_path):
    folder = tmp_path / "papers"
    folder.mkdir()
    for name in "ab":
        (folder / f"{name}.xml").write_text(paper())
    return folder


def survey(*arguments):
    return cli("survey", *arguments, "--json", "--no-figures")


def test_every_data_set_is_fitted_or_skipped_with_a_reason(papers):
    done = survey(papers / "a.xml")
    assert (done.status, in_short(done.objects)) == (0, EXPECTED)
    for entry in done.objects:
        assert entry["file"] == "a.xml" and entry["warnings"] == []
        assert (entry["reason"] is None) == (entry["status"] == "fitted")
        assert entry["status"] == "skipped" or (entry["aad"] < 1e-6 and entry["unit"] == "%")
    assert list(papers.parent.iterdir()) == [papers]


def test_a_bad_file_stops_nothing_and_sets_the_status(papers):
    (papers / "a.xml").write_text(paper()[:900])
    (papers / "notes.pdf").write_text("no data")
    (papers / "cut.zip").write_bytes(b"PK\3\4")
    done = survey(papers, papers / "absent.csv")
    failed = {entry["file"]: entry["reason"] for entry in done.objects if not entry["property"]}
    assert done.status == 2 and list(failed) == ["a.xml", "cut.zip", "absent.csv"]
    assert "cut short" in failed["a.xml"] and "does not exist" in failed["absent.csv"]
    assert in_short(entry for entry in done.objects if entry["file"] == "b.xml") == EXPECTED
    assert "notes.pdf" in done.err and "Traceback" not in done.err


def test_an_internal_error_costs_only_its_data_set(papers, monkeypatch):
    real = fits.execute
    monkeypatch.setattr(
        fits, "execute", lambda job: 1 / 0 if "glass" in job.config.name else real(job)
    )
    done = survey(papers / "a.xml")
    (failed,) = [entry for entry in done.objects if entry["status"] == "failed"]
    assert (done.status, failed["phase"], len(done.objects)) == (0, "glass", len(EXPECTED))
    assert "internal error (ZeroDivisionError" in failed["reason"]


def test_archives_are_read_and_files_of_one_name_told_apart(papers, tmp_path):
    with tarfile.open(tmp_path / "one.tar.xz", "w:xz") as tar:
        tar.add(papers / "a.xml", "a.xml")
        tar.add(papers / "b.xml", "../b.xml")
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.write(papers / "a.xml", "a.xml")
        archive.writestr("__MACOSX/._a.xml", "junk")
    done = survey(tmp_path / "one.tar.xz", tmp_path / "two.zip")
    files = list(dict.fromkeys(entry["file"] for entry in done.objects))
    assert files == [f"{tmp_path}/one.tar.xz/a.xml", "../b.xml", f"{tmp_path}/two.zip/a.xml"]
    assert in_short(done.objects) == 3 * EXPECTED


def test_a_name_in_another_encoding_is_stored(tmp_path):
    with tarfile.open(
        tmp_path / "old.tar", "w", format=tarfile.GNU_FORMAT, encoding="cp1252"
    ) as tar:
        (tmp_path / "a.xml").write_text(paper())
        tar.add(tmp_path / "a.xml", "müller.xml")
    done = survey(tmp_path / "old.tar", "--out", tmp_path / "out")
    assert (in_short(done.objects), done.objects[0]["file"]) == (EXPECTED, "m\ufffdller.xml")


def test_the_runs_are_ordinary_and_stand_alone(papers, tmp_path):
    out = tmp_path / "out"
    fitted = [entry for entry in survey(papers / "a.xml", "--out", out).objects if entry["folder"]]
    shutil.rmtree(papers)
    assert len(fitted) == 5
    for entry in fitted:
        assert fitkit.verify(out / entry["folder"]) == []
    mixture = fitkit.load(out / fitted[3]["folder"])
    assert mixture.values == pytest.approx(
        {"c00": 1490, "c01": -0.3, "c10": -400, "c11": 0}, abs=1e-4
    )
    with (out / "survey.csv").open(encoding="utf-8-sig") as table:
        statuses = [row["status"] for row in csv.DictReader(table)]
    assert statuses == 5 * ["fitted"] + 3 * ["skipped"]


def test_a_stopped_survey_goes_on(papers, monkeypatch):
    out = papers / "out"  # within what is surveyed
    real = SurveyFolder.store

    def stopping(self, *arguments):
        if len(list(out.glob("*/result.json"))) == 7:
            raise KeyboardInterrupt
        return real(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(SurveyFolder, "store", stopping)
        assert "The same command goes on" in survey(papers, "--out", out).err
    with (out / ".survey-journal").open("a") as journal:
        journal.write('0123 {"file": "cut sh')
    before = {path: path.stat().st_mtime_ns for path in out.glob("*/result.json")}

    done = survey(papers, "--out", out)
    assert in_short(done.objects) == 2 * EXPECTED and "7 of the runs were in" in done.err
    assert len(list(out.glob("*/result.json"))) == 10
    assert before == {path: path.stat().st_mtime_ns for path in before}

    shutil.rmtree(out / done.objects[0]["folder"])
    (papers / "b.xml").write_text(paper().replace("1110.0000", "1110.1000"))
    again = survey(papers, "--out", out)
    assert "4 of the runs were in" in again.err and in_short(again.objects) == 2 * EXPECTED
    assert again.objects[len(EXPECTED)]["aad"] > 1e-4


def test_processes_and_a_cluster_give_the_same(papers):
    serial = survey(papers).objects
    assert survey(papers, "--jobs", 2).objects == serial
    pytest.importorskip("distributed")
    with local_cluster() as cluster:
        assert survey(papers, "--scheduler", cluster.scheduler_address).objects == serial


def test_a_table_gives_a_data_set_for_each_compound_phase_and_property(tmp_path):
    rows = ["fluid,phase,T/K,rho/(kg/m3),lambda/(mW/(m K)),nu/(mm2/s)"]
    for name, phase, density in [("A", "l", 900), ("A", "vapor", 9), ("B", "l", 700)]:
        rows += [f"{name},{phase},{t},{density * (1.3 - t / 1000)},{t / 10},1.1" for t in T]
    (tmp_path / "d.csv").write_text("\n".join(rows))
    entries = survey(tmp_path / "d.csv").objects
    found = [(each["components"][0], each["phase"], each["property"]) for each in entries]
    systems = [("A", "liquid"), ("A", "gas"), ("B", "liquid")]
    names = ["density", "conductivity", "nu/(mm2/s)"]
    assert sorted(found) == sorted((*system, name) for system in systems for name in names)
    assert all(each["n"] == 6 and (each["aad"] or 0) < 1e-6 for each in entries)


def test_names_that_differ_in_punctuation_are_different_compounds(tmp_path):
    names = ["(+)-limonene", "(-)-limonene", "oil 1.5", "oil 15", "oil A", "oil A+", "?", "water"]
    rows = ["compound,T/K,w/(m/s)"]
    for number, name in enumerate(names):
        rows += [f"{name},{t},{2400 + 50 * number - 3 * t}" for t in T]
    (tmp_path / "d.csv").write_text("\n".join(rows))
    entries = survey(tmp_path / "d.csv").objects
    assert [(*entry["components"], entry["n"]) for entry in entries] == [
        (name, 6) for name in names
    ]

    def intercept(compound):
        dataset = {"path": str(tmp_path / "d.csv"), "compound": compound}
        config = {"model": {"name": "dippr-100", "degree": 1}, "dataset": dataset}
        return fitkit.fit(config).values["c0"]

    assert [intercept("Oil-15"), intercept("(-)-Limonene")] == pytest.approx([2550, 2450])
    with pytest.raises(fitkit.InputError, match=r'"\(\+\)-limonene", "\(-\)-limonene"'):
        intercept("limonene")


@pytest.mark.parametrize(
    ("header", "values", "reason"),
    [
        ("p/kPa", lambda t: t / 3, "rises too slowly"),
        ("p/MPa", lambda t: t - 285, "too high"),
        ("pH", lambda t: t / 70, "no model for this property"),
    ],
)
def test_a_column_that_is_not_fitted_has_its_entry(tmp_path, header, values, reason):
    rows = [f"{number},{t},{values(t)},{1300 - t}" for number, t in enumerate(T)]
    (tmp_path / "d.csv").write_text("\n".join([f"run,T/K,{header},rho/(kg/m3)", *rows]))
    other, density = survey(tmp_path / "d.csv").objects
    assert (density["status"], other["status"]) == ("fitted", "skipped")
    assert reason in other["reason"]


@needs_outside_data
def test_real_papers(tmp_path):
    """The check values were computed outside fitkit, and without the stated uncertainties."""
    names = ["j.tca.2013.03.008.xml", "j.tca.2015.08.013.xml", "s10765-016-2150-1.xml"]
    with tarfile.open(OUTSIDE_DATA / "archive/thermoml-sample.tar.xz") as tar:
        for member in tar:
            if member.name.endswith(tuple(names)):
                (tmp_path / member.name.split("/")[-1]).write_bytes(tar.extractfile(member).read())
    entries = survey(tmp_path).objects
    assert not [entry for entry in entries if entry["status"] == "failed"]
    by_subject = {(entry["file"], entry["property"], entry["n"]): entry for entry in entries}
    furan = by_subject[names[1], "vapour_pressure", 30]
    assert furan["parameters"] == 3 and 0.18659 < furan["aad"] < 1.5 * 0.18659
    # Its best VFT equation has T0 = −983 K.
    assert by_subject[names[2], "viscosity", 14]["model"] == "arrhenius"
    assert np.all([entry["misfit"] < 1 for entry in entries if entry["status"] == "fitted"])
