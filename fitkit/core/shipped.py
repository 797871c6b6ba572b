"""Where the example configs and datasets are."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """`configs` or `datasets`: inside the package when it came from a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return (package / "_shipped" if (package / "_shipped").is_dir() else package.parent) / name
