"""Sentences of the methods on one run's data: what was derived, and what was left out."""

import re
from collections.abc import Mapping

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.report import wording
from fitkit.report.wording import all_of, counted
from fitkit.results.points import EXCLUDED, SCORED
from fitkit.results.record import Record

_MOST_NAMED_FILES = 3
_AMOUNT = re.compile(r"-?[0-9.]+(e[-+]?[0-9]+)?( .*)?")


def derivations(record: Record) -> list[str]:
    """What was computed from the files' values before the fit."""
    notes = [note.message for note in record.result.notes if note.code == "derived"]
    findings = [note.partition(": ")[2].split(". ")[0].removesuffix(".") for note in notes]
    return [f"Before the fit, {finding.replace(' is ', ' was ', 1)}." for finding in findings]


def left_out(record: Record) -> list[str]:
    """The points that are not in the fit or the statistics, and the rows that are no points."""
    result, points = record.result, record.points
    sentences = []
    only_compared = []
    for quantity, scores in result.statistics.items():
        words = wording.in_words(result, quantity)
        own = points.take(points.quantity == quantity)
        is_excluded = own.status == EXCLUDED
        fates = {
            "excluded from the fit and the statistics": is_excluded,
            "not computed by the model, and so not counted": np.isnan(own.deviation) & ~is_excluded,
        }
        if scores.fitted:
            fates["compared with the model, but not fitted"] = own.status == SCORED
        elif result.free_names:
            only_compared.append(words)
        for fate, rows in fates.items():
            if rows.any():
                which = f" of {words} from {all_of(own.source[rows])}"
                sentences.append(f"In all, {_were(int(rows.sum()), 'point', which)} {fate}.")
    if only_compared:
        sentences.append(f"The data of {all_of(only_compared)} were compared, but not fitted.")
    return sentences + _selections(record) + _unusable_rows(record)


def _selections(record: Record) -> list[str]:
    """Several datasets may take their rows from one file."""
    sentences = []
    conditions: dict[str, list[str]] = {}
    for dataset in record.job.config.dataset:
        where = dict(dataset.where)
        if wording.isotherm_of(record.result) is not None and "temperature" in where:
            del where["temperature"]
            sentences.append("Each result is from the rows of one isotherm alone.")
        if "mole_fraction" in where and "mole_fraction" not in record.result.range:
            del where["mole_fraction"]
            sentences.append("Each result is from the rows of one composition alone.")
        conditions.setdefault(_files_of(dataset), []).append(_condition(where))
    for files, choices in conditions.items():
        if all(choices):
            either = ", or with ".join(dict.fromkeys(choices))
            sentences.append(f"Only rows with {either} were taken from {files}.")
    return sentences


def _unusable_rows(record: Record) -> list[str]:
    """Of the tables that gave points. The others hold other properties or fluids, or warn."""
    entries = [entry for entry in record.result.ledger or () if entry.part.startswith("line")]
    used = {entry.place for entry in entries if entry.fate == "used"}
    counts: dict[str, int] = {}
    for entry in entries:
        if entry.fate == "unused" and entry.place in used:
            counts[entry.reason] = counts.get(entry.reason, 0) + entry.count
    sentences = []
    for reason, count in counts.items():
        lines = _were(count, "line", " of the data files")
        sentences.append(f"In all, {lines} not used ({wording.without_keys(reason)}).")
    excluded = sum(entry.count for entry in entries if entry.reason == "by exclude")
    if excluded and EXCLUDED not in record.points.status:
        sentences.append(f"In all, {_were(excluded, 'line', ' of the data files')} excluded.")
    if record.result.warnings_of("blocks-unused"):
        sentences.append("Some tables of the files could not be used.")
    return sentences


def points_of(dataset: DatasetSpec, record: Record) -> str:
    """Such as "the points from Lab A", which tells a dataset from the run's others."""
    if len(record.job.config.dataset) == 1:
        return "all points"
    text = "the points"
    if dataset.properties:
        text += f" of {all_of(name.replace('_', ' ') for name in dataset.properties)}"
    text += f" from {dataset.source or _files_of(dataset)}"
    if dataset.sheet is not None:
        text += f", sheet {dataset.sheet},"
    return f"{text} with {_condition(dataset.where)}" if dataset.where else text


def _files_of(dataset: DatasetSpec) -> str:
    names = [path.rpartition("/")[2] for path in dataset.paths]
    if len(names) > _MOST_NAMED_FILES:
        return f"{names[0]} and {len(names) - 1} more files"
    return all_of(names) or "CoolProp"


def _condition(where: Mapping[str, object]) -> str:
    return all_of(f"{name.replace('_', ' ')} {_wanted(value)}" for name, value in where.items())


def _wanted(value: object) -> str:
    """One entry of `where`, in which two numbers are a range."""
    texts = list(map(as_typed, value if isinstance(value, list) else [value]))
    if len(texts) == 2 and all(_AMOUNT.fullmatch(text) for text in texts if text):
        ends = zip(("from", "up to"), texts, strict=True)
        return " ".join(f"{word} {text}" for word, text in ends if text)
    return " or ".join(texts)


def as_typed(amount: object) -> str:
    """An amount of the config, which stores 300 as 300.0."""
    return str(amount).removesuffix(".0") if isinstance(amount, float) else str(amount)


def _were(count: int, noun: str, remark: str) -> str:
    """Such as "2 points of density were"."""
    return f"{counted(count, noun)}{remark} {'was' if count == 1 else 'were'}"
