"""What a survey says of each data set."""

from typing import Any, Literal

from pydantic import Field

from fitkit.results.result import StoredNotice
from fitkit.results.schema import Stored

Status = Literal["fitted", "skipped", "failed"]


class SurveyEntry(Stored):
    """One property of one system in one phase in one file, and what became of it.

    Attributes:
        file: The file's name, with its folder where that tells it from another.
        property: The quantity's name, or the file's own text; None if the file shows none.
        components: The names of the substances.
        n: The points of the fit, or else those of the data set.
        status: "skipped" where no fit was tried, and "failed" where none came of it.
        model: The name of the chosen one.
        parameters: How many were fitted.
        aad: The average absolute deviation.
        rms: The root mean square deviation.
        unit: That of the deviations.
        reason: Why it is not fitted.
        warnings: Those of the run, and its notes of large deviations and wide gaps.
        phase: Or "", where the points show none.
        sheet: In a workbook.
        form: The model with its degrees.
        choice: Why that form was chosen.
        misfit: The AAD over the most that a useful correlation of this property has.
        folder: The run's folder, within the survey's.
    """

    file: str
    property: str | None = None
    components: list[str] = Field(default_factory=list)
    n: int = 0
    status: Status
    model: str | None = None
    parameters: int | None = None
    aad: float | None = None
    rms: float | None = None
    unit: str | None = None
    reason: str | None = None
    warnings: list[StoredNotice] = Field(default_factory=list)
    phase: str = ""
    sheet: str | None = None
    form: str | None = None
    choice: str | None = None
    misfit: float | None = None
    folder: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """Every key, so that all objects have the same."""
        return self.model_dump()

    def badness(self) -> tuple[int, float]:
        """A key by which the worst sort last: failures, after the fits by their misfit."""
        return ("skipped", "fitted", "failed").index(self.status), self.misfit or 0.0
