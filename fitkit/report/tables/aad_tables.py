"""Tables of deviation statistics: by source, by isotherm, by fluid, and of rival fits."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from fitkit.core.arrays import isotherms
from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.numbers import common_digits
from fitkit.report.text import name_of, rich, subscripted, unit
from fitkit.report.wording import Result, label_of
from fitkit.results.points import EXCLUDED, FITTED
from fitkit.results.record import Record

Entry = Mapping[str, Any]  # statistics as result.json holds them
Rows = Callable[[Record, str], Iterator[tuple[Cell, Entry]]]

ISOTHERM_TOLERANCE = 0.5  # K
_SCORES = {"aad": "AAD", "bias": "bias", "rms": "RMS", "max": "max"}
_LEFT_OUT = {"excluded": "excluded", "failed": "not computed"}
_N = ReportColumn(Label("N", symbol=True), "d")


def _scores(entries: Sequence[Entry], of: str) -> dict[str, ReportColumn]:
    """The columns of the statistics by their keys, and of the points left out if there are any."""
    digits = common_digits(entry["aad"] for entry in entries)
    columns = {key: ReportColumn(Label(text, of), digits) for key, text in _SCORES.items()}
    return columns | {
        key: ReportColumn(Label(text), "d")
        for key, text in _LEFT_OUT.items()
        if any(entry[key] for entry in entries)
    }


def _notes(result: Result, name: str, of: str, scores: Mapping[str, ReportColumn]) -> list[str]:
    left_out = " or ".join(text for key, text in _LEFT_OUT.items() if key in scores)
    note = rich(
        f"Points that are {left_out} are in neither ", name_of(_N.label), " nor the statistics."
    )
    return [wording.deviation_note(result, name, of), *[note] * bool(left_out)]


def _total(result: Result, name: str) -> tuple[str, Entry]:
    entry = result["statistics"][name]
    mixed = entry["fitted"] and not all(
        own["fitted"] or not own["n"] for own in entry["sources"].values()
    )
    return "all fitted" if mixed else "all", entry


def _source_rows(record: Record, name: str) -> Iterator[tuple[Cell, Entry]]:
    sources = record.result["statistics"][name]["sources"]
    yield from sources.items()
    if len(sources) > 1:
        yield _total(record.result, name)


def _temperature(result: Result, name: str) -> str:
    """A formula's temperature is whichever column is in kelvin."""
    state = result["statistics"][name]["range"]
    found = [
        key
        for key in state
        if key == "temperature" or result["quantities"][key]["shown_unit"] == "K"
    ]
    if not found:
        raise InputError(
            f"{result['name']} has no temperatures, and so no isotherms. Make the table by source."
        )
    return str(found[0])


def _isotherm_rows(record: Record, name: str) -> Iterator[tuple[Cell, Entry]]:
    points, key = (
        record.points.take(record.points.quantity == name),
        _temperature(record.result, name),
    )
    tolerance = record.result["options"].get("isotherm_tolerance", ISOTHERM_TOLERANCE)
    for rows in isotherms(points.state[key], tolerance):
        own = points.take(rows)
        fitted = (own.status == FITTED) | ((own.status == EXCLUDED) & (FITTED in own.status))
        for part in (own.take(fitted), own.take(~fitted)):
            if len(part):
                yield float(part.state[key].mean()), part.summary()
    yield _total(record.result, name)


