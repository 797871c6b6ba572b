"""`fitkit examples`."""

from pathlib import Path
from typing import Annotated

import typer

from fitkit.core.errors import InputError, listed


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Gets configs/ and datasets/.")],
) -> None:
    """Copy the example configs and datasets into a folder."""
    from fitkit.core.shipped import shipped_folder
    from fitkit.core.writing import write_file

    files = {}
    for name in ("configs", "datasets"):
        for path in shipped_folder(name).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                files[folder / name / path.relative_to(shipped_folder(name))] = path.read_bytes()
    existing = [path for path in files if path.exists()]
    edited = [path for path in existing if path.is_dir() or path.read_bytes() != files[path]]
    if edited:
        problem = f"Copying would overwrite {listed(edited, 3)}."
        raise InputError(problem, hint="Choose another folder.")
    for path, content in files.items():
        if not path.exists():
            write_file(content, path, replace=False)
    print(f"Copied {len(files)} files. Try: fitkit run {folder / 'configs' / 'gma-r245fa.toml'}")
