"""The faults that were corrected after a run was stored, in words for `verify`.

A run's `revision` says which corrections it was made with. Revision 2 brought the search of the
real objective, stricter endings, and typical uncertainties for blank ones.
"""

from collections.abc import Mapping
from typing import Any

from fitkit.results.record import Record

BLANK_UNCERTAINTY = (
    "Correction (blank uncertainty): this run gave rows with a blank uncertainty a noise level of "
    "their own, and was checked that way. fitkit now gives them a typical uncertainty of their "
    "source, so a new run of its config.toml gives other values or errors."
)
_FIT_AGAIN = "Run its config.toml again, and use the new values."


def revision_of(stored: Record) -> int:
    """The revision that a run was made with."""
    return int(stored.result["provenance"].get("revision", 1))


def search_correction(stored: Record, fresh: Record) -> str:
    """Name the correction by which today's fit ends elsewhere than a run of revision 1."""
    old, new = stored.result, fresh.result
    if not new["converged"]:
        return (
            "Correction (false convergence): this run was called converged at a point that is no "
            f"minimum. fitkit now finds that {new['failure']}"
        )
    if not old["converged"]:
        return (
            "Correction (search for the lowest minimum): this fit failed, and fitkit's search now "
            f"finds a minimum, with {_scores(new)}. {_FIT_AGAIN}"
        )
    return (
        f"Correction (search for the lowest minimum): this run stopped at a false minimum, with "
        f"{_scores(old)}. fitkit now searches the whole objective, and finds {_scores(new)}. "
        f"{_FIT_AGAIN}"
    )


def _scores(result: Mapping[str, Any]) -> str:
    scores = [f"χ² = {result['chi_square']:.7g}"]
    for name, entry in result["statistics"].items():
        if entry["fitted"]:
            scores.append(f"an AAD of {entry['aad']:.4g} {entry['unit']}".strip() + f" in {name}")
    return " and ".join(scores)