def _table(runs: Mapping[str, Record], name: str, by: str, several: bool) -> ReportTable:
    results = [record.result for record in runs.values()]
    first, rows_of = results[0], _source_rows if by == "source" else _isotherm_rows
    of, failed = (
        first["statistics"][name]["unit"],
        {run for run, one in runs.items() if not one.result["converged"]},
    )
    found = [(run, *row) for run, record in runs.items() for row in rows_of(record, name)]
    entries = [entry for *_, entry in found]
    ranged = list(dict.fromkeys(key for result in results for key in result["inputs"][name]))
    lead = ReportColumn(Label("source"))
    if by == "isotherm":
        lead = ReportColumn(label_of(first, key := _temperature(first, name)), ".2f")
        ranged = [other for other in ranged if other != key]
    labels = {
        key: next(label_of(one, key) for one in results if key in one["inputs"][name])
        for key in ranged
    }
    ends = [
        ReportColumn(subscripted(label, end), ".5g" if label.unit == "K" else ".4g")
        for label in labels.values()
        for end in ("min", "max")
    ]
    scores = _scores(entries, of)
    # Runs of one model on different fluids are best told apart by the fluid.
    fluids_differ = (
        len({one["fluid"] for one in results} - {""})
        == len(runs)
        > 1
        == len({one["model"] for one in results})
    )
    rows: list[list[Cell]] = [
        [
            *[
                (runs[run].result["fluid"] if fluids_differ else run)
                + " (not converged)" * (run in failed)
            ]
            * several,
            *(
                text,
                entry["n"],
                *(end for key in ranged for end in entry["range"].get(key, (None, None))),
            ),
            *(entry[key] for key in scores),
            "failed" if run in failed else "yes" if entry["fitted"] else "no",
        ]
        for run, text, entry in found
    ]
    columns = [
        *[ReportColumn(Label("fluid" if fluids_differ else "run"))] * several,
        lead,
        _N,
        *ends,
        *scores.values(),
        ReportColumn(Label("fitted")),
    ]
    notes = [wording.failure_note(runs[run].result, run * several) for run in runs if run in failed]
    notes += [*_notes(first, name, of, scores), *wording.computed_notes(results)]
    subjects = {wording.subject(result) for result in results}
    title = f"Deviations in {wording.in_words(first, name)}" + (
        f" of {min(subjects)}"
        if len(subjects) == 1
        else f" of the {first['model']} model" * fluids_differ
    )
    title = "NOT CONVERGED: " * (len(failed) == len(runs)) + f"{title}, by {by}"
    return ReportTable(f"aad-{name}-by-{by}", title, columns, rows, notes)


def by_group(records: Sequence[Record], by: str) -> list[ReportTable]:
    """By source or isotherm: a table for each property, and for each sign and set of units that it has."""
    groups: dict[tuple[Any, ...], dict[str, Record]] = {}
    for run, record in zip(wording.run_names(records), records, strict=True):
        result = record.result
        for name, entry in result["statistics"].items():
            axes = tuple(label_of(result, key) for key in result["inputs"][name])
            groups.setdefault((name, entry["unit"], result["deviation"], axes), {})[run] = record
    return [_table(runs, name, by, len(records) > 1) for (name, *_), runs in groups.items()]


def _candidate(result: Result) -> str:
    """A run's column in a table by fluid: its model, and its set if it has one."""
    model, variant = result["model"], result["provenance"].get("set", "")
    variant = variant or ("" if wording.is_fitted(result) else "as given")
    return str(variant if variant.startswith(model) else f"{model} {variant}".strip())


def _aad_note(units: Collection[str]) -> str:
    relative, absolute = "100 |calc − exp|/exp", "|calc − exp|"
    if "%" in units and len(units) > 1:
        return f"AAD is the mean of {relative} where it is in %, and elsewhere of {absolute}."
    return f"AAD is the mean of {relative if '%' in units else absolute}."


