"""A fitted equation as code, a spreadsheet or LaTeX.

`description` says what is exported. The module of each language has a function
`render(fit, stem) -> bytes`, where `stem` is the file's name without its ending.
"""

from importlib import import_module
from pathlib import Path

from fitkit.report.code.description import ExportedFit

LANGUAGES = {
    ".py": "python",
    ".c": "c",
    ".f90": "fortran",
    ".m": "matlab",
    ".xlsx": "excel",
    ".tex": "latex",
}


def is_code(path: Path) -> bool:
    """Whether the path's ending stands for one of the languages."""
    return path.suffix.lower() in LANGUAGES


def render(fit: ExportedFit, path: Path) -> bytes:
    """The content of the file at `path`, in the language that its ending stands for."""
    language = import_module(f"{__name__}.{LANGUAGES[path.suffix.lower()]}")
    content: bytes = language.render(fit, path.stem)
    return content
