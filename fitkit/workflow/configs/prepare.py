"""From a config on disk or in memory to jobs: one for each set, and for each compound or value."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fitkit.config.parameter_set import ParameterSet, as_table, shipped_set_files
from fitkit.config.run import REFERENCES, Config, as_list
from fitkit.config.section import problems, raise_all
from fitkit.config.toml import parse_toml, to_toml
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import InputFile, gather, read_file
from fitkit.core.folders import file_stem
from fitkit.data.extract.datasets import distinct
from fitkit.data.grid import tabulate
from fitkit.results.export import as_parameter_set
from fitkit.results.job import Job
from fitkit.results.reading import is_run, read_run, require_trust
from fitkit.workflow.configs.validation import config_problems, model_for
from fitkit.workflow.execution.execute import execute

MAX_FITS = 10_000

Toml = dict[str, Any]


def located(name: str, base: Path) -> tuple[Path, str]:
    """A file or folder relative to `base`, or else the shipped set of that name; and what follows ".toml#"."""
    file, _, choice = name.partition(".toml#")
    name = f"{file}.toml" if choice else name
    try:
        exists = (base / name).exists()
    except (OSError, ValueError):
        raise InputError(f'"{name[:80]}" cannot be used as a path.') from None
    if exists or name.endswith(".toml") or "/" in name:
        return base / name, choice
    sets = shipped_set_files()
    if name not in sets:
        hint = suggest(name, sets)
        hint = hint if hint.startswith("Did") else "`fitkit models NAME` lists a model's sets."
        raise InputError(f'"{name}" is not a file, a run folder or a published set. {hint}')
    return sets[name], choice


def read_config(path: Path, trust: bool = False) -> Toml:
    """A config's table. One inside a run folder may have come from anyone, so its model file needs trust."""
    table: Toml = {"name": path.stem} | parse_toml(read_file(path))
    if is_run(path.parent):
        require_trust(read_run(path.parent), trust)
    return table


def jobs_from_file(
    path: Path, choice: str = "", chain: tuple[Path, ...] = (), trust: bool = False, data: InputFile | None = None
) -> list[Job]:
    """Every fit of a config, or the one that `choice` names."""
    jobs = jobs_from_table(read_config(path, trust), path.parent, str(path), data, (*chain, path.resolve()))
    if chosen := [job for job in jobs if choice in ("", job.title)]:
        return chosen
    raise InputError(f'{path} has no fit "{choice}". {suggest(choice, [job.title for job in jobs if job.title])}')


def jobs_from_table(
    table: Mapping[str, Any], base: Path, label: str, data: InputFile | None = None, chain: tuple[Path, ...] = ()
) -> list[Job]:
    """`data` stands in for the file of every dataset that names none. `chain` holds the configs that led here."""
    table = dict(table)
    if data:
        table["dataset"] = as_list(table.get("dataset", {}))
    if problems(Config, table) or not table.get("sets"):
        variants = {"": table}
    else:
        variants = {name: overlay(table, name) for name in table["sets"]}
    resolved: dict[str, tuple[Toml, dict[str, InputFile]]] = {}
    known: dict[str, Toml] = {}
    found = []
    for name, variant in variants.items():
        try:
            variant, sets = _with_sets(variant, table.get("sets", {}).get(name, {}) if name else {}, base, chain, known)
        except InputError as error:
            found.append(str(error))
            sets = {}
        resolved[name] = variant, sets
        found += config_problems(variant, base, need_files=data is None)
    raise_all(label, found)
    jobs = []
    for name, (variant, sets) in resolved.items():
        try:
            job = _job(Config.model_validate(variant), sets, base, f"{label} (set {name})" if name else label, data)
            has_own_values = bool(name) and _gives_values(table["sets"][name])
            jobs += [_named(each, name, has_own_values) for each in _for_each(job)]
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
    return jobs


def overlay(table: Toml, name: str) -> Toml:
    """The config with one of its sets laid over it."""
    own = dict(table["sets"][name])
    merged = {key: value for key, value in table.items() if key != "sets"}
    merged |= {key: own.pop(key) for key in REFERENCES if key in own}
    model, parameters = own.pop("model", {}), dict(table.get("parameters", {}))
    if model.get("name", table["model"]["name"]) == table["model"]["name"]:
        model = table["model"] | model
    else:
        parameters = {}
    for key, entry in own.items():
        if key != "optimizer":
            parameters[key] = as_table(parameters.get(key, {})) | as_table(entry)
    optimizer = table.get("optimizer", {}) | own.get("optimizer", {})
    return merged | {"model": model, "parameters": parameters, "optimizer": optimizer}


def _with_sets(
    table: Toml, own: Toml, base: Path, chain: tuple[Path, ...], known: dict[str, Toml]
) -> tuple[Toml, dict[str, InputFile]]:
    """The config with what it inherits from the sets that it names, and those sets as files."""
    files = {}
    for key in REFERENCES:
        if not isinstance(name := table.get(key), str):
            continue
        try:
            given = known[name] = known.get(name) or _parameter_set(name, base, chain)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        files[key] = InputFile(f"{file_stem(Path(name).name.replace('.toml', ''))}.toml", to_toml(given))
        model = table.get("model", {"name": given["model"]["name"]})
        if not isinstance(model, dict) or not isinstance(parameters := table.get("parameters", {}), dict):
            continue
        table = table | {"model": model | _inherited_options(model, given["model"], base, key)}
        if model.get("name") == given["model"]["name"] and "formula" in given["model"]:
            parameters = {item: {} for item in given["parameters"]} | parameters
        if key in own:  # a set's own reference outranks the values that all sets share
            for item in given["parameters"].keys() & parameters.keys() - own.keys():
                parameters = parameters | {item: {k: v for k, v in as_table(parameters[item]).items() if k != "value"}}
        table = {"units": given.get("units", {})} | table | {"parameters": parameters}
    return table, files


