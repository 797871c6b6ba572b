import subprocess
import sys

import pytest

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, gather
from fitkit.data import readers

CLEAN = (
    "T/K,p/MPa,rho/(mol/L)\n300.5,1.5,12.25\n300.5,2.5,12.5\n310.5,1.5,11.75\n310.5,2.5,12.125\n"
)
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = [
    [300.5, 300.5, 310.5, 310.5],
    [1.5e6, 2.5e6, 1.5e6, 2.5e6],
    [12250, 12500, 11750, 12125],
]

FORMS = {
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.replace("mol/L", "mol/dm³").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in CLEAN.split()
    ),
    "trailing delimiters": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "leading delimiters": "," + CLEAN.replace("\n", "\n,"),
    "units twice": f"{HEADER}\nK,MPa,-\n{BODY}",
    "comment below the header": f"{HEADER}\n# first run, by day, checked\n{BODY}",
    "comma within a header": CLEAN.replace("p/MPa", "p (l, MPa)"),
    "full width": CLEAN.replace("(", "（").replace(")", "）").replace("12.25", "１２．２５"),
    "stray byte": CLEAN.replace("rho/(mol/L)", "ρ/(mol·dm⁻³)").encode() + b"\nM\xfcller",
    "title and footnote": f"Table 2, by Lab A, 2004\n\n{CLEAN}\n"
    "a Uncertainties: u(T) = 0.01 K, u(p) = 1 kPa\n",
    "padded title": f"Densities,,\nMolar mass,40,\n,,\n{CLEAN},,\nMeasured twice,,\n",
    "blank rows and comments": CLEAN.replace("\n310", "\n\n# after lunch\n310"),
    "repeated header": CLEAN.replace("\n310.5,1", f"\n{HEADER}\n310.5,1"),
    "capitals": CLEAN.upper(),
    "small letters": CLEAN.lower(),
    "units row": f"T,p,rho\n(K),MPa,[mol/L]\n{BODY}",
    "line break in header": f'"T\n(K)","p\n(MPa)","rho\n(mol/L)"\n{BODY}',
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in [HEADER, "---,---,---", *BODY.split()]
    ),
    "doubled tabs": HEADER.replace(",", "\t")
    + "\n"
    + BODY.replace(",1", "\t1").replace(",", "\t\t"),
    "commented header": "# T (K) p / MPa ρ/mol dm-3\n" + BODY.replace(",", " "),
    "spaces, units row": "Table 1\nT p rho\nK MPa mol/L\n-----------\n" + BODY.replace(",", "  "),
    "fortran": CLEAN.replace("12.25", "1.225D+01"),
    "temperature once": f"{HEADER}\n300.5,1.5,12.25\n,2.5,12.5\n310.5,1.5,11.75\n,2.5,12.125\n",
    "temperature once, aligned": "T/K    p/MPa  rho/(mol/L)\n300.5  1.5    12.25\n"
    "       2.5    12.5\n310.5  1.5    11.75\n       2.5    12.125\n",
    "isotherm titles": "p/MPa rho/(mol/L)\nT = 300.5 K\n1.5 12.25\n2.5 12.5\n"
    "T/K = 310.5\n1.5 11.75\n2.5 12.125\n",
}


def values(loaded):
    (points,) = loaded.observations
    return [
        points.state["temperature"].tolist(),
        points.state["pressure"].tolist(),
        points.measured.tolist(),
    ]


def warnings(loaded):
    return [notice.message for notice in loaded.notices if notice.warning]


@pytest.mark.parametrize("form", FORMS)
def test_resaved_tables_read_alike(read, form):
    loaded = read(FORMS[form])
    assert values(loaded) == EXPECTED
    assert not warnings(loaded)


def test_no_header(read):
    with pytest.raises(InputError, match=r"no header.*columns = \{ temperature = 1"):
        read(BODY)
    units = {"temperature": "K", "pressure": "MPa", "density": "mol/L"}
    assert (
        values(read(BODY, columns={"temperature": 1, "pressure": 2, "density": 3}, units=units))
        == EXPECTED
    )


