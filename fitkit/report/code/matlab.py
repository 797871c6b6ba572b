"""A function file for MATLAB and Octave.

Such a file has one public function, with the file's name. Its outputs are the properties.
"""

from fitkit.core.errors import InputError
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

_CALLS = "exp sin cos tan arctan=atan sinh cosh tanh arcsinh=asinh erf erfc abs sign"
_RESERVED = """
    arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect
    endfor endfunction endif endparfor endspmd endswitch endwhile endarguments endclassdef
    endenumeration endevents endmethods endproperties for function global if otherwise parfor
    persistent return spmd switch try until unwind_protect unwind_protect_cleanup while
    Inf NaN double isnan mod nargin nargout pi round size value varargin varargout zeros
"""


def _helper(name: str, arguments: str, *lines: str) -> tuple[str, str]:
    head = f"function value = {name}({', '.join(arguments)})"
    return name, "\n".join([head, *(f"{INDENT}{line};" for line in lines), "end"])


# Where fitkit has no value, MATLAB would often go on with a complex one.
_SYNTAX = Syntax(
    forms={
        **ARITHMETIC,
        **BY_HELPERS,
        **plain_calls(_CALLS),
        "*": "{0} .* {1}",
        "/": "{0} ./ {1}",
        "^": "real_power({0}, {1})",
        WHOLE_POWER: "{0}.^{1}",
        "ln": "log(not_negative({0}))",
        "log10": "log10(not_negative({0}))",
        "log2": "log2(not_negative({0}))",
        "sqrt": "sqrt(not_negative({0}))",
        "arcsin": "asin(within({0}, -1, 1))",
        "arccos": "acos(within({0}, -1, 1))",
        "arccosh": "acosh(within({0}, 1, Inf))",
        "arctanh": "atanh(within({0}, -1, 1))",
        "lgamma": "log_gamma({0})",
        LGAMMA_OF_POSITIVE: "gammaln({0})",
    },
    pi="pi",
    keeps_point=False,
    helpers=dict(
        [
            _helper(
                "choose",
                "xyz",
                "blank = zeros(size(x + y + z))",
                "x = x + blank",
                "y = y + blank",
                "value = z + blank",
                "value(x ~= 0) = y(x ~= 0)",
                "value(isnan(x)) = NaN",
            ),
            _helper("is_less", "xy", "value = choose(isnan(x) | isnan(y), NaN, x < y)"),
            _helper("is_at_most", "xy", "value = choose(isnan(x) | isnan(y), NaN, x <= y)"),
            _helper("least", "xy", "value = choose(x <= y | isnan(x), x, y)"),
            _helper("greatest", "xy", "value = choose(x >= y | isnan(x), x, y)"),
            _helper("positive", "x", "value = x", "value(x <= 0) = NaN"),
            _helper("not_negative", "x", "value = x", "value(x < 0) = NaN"),
            _helper("within", "xyz", "value = choose(y <= x & x <= z, x, NaN)"),
            _helper(
                "real_power",
                "xy",
                "value = abs(x).^y",
                "value = value .* (1 - 2 * (x < 0 & mod(y, 2) == 1))",
                "value(x < 0 & y ~= round(y)) = NaN",
            ),
            _helper(
                "log_gamma",
                "x",
                "value = gammaln(abs(x))",
                "below = x(x < 0)",
                "value(x < 0) = log(pi ./ abs(below .* sin(pi * below))) - value(x < 0)",
            ),
        ]
    ),
)
_MATLAB = Language(
    _SYNTAX,
    reserved=_RESERVED,
    remark="  % {0}",
    loop="for {index} = {first}:{last}",
    end="end",
    result="value = ",
    terminator=";",
    fold=" ...\n",
)
_USAGE = "Inputs are numbers or arrays of one size. An output is NaN where it has no value."


def render(fit: ExportedFit, stem: str) -> bytes:
    """The public function, and a local one for each property."""
    allowed = _MATLAB.identifiers().new(stem)
    if allowed != stem:
        problem = f'MATLAB calls a function by the name of its file, and "{stem}" cannot be one.'
        raise InputError(problem, hint=f"Name the file {allowed}.m.")
    routines = _MATLAB.routines(fit, taken=[stem])
    # A file that is named after a property gives that one first.
    asked = [function.result.name == stem for function in fit.functions]
    first = routines[asked.index(True)] if any(asked) else routines[0]
    routines = [first, *(routine for routine in routines if routine is not first)]
    local = map(_function, routines)
    return as_file(_public(fit, stem, routines), *local, *_MATLAB.helpers_of(routines))


def _public(fit: ExportedFit, stem: str, routines: list[Routine]) -> list[str]:
    """It computes only the outputs that are asked for, which may need only the first inputs."""
    arguments = list(dict.fromkeys(name for routine in routines for name in routine.arguments))
    outputs = ", ".join(routine.name for routine in routines)
    usage = f"[{outputs}] = {stem}({', '.join(arguments)})"
    lines = [f"function varargout = {stem}({', '.join(arguments)})", f"% {usage}", "%"]
    lines += commented("%", comment_lines([*fit.sentences, _USAGE]))
    for routine in routines:
        lines += commented("%", ["", *routine.comment])
    for number, routine in enumerate(routines, 1):
        given = ", ".join(f"double({name})" for name in routine.arguments)
        line = f"varargout{{{number}}} = {routine.name}({given});"
        if number == 1:
            lines.append(INDENT + line)
        else:
            lines += [f"{INDENT}if nargout >= {number}", 2 * INDENT + line, f"{INDENT}end"]
    return [*lines, "end"]


def _function(routine: Routine) -> list[str]:
    head = f"function value = {routine.name}({', '.join(routine.arguments)})"
    return [head, *routine.body, "end"]
