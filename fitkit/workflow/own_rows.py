"""Giving each of many jobs on one file an excerpt with only its own rows.

A job keeps its whole files unless both of these hold:

- Every cell of its excerpts is read as it is in the whole files.
- It gets the same points, fluid, options and warnings from both. That takes time in proportion to
  the whole files. So once `_COMPARED` jobs have passed whose excerpts are read in the same way,
  and none has failed, further ones that are read in that way are not compared.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.excerpt import SUFFIX
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, known_fluid
from fitkit.core.observations import Needs
from fitkit.data.excerpts.checking import WholeTables, are_equal
from fitkit.data.excerpts.cutting import Cutter, places_of
from fitkit.data.excerpts.finding import BySubject, ByValue
from fitkit.data.extract.dataset_tables import (
    column_choice,
    read_dataset,
    remembering_tables,
    unfolded_tables,
)
from fitkit.data.mixtures.choice import opened_tables
from fitkit.data.mixtures.tables import tables_for_fit
from fitkit.data.tables.table import Column, Table
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.workflow.execution.case import Case, read_case
from fitkit.workflow.execution.job_model import blaming_model_file, model_of
from fitkit.workflow.execution.open_options import with_open_options

_COMPARED = 20


def with_own_rows(jobs: Sequence[Job], column: str = "") -> list[Job]:
    """The jobs, with excerpts in place of their data files wherever that changes no result.

    Args:
        jobs: Each is of one `compound`, one pair of `components`, or one value of the column.
        column: The key of `where` that tells the jobs apart, if any.
    """
    narrower = _Narrower(column)
    with remembering_tables(), np.errstate(all="ignore"):
        return [narrower.narrowed(job) for job in jobs]


class _WholeFile(NamedTuple):
    """A file as one dataset reads it."""

    cutter: Cutter
    tables: WholeTables
    finder: BySubject | ByValue


class _Narrower:
    """Keeps what it has found out about the whole files from one job to the next."""

    def __init__(self, column: str) -> None:
        self._column = column
        self._files: dict[Hashable, _WholeFile] = {}
        self._digests: dict[bytes, str] = {}
        self._passed = Counter[Hashable]()
        self._failed: set[Hashable] = set()

    def narrowed(self, job: Job) -> Job:
        tried = None
        for with_layout in (False, True):
            try:
                with blaming_model_file(job):
                    model = model_of(job)
                    narrow = self._with_excerpts(job, model, with_layout)
                    if narrow is None or narrow == tried:
                        continue
                    tried = narrow
                    if self._gives_same_fit(job, narrow, model, with_layout):
                        return narrow.standing_for(job.fingerprint(self._hashes(job)))
            except InputError:
                continue  # if the whole files have the fault too, the fit reports it
        return job

    def _hashes(self, job: Job) -> dict[str, str]:
        for content in job.files.values():
            if content not in self._digests:
                self._digests[content] = sha256(content).hexdigest()
        return {path: self._digests[content] for path, content in job.files.items()}

    def _with_excerpts(self, job: Job, model: Model, with_layout: bool) -> Job | None:
        """None if nothing can be left out. A file with none of the job's rows is left out whole."""
        readings: dict[str, list[tuple[DatasetSpec, _WholeFile]]] = {}
        for spec in job.config.dataset:
            for path in spec.paths:
                readings.setdefault(path, []).append((spec, self._whole(job, model, spec, path)))
        files = dict(job.files)
        for path, pairs in readings.items():
            found = [_own_lines(job, model, spec, whole) for spec, whole in pairs]
            rows = np.unique(np.concatenate(found))
            if not rows.size:
                del files[path]
                continue
            excerpt = pairs[0][1].cutter.excerpt(rows, with_layout)
            if excerpt is None or path + SUFFIX in files:
                continue
            for (spec, whole), own in zip(pairs, found, strict=True):
                if not whole.tables.agree_with(_unfolded(excerpt, spec, model.needs()), own):
                    return None
            del files[path]
            files[path + SUFFIX] = excerpt.content
        specs = [_with_paths_in(spec, files) for spec in job.config.dataset]
        if files.keys() == job.files.keys() or not all(spec.paths for spec in specs):
            return None
        frames = {path: frame for path, frame in job.frames.items() if path in files}
        config = job.config.model_copy(update={"dataset": specs})
        return replace(job, config=config, files=files, frames=frames)

    def _whole(self, job: Job, model: Model, spec: DatasetSpec, path: str) -> _WholeFile:
        name = "temperature" if self._column == "T" and "T" not in spec.where else self._column
        is_by_value = name in spec.where and name != "compound"
        shared = spec.model_dump_json(
            exclude={"path": True, "where": {name}} if is_by_value else {"path", "compound"}
        )
        is_mixture = bool(job.config.components)
        key = path, job.files[path], shared, job.config.model.model_dump_json(), is_mixture
        if key not in self._files:
            file = job.file(path)
            tables = _unfolded(file, spec, model.needs())
            finder = (
                _by_value(job, model, spec, file, name)
                if is_by_value
                else _by_subject(spec, file, model.needs(), is_mixture)
            )
            self._files[key] = _WholeFile(Cutter(file, tables), WholeTables(tables), finder)
        return self._files[key]

    def _gives_same_fit(self, job: Job, narrow: Job, model: Model, with_layout: bool) -> bool:
        case = read_case(replace(narrow, checked_model=model))
        way = with_layout, _way_of_reading(case, model.needs())
        if self._passed[way] >= _COMPARED and way not in self._failed:
            return True
        was_failed = way in self._failed
        self._failed.add(way)  # until it is shown to pass: the whole files may be refused
        whole = read_case(replace(job, checked_model=model))
        if not are_equal(_essence(case), _essence(whole)):
            return False
        if not was_failed:
            self._failed.remove(way)
        self._passed[way] += 1
        return True


