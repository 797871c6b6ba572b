"""Ranking runs on the same points."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from itertools import combinations
from typing import Any

import numpy as np

from fitkit.core.arrays import rms
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import SERIOUS, Notice, as_sections
from fitkit.core.progress import progress
from fitkit.results.points import FITTED
from fitkit.results.record import FORMAT, ComparisonRecord, Record, plain
from fitkit.workflow.comparison.candidates import Candidate, aligned, deviation_of, shown_factor
from fitkit.workflow.comparison.cross_validation import Groups, groups_of, held_out
from fitkit.workflow.comparison.verdict import LEVEL, judge
from fitkit.workflow.execution.case import Case, blaming_model_file, open_case

RESOLUTION = 1e-3  # %, finer than any thermophysical measurement resolves


@np.errstate(all="ignore")
def compare(records: Mapping[str, Record], name: str = "", quantity: str | None = None) -> ComparisonRecord:
    """Cross-validation refits each candidate, and so runs its model file if it has one."""
    notices = [
        Notice("not-converged", f"{key} is left out: its fit failed.")
        for key, run in records.items()
        if not run.result["converged"]
    ]
    records = {key: record for key, record in records.items() if record.result["converged"]}
    if len(records) < 2:
        raise InputError(
            "A comparison needs two or more candidates that were fitted or scored: runs, configs, or [sets]."
        )
    for record in records.values():
        if record.changed_inputs():
            raise InputError(
                f"{record.job.label}: its inputs are not those that were fitted. `fitkit verify` names them."
            )
    quantity = _quantity(records, quantity, notices)
    first = next(iter(records.values())).result
    unit, sign = first["statistics"][quantity]["unit"], 1 if first["deviation"] == "calc-exp" else -1
    candidates = aligned(records, quantity, unit, sign, notices)
    groups = groups_of(candidates[0].points)
    cases: dict[str, Case] = {}
    with progress("Cross-validation", len(candidates)) as advance:
        for number, candidate in enumerate(candidates):
            with blaming_model_file(candidate.record.job):
                cases[candidate.name] = open_case(candidate.record.job)
                candidates[number] = _validated(candidate, cases[candidate.name], groups, first, quantity)
            advance(number + 1)
    candidates.sort(key=lambda candidate: candidate.aad)
    if lacking := [candidate.name for candidate in candidates if candidate.held_out is None]:
        why = "a refit without some of the points failed"
        notices.append(
            Notice("no-cross-validation", f"No cross-validated AAD for {listed(lacking)}: {why}.", warning=False)
        )
    criteria = _criteria(candidates, cases, quantity, notices)
    resolution = RESOLUTION if unit == "%" else 1e-9 * rms(candidates[0].points.measured)
    verdict = judge(candidates, groups, resolution, unit)
    notices += [*_carried(candidates), *_same_fits(candidates)]
    origins = {own["origin"] for own in first["statistics"][quantity]["sources"].values()} & {"computed", "synthetic"}
    if origins:
        message = f"Some or all of the points are {' or '.join(sorted(origins))} values, not measurements."
        notices.append(Notice("origin", message, warning=False))
    result = {
        "format": FORMAT,
        "name": name or first["fluid"],
        "ranking": [
            {
                "name": candidate.name,
                "model": candidate.record.result["model"],
                **candidate.points.statistics(),
                "failed": candidate.record.result["statistics"][quantity]["failed"],
                "free": candidate.free,
                "refitted": candidate.record.is_fitted,
                "aicc": criteria.get(candidate.name, (None, None))[0],
                "bic": criteria.get(candidate.name, (None, None))[1],
                "cross_validated_aad": None if candidate.held_out is None else np.abs(candidate.held_out).mean(),
                "fluid": candidate.record.result["fluid"],
                "options": candidate.record.result["options"],
                "parameters": {
                    name: {key: entry[key] for key in ("printed", "unit", "vary")}
                    for name, entry in candidate.record.result["parameters"].items()
                },
                "fingerprint": candidate.record.result["provenance"]["fingerprint"],
            }
            for candidate in candidates
        ],
        "distinguishable": verdict.distinguishable,
        "verdict": verdict.text,
        "recommended": verdict.recommended,
        "difference": asdict(verdict.difference) | {"level": LEVEL},
        "groups": {"kind": groups.kind, "count": groups.count},
        "quantity": quantity,
        "unit": unit,
        "sources": list(dict.fromkeys(candidates[0].points.source)),
        "deviation": first["deviation"],
        "quantities": first["quantities"],
        "inputs": first["inputs"][quantity],
        **as_sections(notices),
        "provenance": {key: first["provenance"][key] for key in ("created", "versions")},
    }
    return ComparisonRecord(plain(result), {candidate.name: candidate.points for candidate in candidates})


def _quantity(records: Mapping[str, Record], wanted: str | None, notices: list[Notice]) -> str:
    each = {name: list(record.result["statistics"]) for name, record in records.items()}
    common = [quantity for quantity in next(iter(each.values())) if all(quantity in own for own in each.values())]
    if not common:
        have = "; ".join(f"{name} has {listed(own) or 'no data'}" for name, own in each.items())
        raise InputError(f"The candidates share no property, so they cannot be ranked on the same points: {have}.")
    if wanted and wanted not in common:
        raise InputError(f'--property: not every candidate has "{wanted}". {suggest(wanted, common)}')
    if not wanted and any(len(own) > 1 for own in each.values()):
        notices.append(Notice("property", f"Ranked on {common[0]} alone; --property picks another.", warning=False))
    return str(wanted or common[0])


def _validated(candidate: Candidate, case: Case, groups: Groups, first: Mapping[str, Any], quantity: str) -> Candidate:
    if FITTED not in candidate.points.status:
        return replace(candidate, held_out=candidate.points.deviation)
    calculated = held_out(case, candidate.record.theta, candidate.rows, groups.folds)
    calculated *= shown_factor(first, quantity) / shown_factor(candidate.record.result, quantity)
    deviation = deviation_of(calculated, candidate.points, first["statistics"][quantity]["unit"], 1)
    return replace(candidate, held_out=deviation) if np.isfinite(deviation).all() else candidate


def _criteria(
    candidates: list[Candidate], cases: Mapping[str, Case], quantity: str, notices: list[Notice]
) -> dict[str, tuple[float, float]]:
    """AICc and BIC, where every candidate has the same Gaussian likelihood of the same points."""
    found, sigmas, stated = {}, [], {case.plan.scale == "stated" for case in cases.values()}
    for candidate in candidates:
        case = cases[candidate.name]
        if {block.quantity for block in case.fitted} != {quantity} or len(stated) > 1:
            break
        problem, count = case.problem(), len(candidate.rows)
        x = candidate.record.theta[problem.free]
        noise = problem.noise_at(x)
        plain_squares = case.plan.objective == "squares" and case.plan.method not in case.model.procedures()
        simple = len(noise.groups) == 1 and not (noise.offsets or len(problem.priors) or noise.fixed.any())
        if not (plain_squares and simple and problem.points == count):
            break
        sigmas.append(np.sort(noise.sigma))
        chi_square, known = problem.with_noise(noise).cost(x), True in stated
        size = candidate.free + (not known)
        if not np.allclose(sigmas[-1], sigmas[0], rtol=1e-6, atol=0) or not 0 < chi_square < np.inf:
            break
        deviance = chi_square if known else count * np.log(chi_square / count)
        aicc = deviance + 2 * size * count / (count - size - 1) if count > size + 1 else np.nan
        found[candidate.name] = aicc, deviance + size * np.log(count)
    else:
        return found
    message = (
        "No AICc or BIC: they need least-squares fits of exactly these points, with the same weights and no priors."
    )
    notices.append(Notice("no-criteria", message, warning=False))
    return {}


def _carried(candidates: list[Candidate]) -> Iterator[Notice]:
    """The candidates' own serious warnings, each once, with the names of those that drew it."""
    names: dict[tuple[str, str], list[str]] = {}
    for candidate in candidates:
        for item in candidate.record.result["warnings"]:
            if item["code"] in (*SERIOUS, "extrapolation", "model-range", "blank-uncertainty"):
                names.setdefault((item["code"], item["message"]), []).append(candidate.name)
    for (code, message), own in names.items():
        yield Notice(code, f"{listed(own)}: {message}")


def _same_fits(candidates: list[Candidate]) -> Iterator[Notice]:
    """Stored runs that began at different values look like different sets, and are not."""
    for one, other in combinations(candidates, 2):
        if one.record.is_same_fit(other.record):
            message = (
                f"{one.name} and {other.name} were fitted to the same optimum, so this does not "
                "compare the values that they started from. To score those, compare the configs."
            )
            yield Notice("same-fit", message, warning=False)
            return
