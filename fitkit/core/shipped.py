"""Where the example configs and datasets are."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """The folder "configs" or "datasets": in the package of a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    in_wheel = package / "_shipped"
    if in_wheel.is_dir():
        return in_wheel / name
    return package.parent / name