def _unfolded(file: InputFile, spec: DatasetSpec, needs: Needs) -> list[Table]:
    return unfolded_tables(file, spec, column_choice(needs))


def _by_value(job: Job, model: Model, spec: DatasetSpec, file: InputFile, name: str) -> ByValue:
    if model.needs().of_mixture:
        model = with_open_options(model, [(spec, job.files_of(spec))])
    where = {key: value for key, value in spec.where.items() if key != name}
    if isinstance(spec.where[name], list):
        where[name] = ["", ""]
    any_value = spec.model_copy(update={"where": where})
    tables, _ = tables_for_fit(any_value, [file], model.needs(), job.config.resolved_fluid())
    return ByValue(tables, name, spec, model.needs())


def _by_subject(spec: DatasetSpec, file: InputFile, needs: Needs, is_mixture: bool) -> BySubject:
    any_compound = spec.model_copy(update={"compound": None})
    if is_mixture:
        tables = read_dataset(any_compound, [file], needs, None)
        return BySubject(opened_tables(tables, any_compound, needs, ()))
    return BySubject(read_dataset(any_compound, [file], Needs({}, regimes=needs.regimes), None))


def _own_lines(job: Job, model: Model, spec: DatasetSpec, whole: _WholeFile) -> Array:
    """With those that `exclude` names, which must exist."""
    if isinstance(whole.finder, ByValue):
        lines = whole.finder.lines(spec)
    else:
        fluid = job.config.resolved_fluid() or Fluid()
        if spec.compound:
            fluid = known_fluid(spec.compound) or Fluid(spec.compound)
        needs = None if "property" in model.open_options() else model.needs()
        lines = whole.finder.lines(fluid.components or [fluid], spec, needs)
    rows = whole.cutter.rows
    return np.concatenate([lines, rows[places_of(spec.exclude, rows)]])


def _with_paths_in(spec: DatasetSpec, files: dict[str, bytes]) -> DatasetSpec:
    paths = [path if path in files else path + SUFFIX for path in spec.paths]
    return spec.model_copy(update={"path": [path for path in paths if path in files]})


def _way_of_reading(case: Case, needs: Needs) -> Hashable:
    """What kind of cells the columns hold, and what has been made of them."""
    uses = [(each.part, each.reason) for each in case.ledger if each.part.startswith("column")]
    kinds: list[Hashable] = []
    for spec in case.job.config.dataset:
        for path in spec.paths:
            for table in _unfolded(case.job.file(path), spec, needs):
                kinds += map(_kind_of, table.columns)
    blocks = [
        (block.quantity, *block.units.items(), *block.file_units.items(), *block.uncertainty)
        for block in case.observations
    ]
    notices = [(notice.code, notice.warning) for notice in case.notices]
    return case.model.name, frozenset([*uses, *kinds, *blocks, *notices])


def _kind_of(column: Column) -> Hashable:
    blank = column.blank()
    return column.position, column.numeric, blank.any(), blank.all()


def _essence(case: Case) -> list[object]:
    warnings = [notice for notice in case.notices if notice.warning]
    return [case.observations, case.model.fluid, case.model.options.model_dump(), warnings]
