"""A Fortran 2008 module of elemental functions, in free form."""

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

_CALLS = (
    "exp ln=log log10 sqrt sin cos tan arcsin=asin arccos=acos arctan=atan sinh cosh tanh "
    "arcsinh=asinh arccosh=acosh arctanh=atanh erf erfc lgamma=log_gamma abs sign=sign_of"
)
# Fortran reserves no word, but a variable hides the function of its name.
_RESERVED = """
    dp kind real merge sign mod anint ieee_arithmetic ieee_is_nan ieee_value ieee_quiet_nan
    contains do else elemental end function if implicit integer module private public use
"""
_NAN = "ieee_value(x, ieee_quiet_nan)"
_EITHER_IS_NAN = "ieee_is_nan(x) .or. ieee_is_nan(y)"


def _helper(name: str, arguments: str, *lines: str) -> tuple[str, str]:
    """In the lines, "=>" sets the result."""
    body = [INDENT + line.replace("=>", f"{name} =") for line in lines]
    head = [f"elemental real(dp) function {name}({', '.join(arguments)})"]
    head.append(f"{INDENT}real(dp), intent(in) :: {', '.join(arguments)}")
    return name, "\n".join([*head, *body, f"end function {name}"])


_SYNTAX = Syntax(
    forms={
        **ARITHMETIC,
        **BY_HELPERS,
        **plain_calls(_CALLS),
        "^": "power({0}, {1})",
        WHOLE_POWER: "{0}**{1}",
        "log2": "(log({0}) / log(2.0_dp))",
        LGAMMA_OF_POSITIVE: "log_gamma({0})",
    },
    pi="3.141592653589793_dp",
    real="{0}_dp",
    helpers=dict(
        [
            _helper("is_less", "xy", "=> merge(1, 0, x < y)", f"if ({_EITHER_IS_NAN}) => {_NAN}"),
            _helper(
                "is_at_most", "xy", "=> merge(1, 0, x <= y)", f"if ({_EITHER_IS_NAN}) => {_NAN}"
            ),
            _helper("choose", "xyz", "=> merge(y, z, abs(x) > 0)", "if (ieee_is_nan(x)) => x"),
            _helper("least", "xy", "=> merge(x, y, x <= y .or. ieee_is_nan(x))"),
            _helper("greatest", "xy", "=> merge(x, y, x >= y .or. ieee_is_nan(x))"),
            _helper("sign_of", "x", "=> merge(sign(1.0_dp, x), x, abs(x) > 0)"),
            _helper("positive", "x", f"=> merge(x, {_NAN}, x > 0)"),
            _helper("within", "xyz", f"=> merge(x, {_NAN}, y <= x .and. x <= z)"),
            # The standard allows a negative number no real exponent, not even a whole one.
            _helper(
                "power",
                "xy",
                "=> abs(x)**y",
                "if (x < 0) => power * (1 - 2 * abs(mod(y, 2.0_dp)))",
                f"if (x < 0 .and. abs(y - anint(y)) > 0) => {_NAN}",
            ),
        ]
    ),
)
_FORTRAN = Language(
    _SYNTAX,
    reserved=_RESERVED,
    remark="  ! {0}",
    loop="do {index} = {first}, {last}",
    end="end do",
    result="{name} = ",
    counter="real({0}, dp)",
    fold="&\n&",
    ignores_case=True,
)
_USAGE = "A function takes double precision, and gives NaN where the equation has no value."


def render(fit: ExportedFit, stem: str) -> bytes:
    """A module that is named after the file, with a function for each property."""
    routines = _FORTRAN.routines(fit)
    public = [routine.name for routine in routines]
    module = _FORTRAN.identifiers(public).new(stem)
    head = [
        f"module {module}",
        f"{INDENT}use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value",
        f"{INDENT}implicit none",
        f"{INDENT}private",
        *_FORTRAN.statement("public :: ", ", ".join(public)),
        f"{INDENT}integer, parameter :: dp = kind(1.0d0)",
    ]
    routines = _FORTRAN.routines(fit, taken=[module])
    return as_file(
        commented("!", comment_lines([*fit.sentences, _USAGE])),
        head,
        "contains",
        *map(_function, routines),
        *_FORTRAN.helpers_of(routines),
        f"end module {module}",
    )


def _function(routine: Routine) -> list[str]:
    signature = f"{routine.name}({', '.join(routine.arguments)})"
    lines = commented("!", routine.comment)
    lines += _FORTRAN.statement("elemental real(dp) function ", signature, depth=0)
    declared = {
        "real(dp), intent(in)": routine.arguments,
        "real(dp)": routine.variables,
        "integer": routine.counters,
    }
    for kind, names in declared.items():
        if names:
            lines += _FORTRAN.statement(f"{kind} :: ", ", ".join(names))
    return [*lines, *routine.body, f"end function {routine.name}"]
