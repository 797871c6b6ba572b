"""C99, with math.h alone."""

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
    "exp ln=log log10 log2 sqrt sin cos tan arcsin=asin arccos=acos arctan=atan sinh cosh tanh "
    "arcsinh=asinh arccosh=acosh arctanh=atanh erf erfc lgamma abs=fabs sign"
)
_KEYWORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long main nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof union unsigned
    void volatile while linux unix i386
"""
# Each of these also has a form that ends in f, and one in l.
_IN_MATH_H = """
    acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp exp2 exp10
    expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan j0 j1 jn
    ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter
    nexttoward pow remainder remquo rint round scalb scalbln scalbn significand sin sincos sinh sqrt
    tan tanh tgamma trunc y0 y1 yn
"""
_OTHER_LIBRARY_NAMES = """
    NAN INFINITY HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT FP_INFINITE FP_NAN FP_NORMAL FP_SUBNORMAL
    FP_ZERO M_E M_LN2 M_LN10 M_LOG2E M_LOG10E M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2
    M_SQRT1_2 math_errhandling signgam float_t double_t fpclassify isfinite isgreater isless
    isnormal signbit abort abs clock div exit free index malloc printf rand random signal time
"""


def _helper(name: str, arguments: str, value: str) -> tuple[str, str]:
    declared = ", ".join(f"double {argument}" for argument in arguments)
    return name, f"static double {name}({declared})\n{{\n{INDENT}return {value};\n}}"


_SYNTAX = Syntax(
    forms={
        **ARITHMETIC,
        **BY_HELPERS,
        **plain_calls(_CALLS),
        "^": "pow({0}, {1})",
        WHOLE_POWER: "pow({0}, {1})",
        LGAMMA_OF_POSITIVE: "lgamma({0})",
    },
    pi="3.141592653589793",
    helpers=dict(
        [
            _helper("is_less", "xy", "isnan(x) || isnan(y) ? NAN : x < y"),
            _helper("is_at_most", "xy", "isnan(x) || isnan(y) ? NAN : x <= y"),
            _helper("choose", "xyz", "isnan(x) ? NAN : x != 0 ? y : z"),
            _helper("least", "xy", "x <= y || isnan(x) ? x : y"),
            _helper("greatest", "xy", "x >= y || isnan(x) ? x : y"),
            _helper("sign", "x", "x > 0 ? 1 : x < 0 ? -1 : x"),
            _helper("positive", "x", "x > 0 ? x : NAN"),
            _helper("within", "xyz", "y <= x && x <= z ? x : NAN"),
        ]
    ),
)
_MATH_NAMES = [name + ending for name in _IN_MATH_H.split() for ending in ("", "f", "l")]
_C = Language(
    _SYNTAX,
    reserved=" ".join([_KEYWORDS, _OTHER_LIBRARY_NAMES, *_MATH_NAMES]),
    remark="  /* {0} */",
    loop="for (double {index} = {first}; {index} <= {last}; {index}++) {{",
    end="}",
    terminator=";",
)
_USAGE = "Link with -lm. A function gives NAN where the equation has no value."


def render(fit: ExportedFit, stem: str) -> bytes:
    """A source file with a function for each property, and no main."""
    routines = _C.routines(fit)
    head = _comment(comment_lines([*fit.sentences, _USAGE]))
    return as_file(head, "#include <math.h>", *_C.helpers_of(routines), *map(_function, routines))


def _comment(lines: list[str]) -> list[str]:
    return ["/*", *commented(" *", lines), " */"]


def _function(routine: Routine) -> list[str]:
    arguments = ", ".join(f"double {name}" for name in routine.arguments)
    lines = [*_comment(list(routine.comment)), f"double {routine.name}({arguments or 'void'})", "{"]
    if routine.variables:
        lines += _C.statement("double ", ", ".join(routine.variables))
    return [*lines, *routine.body, "}"]
