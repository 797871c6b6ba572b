"""Writing a run's equation as code, or its values as a set file."""

from dataclasses import dataclass, field
from pathlib import Path

from fitkit.config.toml import to_toml
from fitkit.core.errors import listed
from fitkit.core.writing import check_output, write_file
from fitkit.report import code
from fitkit.results.export import as_parameter_set, require_values
from fitkit.results.reading import require_trust
from fitkit.results.record import Record
from fitkit.workflow.exporting.describe import describe


@dataclass(frozen=True)
class Exported:
    """What to tell the user of an export: a sentence on the file, and any warnings."""

    summary: str
    warnings: list[str] = field(default_factory=list)


def export(
    record: Record, path: Path, exact: bool = False, trust: bool = False, authors: str = ""
) -> Exported:
    """Write a converged run in the form that the path's ending stands for.

    Args:
        record: The run.
        path: The file. With an ending that stands for no language, it is a set file.
        exact: Whether to write all digits, and not the printed ones.
        trust: Whether the run's own model file, if it has one, may run as code.
        authors: Who to cite.
    """
    if code.is_code(path):
        return _as_code(record, path, exact, trust, authors)
    table = as_parameter_set(record, as_printed=not exact)
    if authors:
        table["authors"] = authors
    write_file(to_toml(table), path, replace=False)
    return Exported(f'Wrote {path}. A config can name it: start_from = "{path.name}".')


def _as_code(record: Record, path: Path, exact: bool, trust: bool, authors: str) -> Exported:
    check_output(path)
    require_values(record)
    require_trust(record, trust)
    fit, left_out = describe(record, exact, authors)
    kept = write_file(code.render(fit, path), path)
    names = listed(function.result.name for function in fit.functions)
    return Exported(f"Wrote {path}, with {names}.", [*left_out, kept] if kept else left_out)