def _inherited_options(model: Toml, theirs: Toml, base: Path, key: str) -> Toml:
    """All of the same model's options; of another model's, those that share a name and a meaning."""
    if model.get("name") == theirs["name"]:
        return {option: value for option, value in theirs.items() if option not in model and option != "file"}
    try:
        kind = model_for(ParameterSet.model_validate({"model": model}).model, base)
    except ValueError:
        return {}  # reported with the config's other problems
    shared = {option: theirs.get(option, kind.Options.model_fields[option].default) for option in kind.shared_options}
    for option, value in shared.items():
        if key == "hold_from" and model.get(option, value) != value:
            raise InputError(f'{key}: its values were made with {option} = "{value}", not "{model[option]}".')
    return {option: value for option, value in shared.items() if option not in model}


def _parameter_set(name: str, base: Path, chain: tuple[Path, ...]) -> Toml:
    """The values of a set, a stored run, or another config, which is fitted if it has data."""
    path, choice = located(name, base)
    if path.is_dir():
        return as_parameter_set(read_run(path))
    if path.resolve() in chain:
        raise InputError(f"{path.name} takes its values from itself, by way of {listed(item.name for item in chain)}.")
    table = parse_toml(read_file(path))
    if not table.keys() & {"dataset", "sets", *REFERENCES}:
        raise_all(str(path), problems(Config, table))
        return {"parameters": {}} | {key: value for key, value in table.items() if key in ParameterSet.model_fields}
    return as_parameter_set(execute(only(jobs_from_file(path, choice, chain), path).numbers_only()))


def only(jobs: list[Job], path: Path) -> Job:
    if len(jobs) > 1:
        names = [job.title for job in jobs]
        raise InputError(f'{path} holds {len(jobs)} fits ({listed(names)}). Name one, as "{path.name}#{names[0]}".')
    return jobs[0]


def _job(config: Config, sets: Mapping[str, InputFile], base: Path, label: str, data: InputFile | None) -> Job:
    files: dict[str, bytes] = {}

    def keep(file: InputFile) -> str:
        """Stores a file under its own name, in a numbered folder if another has that name."""
        name = "".join("_" if mark in '<>:"\\|?*' or not mark.isprintable() else mark for mark in file.name)
        candidates = (
            f"inputs/{number}/{name}" if number > 1 else f"inputs/{name}" for number in range(1, len(files) + 2)
        )
        taken = {path.lower() for path in files}
        path = next(path for path in candidates if path.lower() not in taken or files.get(path) == file.content)
        files[path] = file.content
        return path

    changes: Toml = {key: keep(file) for key, file in sets.items()}
    if config.model.file:
        changes["model"] = config.model.model_copy(update={"file": keep(read_file(base / config.model.file))})
    changes["dataset"] = []
    for spec in config.dataset:
        if spec.coolprop:
            fluid = config.resolved_fluid()
            needs = model_for(config.model, base)(config.model.options, fluid, tuple(config.parameters)).needs()
            update: Toml = {"path": keep(tabulate(spec, fluid, needs)), "coolprop": None, "origin": "computed"}
        else:
            paths = [keep(file) for file in ([data] if data and spec.path is None else gather(spec.paths, base))]
            update = {"path": paths[0] if len(paths) == 1 else paths}
        changes["dataset"].append(spec.model_copy(update=update))
    return Job(config.model_copy(update=changes | {"name": config.name or config.model.name}), files, label)


def _for_each(job: Job) -> Iterator[Job]:
    """A job for each compound or each value of a column, with the datasets that have it."""
    column = job.config.for_each
    if column is None:
        yield job
        return
    members: dict[str | float, list[Any]] = {}
    for spec in job.config.dataset:
        by_value: dict[str | float, list[str]] = {}
        for path in spec.paths:
            for value in distinct(spec, [job.file(path)], column):
                by_value.setdefault(value, []).append(path)
        for value, paths in by_value.items():
            update = {"compound": value} if column == "compound" else {"where": spec.where | {column: value}}
            members.setdefault(value, []).append(spec.model_copy(update=update | {"path": paths}))
    if not 0 < len(members) <= MAX_FITS:
        raise InputError(f'for_each: "{column}" has {len(members):,} values; expected from 1 to {MAX_FITS:,}.')
    data_paths = {path for specs in members.values() for spec in specs for path in spec.path}
    for value, specs in members.items():
        part = value if isinstance(value, str) else f"{value:.15g}"
        unused = data_paths - {path for spec in specs for path in spec.path}
        config = job.config.model_copy(update={"for_each": None, "dataset": specs, "name": f"{job.config.name} {part}"})
        files = {path: content for path, content in job.files.items() if path not in unused}
        yield Job(config, files, f"{job.label} ({part})", part=part)


def _gives_values(own: Toml) -> bool:
    """Whether one of a config's `[sets]` has a value, or names a set to start from."""
    entries = [entry for key, entry in own.items() if key not in ("model", "optimizer", *REFERENCES)]
    return "start_from" in own or any("value" in as_table(entry) for entry in entries)


def _named(job: Job, variant: str, has_own_values: bool) -> Job:
    config = job.config.model_copy(update={"name": f"{job.config.name} {variant}".strip()})
    return Job(config, job.files, job.label, variant, job.part, has_own_values)
