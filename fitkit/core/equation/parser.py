"""From the text of a formula to its tree. Only arithmetic is let through, so no code can run."""

import ast
import math
import re
from functools import lru_cache, reduce

from fitkit.core.equation.functions import ALIASES, FUNCTIONS, NAMED_FUNCTIONS
from fitkit.core.equation.nodes import HALVINGS, Call, Name, Node, Number, Root, Sum, call, names_in
from fitkit.core.errors import InputError, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_TERMS = 100_000  # the product of the lengths of a formula's sums, and of the steps to its roots

_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d][^\W²³¹⁰-⁹]*)"  # a superscript digit ends a name
    r"|(?P<sign>\*\*|[<>]=?|[-+*/^(),])"
    r"|\S"  # anything else, which is refused
)
_GRAMMAR = (
    "A formula has numbers, names, + - * / ** ^ < <= > >=, brackets, pi and the functions "
    f"{', '.join(NAMED_FUNCTIONS)}."
)
_SUM_HINT = "Write it as sum(j, 1, 10, x^j), with whole numbers for its ends."
_ROOT_HINT = "Write it as root(x, x^3 - a, 0, 10): the unknown, what is zero, and two ends."


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    """The tree of an arithmetic expression, such as "A * exp(-E / T)".

    Raises:
        InputError: For anything outside the grammar. The caller adds the file or the key.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text)} characters; the limit is {MAX_LENGTH}.")
    reader = _Translator()
    tokens = _TOKEN.finditer(text.replace("−", "-"))
    python = " ".join(reader.as_python(token) for token in tokens)
    try:
        syntax = ast.parse(python, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        hint = "Check its brackets, and write products with *."
        raise InputError(f'cannot read "{text[:80]}".', hint=hint) from None
    return reader.node(syntax, depth=0)


def parse_function(text: str) -> Call | None:
    """The tree of a text that is more than a name or a number, such as "ln(p)"; or else None."""
    try:
        node = parse(text)
    except InputError:
        return None
    return node if isinstance(node, Call) and names_in(node) else None


def names_within(text: str) -> list[str]:
    """The names in a text that `parse_function` reads, such as the p of "ln(p)"; or else none."""
    function = parse_function(text)
    return names_in(function) if function else []


class _Translator:
    """Python's parser sees a placeholder for every name and number, so `lambda` is a name."""

    def __init__(self) -> None:
        self._words: dict[str, str] = {}
        self._terms = 1

    def as_python(self, token: re.Match[str]) -> str:
        """A sign as Python writes it, or a new placeholder such as "name0" or "number1"."""
        kind = token.lastgroup
        if kind is None:
            problem = f'"{token[0]}" at character {token.start() + 1} is not allowed.'
            raise InputError(problem, hint=_GRAMMAR)
        if kind == "sign":
            return token[0].replace("^", "**")
        placeholder = f"{kind}{len(self._words)}"
        self._words[placeholder] = token[0]
        return placeholder

    def node(self, syntax: ast.expr, depth: int) -> Node:
        """Our node for one of Python's."""
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep.")
        depth += 1
        match syntax:
            case ast.Name(id=placeholder):
                return self._leaf(placeholder)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                sides = self.node(left, depth), self.node(right, depth)
                return call(_OPERATORS[type(operator)], *sides)
            case ast.UnaryOp(ast.USub(), operand):
                return call("neg", self.node(operand, depth))
            case ast.UnaryOp(_, operand):
                return self.node(operand, depth)
            case ast.Call(ast.Name(id=placeholder), arguments, []):
                nodes = [self.node(argument, depth) for argument in arguments]
                return self._call(self._words[placeholder], nodes)
            case ast.Tuple():
                hint = "Write decimals with a point."
                raise InputError("a comma may only part the arguments of a function.", hint=hint)
        raise InputError("it cannot be read.", hint=_GRAMMAR)

    def _leaf(self, placeholder: str) -> Node:
        word = self._words[placeholder]
        if placeholder.startswith("number"):
            return Number(float(word), word)
        if word == "pi":
            return Number(math.pi, word)
        return Name(word)

    def _call(self, word: str, arguments: list[Node]) -> Node:
        # Spreadsheets and Fortran write functions in capitals, but LOG is not the same in both.
        name = word if word.lower() == "log" else word.lower()
        if name == "sum":
            return self._sum(arguments)
        if name == "root":
            return self._root(arguments)
        name = ALIASES.get(name, name)
        if name not in FUNCTIONS:
            hint = suggest(word, NAMED_FUNCTIONS)
            if word.lower() == "log":
                hint = "Write ln or log10."
            raise InputError(f'"{word}" is not a function; a product needs *.', hint=hint)
        if name in ("min", "max") and 2 < len(arguments) < MAX_DEPTH:
            return reduce(lambda left, right: call(name, left, right), arguments)
        arity = FUNCTIONS[name].arity
        if len(arguments) != arity:
            problem = f"{word} takes {arity} in its brackets, and has {len(arguments)}."
            raise InputError(problem, hint="Commas part the arguments; decimals take a point.")
        return call(name, *arguments)

    def _sum(self, arguments: list[Node]) -> Sum:
        match arguments:
            case [Name(index), Number(first), Number(last), term]:
                is_whole = first.is_integer() and last.is_integer()
                if is_whole and first <= last:
                    self._count(int(last - first) + 1, "its sums have too many terms.")
                    return Sum(index, int(first), int(last), term)
        raise InputError("the sum cannot be read.", hint=_SUM_HINT)

    def _root(self, arguments: list[Node]) -> Root:
        match arguments:
            case [Name(unknown), function, low, high]:
                self._count(HALVINGS, "its roots take too many steps.")
                return Root(unknown, function, low, high)
        raise InputError("the root cannot be read.", hint=_ROOT_HINT)

    def _count(self, terms: int, problem: str) -> None:
        self._terms *= terms
        if self._terms > MAX_TERMS:
            raise InputError(problem)
