"""The faults that were corrected after a run was stored, in words for `verify`.

A run's `revision` says which corrections it was made with. Revision 2 brought the search of the
real objective, stricter endings, and typical uncertainties for blank ones.
"""

from fitkit.results.result import Findings

REVISION = 2  # raised when a corrected fault changes results

BLANK_UNCERTAINTY = (
    "Correction (blank uncertainty): this run gave rows with a blank uncertainty a noise level of "
    "their own, and was checked that way. fitkit now gives them a typical uncertainty of their "
    "source, so a new run of its config.toml gives other values or errors."
)
_FIT_AGAIN = "Run its config.toml again, and use the new values."


def search_correction(old: Findings, new: Findings) -> str:
    """Name the correction by which today's fit ends elsewhere than a run of revision 1."""
    if not new.converged:
        return (
            "Correction (false convergence): this run was called converged at a point that is no "
            f"minimum. fitkit now finds that {new.failure}"
        )
    if not old.converged:
        return (
            "Correction (search for the lowest minimum): this fit failed, and fitkit's search now "
            f"finds a minimum, with {_scores(new)}. {_FIT_AGAIN}"
        )
    return (
        "Correction (search for the lowest minimum): this run stopped at a false minimum, with "
        f"{_scores(old)}. fitkit now searches the whole objective, and finds {_scores(new)}. "
        f"{_FIT_AGAIN}"
    )


def _scores(findings: Findings) -> str:
    clauses = [f"χ² = {findings.chi_square:.7g}"]
    for name, scores in findings.statistics.items():
        if scores.fitted:
            aad = f"{scores.aad:.4g} {scores.unit}".strip()
            clauses.append(f"an AAD of {aad} in {name}")
    return " and ".join(clauses)
