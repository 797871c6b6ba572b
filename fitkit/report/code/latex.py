"""LaTeX to `\\input` into a manuscript: the equations, their coefficients, and what they give."""

import re

from fitkit.core.equation.equation import Equation
from fitkit.core.equation.nodes import Name, names_in
from fitkit.core.equation.typeset import as_latex, latex_name
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.core.identifiers import greek_name
from fitkit.report.code.description import ExportedFit, ExportedFunction, Variable
from fitkit.report.formats import latex
from fitkit.report.labels import typeset_unit, with_unit
from fitkit.report.numbers import typeset_number
from fitkit.report.printing.formulas import formula_lines
from fitkit.report.printing.tex_characters import MATH
from fitkit.report.printing.tex_text import ascii_formula, tex
from fitkit.report.text import Rich, joined, rich, symbol

_GREEK = {greek_name(mark): command for mark, command in MATH.items() if greek_name(mark)}
_ROOM = 160  # for a formula in the narrowest column, at 12 pt
_LEGENDS = {
    r"\mathrm{where}": r"$\mathrm{where}(c,\ a,\ b)$ is $a$ if $c$ holds, and otherwise $b$.",
    r"\left\{": r"$\{x : f = 0,\ a < x < b\}$ is the root of $f$ between $a$ and $b$.",
}


def render(fit: ExportedFit, stem: str) -> bytes:
    """A fragment whose first line names the packages that it needs."""
    needs, _, table = latex.render([_table(fit)]).decode().partition("\n")
    paragraphs = [tex(sentence) for sentence in fit.sentences]
    written: set[str] = set()
    for function in fit.functions:
        lines = [line for line in _equations(fit, function) if line not in written]
        written.update(lines)
        paragraphs.append(rf"\medskip {tex(_units(function))}")
        paragraphs += map(_formula, lines)
        legends = [legend for mark, legend in _LEGENDS.items() if mark in " ".join(lines)]
        paragraphs.append(" ".join([r"\smallskip", *legends, tex(_usage(function))]))
    text = "".join(f"{paragraph}\\par\n" for paragraph in paragraphs)
    if not fit.parameters:
        table = ""
    return f"{needs}\n\\begingroup\\raggedright\n{text}\\endgroup\n\n{table}".encode()


def _formula(formula: str) -> str:
    lines = [
        rf"\quad$\displaystyle {ascii_formula(line)}$" for line in formula_lines(formula, _ROOM)
    ]
    return "\\smallskip" + "\\par\n".join(lines)


def _table(fit: ExportedFit) -> ReportTable:
    columns = [ReportColumn(Label("parameter")), ReportColumn(Label("value"), "g")]
    rows: list[list[Cell]] = [[_shown(each), each.digits] for each in fit.parameters]
    if any(typeset_unit(each.unit) for each in fit.parameters):
        columns.append(ReportColumn(Label("unit")))
        for row, each in zip(rows, fit.parameters, strict=True):
            row.append(typeset_unit(each.unit))
    return ReportTable(f"equation-{fit.name}", f"Coefficients of {fit.name}", columns, rows)


def _equations(fit: ExportedFit, function: ExportedFunction) -> list[str]:
    """The result first. No two names share a symbol."""
    equation = _without_aliases(function.equation)
    results = [each.result for each in fit.functions]
    variables = [*function.inputs, *fit.parameters, *results]
    wanted = {each.name: _math(each.symbol or each.name) for each in variables}
    wanted[equation.result] = wanted[function.result.name]
    symbols = {name: wanted[name] for name in (*equation.names, equation.result)}
    for step in equation.steps[:-1]:
        own = _math(step.name)
        symbols.setdefault(step.name, f"{{{own}}}'" if own in wanted.values() else own)
    lines = []
    for step in (equation.steps[-1], *equation.steps[:-1]):
        if fit.group_input not in names_in(step.value):  # the table shows each group's value
            lines.append(f"{as_latex(step.left, symbols)} = {as_latex(step.right, symbols)}")
    return lines


def _without_aliases(equation: Equation) -> Equation:
    """Without the steps that only rename, such as T = temperature."""
    defined = [step.name for step in equation.steps]
    last = equation.steps[-1].value
    if isinstance(last, Name) and last.name in defined[:-1]:
        return _without_aliases(Equation(equation.steps[:-1]).giving(last.name))
    for place, step in enumerate(equation.steps[:-1]):
        if isinstance(step.value, Name) and step.value.name not in defined[place:]:
            later = Equation(equation.steps[place + 1 :])
            if step.name not in defined[place + 1 :]:
                rest = later.substituted({step.name: step.value})
                return _without_aliases(Equation(equation.steps[:place]) + rest)
    return equation


def _math(name: str) -> str:
    """A name or a symbol as mathematics: lambda_tr, T_star, dL_dx, b0 and ε/k as one would."""
    slope = re.fullmatch(r"d(\w+?)_d(\w+)", name)
    if slope:
        return rf"(\mathrm{{d}}{_math(slope[1])}/\mathrm{{d}}{_math(slope[2])})"
    if re.fullmatch(r"\w+\^[A-Z]", name):
        return rf"{_math(name[:-2])}^\mathrm{{{name[-1]}}}"
    if re.fullmatch(r"\w+/\w+", name):
        return f"({'/'.join(map(_math, name.split('/')))})"
    parts = re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]+)|(\d+))?", name)
    if not parts or not (len(parts[1]) == 1 or parts[1] in _GREEK):
        return latex_name(name)
    letter = _GREEK.get(parts[1]) or MATH.get(parts[1], parts[1])
    subscript = parts[2] or parts[3]
    if subscript == "star":
        return f"{letter}^*"
    return rf"{letter}_\mathrm{{{subscript}}}" if subscript else letter


def _shown(variable: Variable) -> Rich:
    """Its symbol in the text."""
    name = variable.symbol or variable.name
    if name == variable.name and _math(name) == latex_name(name) and len(name) > 1:
        return rich(name)
    return symbol(re.sub(r"^(\D)(\d+)$", r"\1_\2", name))


def _units(function: ExportedFunction) -> Rich:
    parts = []
    for each in (function.result, *function.inputs):
        unit = typeset_unit(each.unit)
        words = "" if each.symbol == each.name else f"{each.name.replace('_', ' ')} "
        parts.append(rich(words, _shown(each), " in " if unit else "", unit))
    return rich("With ", joined(", ", parts), ":")


def _amount(variable: Variable, number: Cell) -> Rich:
    return with_unit(typeset_number(number, ".10g"), variable.unit)


def _usage(function: ExportedFunction) -> Rich:
    """The range, the AAD and the check values."""
    ranges = []
    for each in function.inputs:
        if each.name in function.ranges:
            low, high = (float(f"{end:.7g}") for end in function.ranges[each.name])
            ends = rich(typeset_number(low, ".10g"), " to ", _amount(each, high))
            ranges.append(rich(_shown(each), " = ", ends))
    sentences = [rich("Range of validity: ", joined(", ", ranges) or "not stated", ".")]
    if function.aad:
        sentences.append(rich("AAD: ", function.aad, "."))
    checks = []
    for check in function.checks:
        state = [
            rich(_shown(each), " = ", _amount(each, check.state[each.name]))
            for each in function.inputs
        ]
        value = rich(_shown(function.result), " = ", _amount(function.result, check.digits))
        checks.append(joined(" at ", [value, joined(", ", state)]) if state else value)
    if checks:
        sentences.append(rich("Check values: ", joined("; ", checks), "."))
    return joined(" ", sentences)
