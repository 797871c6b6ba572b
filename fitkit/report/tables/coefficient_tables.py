"""Coefficients with all that a reader needs to use them, and their uncertainty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.core.notices import SERIOUS
from fitkit.report import wording
from fitkit.report.numbers import common_digits, parsed, typeset
from fitkit.report.text import Rich, amount, clean, joined, name_of, prose, rich, symbol, unit
from fitkit.report.wording import Result, label_of
from fitkit.results.record import Record

MOST_SIDE_BY_SIDE = 4
_CAUTIONS = (*SERIOUS, "rounding")
_PARAMETER, _UNIT = ReportColumn(Label("parameter")), ReportColumn(Label("unit"))


def parameter_name(result: Result, name: str) -> Rich:
    """Its symbol where a format has styles, and elsewhere the name that a config uses."""
    own = result["parameters"].get(name, {}).get("symbol")
    return rich(symbol(own), plain=name) if own else rich(name)


def equation(result: Result) -> list[str]:
    plain = "; ".join(result["equations"]) + "."
    text = rich(prose(plain), plain=clean(plain))
    text.latex = result["latex"]
    return [text] if result["equations"] or result["latex"] else []


def _constant(name: str, text: str) -> Rich:
    number, _, rest = text.partition(" ")
    return rich(
        symbol(name) if len(name.partition("_")[0]) == 1 else name,
        " = ",
        amount(typeset(number), rest) if parsed(number) else text,
    )


def _covered(result: Result) -> dict[str, Any]:
    """The statistics of the properties that were fitted, or if none was, of all."""
    entries = result["statistics"].items()
    return {
        name: entry for name, entry in entries if entry["fitted"] or not wording.is_fitted(result)
    }


def _ranges(result: Result) -> Iterator[Rich]:
    def span(name: str, ends: Sequence[float], factor: float = 1) -> Rich:
        label, (low, high) = label_of(result, name), (typeset(end * factor) for end in ends)
        return rich(
            name_of(label),
            " = ",
            amount(low if low == high else rich(low, " to ", high), label.unit),
        )

    entries = _covered(result)
    for name, entry in entries.items():
        if spans := [
            span(key, entry["range"][key])
            for key in result["inputs"][name]
            if key in entry["range"]
        ]:
            yield rich(
                joined(", ", spans), f" ({wording.in_words(result, name)})" * (len(entries) > 1)
            )
    if not entries and result["range"]:
        yield joined(
            ", ",
            (
                span(key, ends, result["quantities"][key]["shown_factor"])
                for key, ends in result["range"].items()
            ),
        )


def _check_value(result: Result, check: Mapping[str, Any]) -> Rich:
    def equals(name: str, value: Cell) -> Rich:
        label = label_of(result, name)
        return rich(name_of(label), " = ", amount(typeset(value), label.unit))

    state = joined(", ", (equals(name, value) for name, value in check["state"].items()))
    return rich(equals(check["quantity"], check["value"]), " at " * bool(state), state)


def usage_notes(result: Result) -> list[str]:
    """Constants, range of validity, and what the printed digits give."""
    scores = (
        rich(
            amount(typeset(aad, "#.4g"), result["statistics"][name]["unit"]),
            f" in {wording.in_words(result, name)}",
        )
        for name, aad in result["printed"]["aad"].items()
        if aad is not None
    )
    parts = {"Constants": joined("; ", (_constant(*item) for item in result["constants"].items()))}
    if result["converged"]:
        parts[
            "Range of validity"
            if wording.is_fitted(result) or not result["statistics"]
            else "Range of the data"
        ] = joined("; ", _ranges(result))
        parts["AAD from the printed digits"] = joined("; ", scores)
        parts["Check values from the printed digits"] = joined(
            "; ",
            (
                _check_value(result, check)
                for check in result["printed"]["check_values"]
                if check["quantity"] in _covered(result)
            ),
        )
    return [
        rich(f"{title}: ", text, "." * (not text.endswith(".")))
        for title, text in parts.items()
        if text
    ]


def _cautions(result: Result) -> list[str]:
    """The findings alone: the remedies that follow them are for the author, not for a paper's reader."""
    findings = (
        item["message"].split(". ")[0] for item in result["warnings"] if item["code"] in _CAUTIONS
    )
    return [f"Warning: {finding.removesuffix('.')}." for finding in findings]


def coefficients(result: Result, name: str = "") -> ReportTable:
    """`name` tells the run from others that are shown with it."""
    parameters, errors = result["parameters"], wording.is_fitted(result) and result["converged"]
    units = any(unit(entry["unit"]) for entry in parameters.values())
    columns = [
        _PARAMETER,
        ReportColumn(Label("value"), "g"),
        *[ReportColumn(Label("standard error"), "#.2g")] * errors,
        *[_UNIT] * units,
    ]
    rows = [
        [
            parameter_name(result, key),
            entry["printed"],
            *[entry["stderr"] if entry["vary"] else "held"] * errors,
            *[unit(entry["unit"])] * units,
        ]
        for key, entry in parameters.items()
    ]
    notes = [
        *equation(result),
        *usage_notes(result),
        *wording.computed_notes([result]),
        *_cautions(result),
    ]
    if errors and sum(entry["vary"] for entry in parameters.values()) > 1:
        notes.append(
            "Use every digit given: the coefficients are correlated, and must not be rounded to their errors."
        )
    title = (
        f"Coefficients of {wording.subject(result)}"
        + f" ({name})" * bool(name)
        + ", as given" * (not wording.is_fitted(result))
    )
    if not result["converged"]:
        title, notes = f"NOT CONVERGED: {title}", [wording.failure_note(result), *notes]
    return ReportTable(f"coefficients-{result['name']}", title, columns, rows, notes)


