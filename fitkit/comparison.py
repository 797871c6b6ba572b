"""Ranking runs on the same points."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from fitkit.analysis.cross_validation import Groups, groups_of, held_out
from fitkit.analysis.verdict import LEVEL, Difference, difference
from fitkit.arrays import Array, rms
from fitkit.case import Case, blaming_model_file, open_case
from fitkit.messages import InputError, Notice, listed, suggest
from fitkit.points import FITTED, Points
from fitkit.progress import progress
from fitkit.record import FORMAT, Comparison, Record, plain

RESOLUTION = 1e-3  # %, finer than any thermophysical measurement resolves


@dataclass(frozen=True)
class _Candidate:
    name: str
    record: Record
    rows: Array
    points: Points
    held_out: Array | None = None

    @property
    def free(self) -> int:
        return sum(entry["vary"] for entry in self.record.result["parameters"].values())

    @property
    def aad(self) -> float:
        return float(np.abs(self.points.deviation).mean())


def compare(records: Mapping[str, Record], name: str = "", quantity: str | None = None) -> Comparison:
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
    quantity = _quantity(records, quantity, notices)
    first = next(iter(records.values())).result
    unit, sign = first["statistics"][quantity]["unit"], 1 if first["deviation"] == "calc-exp" else -1
    candidates = _aligned(records, quantity, unit, sign, notices)
    groups = groups_of(candidates[0].points)
    cases: dict[str, Case] = {}
    with progress("Cross-validation", len(candidates)) as advance, np.errstate(all="ignore"):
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
    criteria = _criteria(candidates, cases, notices)
    resolution = RESOLUTION if unit == "%" else 1e-9 * rms(candidates[0].points.measured)
    gap, real, verdict = _verdict(candidates, groups, resolution, unit)
    notices += _carried(candidates)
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
                "aicc": criteria.get(candidate.name, (None, None))[0],
                "bic": criteria.get(candidate.name, (None, None))[1],
                "cross_validated_aad": None if candidate.held_out is None else np.abs(candidate.held_out).mean(),
                "fingerprint": candidate.record.result["provenance"]["fingerprint"],
            }
            for candidate in candidates
        ],
        "distinguishable": real,
        "verdict": verdict,
        "recommended": _recommended(candidates, groups, resolution),
        "difference": asdict(gap) | {"level": LEVEL},
        "groups": {"kind": groups.kind, "count": groups.count},
        "quantity": quantity,
        "unit": unit,
        "deviation": first["deviation"],
        "quantities": first["quantities"],
        "inputs": first["inputs"][quantity],
        "warnings": [{"code": item.code, "message": item.message} for item in notices if item.warning],
        "notes": [{"code": item.code, "message": item.message} for item in notices if not item.warning],
        "provenance": {key: first["provenance"][key] for key in ("created", "versions")},
    }
    return Comparison(plain(result), {candidate.name: candidate.points for candidate in candidates})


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


def _aligned(
    records: Mapping[str, Record], quantity: str, unit: str, sign: int, notices: list[Notice]
) -> list[_Candidate]:
    """The points that every candidate has and can compute, in one order, with deviations defined as the first's are."""
    shared = [
        key
        for key in next(iter(records.values())).points.state
        if all(key in run.result["inputs"][quantity] for run in records.values())
    ]
    index = {name: _row_index(record, quantity, shared) for name, record in records.items()}
    keys = [key for key in next(iter(index.values())) if all(key in own for own in index.values())]
    counts = ", ".join(f"{name} has {len(own)}" for name, own in index.items())
    if len(keys) < max(map(len, index.values())) / 2:
        raise InputError(
            f"The candidates' points differ: {counts}, and {len(keys)} are common. Compare them on the same data."
        )
    if any(len(own) > len(keys) for own in index.values()):
        notices.append(
            Notice("points-differ", f"The points differ ({counts}); only the {len(keys)} in common are compared.")
        )
    rows = {name: np.array([own[key] for key in keys]) for name, own in index.items()}
    computed = np.all([np.isfinite(records[name].points.calculated[own]) for name, own in rows.items()], axis=0)
    if not computed.any():
        raise InputError("There is no point that every candidate can compute.")
    if not computed.all():
        notices.append(
            Notice(
                "points-differ", f"{np.sum(~computed)} points that some candidate cannot compute are left out for all."
            )
        )
    reference, candidates = next(iter(records.values())), []
    common = reference.points.take(next(iter(rows.values()))[computed])
    for name, record in records.items():
        own = record.points.take(rows[name][computed])
        calculated = own.calculated * _factor(reference.result, quantity) / _factor(record.result, quantity)
        points = replace(
            common, status=own.status, calculated=calculated, deviation=_deviation(calculated, common, unit, sign)
        )
        candidates.append(_Candidate(name, record, rows[name][computed], points))
    return candidates


def _factor(result: Mapping[str, Any], name: str) -> float:
    return float(result["quantities"][name]["shown_factor"])


def _deviation(calculated: Array, points: Points, unit: str, sign: int) -> Array:
    return np.asarray(sign * (calculated - points.measured) * (100 / points.measured if unit == "%" else 1))


