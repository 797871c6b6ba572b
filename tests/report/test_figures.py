import io
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

from fitkit.core.errors import InputError
from fitkit.core.exhibits import Label, Plot, PlotSeries
from fitkit.report.figures.canvas import journal_style
from fitkit.report.figures.charts import run_charts
from fitkit.report.figures.drawing import draw, figure_for
from fitkit.report.figures.gallery import picture
from fitkit.results.reading import read_run

LINE = {"model": {"name": "polynomial", "input": "T", "output": "y", "degree": 1}}


def charts_of(record):
    return {chart.name: chart for chart in run_charts(record)}


def test_the_band_is_that_of_a_straight_line_in_the_textbook(make_run):
    x, y = np.array([300.0, 310, 320, 330, 340]), np.array([1.0, 2.2, 2.9, 4.1, 4.8])
    record = read_run(
        make_run([(*pair, "A") for pair in zip(x, y, strict=True)], LINE, figures=True)
    )
    points, line = charts_of(record)["fit-y"].panels[0].series
    coefficients, at = np.polyfit(x, y, 1), np.array(line.x)
    scatter, student_t = np.sqrt(np.sum((np.polyval(coefficients, x) - y) ** 2) / 3), 3.182446
    assert points.y == pytest.approx(y)
    assert line.y == pytest.approx(np.polyval(coefficients, at))
    assert line.spread == pytest.approx(
        student_t * scatter * np.sqrt(1 / 5 + (at - 320) ** 2 / 1000), rel=1e-5
    )


@pytest.mark.parametrize("on_isotherms", [True, False])
def test_two_inputs_give_isotherms_or_else_a_parity_plot(make_run, on_isotherms):
    random = np.random.default_rng(1)
    temperature = np.repeat([300, 320, 340], 10) if on_isotherms else random.uniform(300, 340, 30)
    x = random.uniform(1, 9, 30)
    rows = zip(temperature, x, 2 * temperature * x + random.normal(0, 1e-3, 30), strict=True)
    config = {
        "model": {"name": "expression", "formula": "a * T * x", "output": "y"},
        "parameters": {"a": 1},
    }
    record = read_run(make_run(rows, config, header=("T/K", "x", "y"), figures=True))
    lines = {
        one.label: one for one in charts_of(record)["fit-y"].panels[0].series if one.style == "line"
    }
    assert list(lines) == (["300 K", "320 K", "340 K"] if on_isotherms else ["calc = exp"])
    for line, slope in zip(lines.values(), [600, 640, 680] if on_isotherms else [1], strict=True):
        assert line.y == pytest.approx(slope * np.array(line.x), rel=1e-5)


def test_deviations_show_the_stated_uncertainty(awkward_record):
    (panel,) = charts_of(awkward_record)["deviations-y"].panels
    assert panel.zero_line
    assert [one.y[0] for one in panel.series if one.style == "dashed"] == pytest.approx(
        [0.05, -0.05]
    )


def test_a_wild_excluded_point_is_counted_but_does_not_set_the_scale(known):
    chart = charts_of(read_run(known))["deviations-y"]
    assert sorted(y for one in chart.panels[0].series for y in one.y) == pytest.approx(
        [-2, -2, 0, 1, 3], abs=1e-9
    )
    assert "Off the scale: 1 excluded point." in chart.caption


def test_many_sources_differ_without_colour_and_the_legend_covers_nothing(make_run):
    rows = [(300 + i, 5 + np.sin(i), f"Author {i % 25} et al. 1999") for i in range(50)]
    fit, deviations = charts_of(read_run(make_run(rows))).values()
    marks = [
        {
            one.label: chart.looks[one.label]
            for one in chart.panels[0].series
            if one.style == "points"
        }
        for chart in (fit, deviations)
    ]
    assert (
        marks[0] == marks[1] and len({(look.marker, look.fill) for look in marks[0].values()}) == 25
    )
    with journal_style():
        figure = draw(deviations.panels, deviations.looks)
        (legend,), frame = figure.legends, figure.axes[0].get_tightbbox()
        box = legend.get_window_extent()
    assert len(legend.get_texts()) == 25
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1 and 0 <= box.y0 < box.y1 <= frame.y0
    assert frame.x0 >= 0 and frame.x1 <= figure.bbox.x1 and frame.y1 <= figure.bbox.y1


def test_names_are_plain_text_in_figures(awkward, program):
    text = program("pdftotext", "-raw", awkward / "figures" / "deviations-y.pdf", "-")
    for name in (
        "=Lab_A & <b>B</b> 50%",
        "$x$",
        "_under|score",
        "Łódź Müller",
        r"[1] \input{x} ~^#",
    ):
        assert name in text


def test_a_huge_cloud_is_thinned_but_keeps_its_extremes(known):
    record, size = read_run(known), 300_000
    random = np.random.default_rng(2)
    deviation = random.normal(0, 1, size)
    deviation[[5, 77, 1234]] = 40, -30, 20
    points = record.points.take(np.arange(size) % 5)
    points = replace(points, deviation=deviation, state={"T": random.uniform(300, 400, size)})
    chart = charts_of(replace(record, points=points))["deviations-y"]
    drawn = [y for one in chart.panels[0].series for y in one.y]
    assert {40, -30, 20} <= set(drawn) and len(drawn) <= 4000
    assert f"{len(drawn):,} of 300,000" in chart.caption
    assert max(map(len, picture(chart, ["pdf", "svg"]).files.values())) < 500_000


def test_a_figure_is_one_column_wide_whatever_the_users_settings():
    plot = Plot(
        "p",
        "",
        Label("T", "K", symbol=True),
        Label("$", "1"),
        [PlotSeries("", [1, 2], [3, 4], "line", [0.1, 0.2])],
    )
    with matplotlib.rc_context({"savefig.bbox": "tight", "text.usetex": True}):
        image = Image.open(io.BytesIO(figure_for([plot, plot], Path("figure.PNG"))))
        assert matplotlib.rcParams["text.usetex"]
    assert image.width / image.info["dpi"][0] == pytest.approx(3.33, abs=0.01)
    with pytest.raises(InputError, match=r"\.png, \.pdf, \.svg"):
        figure_for([plot], Path("figure.gif"))