def by_fluid(records: Sequence[Record]) -> ReportTable:
    """A row for each fluid, property and number of points, and a column of AADs for each model or set."""
    grid: dict[tuple[str, str, str, int], dict[str, Cell]] = {}
    notes: list[str] = []
    scored: dict[str, dict[str, None]] = {}
    for run, record in zip(wording.run_names(records), records, strict=True):
        result, model = record.result, _candidate(record.result)
        notes += [] if result["converged"] else [f"The fit {run} did not converge."]
        for name, entry in result["statistics"].items():
            fluid, words = result["fluid"] or run, wording.in_words(result, name)
            rest = name_of(label_of(result, name)), entry["unit"], entry["n"] + entry["failed"]
            if model in grid.get((fluid, *rest), ()):
                fluid = f"{fluid} ({run})"
            grid.setdefault((fluid, *rest), {})[model] = (
                entry["aad"] if result["converged"] else "failed"
            )
            if counts := [f"{entry[key]} {text}" for key, text in _LEFT_OUT.items() if entry[key]]:
                notes.append(f"{fluid}, {words}, {model}: {' and '.join(counts)}.")
            if not entry["fitted"]:
                scored.setdefault(model, {})[words] = None
    models, units = (
        list(dict.fromkeys(model for row in grid.values() for model in row)),
        {key[2] for key in grid},
    )
    fluids, mixed = list(dict.fromkeys(key[0] for key in grid)), len(units) > 1
    columns = [
        ReportColumn(Label("fluid")),
        ReportColumn(Label("property")),
        _N,
        *[ReportColumn(Label("unit"))] * mixed,
    ]
    columns += [ReportColumn(Label(model), "#.3g") for model in models]
    rows: list[list[Cell]] = [
        [fluid, name, count, *[unit(of)] * mixed, *map(grid[fluid, name, of, count].get, models)]
        for fluid, name, of, count in sorted(grid, key=lambda key: fluids.index(key[0]))
    ]
    notes.insert(
        0,
        rich(
            _aad_note(units), " ", name_of(_N.label), " includes points that could not be computed."
        ),
    )
    if scored:
        notes.append(
            "Not fitted: "
            + "; ".join(f"{listed(names)} ({model})" for model, names in scored.items())
            + "."
        )
    shared = rich() if mixed else unit(min(units))
    title = rich(
        "Average absolute deviation (AAD",
        " in " * bool(shared),
        shared,
        ") by fluid, property and model",
    )
    return ReportTable(
        "aad-by-fluid",
        title,
        columns,
        rows,
        notes + wording.computed_notes([one.result for one in records]),
    )


def before_and_after(result: Result) -> list[ReportTable]:
    """The set that a refit started from, beside the refit."""
    tables, previous = [], result.get("previous", {"statistics": {}})
    for name, old in previous["statistics"].items() if result["converged"] else ():
        new, author = (
            result["statistics"][name],
            f" ({previous['authors']})" * bool(previous["authors"]),
        )
        entries = {
            f"before: {previous['name']}{author}": old | {"excluded": new["excluded"]},
            "this fit": new,
        }
        scores = _scores(list(entries.values()), new["unit"])
        rows = [
            [text, entry["n"], *(entry[key] for key in scores)] for text, entry in entries.items()
        ]
        title = f"Deviations in {wording.in_words(result, name)} before and after the refit, on the same points"
        columns = [ReportColumn(Label("coefficients")), _N, *scores.values()]
        tables.append(
            ReportTable(
                f"refit-{name}", title, columns, rows, _notes(result, name, new["unit"], scores)
            )
        )
    return tables


def ranking(result: Result) -> ReportTable:
    """Of a comparison."""
    name, of = result["quantity"], result["unit"]
    entries = [
        one | {"values": "refitted" if one["free"] else "as given"} for one in result["ranking"]
    ]
    scores = _scores(entries, of)
    columns = {
        "name": ReportColumn(Label("candidate")),
        "values": ReportColumn(Label("values")),
        "n": _N,
    }
    columns |= {"free": ReportColumn(Label("free"), "d"), **scores}
    columns["cross_validated_aad"] = ReportColumn(Label("CV AAD", of), scores["aad"].digits)
    lowest = {
        key: min(known)
        for key in ("aicc", "bic")
        if (known := [one[key] for one in entries if one[key] is not None])
    }
    columns |= {
        key: ReportColumn(Label({"aicc": "ΔAICc", "bic": "ΔBIC"}[key]), ".1f") for key in lowest
    }
    rows = [
        [
            one[key] - lowest[key] if key in lowest and one[key] is not None else one[key]
            for key in columns
        ]
        for one in entries
    ]
    legend = f"“Free” counts the fitted parameters. CV AAD is cross-validated by {result['groups']['kind']}."
    notes = [
        *_notes(result, name, of, scores),
        legend + " ΔAICc and ΔBIC are from the lowest value." * bool(lowest),
    ]
    notes += [result["verdict"], *(item["message"] for item in result["warnings"])]
    title = f"Deviations in {wording.in_words(result, name)} of each candidate on the same points, best first"
    return ReportTable("comparison", title, list(columns.values()), rows, notes)