def _side_by_side(runs: Mapping[str, Result]) -> ReportTable:
    first, fluids = next(iter(runs.values())), [result["fluid"] for result in runs.values()]
    named = dict(
        zip(
            fluids if all(fluids) and len({*fluids}) == len(fluids) else runs,
            runs.values(),
            strict=True,
        )
    )
    columns = [_PARAMETER, *(ReportColumn(Label(name), "g") for name in named), _UNIT]
    rows = [
        [
            parameter_name(first, key),
            *(one["parameters"][key]["printed"] for one in named.values()),
            unit(entry["unit"]),
        ]
        for key, entry in first["parameters"].items()
    ]
    notes = equation(first)
    for name, result in named.items():
        held = [
            parameter_name(result, key)
            for key, entry in result["parameters"].items()
            if not entry["vary"]
        ]
        own = [rich("Not fitted: ", joined(", ", held), ".")] * bool(held)
        notes.append(joined(" ", [f"{name}.", *own, *usage_notes(result), *_cautions(result)]))
    notes += wording.computed_notes(list(runs.values()))
    return ReportTable(
        f"coefficients-{first['model']}",
        f"Coefficients of the {first['model']} model",
        columns,
        rows,
        notes,
    )


def by_fluid(records: Sequence[Record]) -> list[ReportTable]:
    """A column for each run that has the same equation and parameters. A failed fit stands alone."""
    groups: dict[tuple[Any, ...], list[tuple[str, Result]]] = {}
    failed = []
    for name, record in zip(wording.run_names(records), records, strict=True):
        result = record.result
        form = (
            result["model"],
            *result["equations"],
            *((key, one["unit"]) for key, one in result["parameters"].items()),
        )
        if result["converged"]:
            groups.setdefault(form, []).append((name, result))
        else:
            failed.append(coefficients(result, name))
    parts = (
        runs[at : at + MOST_SIDE_BY_SIDE]
        for runs in groups.values()
        for at in range(0, len(runs), MOST_SIDE_BY_SIDE)
    )
    return [*(_side_by_side(dict(part)) for part in parts), *failed]


def _ends(ends: Sequence[float | None] | None) -> list[Cell]:
    """To the third figure of the interval's width."""
    if ends is None:
        return [None, None]
    low, high = ends
    figures = 4
    if low is not None and high is not None and high > low:
        size = max(abs(low), abs(high))
        figures = min(15, 3 + math.floor(math.log10(size)) - math.floor(math.log10(high - low)))
    return ["open" if end is None else str(typeset(end, f"#.{max(figures, 2)}g")) for end in ends]


def _intervals(result: Result) -> Iterator[ReportTable]:
    free = {name: entry for name, entry in result["parameters"].items() if entry["vary"]}
    methods = list(
        dict.fromkeys(method for entry in free.values() for method in entry["intervals"])
    )
    held = any("stderr_with_held" in entry for entry in free.values())
    errors = {"stderr": "standard error"} | (
        {"stderr_with_held": "with held values"} if held else {}
    )
    columns = [
        _PARAMETER,
        *(ReportColumn(Label(text), "#.2g") for text in errors.values()),
        ReportColumn(Label("method")),
    ]
    columns += [ReportColumn(Label(end), "g") for end in ("low", "high")]
    rows: list[list[Cell]] = []
    for name, entry in free.items():
        lead = [parameter_name(result, name), *map(entry.get, errors)]
        for method in methods:
            rows.append(
                [*lead, method.replace("mcmc", "MCMC"), *_ends(entry["intervals"].get(method))]
            )
            lead = [""] * len(lead)
    notes = ["Units are those of the coefficients."]
    notes += ["“With held values” adds the uncertainty of values taken from an earlier fit."] * held
    if methods:
        yield ReportTable(
            "intervals",
            f"Standard errors and {wording.percent(result['level'])} intervals",
            columns,
            rows,
            notes,
        )


def uncertainty(result: Result) -> Iterator[ReportTable]:
    """Intervals by method, correlations, and the offsets of sources."""
    yield from _intervals(result)
    section = result.get("correlation", {"parameters": []})
    if len(names := [parameter_name(result, name) for name in section["parameters"]]) > 1:
        rows = [
            [name, *row[: at + 1], *[""] * (len(names) - at - 1)]
            for at, (name, row) in enumerate(zip(names, section["matrix"], strict=True))
        ]
        columns = [_PARAMETER, *(ReportColumn(Label(name), ".4f") for name in names)]
        yield ReportTable(
            "correlation", "Correlation coefficients of the fitted parameters", columns, rows
        )
    if offsets := result.get("error_model", {}).get("offsets"):
        digits = common_digits(item["stated"] for item in offsets)
        numbers = {"value": "offset", "stderr": "standard error", "stated": "stated"}
        columns = [
            ReportColumn(Label("source")),
            ReportColumn(Label("property")),
            *(ReportColumn(Label(text), digits) for text in numbers.values()),
            _UNIT,
        ]
        rows = [
            [
                item["source"],
                name_of(label_of(result, item["quantity"])),
                *map(item.get, numbers),
                unit(item["unit"]),
            ]
            for item in offsets
        ]
        note = "A positive offset means that the source reads high. “Stated” is its standard systematic uncertainty."
        yield ReportTable("offsets", "Systematic offset of each source", columns, rows, [note])
