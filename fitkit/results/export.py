"""A run as a parameter set."""

import math
from collections.abc import Mapping

from fitkit.config.fluid import fluid_spec, resolve_fluid
from fitkit.config.parameter_set import ParameterSpec
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError
from fitkit.core.notices import EDITED, SERIOUS
from fitkit.results.job import EDITED_NOTE
from fitkit.results.record import Record
from fitkit.results.result import Findings


def as_parameter_set(record: Record, as_printed: bool = False) -> Toml:
    """The table of a set file for a converged run.

    Args:
        record: The run.
        as_printed: Give the printed digits alone, and not exact values with their covariance.
    """
    findings, config = record.findings, record.job.config
    require_values(record)
    values = dict(zip(findings.parameters, record.theta.tolist(), strict=True))
    if as_printed:
        values = {name: float(entry.printed) for name, entry in record.result.parameters.items()}
    fluid = {}
    if config.fluid:
        fluid = fluid_spec(resolve_fluid(config.fluid)).model_dump(exclude_none=True)
    table = {
        "authors": config.authors,
        "description": config.description or _description(findings),
        "notes": _notes(record),
        "fluid": fluid,
        "components": config.model_dump(include={"components"}, exclude_none=True).get(
            "components"
        ),
        "model": config.model.model_dump(exclude_none=True, exclude={"file"}),
        "range": _ranges(findings, with_units=not config.units),
        "units": config.units,
        "parameters": _with_links(values, config.parameters),
        "covariance_factor": {} if as_printed else _covariance_factor(findings),
        "covariance_dof": None if as_printed else _fewest_dof(findings),
    }
    return {key: value for key, value in table.items() if value}


def require_values(record: Record) -> None:
    """Refuse a run that did not converge."""
    findings = record.findings
    if not findings.converged:
        raise InputError(
            f"{record.job.label} did not converge, so it has no values to give: {findings.failure}"
        )


def _with_links(values: Mapping[str, float], entries: Mapping[str, ParameterSpec]) -> Toml:
    """The values, with the `expr` or the `per` of each parameter that has one."""
    table: Toml = dict(values)
    for name, entry in entries.items():
        links = entry.model_dump(include={"expr", "per"}, exclude_none=True)
        if links:
            table[name] = {"value": values[name], **links} if name in values else links
    return table


def _description(findings: Findings) -> str:
    clauses = [findings.name]
    for name, scores in findings.statistics.items():
        if scores.n:
            aad = f"{scores.aad:.3g} {scores.unit}".strip()
            clauses.append(f"AAD of {name} {aad} on {scores.n} points")
    return "; ".join(clauses)


def _notes(record: Record) -> list[str]:
    """The config's notes, and the warnings that must follow the values."""
    notes = list(record.job.config.notes)
    for warning in record.findings.warnings_of(*SERIOUS):
        prefix = EDITED_NOTE if warning.code == EDITED else ""
        notes.append(prefix + warning.message)
    return list(dict.fromkeys(notes))


def _ranges(findings: Findings, with_units: bool) -> Toml:
    ranges: Toml = {}
    for name, ends in findings.range.items():
        unit = findings.quantities[name].unit
        ranges[name] = [f"{end!r} {unit}" for end in ends] if with_units and unit else ends
    return ranges


def _covariance_factor(findings: Findings) -> Toml:
    covariance = findings.covariance
    if covariance is None:
        return {}
    rows = zip(findings.parameters, covariance.factor, covariance.held, strict=True)
    return {name: own + held for name, own, held in rows if any(own + held)}


def _fewest_dof(findings: Findings) -> float | None:
    """The degrees of freedom of the least sure value, or None if all are infinite."""
    dof = findings.covariance.dof if findings.covariance else []
    return min((each for each in dof if each and math.isfinite(each)), default=None)
