"""The page of a survey, in a real browser. The data are synthetic."""

import html
import json
import re
from urllib.parse import unquote

import numpy as np
from support import cli

AWKWARD = "=<img src=x onerror=alert(1)> & $co$"
# Does what a reader would, and writes down the systems that are then in view.
PROBE = """<script>
addEventListener("load", () => {
  const seen = {};
  const inView = () => [...document.querySelectorAll("tbody tr")]
    .filter(row => row.offsetParent).map(row => row.cells[2].textContent);
  const click = name => [...document.querySelectorAll("th button")]
    .find(button => button.textContent === name).click();
  const choose = (name, value) => {
    const field = document.querySelector(`[name=${name}]`);
    field.value = value;
    field.dispatchEvent(new Event("input", {bubbles: true}));
  };
  seen.first = inView();
  click("Points"); seen.mostPoints = inView();
  click("Points"); seen.fewestPoints = inView();
  click("AAD"); click("AAD"); seen.leastAad = inView();
  choose("status", "skipped"); seen.skipped = inView();
  seen.count = document.querySelector("output").value;
  choose("status", ""); choose("warning", "large-deviations"); seen.warned = inView();
  choose("warning", ""); choose("text", "DENSITY salt"); seen.searched = inView();
  document.querySelector("tr:not([hidden]) summary").click();
  seen.why = document.querySelector("details[open] p").textContent;
  seen.links = [...document.links].map(link => link.getAttribute("href"));
  seen.images = document.images.length;
  const probe = Object.assign(document.createElement("pre"), {id: "probe"});
  document.body.append(probe);
  probe.textContent = JSON.stringify(seen);
});
</script></body>"""


def test_the_page_sorts_filters_and_leads_to_the_runs(tmp_path, browser):
    rows = ["compound,T/K,rho/(kg/m3)"]
    for name, count, scatter in [("salt", 9, 1e-4), (AWKWARD, 100, 1e-2), ("rare", 2, 0)]:
        for number, temperature in enumerate(np.linspace(280, 340, count)):
            density = (1500 - temperature) * (1 + scatter * (-1) ** number)
            rows.append(f"{name},{temperature:.3f},{density:.4f}")
    (tmp_path / "müller #1.csv").write_text("\n".join(rows), "utf-8")
    out = tmp_path / "out"
    assert cli("survey", tmp_path / "müller #1.csv", "--out", out).status == 0

    page = out / "probed.html"
    page.write_text((out / "survey.html").read_text("utf-8").replace("</body>", PROBE), "utf-8")
    seen = json.loads(html.unescape(re.search(r'<pre id="probe">(.*?)</pre>', browser(page))[1]))
    assert seen["first"] == seen["mostPoints"] == [AWKWARD, "salt", "rare"]
    assert seen["fewestPoints"] == ["rare", "salt", AWKWARD]
    assert seen["leastAad"] == ["salt", AWKWARD, "rare"]
    assert (seen["skipped"], seen["count"]) == (["rare"], "1 of 3 shown")
    assert (seen["warned"], seen["searched"]) == ([AWKWARD], ["salt"])
    assert seen["why"].startswith("dippr-100 (degree 1), with 2 parameters")
    assert (seen["images"], len(seen["links"])) == (0, 2)
    assert "density salt</h1>" in browser(out / unquote(seen["links"][0]))
    assert f"'{AWKWARD}" in (out / "survey.csv").read_text("utf-8-sig")
