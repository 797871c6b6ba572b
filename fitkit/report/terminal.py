"""Results as plain text, to be read at a glance."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

MOST_SOURCES = 12


def printable(text: str) -> str:
    """Users' text must not be able to move the cursor or recolour a terminal."""
    return "".join(mark if mark.isprintable() or mark == "\n" else " " for mark in text)


def aligned(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Columns two spaces apart; those in `right` are flush right, and empty ones are left out."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            (str.rjust if index in right else str.ljust)(row[index], width)
            for index, width in enumerate(widths)
            if width
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def _interval(ends: Sequence[float | None] | None, stderr: float | None) -> str:
    if ends is None:
        return ""
    size = max(abs(end or 0) for end in ends)
    digits = min(max(3, 3 + int(math.log10(size / stderr))), 12) if stderr and size else 4
    low, high = ("open" if end is None else number(end, digits) for end in ends)
    return f"{low} to {high}"


def _coefficients(result: Mapping[str, Any]) -> str:
    parameters = result["parameters"]
    methods = list(
        dict.fromkeys(method for entry in parameters.values() for method in entry["intervals"])
    )
    methods = methods if methods != ["covariance"] else []
    rows = [
        [
            "parameter",
            "value",
            "std. error",
            "unit",
            *(f"{100 * result['level']:g} % {method}" for method in methods),
        ]
    ]
    for name, entry in parameters.items():
        error = (
            "held"
            if not entry["vary"]
            else "unknown"
            if entry["stderr"] is None
            else f"± {entry['stderr']:.2g}"
        )
        intervals = (
            _interval(entry["intervals"].get(method), entry["stderr"]) for method in methods
        )
        rows.append(
            [
                name,
                entry["printed"],
                error,
                entry["unit"].removeprefix("1") and entry["unit"],
                *intervals,
            ]
        )
    return aligned(rows, right={1})


def _scores(label: str, entry: Mapping[str, Any], unit: str) -> list[str]:
    left_out = ", ".join(
        f"{entry[key]} {word}"
        for key, word in (("excluded", "excluded"), ("failed", "not computed"))
        if entry[key]
    )
    size = entry["rms"] or 1
    decimals = max(0, 3 - math.floor(math.log10(size)))
    scores = [entry[key] for key in ("aad", "bias", "rms", "max")]
    texts = [
        "-" if value is None else f"{value:.{decimals}f}" if 1e-5 < size < 1e7 else f"{value:.3g}"
        for value in scores
    ]
    return [label, str(entry["n"]), *texts, unit, left_out]


def _statistics(result: Mapping[str, Any]) -> str:
    rows = [["deviation", "N", "AAD", "bias", "RMS", "max", "unit", ""]]
    any_fitted = any(entry["fitted"] for entry in result["statistics"].values())
    for name, entry in result["statistics"].items():

        def marked(label: str, own: Mapping[str, Any]) -> str:
            return (
                label
                if own["fitted"] or not any_fitted
                else label.removesuffix(" (not fitted)") + " (not fitted)"
            )

        rows.append(_scores(marked(name, entry), entry, entry["unit"]))
        if 1 < len(entry["sources"]) <= MOST_SOURCES:
            rows += [
                _scores("  " + marked(source, own), own, "")
                for source, own in entry["sources"].items()
            ]
        if before := result.get("previous", {}).get("statistics", {}).get(name):
            rows.append(_scores(f"  before the refit ({result['previous']['name']})", before, ""))
    return aligned(rows, right={1, 2, 3, 4, 5})


def run_summary(result: Mapping[str, Any]) -> str:
    free = any(entry["vary"] for entry in result["parameters"].values())
    outcome = (
        "NOT CONVERGED"
        if not result["converged"]
        else "converged"
        if free
        else "evaluated as given"
    )
    subject = result["model"] + (f" for {result['fluid']}" if result["fluid"] else "")
    parts = [f"{result['name']}: {subject}, {outcome}", _coefficients(result)]
    if result["statistics"]:
        parts.append(_statistics(result))
    errors = result.get("error_model", {})
    if offsets := errors.get("offsets", [])[:MOST_SOURCES]:
        rows = [
            [
                item["source"],
                item["quantity"],
                f"{item['value']:+.3g}",
                f"± {item['stderr']:.2g}",
                item["unit"],
            ]
            for item in offsets
        ]
        parts.append(aligned([["source", "of", "offset", "", ""], *rows], right={2}))
    closing = [errors["description"]] if errors else []
    if result["chi_square"] is not None and "stated" in errors.get("noise", {}):
        closing.insert(0, f"χ² = {result['chi_square']:.7g} on {result['dof']} degrees of freedom.")
    if "mcmc" in result:
        closing.append(f"MCMC reached {result['mcmc']['effective_samples']} effective samples.")
    return printable("\n\n".join([*parts, *(["\n".join(closing)] if closing else [])]))


def comparison_summary(result: Mapping[str, Any]) -> str:
    ranking = result["ranking"]
    rows = [
        [
            "candidate",
            "N",
            "AAD",
            "bias",
            "RMS",
            "max",
            "",
            "",
            "values",
            "free",
            "CV AAD",
            "ΔAICc",
            "ΔBIC",
        ]
    ]
    for entry in ranking:
        criteria = (
            "-"
            if entry[key] is None
            else f"{entry[key] - min(one[key] for one in ranking if one[key] is not None):.1f}"
            for key in ("aicc", "bic")
        )
        values = "refitted" if entry["free"] else "as given"
        held_out = number(entry["cross_validated_aad"])
        rows.append(
            [*_scores(entry["name"], entry, ""), values, str(entry["free"]), held_out, *criteria]
        )
    unit = f" in {result['unit']}" if result["unit"] not in ("", "1") else ""
    parts = [
        f"Deviations of {result['quantity']}{unit}; CV is cross-validated by {result['groups']['kind']}."
    ]
    parts.append(aligned(rows, right=range(1, 13)))
    if result["recommended"] and len({entry["free"] for entry in ranking}) > 1:
        parts.append(
            f"Recommended: {result['recommended']}, the simplest candidate that no other clearly beats."
        )
    return printable("\n\n".join([*parts, result["verdict"]]))


def headline(result: Mapping[str, Any]) -> str:
    """The AAD of each property, for a list of runs."""
    entries = result["statistics"].items()
    return ", ".join(
        f"{number(entry['aad'], 3)} {entry['unit']}".strip() + f" ({name})" * (len(entries) > 1)
        for name, entry in entries
    )
