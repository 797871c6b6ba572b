"""Checking a stored run against its checksums and against a refit from the folder alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fitkit.core.checksums import CHECKSUMS
from fitkit.core.errors import InputError
from fitkit.results.files import COEFFICIENTS, coefficients_csv
from fitkit.results.members import DAMAGE, edited_files, read_member
from fitkit.results.reading import read_result, read_run, require_trust
from fitkit.results.record import Record
from fitkit.results.result import PrintedCoefficient, PropertyScores, Scores
from fitkit.workflow.corrections import (
    BLANK_UNCERTAINTY,
    FILLS_BLANKS,
    FULL_ERROR_MODEL,
    READS_AS_TODAY,
    error_model_corrections,
    reading_correction,
    search_correction,
)
from fitkit.workflow.execution.case import open_case, read_case
from fitkit.workflow.execution.execute import execute
from fitkit.workflow.execution.job_model import blaming_model_file
from fitkit.workflow.execution.scoring import Scorer

VALUE_TOLERANCE = 0.02  # standard errors: the named optimizers stop within 0.01
RELATIVE_TOLERANCE = 1e-3  # of χ² or a standard error
SCORE_TOLERANCE = 0.01  # of the RMS deviation
SAMPLED_TOLERANCE = 0.25  # of an interval's width: random draws differ between library versions
ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Verification:
    """What does not agree, and the corrections that a new run would show although all agrees."""

    differences: list[str]
    notes: list[str] = field(default_factory=list)


def verify(folder: Path, trust: bool = False) -> Verification:
    """Check a run's files, and refit it with the error model that it was made with.

    Args:
        folder: The run's folder.
        trust: Whether its own model file, if it has one, may run as code.
    """
    read_result(folder)
    edits = _edits(folder)
    if edits:
        return Verification(edits)
    stored = read_run(folder)
    require_trust(stored, trust)
    revision = stored.result.provenance.revision
    changed = [f"{path} is not the input that was fitted." for path in stored.changed_inputs()]
    if revision < READS_AS_TODAY and not changed:
        misread = _misreading(stored)
        if misread:
            return Verification([reading_correction(misread)])
    fresh = execute(stored.job.changed(report={"figures": False}), revision)
    try:
        differences = list(_differences(stored, fresh))
        inconsistencies = list(_inconsistencies(stored, folder))
        if revision == 1 and differences and not (changed or inconsistencies):
            differences = _explained(stored, fresh, differences)
    except InputError:
        raise
    except DAMAGE as error:
        return Verification([*changed, f"result.json lacks or misstates {error}."])
    return Verification([*changed, *differences, *inconsistencies], _corrections(fresh, revision))


def _misreading(stored: Record) -> str:
    """How an old run's files are now read otherwise than it stored them, or ""."""
    try:
        with blaming_model_file(stored.job), np.errstate(all="ignore"):
            case = read_case(stored.job, stored.result.provenance.revision)
            now = Scorer(case).points(np.full(len(case.model.names), np.nan))
    except InputError as error:
        return f"They are refused: {error}"
    then = stored.points
    advice = "Run its config.toml again, and read the warnings."
    if len(now) != len(then):
        return f"They give {len(now)} points, not {len(then)}. {advice}"
    if now.source.tolist() != then.source.tolist():
        return f"They give other sources. {advice}"
    numbers = {
        "values": (now.measured, then.measured),
        "uncertainties": (now.uncertainty, then.uncertainty),
    }
    for name in now.state.keys() & then.state.keys():
        numbers[f"values of {name}"] = now.state[name], then.state[name]
    for name, (ours, theirs) in numbers.items():
        if not np.allclose(ours, theirs, rtol=1e-7, atol=0, equal_nan=True):
            return f"They give other {name}. {advice}"
    return ""


def _corrections(fresh: Record, revision: int) -> list[str]:
    """The changes to the error model since a run's revision that a new run of it would show."""
    notes = []
    if revision < FILLS_BLANKS and fresh.findings.warnings_of("blank-uncertainty"):
        notes.append(BLANK_UNCERTAINTY)
    if revision < FULL_ERROR_MODEL and fresh.findings.error_model:
        job = fresh.job.numbers_only()
        try:
            with blaming_model_file(job):
                has_input_errors = any(open_case(job).problem().input_uncertainties)
            today = execute(job, near=fresh.theta).findings
        except InputError as error:
            return [*notes, f"A new run of its config.toml would be refused: {error}"]
        notes += error_model_corrections(today, has_input_errors)
    return notes


