"""The manual's commands and snippets run, its links lead somewhere, and shipped configs run."""

import re
import shlex
from importlib import metadata
from pathlib import Path

import pytest
from support import ROOT, cli

import fitkit
from fitkit.config.run import Config
from fitkit.models import builtin_models
from fitkit.models.polynomial import Polynomial
from fitkit.workflow import saving

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A folder of examples, in which runs skip their slow documents; tests/report covers those."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(saving, "run_documents", lambda record: {})
    monkeypatch.setattr(saving, "comparison_documents", lambda comparison, figures: {})
    assert cli("examples", ".").status == 0


def runnable(page):
    return [
        (kind, text)
        for kind, text in BLOCK.findall(page.read_text("utf-8"))
        if kind in ("toml", "csv", "python", "console", "sh")
    ]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if runnable(page)], ids=lambda page: page.stem
)
def test_page_runs(page, examples):
    for kind, text in runnable(page):
        if named := re.match(r"# (\S+\.(?:toml|py|csv))\n", text):
            Path(named[1]).write_text(text, "utf-8")
        elif kind == "python":
            exec(text, {})
        for line in (
            re.findall(r"^(?:\$ )?fitkit (.*)", text, re.M) if kind in ("console", "sh") else ()
        ):
            words = shlex.split(line.split(" #")[0])
            done = cli(
                *(
                    match
                    for word in words
                    for match in (sorted(Path().glob(word)) if "*" in word else [word])
                )
            )
            assert done.status == 0, f"{line}\n{done.err}"


def test_readme_shows_real_output(examples):
    (shown,) = (text for kind, text in BLOCK.findall(PAGES[0].read_text("utf-8")) if kind == "text")
    assert shown == cli("run", "configs/gma-r245fa.toml").out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings
        ]


def test_every_config_key_and_public_name_is_documented():
    manual = "".join(
        (ROOT / "docs" / name).read_text("utf-8")
        for name in ("config.md", "data.md", "fluids.md", "python.md")
    )
    schema = Config.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    assert [
        name for name in (*keys, *fitkit.__all__) if not re.search(rf"\b{name}\b", manual)
    ] == []


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "configs").glob("*.toml")))
def test_shipped_config_runs(name, examples):
    done = cli("run", f"configs/{name}", "--json")
    assert done.status == 0, done.err
    assert all(
        entry["n"] and not entry["failed"]
        for result in done.objects
        for entry in result["statistics"].values()
        if entry["fitted"]
    )


def test_examples_never_overwrite_an_edit(examples):
    Path("configs/gma-r245fa.toml").write_text("mine")
    assert cli("examples", ".").status == 2
    assert Path("configs/gma-r245fa.toml").read_text() == "mine"


@pytest.mark.parametrize("name", builtin_models())
def test_models_are_described_in_the_terminal(name):
    assert name in cli("models").out
    text = cli("models", name).out
    assert all(
        part in text
        for part in ("Equations", "Fitted to", *builtin_models()[name].Options.model_fields)
    )


class Installed(Polynomial):
    name = "installed"


def test_model_from_an_entry_point(monkeypatch):
    monkeypatch.setattr(fitkit, "Installed", Installed, raising=False)
    entries = metadata.EntryPoints(
        [metadata.EntryPoint("installed", "fitkit:Installed", "fitkit.models")]
    )
    monkeypatch.setattr(metadata, "entry_points", entries.select)
    config = {
        "model": {"name": "installed", "input": "x", "output": "y", "degree": 1},
        "parameters": {"c0": 1, "c1": 2},
    }
    assert fitkit.fit(config).predict(x=3)["y"][0] == 7
    assert "installed" in cli("models").out
