"""A run's values as lmfit holds them."""

from typing import TYPE_CHECKING

from fitkit.core.identifiers import Identifiers
from fitkit.results.export import require_values
from fitkit.results.record import Record
from fitkit.workflow.execution.case import read_case

if TYPE_CHECKING:
    from lmfit import Parameters


def lmfit_parameters(record: Record) -> "Parameters":
    """Each parameter with its bounds, standard error and correlations. A model file is run."""
    from asteval.astutils import RESERVED_WORDS
    from lmfit import Parameters

    findings = record.findings
    require_values(record)
    case = read_case(record.job, record.result.provenance.revision)
    lower = dict(zip(case.model.names, case.settings.lower.tolist(), strict=True))
    upper = dict(zip(case.model.names, case.settings.upper.tolist(), strict=True))
    names = Identifiers(RESERVED_WORDS).for_all(findings.parameters)
    parameters = Parameters()
    for name, entry in findings.parameters.items():
        parameters.add(names[name], entry.value, entry.vary)
        if entry.vary:  # lmfit would move a held value into its bounds
            parameters[names[name]].set(min=lower.get(name), max=upper.get(name))
        parameters[names[name]].stderr = entry.stderr
    if findings.correlation:
        free = findings.correlation.parameters
        for name, row in zip(free, findings.correlation.matrix, strict=True):
            pairs = zip(free, row, strict=True)
            known = {names[other]: r for other, r in pairs if other != name and r is not None}
            parameters[names[name]].correl = known or None
    return parameters
