"""Python, with numpy, so that each function takes arrays."""

import keyword

from fitkit.report.code._source import (
    INDENT,
    Language,
    Routine,
    as_file,
    comment_lines,
    commented,
)
from fitkit.report.code._syntax import (
    ARITHMETIC,
    BY_HELPERS,
    LGAMMA_OF_POSITIVE,
    WHOLE_POWER,
    Syntax,
    plain_calls,
)
from fitkit.report.code.description import ExportedFit

_FROM_NUMPY = (
    "exp ln=log log10 log2 sqrt sin cos tan arcsin arccos arctan sinh cosh tanh "
    "arcsinh arccosh arctanh abs sign"
)
_ELEMENTWISE = '''
def elementwise(function, x):
    """A function of the module math, for a number or an array."""
    if np.ndim(x):
        return np.reshape([elementwise(function, each) for each in x], np.shape(x))
    try:
        return np.float64(function(x))
    except (ValueError, OverflowError):  # at a pole of lgamma
        return np.float64(np.inf)
'''


def _helper(signature: str, value: str) -> str:
    """The empty index turns an array of no dimensions into a number."""
    return f"def {signature}:\n{INDENT}return {value}[()]"


_SYNTAX = Syntax(
    forms={
        **ARITHMETIC,
        **BY_HELPERS,
        **plain_calls(_FROM_NUMPY, "np.{}"),
        "^": "np.power({0}, {1})",
        WHOLE_POWER: "{0}**{1}",
        "min": "np.minimum({0}, {1})",
        "max": "np.maximum({0}, {1})",
        "erf": "elementwise(math.erf, {0})",
        "erfc": "elementwise(math.erfc, {0})",
        "lgamma": "elementwise(math.lgamma, {0})",
        LGAMMA_OF_POSITIVE: "math.lgamma({0})",
    },
    pi="np.pi",
    helpers={
        "is_less": _helper("is_less(x, y)", "np.where(np.isnan(x) | np.isnan(y), np.nan, x < y)"),
        "is_at_most": _helper(
            "is_at_most(x, y)", "np.where(np.isnan(x) | np.isnan(y), np.nan, x <= y)"
        ),
        "choose": _helper("choose(x, y, z)", "np.where(np.isnan(x), np.nan, np.where(x, y, z))"),
        "positive": _helper("positive(x)", "np.where(x > 0, x, np.nan)"),
        "within": _helper("within(x, y, z)", "np.where((y <= x) & (x <= z), x, np.nan)"),
        "elementwise": _ELEMENTWISE,
    },
)
_PYTHON = Language(
    _SYNTAX,
    reserved=" ".join([*keyword.kwlist, "np math float ValueError OverflowError"]),
    remark="  # {0}",
    loop="for {index} in np.arange({first}.0, {last}.0 + 1):",
    parameter="np.float64({0})",  # Python's own floats raise errors where numpy's give NaN
    folded="({0})",
)
# It keeps users' text out of the first two lines, where a comment can set the file's encoding.
_TOP = '''"""A fitted equation.

Each function takes numbers or arrays, and gives NaN where the equation has no value.
"""'''


def render(fit: ExportedFit, stem: str) -> bytes:
    """A module with a function for each property."""
    routines = _PYTHON.routines(fit)
    blocks = [*map(_function, routines), *_PYTHON.helpers_of(routines)]
    imports = "import numpy as np"
    if any("math." in line for routine in routines for line in routine.body):
        imports = f"import math\n\n{imports}"
    head = [_TOP, "", *commented("#", comment_lines(fit.sentences)), "", imports]
    return as_file(head, *blocks, gap=2)


def _function(routine: Routine) -> list[str]:
    return [
        *commented("#", routine.comment),
        '@np.errstate(all="ignore")',
        f"def {routine.name}({', '.join(routine.arguments)}):",
        *(f"{INDENT}{name} = np.asarray({name}, float)" for name in routine.arguments),
        *routine.body,
    ]
