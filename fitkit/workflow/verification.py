"""Checking a stored run against its checksums and against a refit from the folder alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.core.checksums import CHECKSUMS
from fitkit.core.errors import InputError
from fitkit.results.files import coefficients_csv
from fitkit.results.reading import edited_files, read_member, read_result, read_run, require_trust
from fitkit.results.record import Record
from fitkit.workflow.corrections import BLANK_UNCERTAINTY, revision_of, search_correction
from fitkit.workflow.execution.case import blaming_model_file, open_case
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.execution.scoring import Scorer

VALUE_TOLERANCE = 0.02  # standard errors: the named optimizers stop within 0.01
RELATIVE_TOLERANCE = 1e-3  # of a statistic or a standard error
SAMPLED_TOLERANCE = 0.25  # of an interval's width: random draws need not repeat between library versions
ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Verification:
    """What does not agree, and the corrections that a new run would show although all agrees."""

    differences: list[str]
    notes: list[str] = field(default_factory=list)


def verify(folder: Path, trust: bool = False) -> Verification:
    """Check a run's files, and refit it with the error model that it was made with."""
    read_result(folder)
    edited = _edits(folder)
    if edited:
        return Verification(edited)
    stored = read_run(folder)
    require_trust(stored, trust)
    found = [f"{path} is not the input that was fitted." for path in stored.changed_inputs()]
    job = stored.job.changed(report={"figures": False})
    try:
        revision = revision_of(stored)
        fresh = execute(job, revision)
        differences = list(_differences(stored, fresh))
        inconsistencies = list(_inconsistencies(stored, folder))
        if revision == 1 and differences and not (found or inconsistencies):
            differences = _explained(stored, fresh, differences)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        return Verification([*found, f"result.json lacks or misstates {error}."])
    has_blanks = any(item["code"] == "blank-uncertainty" for item in fresh.result["warnings"])
    notes = [BLANK_UNCERTAINTY] if revision == 1 and has_blanks else []
    return Verification([*found, *differences, *inconsistencies], notes)


def _explained(stored: Record, fresh: Record, differences: list[str]) -> list[str]:
    """The differences of a run from before the search, led by the correction that causes them.

    There are none if the run is at a true minimum, and the search has found none that is better.
    """
    old, new = stored.result, fresh.result
    named = [search_correction(stored, fresh), *differences]
    if old["converged"] != new["converged"]:
        return named
    if not old["converged"]:
        return differences
    nearest = execute(fresh.job, 1, near=stored.theta)
    if list(_differences(stored, nearest)):
        gain = old["chi_square"] - new["chi_square"]
        return named if gain > RELATIVE_TOLERANCE * new["chi_square"] else differences
    # With another objective, or with several noise levels, χ² does not say which is better.
    ranks = old["optimizer"]["objective"] == "squares" and len(old["error_model"]["noise"]) == 1
    no_better = ranks and new["chi_square"] > (1 - 1e-6) * old["chi_square"]
    same_curve = np.allclose(stored.points.calculated, fresh.points.calculated, 1e-6, 0, True)
    return [] if no_better or same_curve else named


def _edits(folder: Path) -> list[str]:
    edited = edited_files(folder)
    found = [f"{clause}." for clause in edited.values()]
    only_inputs = all(path.startswith("inputs/") for path in edited)
    if edited and only_inputs and b"\r\n" in read_member(folder, CHECKSUMS):
        found.append(
            "The run's line ends have been changed, as git does with core.autocrlf. "
            "If that input had both LF and CRLF, this is the cause: put the original back."
        )
    return found


def _text(content: bytes) -> str:
    """Without a byte-order mark or carriage returns, which say nothing about the numbers."""
    return content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")


def _compare(label: str, stored: Any, fresh: Any, allowed: float = 0.0) -> Iterator[str]:
    numbers = isinstance(stored, int | float) and isinstance(fresh, int | float)
    if not (abs(stored - fresh) <= allowed if numbers else stored == fresh):
        yield f"{label} is stored as {stored}, and comes out as {fresh}."


def _differences(stored: Record, fresh: Record) -> Iterator[str]:
    old, new = stored.result, fresh.result
    for key in ("model", "converged", "dof"):
        yield from _compare(key, old[key], new[key])
    if not (old["converged"] and new["converged"]):
        return
    exact = np.allclose(fresh.points.calculated, fresh.points.measured, rtol=ROUND_OFF, atol=0)
    yield from _compare(
        "chi_square",
        old["chi_square"],
        new["chi_square"],
        np.inf if exact else RELATIVE_TOLERANCE * (new["chi_square"] or 0),
    )
    for name, entry in new["statistics"].items():
        allowed = np.inf if exact else 10 * RELATIVE_TOLERANCE * (entry["rms"] or 0)
        parts = [(name, old["statistics"][name], entry)]
        parts += [
            (f"{name} ({key})", old["statistics"][name]["sources"][key], own) for key, own in entry["sources"].items()
        ]
        for label, before, now in parts:
            yield from _compare(f"n of {label}", before["n"], now["n"])
            for key in ("aad", "bias", "rms", "max"):
                yield from _compare(f"{key} of {label}", before[key], now[key], allowed)
    # Where the data do not determine the values, another machine may stop elsewhere in the valley.
    if not any(item["code"] == "unidentifiable" for item in new["warnings"]):
        for name, entry in new["parameters"].items():
            yield from _parameter_differences(name, old["parameters"][name], entry)


def _parameter_differences(name: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    stderr, floor = new["stderr"] or 0, ROUND_OFF * abs(new["value"])
    yield from _compare(name, old["value"], new["value"], VALUE_TOLERANCE * stderr + floor)
    yield from _compare(
        f"the standard error of {name}", old["stderr"], new["stderr"], RELATIVE_TOLERANCE * stderr + floor
    )
    if old["value"] == new["value"]:
        yield from _compare(f"the printed {name}", old["printed"], new["printed"])
    for method, ends in new["intervals"].items():
        sampled = method in ("bootstrap", "mcmc") and None not in ends
        allowed = SAMPLED_TOLERANCE * (ends[1] - ends[0]) if sampled else 2 * VALUE_TOLERANCE * stderr
        for before, now in zip(old["intervals"].get(method, [None, None]), ends, strict=False):
            yield from _compare(f"an end of the {method} interval of {name}", before, now, allowed + floor)


def _inconsistencies(stored: Record, folder: Path) -> Iterator[str]:
    """The stored values must give the stored deviations, and the coefficient table must be theirs."""
    with blaming_model_file(stored.job), np.errstate(all="ignore"):
        case = open_case(stored.job)
        points = Scorer(case).points(
            np.array([stored.result["parameters"][name]["value"] for name in case.model.names], float)
        )
    for key in ("measured", "calculated", "deviation"):
        before, now = getattr(stored.points, key), getattr(points, key)
        size = np.nan_to_num(np.abs(now)).max(initial=0) + (key == "deviation")
        if before.shape != now.shape or not np.allclose(before, now, rtol=0, atol=1e-6 * size, equal_nan=True):
            yield f"deviations.csv: the column {key} is not what the stored values and data give."
    if _text(coefficients_csv(stored.result)) != _text(read_member(folder, "coefficients.csv")):
        yield "coefficients.csv does not agree with result.json."
