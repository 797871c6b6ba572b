"""Fit thermophysical correlations: coefficients, AAD tables and uncertainties.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fitkit.api import (
        Comparison,
        FitError,
        FitWarning,
        Run,
        compare,
        fit,
        fit_all,
        load,
        table,
        verify,
    )
    from fitkit.core.errors import InputError
    from fitkit.models.base import Model, Output, Parameter

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "FitError",
    "FitWarning",
    "InputError",
    "Model",
    "Output",
    "Parameter",
    "Run",
    "compare",
    "fit",
    "fit_all",
    "load",
    "table",
    "verify",
]
_HOMES = {
    "InputError": "fitkit.core.errors",
    "Model": "fitkit.models.base",
    "Output": "fitkit.models.base",
    "Parameter": "fitkit.models.base",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'fitkit' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "fitkit.api")), name)


def __dir__() -> list[str]:
    return __all__
