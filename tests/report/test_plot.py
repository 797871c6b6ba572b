"""Many runs in one figure."""

import pytest
from mixture_cases import config, table
from PIL import Image
from support import ROOT, cli

import fitkit
from fitkit.report.figures.canvas import journal_style
from fitkit.report.figures.drawing import draw
from fitkit.report.figures.many_runs import many_runs_chart, panels_of
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.paper.methods import methods
from fitkit.report.run_names import for_runs, printed_names
from fitkit.report.tables.kinds import tables_of
from fitkit.results.reading import read_run

TEMPERATURES = ["283 K", "303 K", "323 K", "343 K", "363 K"]


def drawn(folders, kind="deviations"):
    runs = printed_names([read_run(folder) for folder in folders])
    chart = many_runs_chart(panels_of(runs), kind)
    with journal_style():
        return chart, draw(chart.panels, chart.looks, shared=True)


def legend_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_each_fluid_has_a_panel_on_shared_axes_with_one_legend(liquids, long_names):
    chart, figure = drawn(liquids)
    assert [panel.title[4:] for panel in chart.panels] == long_names
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes}) == 1
    assert legend_of(figure) == TEMPERATURES
    assert all(series.x == [0.1, 10, 20, 40, 60] for series in chart.panels[2].series)
    assert (
        "Tammann–Tait equation" in chart.caption and "(c), the data are from Lab 2" in chart.caption
    )


def test_points_have_the_colour_of_their_isotherms_line(liquids):
    _, figure = drawn(liquids[:1], "fit")
    (axes,) = figure.axes
    start = {"None": {}, "-": {}}
    for line in axes.lines:
        start[line.get_linestyle()][line.get_color()] = line.get_ydata()[0]
    assert len(start["-"]) == 5 and start["None"] == pytest.approx(start["-"], rel=1e-3)


def test_where_a_panel_has_several_sources_no_marker_means_a_temperature(liquids, known):
    _, figure = drawn([liquids[0], known])
    assert legend_of(figure) == ["Lab 0", "A", "B"]


def test_the_command_writes_a_figure_one_or_two_columns_wide(liquids, tmp_path):
    for options, width in (((), 999), (("--columns", 2), 2100)):
        finished = cli("plot", *liquids[:2], liquids[0], "--out", tmp_path / "a.png", *options)
        assert finished.status == 0 and "warning" not in finished.err
        assert Image.open(tmp_path / "a.png").width == width
        assert "(b)" in finished.out and "(c)" not in finished.out


@pytest.mark.parametrize(
    ("options", "said"),
    [(("--out", "a.gif"), ".pdf"), (("--out", "a.png", "--kind", "fitt"), "fit")],
)
def test_bad_options_are_refused(known, options, said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = cli("plot", known, *options)
    assert finished.status == 2 and said in finished.err and not list(tmp_path.iterdir())


def test_runs_are_named_by_no_more_than_tells_them_apart(liquids, with_result):
    record = read_run(liquids[0])
    published = record.result.provenance.model_copy(update={"set": "published"})
    changes = [
        {"fluid": "R32"},
        {"fluid": "R32", "model": "gma"},
        {"fluid": "R32", "model": "gma", "provenance": published},
        {"fluid": "R134a", "model": "gma"},
        {"fluid": "R134a", "model": "gma", "provenance": published},
        {"fluid": "water"},
    ]
    names = list(printed_names([with_result(record, **change) for change in changes]))
    assert names == [
        "R32 (Tammann–Tait)",
        "R32 (GMA)",
        "R32 (GMA, published)",
        "R134a",
        "R134a (published)",
        "water",
    ]
    assert for_runs([names[2], names[4]], names) == "For the “published” runs"
    assert for_runs(names[:3], names) == "For R32"
    # "R134a" is also the name of one run, and must not be taken for both.
    assert "only" in for_runs(names[3:4], names)


def test_the_isotherms_of_a_mixture_share_a_panel():
    config = ROOT / "configs/redlich-kister-methanol-water.toml"
    records = [run._record for run in fitkit.fit_all(config).values()]
    runs = printed_names(records)
    chart = many_runs_chart(panels_of(runs), "fit")
    (panel,) = chart.panels
    for style in ("points", "line"):
        labels = [series.label for series in panel.series if series.style == style]
        assert labels == ["288.15 K", "298.15 K", "308.15 K", "318.15 K"]
    text = " ".join(methods(runs, Bibliography(lambda record: {})))
    assert "the excess volume was derived from the density" in text
    fractions = [check.state["mole_fraction"] for check in records[0].result.printed.check_values]
    assert 0.5 not in fractions  # where every odd term is zero


def isotherm(temperature, source="Lab A", options=None, pressure=0.1, **keys):
    data = table([temperature]).assign(source=source, **{"p/MPa": pressure})
    return fitkit.fit(config("jouyban-acree", options, **keys), data)._record


def titles_of(records):
    chart = many_runs_chart(panels_of(printed_names(records)), "deviations")
    return [panel.title.partition("(2)")[2].strip() for panel in chart.panels]


@pytest.mark.parametrize(
    "other", [{"options": {"unit": "mol/L"}}, {"report": {"deviation": "exp-calc"}}]
)
def test_isotherms_with_other_axes_do_not_share_a_panel(other):
    records = [isotherm(290), isotherm(300, **other), isotherm(310)]
    assert titles_of(records) == ["", "(300 K)"]


def test_a_fit_across_isotherms_has_its_own_panel():
    across = fitkit.fit(config("jouyban-acree"), table([290, 300]).assign(**{"p/MPa": 0.1}))._record
    assert titles_of([isotherm(290), isotherm(300), across]) == ["", "(across isotherms)"]


def test_two_sources_at_the_same_temperatures_are_told_apart():
    records = [isotherm(t, source) for t in (290, 300) for source in ("Lab A", "Lab B")]
    assert titles_of(records) == ["(Lab A)", "(Lab B)"]
    (coefficients,) = tables_of(records, "coefficients", "isotherm")
    starts = [tuple(row[:2]) for row in coefficients.rows]
    assert starts == [("Lab A", 290), ("Lab A", 300), ("Lab B", 290), ("Lab B", 300)]


def test_a_remark_on_one_isotherm_says_which():
    records = [isotherm(290), isotherm(300, "Lab B")]
    chart = many_runs_chart(panels_of(printed_names(records)), "fit")
    assert len(chart.panels) == 1 and "At 300 K, the data are from Lab B." in chart.caption


def test_a_mixtures_deviations_show_their_pressure():
    (deviations,) = tables_of([isotherm(290), isotherm(290, pressure=40)])
    assert [40 in row for row in deviations.rows] == [False, True]
