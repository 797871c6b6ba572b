"""A run as a parameter set."""

from typing import Any

from fitkit.config.fluid import fluid_spec, resolve_fluid
from fitkit.core.errors import InputError
from fitkit.core.notices import SERIOUS
from fitkit.results.job import EDITED, EDITED_NOTE
from fitkit.results.record import Record


def as_parameter_set(record: Record, as_printed: bool = False) -> dict[str, Any]:
    """The table of a set file: exact values with their covariance, or the printed digits alone."""
    result, config = record.result, record.job.config
    if not result["converged"]:
        raise InputError(f"{record.job.label} did not converge, so it has no values to give: {result['failure']}")
    scores = [
        f"AAD of {name} {entry['aad']:.3g} {entry['unit']}".strip() + f" on {entry['n']} points"
        for name, entry in result["statistics"].items()
        if entry["n"]
    ]
    table = {
        "authors": config.authors,
        "description": config.description or "; ".join([result["name"], *scores]),
        "notes": _notes(record),
        "fluid": fluid_spec(resolve_fluid(config.fluid)).model_dump(exclude_none=True) if config.fluid else "",
        "model": config.model.model_dump(exclude_none=True, exclude={"file"}),
        "range": {
            name: [end if config.units or not unit else f"{end!r} {unit}" for end in ends]
            for name, ends in result["range"].items()
            for unit in [result["quantities"][name]["unit"]]
        },
        "units": config.units,
        "parameters": {
            name: float(entry["printed" if as_printed else "value"]) for name, entry in result["parameters"].items()
        },
    }
    if "covariance" in result and not as_printed:
        rows = zip(result["parameters"], result["covariance"]["factor"], result["covariance"]["held"], strict=True)
        table["covariance_factor"] = {name: own + held for name, own, held in rows if any(own + held)}
    return {key: value for key, value in table.items() if value}


def _notes(record: Record) -> list[str]:
    """The config's notes, and the warnings that must follow the values."""
    notes = list(record.job.config.notes)
    for item in record.result["warnings"]:
        if item["code"] == EDITED:
            notes.append(EDITED_NOTE + item["message"])
        elif item["code"] in SERIOUS:
            notes.append(item["message"])
    return list(dict.fromkeys(notes))
