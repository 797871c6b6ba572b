"""Writing a run's equation as code, or its values as a set file."""

from dataclasses import dataclass, field
from pathlib import Path

from fitkit.config.toml import to_toml
from fitkit.core.writing import write_file
from fitkit.results.export import as_parameter_set
from fitkit.results.record import Record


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
    table = as_parameter_set(record, as_printed=not exact)
    if authors:
        table["authors"] = authors
    write_file(to_toml(table), path, replace=False)
    return Exported(f'Wrote {path}. A config can name it: start_from = "{path.name}".')
