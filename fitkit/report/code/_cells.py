"""An equation as one row of a spreadsheet: a cell for each step, and for each turn of a loop."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

from xlsxwriter.utility import xl_col_to_name

from fitkit.core.equation.equation import Equation
from fitkit.core.equation.nodes import Call, Name, Node, Number, Sum, call, substituted
from fitkit.core.errors import InputError
from fitkit.core.identifiers import Identifiers
from fitkit.report.code._statements import Assignment, Instruction, Lowering
from fitkit.report.code._syntax import LGAMMA_OF_POSITIVE, WHOLE_POWER, Syntax, plain_calls

MOST_CELLS = 16_000  # a sheet has 16,384 columns
LONGEST_FORMULA = 8192
DEEPEST_FORMULA = 64
INDEX_SHEET = "Indices"
_CALLS = (
    "exp=EXP ln=LN log10=LOG10 sqrt=SQRT sin=SIN cos=COS tan=TAN arcsin=ASIN arccos=ACOS "
    "arctan=ATAN sinh=SINH cosh=COSH tanh=TANH arcsinh=ASINH arccosh=ACOSH arctanh=ATANH "
    "erf=ERF erfc=ERFC abs=ABS sign=SIGN"
)
# A spreadsheet has no 0^0, and takes odd roots of negative numbers.
_POWER_OF_NOT_POSITIVE = "IF({1}=0,1,IF(({0}=0)+({1}=INT({1})),POWER({0},{1}),NA()))"
# Each form works on every element of an array, as MIN, MAX and AND would not.
_SYNTAX = Syntax(
    forms={
        **plain_calls(_CALLS),
        **{sign: f"{{0}}{sign}{{1}}" for sign in "+-*/"},
        **{sign: f"(0+({{0}}{sign}{{1}}))" for sign in ("<", "<=", ">", ">=")},
        "neg": "-{0}",
        WHOLE_POWER: "{0}^{1}",
        "^": f"IF({{0}}>0,POWER({{0}},{{1}}),{_POWER_OF_NOT_POSITIVE})",
        "log2": "LOG({0},2)",
        "lgamma": "IF({0}>0,GAMMALN({0}),LN(PI()/ABS(({0})*SIN(PI()*({0}))))-GAMMALN(-({0})))",
        LGAMMA_OF_POSITIVE: "GAMMALN({0})",
        "where": "IF({0},{1},{2})",
        "min": "IF({0}<={1},{0},{1})",
        "max": "IF({0}>={1},{0},{1})",
        "positive": "IF({0}>0,{0},NA())",
        "within": "IF(({1}<={0})*({0}<={2}),{0},NA())",
    },
    pi="PI()",
    keeps_point=False,
)
# The late terms of a series vanish. In LibreOffice, a POWER that underflows is an error.
_VANISHING_POWER = (
    "IF({0}=0,IF({1}=0,1,0^({1})),"
    "EXP(({1})*LN(ABS({0})))*IF({0}>0,1,IF({1}=INT({1}),(-1)^({1}),NA())))"
)
_IN_SUMS = replace(_SYNTAX, forms={**_SYNTAX.forms, "^": _VANISHING_POWER})


@dataclass(frozen=True)
class StepCell:
    """A cell with a formula. The names in its `value` are inputs, parameters and earlier cells."""

    name: str
    heading: str
    value: Node


class CellRow:
    """The cells that compute some equations, in order.

    Args:
        taken: The names of the inputs and the parameters.
    """

    def __init__(self, taken: list[str]) -> None:
        self.cells: list[StepCell] = []
        self._names = Identifiers(taken)

    def add(self, equation: Equation, heading: str, given: Mapping[str, Node]) -> StepCell:
        """Add the steps of an equation, and give the cell of its result."""
        statements, result = Lowering(self._names, _fits_array).statements(equation, given)
        scope: dict[str, Node] = {}
        self._unroll(statements, scope)
        self._cell(heading, substituted(result, scope))
        return self.cells[-1]

    def _unroll(self, statements: list[Instruction], scope: dict[str, Node]) -> None:
        for each in statements:
            if isinstance(each, Assignment):
                scope[each.name] = self._cell(each.name, substituted(each.value, scope))
                continue
            for number in range(each.first, each.last + 1):
                scope[each.index] = Number.of(number)
                self._unroll(each.body, scope)

    def _cell(self, heading: str, value: Node) -> Name:
        value = self._shortened(value)
        if len(self.cells) >= MOST_CELLS:
            problem = "The equation has more steps than a sheet has columns."
            raise InputError(problem, hint="Export it as code.")
        self.cells.append(StepCell(self._names.new(f"cell{len(self.cells)}"), heading, value))
        return Name(self.cells[-1].name)

    def _shortened(self, node: Node) -> Node:
        """The node with a cell for each argument that its form would write out more than once."""
        if not isinstance(node, Call):
            return node
        form = _SYNTAX.form(node)
        arguments: list[Node] = []
        for place, argument in enumerate(node.arguments):
            is_repeated = form.count(f"{{{place}}}") > 1
            if is_repeated and isinstance(argument, Call | Sum):
                arguments.append(self._cell("", argument))
            else:
                arguments.append(self._shortened(argument))
        return call(node.function, *arguments)


def sums_in(node: Node) -> list[Sum]:
    """The sums in a node, but not those within them."""
    if isinstance(node, Call):
        return [found for argument in node.arguments for found in sums_in(argument)]
    return [node] if isinstance(node, Sum) else []


def _fits_array(node: Sum) -> bool:
    """An array has two dimensions, so a sum may hold sums, but those may hold none."""
    inner = sums_in(node.term)
    return all(not sums_in(each.term) and _count(each) <= MOST_CELLS for each in inner)


def _count(node: Sum) -> int:
    return node.last - node.first + 1


class FormulaWriter:
    """Writes nodes as formulas. A sum runs over the whole numbers on the sheet `INDEX_SHEET`.

    Attributes:
        down: How many numbers its first column must hold, from 0.
        across: How many its first row must hold.
    """

    def __init__(self) -> None:
        self.down = 0
        self.across = 0

    def formula(self, node: Node, places: Mapping[str, str]) -> str:
        """The formula, where `places` gives the cell of each name."""
        text = self._text(node, places, None)
        depth = max(accumulate((mark == "(") - (mark == ")") for mark in text))
        if len(text) >= LONGEST_FORMULA or depth > DEEPEST_FORMULA:
            problem = "A formula of the sheet would be longer, or nested deeper, than Excel allows."
            raise InputError(problem, hint="Export it as code.")
        return f"={text}"

    def _text(self, node: Node, places: Mapping[str, str], within: Sum | None) -> str:
        known = dict(places)

        def without_sums(part: Node) -> Node:
            if isinstance(part, Call):
                return replace(part, arguments=tuple(map(without_sums, part.arguments)))
            if not isinstance(part, Sum):
                return part
            key = f"sum {len(known)}"
            known[key] = self._inner(part, places, within) if within else self._outer(part, places)
            return Name(key)

        syntax = _IN_SUMS if within else _SYNTAX
        return syntax.text(without_sums(node), known)

    def _outer(self, node: Sum, places: Mapping[str, str]) -> str:
        """Its index runs down a column."""
        self.down = max(self.down, _count(node))
        column = _column(node)
        term = self._text(node.term, {**places, node.index: f"({node.first}+{column})"}, node)
        return f"SUM(0*{column}+({term}))"

    def _inner(self, node: Sum, places: Mapping[str, str], outer: Sum) -> str:
        """Its index runs along a row. The product with a column of ones adds up each row."""
        self.across = max(self.across, _count(node))
        self.down = max(self.down, _count(node))
        row = f"{INDEX_SHEET}!$A$1:${xl_col_to_name(_count(node) - 1)}$1"
        column = _column(outer)
        # Both indices fill the whole array, since IF does not stretch a row against a column.
        indices = {
            outer.index: f"({outer.first}+{column}+0*{row})",
            node.index: f"({node.first}+{row}+0*{column})",
        }
        term = self._text(node.term, {**places, **indices}, node)
        return f"MMULT(0*{column}*{row}+({term}),1+0*{_column(node)})"


def _column(node: Sum) -> str:
    return f"{INDEX_SHEET}!$A$1:$A${_count(node)}"
