"""The faults that were corrected after a run was stored, in words for `verify`.

A run's `revision` says which corrections it was made with. Revision 2 brought the search of the
real objective, stricter endings, and typical uncertainties for blank ones. Revision 3 brought the
spread between sources, orthogonal regression, and the error of a new measurement at each state.
It also brought the ledger, and the checks of headers and values that go with it.
Revision 4 works out an output such as "p/T", which was taken for the header of p.
Revision 5 reads a subheading such as "1-propanol", which was taken for a mistyped number.
Revision 6 tells apart compounds whose names differ only in punctuation, which were pooled.
"""

from fitkit.core.notices import Notice
from fitkit.results.result import Findings, TypicalError

REVISION = 6  # raised when a corrected fault changes results
# The first revision with each change.
FILLS_BLANKS = 2
FULL_ERROR_MODEL = 3
READS_EVERY_WORD = 3
READS_AS_TODAY = 6

BLANK_UNCERTAINTY = (
    "Correction (blank uncertainty): this run gave rows with a blank uncertainty a noise level of "
    "their own, and was checked that way. fitkit now gives them a typical uncertainty of their "
    "source, so a new run of its config.toml gives other values or errors."
)
BETWEEN_SOURCES = (
    "Correction (spread between sources): this run took the points of its sources as independent, "
    "and was checked that way. fitkit now adds the spread between sources to the error bars, so a "
    "new run of its config.toml gives other errors."
)
ERRORS_IN_INPUTS = (
    "Correction (errors in the inputs): this run only added the uncertainty of its inputs to the "
    "weights, and was checked that way. fitkit now does an orthogonal regression, so a new run of "
    "its config.toml gives other values."
)
NEW_MEASUREMENT = (
    "Correction (error of a new measurement): this run gives a new measurement one typical error "
    "at every state. A new run of its config.toml gives each state its own."
)
_FIT_AGAIN = "Run its config.toml again, and use the new values."


def error_model_corrections(today: Findings, has_input_errors: bool) -> list[str]:
    """Name the corrections of revision 3 that change a run, from today's fit of its config."""
    notes = [ERRORS_IN_INPUTS] if has_input_errors else []
    if today.error_model is None:
        return notes
    if any(spread.value for spread in today.error_model.between_sources.values()):
        notes.append(BETWEEN_SOURCES)
    for name, error in today.error_model.new_measurement.items():
        unstated = today.error_model.noise.get(name)
        was_relative = unstated.unit == "%" if unstated else today.quantities[name].relative
        if not _is_uniform(error, name, was_relative):
            return [*notes, NEW_MEASUREMENT]
    return notes


def _is_uniform(error: TypicalError, name: str, relative: bool) -> bool:
    """Whether the error is everywhere the same share of the value, or the same amount."""
    return all(
        term.cause == name and term.relative == relative and len(term.sizes) == 1
        for term in error.terms
    )


def prediction_notes(findings: Findings) -> list[Notice]:
    """A note for a run from before revision 3, if a new run may predict other errors."""
    error_model = findings.error_model
    if error_model is None or error_model.scope:
        return []
    several_sources = any(len(scores.sources) > 1 for scores in findings.statistics.values())
    if not several_sources and "stated" not in error_model.noise:
        return []
    message = (
        "The errors are those that this run stored, which have no spread between sources and one "
        "typical error for a new measurement. Run its config.toml again for today's."
    )
    return [Notice("old-error-model", message, warning=False)]


def reading_correction(cause: object) -> str:
    """Name the correction by which a run's files no longer give the points that it fitted."""
    return (
        "Correction (reading of the data): fitkit now accounts for every cell and every word of a "
        f"header or a column's name, and no longer reads this run's files as it did. {cause}"
    )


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