def test_aligned_sources_keep_their_year(read):
    text = "T/K p/MPa rho/(mol/L) Reference\n300 1 12 Lab 2004\n310 1 11 lab of ours et al. 1999\n"
    assert read(text).observations[0].source.tolist() == ["Lab 2004", "lab of ours et al. 1999"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("12.25", "abc"), r'line 2, column "rho/\(mol/L\)": "abc" is not a number'),
        (CLEAN.replace("12.125", "12.1a"), r'line 5.*"12.1a" is not a number'),
        (CLEAN.replace("300.5,1.5", "3OO,1.5"), r'line 2.*"3OO"'),
        (CLEAN.replace("300.5,2.5", '300.5,"1.002,5"'), "line 3.*writes decimals as 1.5"),
        (CLEAN.replace("300.5,1.5", "about 300,1.5"), r'line 2.*"about 300"'),
        (CLEAN.replace("300.5,1.5", "#DIV/0!,1.5"), r'line 2.*"#DIV/0!"'),
        (f"{HEADER}\nK,kPa,mol/L\n{BODY}", '"MPa, or kPa" is not a unit'),
        (
            FORMS["isotherm titles"].replace("T/K = 310.5", "# T = 310.5 K, second run"),
            "line 5 may set the temperature",
        ),
        (CLEAN.replace(".", ","), "line 2: 6 cells in a table of 3 columns"),
        (CLEAN.replace(",", " ").replace("300.5 2.5", "2.5"), "line 3: 2 cells in a table of 3"),
        (CLEAN + "T/K,p/bar,rho/(mol/L)\n1,2,3\n", "line 6: a second header"),
        (CLEAN.replace("T/K", "T"), r'no unit.*units = \{ temperature = "UNIT" \}.*K or °C'),
        (CLEAN.replace("MPa", "kg"), "wrong dimension"),
        (CLEAN.replace("mol/L", "kg/m3"), "molar mass"),
        (CLEAN.replace("310.5,1.5", "-5,1.5"), "line 4.*above absolute zero.*°C"),
        (CLEAN.replace("12.5", "0"), "line 3.*density of 0 mol/L is impossible"),
        ("T/K,p/MPa,rho/(mol/L),rho/(g/L)\n1,2,3,4\n", r"columns = \{ density = 3 \}"),
        ("T/K\tp/MPa\trho/(mol/m3)\n300\t1\t12,250\n", "decimals or thousands"),
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        (b"\x89PNG\0\0\0\rIHDR\1", "not a text file"),
        ("1," * 60_000, "characters; the limit"),
        ("1," * 2000, "columns; the limit"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "—"])
def test_a_missing_value_is_reported(read, said, cell):
    loaded = read(CLEAN.replace("11.75", cell))
    assert loaded.observations[0].line.tolist() == [2, 3, 5]
    assert "line 4: no value in column" in said(loaded, "rows-skipped")


def test_one_blank_temperature_is_not_filled_in(read):
    assert read(CLEAN.replace("310.5,1.5", ",1.5")).observations[0].line.tolist() == [2, 3, 5]


def test_words_between_rows_are_reported(read, said):
    assert "line 4" in said(
        read(CLEAN.replace("310.5,1.5", "second run\n310.5,1.5")), "rows-skipped"
    )


def test_rows_shorter_than_the_header_are_reported(read, said):
    assert "4 names" in said(read(CLEAN.replace("\n", ",note\n", 1)), "short-rows")


def test_row_limit(read, monkeypatch):
    monkeypatch.setattr(size_limits, "ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        read(CLEAN)


def test_a_plain_file_needs_no_heavy_import():
    script = f"""
import sys
from fitkit.config.dataset import DatasetSpec
from fitkit.core.files import InputFile
from fitkit.core.observations import Needs
from fitkit.data.extract.datasets import load
from fitkit.config.fluid import resolve_fluid
needs = Needs({{"density": ("temperature", "pressure")}}, regimes={{"density": "liquid"}})
spec = DatasetSpec(where={{"phase": "liquid"}})
load(spec, [InputFile("a", {CLEAN.encode()})], needs, resolve_fluid("R134a"))
print({{"pandas", "pint", "CoolProp", "scipy", "openpyxl", "xlrd"}} & set(sys.modules))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "set()\n"
    )


def test_gather(tmp_path, monkeypatch):
    for name in ("b.csv", "a.csv", "[a].csv", "density.txt"):
        (tmp_path / name).write_text(CLEAN)
    assert [file.name for file in gather(["?.csv", "a.csv"], tmp_path)] == ["a.csv", "b.csv"]
    assert [file.name for file in gather("[a].csv", tmp_path)] == ["[a].csv"]
    for path, cause in {
        "densty.txt": 'mean "density.txt"',
        "*.xml": "No file matches",
        ".": "is a folder",
    }.items():
        with pytest.raises(InputError, match=cause):
            gather(path, tmp_path)
    monkeypatch.setattr(size_limits, "FILE_BYTES", 10)
    with pytest.raises(InputError, match="the limit"):
        gather("a.csv", tmp_path)


def test_a_new_format_is_one_new_file(tmp_path, monkeypatch):
    # By its name alone, it would come after the text reader, which claims every file.
    (tmp_path / "zzz.py").write_text(
        "def claims(file): return file.name.endswith('.zzz')\ndef read(file, spec): return []\n"
    )
    monkeypatch.setattr(readers, "__path__", [*readers.__path__, str(tmp_path)])
    monkeypatch.setattr(readers, "_readers", readers._readers.__wrapped__)  # without its cache
    assert readers.read_tables(InputFile("a.zzz", CLEAN.encode()), DatasetSpec()) == []
    assert len(readers.read_tables(InputFile("a.csv", CLEAN.encode()), DatasetSpec())) == 1