def _row_index(record: Record, quantity: str, inputs: list[str]) -> dict[tuple[Any, ...], int]:
    """Each point's row, by its values in SI and by how many equal points came before it."""
    points, index = record.points, {}
    seen: Counter[tuple[float, ...]] = Counter()
    rows = np.flatnonzero((points.quantity == quantity) & points.headline())
    columns = [points.measured[rows] / _factor(record.result, quantity)]
    columns += [points.state[name][rows] / _factor(record.result, name) for name in inputs]
    for row, values in zip(rows.tolist(), np.array(columns, np.float32).T.tolist(), strict=True):
        seen[tuple(values)] += 1
        index[*values, seen[tuple(values)]] = row
    return index


def _theta(candidate: _Candidate) -> Array:
    return np.array([entry["value"] for entry in candidate.record.result["parameters"].values()], float)


def _validated(
    candidate: _Candidate, case: Case, groups: Groups, first: Mapping[str, Any], quantity: str
) -> _Candidate:
    if FITTED not in candidate.points.status:
        return replace(candidate, held_out=candidate.points.deviation)
    calculated = held_out(case, _theta(candidate), candidate.rows, groups.folds)
    calculated *= _factor(first, quantity) / _factor(candidate.record.result, quantity)
    deviation = _deviation(calculated, candidate.points, first["statistics"][quantity]["unit"], 1)
    return replace(candidate, held_out=deviation) if np.isfinite(deviation).all() else candidate


def _criteria(
    candidates: list[_Candidate], cases: Mapping[str, Case], notices: list[Notice]
) -> dict[str, tuple[float, float]]:
    """AICc and BIC, where every candidate has the same Gaussian likelihood of the same points."""
    found, sigmas, stated = {}, [], {case.plan.scale == "stated" for case in cases.values()}
    for candidate in candidates:
        case = cases[candidate.name]
        if not case.fitted or len(stated) > 1:
            break
        problem, count = case.problem(), len(candidate.rows)
        x = _theta(candidate)[problem.free]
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


def _verdict(
    candidates: list[_Candidate], groups: Groups, resolution: float, unit: str
) -> tuple[Difference, bool, str]:
    best, second = candidates[:2]
    gap = difference(best.points.deviation, second.points.deviation, groups, resolution)

    def size(value: float) -> str:
        return f"{value:.3g} {unit}".strip().removesuffix(" 1")

    scores = f"AAD {size(best.aad)} against {size(second.aad)}"
    interval = f"{100 * LEVEL:g} % interval {gap.low:.2g} to {gap.high:.2g}, over {groups.count} {groups.kind}s"
    doubt = ""
    if gap.value <= gap.negligible:
        doubt = "a difference too small to matter"
    elif not gap.real:
        doubt = f"a difference within the scatter ({interval})"
    elif best.free > second.free and not _predicts_better(best, second, groups, resolution):
        doubt = f"but {best.name} has more free parameters, and is not shown to predict held-out {groups.kind}s better"
    elif groups.kind != "source" and (dissent := _dissenting_sources(best, second)):
        doubt = f"but the sources disagree ({listed(dissent)} favours {second.name})"
    if doubt:
        return gap, False, f"The data cannot tell {best.name} from {second.name}: {scores}, {doubt}."
    return gap, True, f"{best.name} is best: {scores} for {second.name}, lower by {size(gap.value)} ({interval})."


def _predicts_better(one: _Candidate, other: _Candidate, groups: Groups, resolution: float) -> bool:
    if one.held_out is None or other.held_out is None:
        return one.held_out is not None
    # Ends of the range make held-out errors heavy-tailed, so their mean need only agree with a clear gain in the fit.
    gap = difference(one.held_out, other.held_out, groups, resolution)
    return gap.value > gap.negligible


def _dissenting_sources(best: _Candidate, second: _Candidate) -> list[str]:
    """With too few sources to average their offsets, one that reverses the ranking leaves it in doubt."""
    gaps, sources = np.abs(second.points.deviation) - np.abs(best.points.deviation), best.points.source
    return [
        source
        for source in dict.fromkeys(sources)
        if np.sum(sources == source) > 2 and gaps[sources == source].mean() < 0
    ]


def _recommended(candidates: list[_Candidate], groups: Groups, resolution: float) -> str:
    """The candidate with the fewest free parameters that no other clearly beats."""

    def beaten(one: _Candidate) -> bool:
        return any(_verdict([other, one], groups, resolution, "")[1] for other in candidates if other.aad < one.aad)

    return next(one.name for one in sorted(candidates, key=lambda one: (one.free, one.aad)) if not beaten(one))


def _carried(candidates: list[_Candidate]) -> Iterator[Notice]:
    for code in ("unidentifiable", "poor-fit", "extrapolation"):
        if names := [
            one.name for one in candidates if any(item["code"] == code for item in one.record.result["warnings"])
        ]:
            yield Notice(code, f'The run of {listed(names)} carries the warning "{code}"; its own report says why.')
