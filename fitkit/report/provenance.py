"""How a run or a comparison was made, in the words of its page."""

from fitkit.core.errors import listed
from fitkit.report import facts, wording
from fitkit.report.numbers import formatted
from fitkit.report.text import Span, rich
from fitkit.results.ranking import RankedCandidate, Ranking
from fitkit.results.record import Record
from fitkit.results.result import BootstrapCounts, ChainSummary, Creation, FluidConstant, Result

_MOST_SOURCES = 60


def describe_methods(result: Result) -> list[str]:
    """Paragraphs on how the fit and its uncertainty were found."""
    paragraphs: list[str] = []
    if result.error_model:
        paragraphs += filter(None, [result.error_model.scope, result.error_model.description])
    if facts.shows_chi_square(result):
        value = f" = {result.chi_square:.6g} on {result.dof} degrees of freedom."
        paragraphs.append(rich(Span("χ", "italic"), Span("2", "sup"), value))
    if result.bootstrap:
        paragraphs.append(_describe_bootstrap(result.bootstrap))
    if result.mcmc:
        paragraphs.append(_describe_chain(result.mcmc))
    return paragraphs


def _describe_bootstrap(bootstrap: BootstrapCounts) -> str:
    text = f"Bootstrap: {bootstrap.replicates:,} replicates, by resampling {bootstrap.resample}"
    if bootstrap.failed:
        text += f"; {bootstrap.failed:,} more could not be fitted"
    return text + "."


def _describe_chain(chain: ChainSummary) -> str:
    outcome = "converged" if chain.converged else "did NOT converge"
    time = formatted(chain.autocorrelation_time, ".3g")
    acceptance = formatted(chain.acceptance, ".3g")
    return (
        f"MCMC {outcome}: {chain.effective_samples} effective samples "
        f"from {chain.walkers} walkers of {chain.steps:,} steps. "
        f"The autocorrelation time is {time} steps, and the acceptance {acceptance}."
    )


def run_provenance(record: Record) -> dict[str, str]:
    """What a run was made from, by heading."""
    result = record.result
    entries = {}
    for number, dataset in enumerate(record.job.config.dataset, 1):
        conditions = [f"{name} = {value}" for name, value in dataset.where.items()]
        entries[f"Rows taken from dataset {number}"] = "; ".join(conditions)
    entries["Model's source"] = result.reference
    for origin, sources in wording.sources_by_origin(result).items():
        heading = "Data, origin unstated" if origin == "unstated" else f"Data, {origin}"
        entries[heading] = listed(sources, _MOST_SOURCES)
    for name, constant in (result.fluid_constants or {}).items():
        entries[f"Fluid's {name.replace('_', ' ')}"] = _describe_constant(constant)
    entries["Optimizer"] = ", ".join(f"{key} {value}" for key, value in result.optimizer)
    entries["Created"] = result.provenance.created
    entries["Seed"] = str(result.provenance.seed)
    entries["Versions"] = _versions(result.provenance)
    for path, digest in result.provenance.inputs.items():
        entries[path] = f"SHA-256 {digest}"
        if path in result.provenance.whole_files:
            entries[path] += f"; of the whole file, {result.provenance.whole_files[path]}"
    return _without_empty(entries)


def _describe_constant(constant: FluidConstant) -> str:
    amount = f"{constant.value:.7g} {constant.unit}".strip()
    remark = {True: "; an estimate", None: "; may be an estimate", False: ""}[constant.estimate]
    return f"{amount} ({constant.origin}{remark})"


def comparison_provenance(ranking: Ranking) -> dict[str, str]:
    """What a comparison was made from, by heading."""
    entries = {
        "Created": ranking.provenance.created,
        "Versions": _versions(ranking.provenance),
        "Data": listed(ranking.sources, _MOST_SOURCES),
    }
    for candidate in ranking.ranking:
        entries[f"Candidate {candidate.name}"] = _describe_candidate(candidate)
    return _without_empty(entries)


def _versions(creation: Creation) -> str:
    return ", ".join(f"{name} {version}" for name, version in creation.versions.items())


def _without_empty(entries: dict[str, str]) -> dict[str, str]:
    return {heading: text for heading, text in entries.items() if text}


def _describe_candidate(candidate: RankedCandidate) -> str:
    model = wording.subject(candidate)
    for option, value in candidate.options.items():
        if value not in (None, False):
            model += f", {option} = {value}"
    values = []
    for name, coefficient in candidate.parameters.items():
        text = f"{name} = {coefficient.printed} {coefficient.unit}".strip()
        if not coefficient.vary:
            text += " (held)"
        values.append(text)
    return f"{model}. {'; '.join(values)}"
