"""How the names in an equation are printed: T0 as T_0, and tau as τ."""

import re
from collections.abc import Mapping

from fitkit.core.equation.equation import Equation
from fitkit.core.equation.typeset import latex_name

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi "
    "psi omega"
)
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθκλμνξρστφχψω", strict=True))
_COMMANDS = {letter: f"\\{name}" for name, letter in _GREEK.items()}
_SYMBOL = re.compile(
    rf"(?P<letter>{'|'.join(_GREEK)}|[A-Za-z{''.join(_COMMANDS)}])"
    r"(?P<subscript>[0-9]*|[a-z]|_[A-Za-z0-9]+)"
)


def symbol_of(name: str) -> str:
    """A name as tables print it, with `_` before a subscript.

    >>> [symbol_of(name) for name in ("Tc", "eta0", "rho_ref", "slope")]
    ['T_c', 'η_0', 'ρ_ref', 'slope']
    """
    match = _SYMBOL.fullmatch(name)
    if not match:
        return name
    letter = _GREEK.get(match["letter"], match["letter"])
    return f"{letter}_{match['subscript'].lstrip('_')}".rstrip("_")


def typeset_units(units: Mapping[str, str]) -> str:
    """A line of LaTeX that gives the unit of each name."""
    phrases = []
    for name, unit in units.items():
        words = "has no unit" if unit == "1" else f"in {unit}"
        safe = re.sub(r"[^A-Za-z0-9/().°µμ^-]|\^(?!-?\d)", r"\\ ", words)
        safe = re.sub(r"\^(-?[\d.]+)", r"{}^{\1}", safe).replace("°", r"{}^\circ ")
        safe = re.sub("[µμ]", r"\\mu ", safe)
        phrases.append(rf"{_latex(name)}\ \mathrm{{{safe}}}")
    return r",\quad ".join(phrases)


def typeset(equation: Equation, symbols: Mapping[str, str] | None = None) -> list[str]:
    """The equation's lines as LaTeX. `symbols` are those that do not follow from the names."""
    names = [*equation.names, *(step.name for step in equation.steps)]
    latex = {name: _latex((symbols or {}).get(name) or name) for name in names}
    return equation.latex(latex)


def _latex(name: str) -> str:
    if not _SYMBOL.fullmatch(name):
        return latex_name(name)
    letter, _, subscript = symbol_of(name).partition("_")
    letter = _COMMANDS.get(letter, letter)
    return rf"{letter}_\mathrm{{{subscript}}}" if subscript else letter
