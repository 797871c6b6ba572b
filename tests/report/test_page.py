import html
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, cli

import fitkit
from fitkit.core.later import ready
from fitkit.report.documents import run_documents
from fitkit.report.equations import typeset_equations
from fitkit.report.page import run_page
from fitkit.results.reading import read_run

# Stands in for the clipboard, which a headless browser cannot read back, and presses the second
# button.
PROBE = """<script>
const probe = Object.assign(document.createElement("pre"), {hidden: true, id: "probe"});
document.body.appendChild(probe);
const clipboard = {writeText: async text => { probe.textContent = text; }};
Object.defineProperty(navigator, "clipboard", {value: clipboard});
addEventListener("load", () => {
  document.querySelectorAll("button")[1].click();
  probe.dataset.images = [...document.images].filter(image => image.naturalWidth).length;
  probe.dataset.overflow = document.documentElement.scrollWidth > innerWidth;
});
</script></body>"""


def text_of(page):
    return " ".join(
        html.unescape(re.sub(r"(?s)<(style|script|head)\b.*?</\1>|<[^>]*>", "", page)).split()
    )


def test_the_page_is_complete_in_order_and_self_contained(awkward):
    page = (awkward / "report.html").read_text("utf-8")
    text = text_of(page)
    parts = [
        "converged",
        "Equation",
        "Range of validity",
        "=Lab_A & <b>B</b> 50%",
        "Figures",
        "Bootstrap:",
        "Correlation",
        "SHA-256",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "<b>B</b>" not in page and page.count("<script>") == 1 and page.count("<svg") == 1
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 4
    figures = ("fit-y", "deviations-y", "mcmc-corner", "mcmc-trace")
    assert {path.name for path in (awkward / "figures").iterdir()} == {
        f"{name}.{end}" for name in figures for end in ("png", "pdf", "svg")
    }


def test_the_page_opens_in_a_browser_and_copies_latex(awkward, browser, tmp_path):
    page = tmp_path / "report.html"
    page.write_text((awkward / "report.html").read_text("utf-8").replace("</body>", PROBE), "utf-8")
    shown = browser(page)
    copied = re.search(
        r'(?s)<pre hidden="" id="probe" data-images="4" data-overflow="false">(.*?)</pre>', shown
    )
    assert html.unescape(copied[1]) == cli("table", awkward, "--format", "latex").out
    assert ">Copied</button>" in shown


def test_documents_are_the_same_bytes_every_time(awkward, awkward_record):
    again = run_documents(awkward_record)
    for path in ("aad.csv", *(f"figures/deviations-y.{end}" for end in ("png", "pdf", "svg"))):
        assert not re.search(rb"CreationDate|dc:date", again[path])
    assert again == run_documents(read_run(awkward))


def test_a_failed_fit_with_no_values_renders_and_says_so_first(awkward_record, with_result):
    result = awkward_record.result
    no_value = {"value": None, "stderr": None, "intervals": {}}
    parameters = {name: one.model_copy(update=no_value) for name, one in result.parameters.items()}
    no_scores = {"n": 0, "failed": 24} | dict.fromkeys(("aad", "bias", "rms", "max"))
    scores = result.statistics["y"]
    sources = {name: one.model_copy(update=no_scores) for name, one in scores.sources.items()}
    failed = with_result(
        awkward_record,
        converged=False,
        failure="It ran away.",
        parameters=parameters,
        statistics={"y": scores.model_copy(update=no_scores | {"sources": sources})},
        mcmc=None,
        bootstrap=None,
        correlation=None,
        error_model=None,
    )
    blank = np.full(len(failed.points), np.nan)
    points = replace(failed.points, calculated=blank, deviation=blank)
    files = run_documents(replace(failed, points=points, later_exhibits=ready(()), samples={}))
    assert text_of(files["report.html"].decode()).startswith(
        f"{result.name} NOT CONVERGED: It ran away."
    )
    assert files["report.md"].decode().split("\n\n")[1].startswith("NOT CONVERGED")
    assert "could not compute 24 points" in files["report.md"].decode()


def test_an_equation_that_cannot_be_typeset_is_shown_as_text(known, with_result):
    page = run_page(with_result(read_run(known), latex=[r"\begin{cases}"]), [])
    assert "<svg" not in page and "y = Σ c_i T^i" in text_of(page)


@pytest.mark.parametrize(
    "name",
    ["gma-r245fa", "lambda-int-r152a-viscosity", "lennard-jones-argon-joint", "sutherland-argon"],
)
def test_a_shipped_model_is_typeset_and_shown_in_a_notebook(name):
    run = fitkit.fit(ROOT / "configs" / f"{name}.toml")
    assert len(typeset_equations(run.result["latex"])) == len(run.result["latex"]) > 0
    fragment = run._repr_html_()
    assert fragment.count("<img") == 1 and "<script" not in fragment
    assert ("before and after the refit" in fragment) == ("previous" in run.result)
    rules = re.findall(r"([^{}]+)\{", re.search(r"(?s)<style>(.*)</style>", fragment)[1])
    assert all(
        selector.strip().startswith(".fitkit") for rule in rules for selector in rule.split(",")
    )


def test_a_comparison_leads_with_its_verdict(make_run, known, known_rows, tmp_path):
    model = {"name": "polynomial", "input": "T", "output": "y", "degree": 1}
    comparison = fitkit.compare(
        known, make_run(known_rows, {"name": "line", "model": model}, {"exclude": [7]})
    )
    folder = comparison.save(tmp_path)
    verdict = comparison.result["verdict"]
    assert text_of((folder / "report.html").read_text("utf-8")).startswith(f"Comparison {verdict}")
    assert text_of(comparison._repr_html_()).startswith(verdict)
    assert (folder / "comparison.md").read_text("utf-8") == cli("table", folder).out
    assert (folder / "figures" / "deviations-y.pdf").read_bytes().startswith(b"%PDF")


def test_a_run_without_figures_imports_no_heavy_library(known, tmp_path):
    script = (
        "import sys\nfrom fitkit.cli import main\n"
        "try:\n    main(sys.argv[1:])\n"
        "finally:\n"
        "    print('heavy:', *{'matplotlib', 'jinja2', 'pandas', 'docx'} & set(sys.modules))"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "run",
        known.parents[1] / "fit.toml",
        "--out",
        tmp_path,
    ]
    assert (
        subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1]
        == b"heavy:"
    )
    assert not list(tmp_path.glob("*/figures")) and list(tmp_path.glob("*/report.md"))