def _explained(stored: Record, fresh: Record, differences: list[str]) -> list[str]:
    """The differences of a run from before the search, led by the correction that causes them.

    There are none if the run is at a true minimum, and the search has found none that is better.
    """
    old, new = stored.findings, fresh.findings
    named = [search_correction(old, new), *differences]
    if old.converged != new.converged:
        return named
    if old.chi_square is None or new.chi_square is None:
        return differences
    # With another objective, or with several noise levels, χ² does not say which is better.
    one_level = old.error_model is None or len(old.error_model.noise) == 1
    can_rank = one_level and old.optimizer.objective == "squares"
    no_better = can_rank and new.chi_square > (1 - 1e-6) * old.chi_square
    same_curve = np.allclose(stored.points.calculated, fresh.points.calculated, 1e-6, 0, True)
    if not (no_better or same_curve):
        return named
    nearest = execute(fresh.job, 1, near=stored.theta)
    return differences if list(_differences(stored, nearest)) else []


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


def _compare(label: str, stored: object, fresh: object, allowed: float = 0.0) -> Iterator[str]:
    if isinstance(stored, int | float) and isinstance(fresh, int | float):
        agrees = abs(stored - fresh) <= allowed
    else:
        agrees = stored == fresh
    if not agrees:
        yield f"{label} is stored as {stored}, and comes out as {fresh}."


def _differences(stored: Record, fresh: Record) -> Iterator[str]:
    old, new = stored.result, fresh.result
    yield from _compare("model", old.model, new.model)
    yield from _compare("converged", old.converged, new.converged)
    yield from _compare("dof", old.dof, new.dof)
    if not (old.converged and new.converged):
        return
    # The deviations of an exact fit are round-off, and need not repeat.
    exact = np.allclose(fresh.points.calculated, fresh.points.measured, rtol=ROUND_OFF, atol=0)
    allowed = np.inf if exact else RELATIVE_TOLERANCE * (new.chi_square or 0)
    yield from _compare("chi_square", old.chi_square, new.chi_square, allowed)
    for name, scores in new.statistics.items():
        allowed = np.inf if exact else SCORE_TOLERANCE * (scores.rms or 0)
        yield from _property_differences(name, old.statistics[name], scores, allowed)
    # Where the data do not determine the values, another machine may stop elsewhere in the valley.
    if not new.warnings_of("unidentifiable"):
        for name, coefficient in new.parameters.items():
            yield from _parameter_differences(name, old.parameters[name], coefficient)


def _property_differences(
    name: str, old: PropertyScores, new: PropertyScores, allowed: float
) -> Iterator[str]:
    yield from _score_differences(name, old, new, allowed)
    for source, scores in new.sources.items():
        yield from _score_differences(f"{name} ({source})", old.sources[source], scores, allowed)


def _score_differences(label: str, old: Scores, new: Scores, allowed: float) -> Iterator[str]:
    yield from _compare(f"n of {label}", old.n, new.n)
    for key in ("aad", "bias", "rms", "max"):
        yield from _compare(f"{key} of {label}", getattr(old, key), getattr(new, key), allowed)


def _parameter_differences(
    name: str, old: PrintedCoefficient, new: PrintedCoefficient
) -> Iterator[str]:
    stderr = new.stderr or 0
    floor = ROUND_OFF * abs(new.value or 0)
    yield from _compare(name, old.value, new.value, VALUE_TOLERANCE * stderr + floor)
    label = f"the standard error of {name}"
    yield from _compare(label, old.stderr, new.stderr, RELATIVE_TOLERANCE * stderr + floor)
    if old.value == new.value:
        yield from _compare(f"the printed {name}", old.printed, new.printed)
    for method, (low, high) in new.intervals.items():
        allowed = 2 * VALUE_TOLERANCE * stderr
        if method in ("bootstrap", "mcmc") and low is not None and high is not None:
            allowed = SAMPLED_TOLERANCE * (high - low)
        label = f"an end of the {method} interval of {name}"
        stored_ends = old.intervals.get(method, [None, None])
        for before, now in zip(stored_ends, (low, high), strict=False):
            yield from _compare(label, before, now, allowed + floor)


def _inconsistencies(stored: Record, folder: Path) -> Iterator[str]:
    """The stored values must give the stored deviations, and the stored table of coefficients."""
    with blaming_model_file(stored.job), np.errstate(all="ignore"):
        case = open_case(stored.job, stored.result.provenance.revision)
        values = [stored.result.parameters[name].value for name in case.model.names]
        points = Scorer(case).points(np.array(values, float))
    for column in ("measured", "calculated", "deviation"):
        before, now = getattr(stored.points, column), getattr(points, column)
        size = np.nan_to_num(np.abs(now)).max(initial=0)
        if column == "deviation":
            size += 1
        agrees = before.shape == now.shape and np.allclose(before, now, 0, 1e-6 * size, True)
        if not agrees:
            yield (
                f"deviations.csv: the column {column} is not what the stored values and data give."
            )
    if _text(coefficients_csv(stored.result)) != _text(read_member(folder, COEFFICIENTS)):
        yield f"{COEFFICIENTS} does not agree with result.json."


def _text(content: bytes) -> str:
    """Without a byte-order mark or carriage returns, which say nothing about the numbers."""
    return content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")
