"""From the folders of runs and comparisons to the files of a manuscript's kit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fitkit.core.errors import InputError, listed
from fitkit.core.folders import file_stem
from fitkit.core.references import Reference
from fitkit.data.readers import reference_in
from fitkit.report import code, wording
from fitkit.report.paper import as_latex
from fitkit.report.paper.as_word import word_file
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.paper.guide import guide
from fitkit.report.paper.main_text import StoredComparison, main_text
from fitkit.report.paper.stored_figures import stored_pictures
from fitkit.report.paper.supporting import MOST_TYPESET_POINTS, supporting_text
from fitkit.report.run_names import printed_names
from fitkit.results.files import COVARIANCE, POINTS
from fitkit.results.members import own_files
from fitkit.results.reading import (
    distinct_folders,
    is_comparison,
    read_ranking,
    read_run,
    require_trust,
)
from fitkit.results.record import Record
from fitkit.results.result import WithNotices
from fitkit.workflow.exporting.describe import describe

RUN_COPIES = "supporting/runs"
_CODE_ENDINGS = (".py", ".c")


@dataclass
class Kit:
    """The `files` of a kit by their paths, and what to tell its author."""

    files: dict[str, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_warnings(self, stem: str, result: WithNotices) -> None:
        """Those of the run or comparison that is copied to a folder of this name."""
        self.warnings += [f"[{each.code}] {stem}: {each.message}" for each in result.warnings]


def make_kit(folders: Sequence[Path], trust: bool = False) -> Kit:
    """Everything for a manuscript. Only with `trust` does a run's own model file run as code."""
    kit = Kit()
    records: dict[str, Record] = {}
    comparisons = []
    for stem, folder in _by_stem(distinct_folders(folders)).items():
        if is_comparison(folder):
            ranking = read_ranking(folder)
            comparisons.append(StoredComparison(ranking, stored_pictures(own_files(folder))))
            kit.add_warnings(stem, ranking)
        else:
            records[stem] = read_run(folder)
            kit.add_warnings(stem, records[stem].result)
        for path, content in own_files(folder).items():
            kit.files[f"{RUN_COPIES}/{stem}/{path}"] = content
    if not comparisons and not any(record.result.converged for record in records.values()):
        raise InputError(
            f"No fit converged in {listed(folders)}, so there is nothing for a manuscript.",
            hint="A run's report.md says why.",
        )

    kit.notes += _notes_on_refits(comparisons, records)
    runs = printed_names(list(records.values()))
    remarks = {}
    for (name, record), stem in zip(runs.items(), records, strict=True):
        remarks[name] = [" ".join(_about_files(record, stem) + _add_code(kit, record, stem, trust))]

    papers = {id(record): _papers_in(record) for record in records.values()}
    bibliography = Bibliography(lambda record: papers[id(record)])
    paper = main_text(runs, comparisons, bibliography)
    kit.files |= as_latex.main_files(paper, bibliography)
    kit.files["paper.docx"] = word_file(paper, bibliography.listed())
    if runs:
        supporting = supporting_text(runs, remarks)
        kit.files |= as_latex.supporting_files(supporting)
        kit.files["supporting.docx"] = word_file(supporting)
    kit.files["README.md"] = guide(kit.warnings + kit.notes, _to_cite(records, bibliography))
    return kit


def _notes_on_refits(
    comparisons: Sequence[StoredComparison], records: dict[str, Record]
) -> list[str]:
    """A comparison stores its ranking, and not how its fits were made."""
    known = {(record.result.model, record.result.fluid) for record in records.values()}
    notes = []
    for ranking in (comparison.ranking for comparison in comparisons):
        fitted = [candidate for candidate in ranking.ranking if candidate.free]
        lacking = [each.name for each in fitted if (each.model, each.fluid) not in known]
        if lacking:
            notes.append(
                f"the comparison {ranking.name} does not store the equations, weights, selection "
                f"of points or errors of {listed(lacking)}, so the kit lacks them. To have them, "
                "run those fits and name their folders too."
            )
    return notes


def _by_stem(folders: Sequence[Path]) -> dict[str, Path]:
    """By names that are safe, and distinct even where a file system ignores case."""
    named: dict[str, Path] = {}
    for number, folder in enumerate(folders, 1):
        stem = file_stem(folder.resolve().name).lower()
        while stem in named:
            stem += f"-{number}"
        named[stem] = folder
    return named


def _papers_in(record: Record) -> dict[str, Reference]:
    """By the names of the data files, as the points have them."""
    papers = {}
    for dataset in record.job.config.dataset:
        for path in dataset.paths:
            file = record.job.file(path)
            paper = reference_in(file)
            if paper:
                papers[file.name] = paper
    return papers


def _about_files(record: Record, stem: str) -> list[str]:
    sentences = [f"The run is in {RUN_COPIES}/{stem}, and the command fitkit verify repeats it."]
    if len(record.points):
        sentences.append(f"There, {POINTS} has every point.")
    if len(record.points) > MOST_TYPESET_POINTS:
        sentences.append("They are too many to print here.")
    if record.result.correlation:
        sentences.append(f"The file {COVARIANCE} has the covariances with all their digits.")
    return sentences


def _add_code(kit: Kit, record: Record, stem: str, trust: bool) -> list[str]:
    """Returns sentences on the files that were added, and on what could not be."""
    if not record.result.converged or not record.result.parameters:
        return []
    try:
        require_trust(record, trust)
        fit, left_out = describe(record, exact=False)
    except InputError as error:
        kit.notes.append(f"{stem} has no code in the kit: {error}")
        return ["Its equation is not given as code."]
    paths = [f"supporting/code/{stem.replace('-', '_')}{ending}" for ending in _CODE_ENDINGS]
    for path in paths:
        kit.files[path] = code.render(fit, Path(path))
    kit.notes += [f"{stem}: {sentence}" for sentence in left_out]
    return [f"The equation is given as code in {wording.all_of(paths)}.", *left_out]


def _to_cite(records: dict[str, Record], bibliography: Bibliography) -> list[str]:
    lines = [f"The data from {source}." for source in bibliography.uncited]
    for record in records.values():
        result, authors = record.result, record.job.config.authors
        if result.reference:
            lines.append(f"The equation of {result.model}: {result.reference.rstrip('.')}.")
        if authors and not result.free_names:
            lines.append(f"The coefficients of {authors.rstrip('.')}.")
    return list(dict.fromkeys(lines))
