"""Steps that fit the width of a page. TeX can break a line only at a sign outside all brackets."""

from dataclasses import replace

from fitkit.core.equation.nodes import Call, Name, Node, Number, Root, Sum, names_in

_WIDEST = 66  # characters, as `_width` counts them
_GUARDS = ("positive", "within")  # of these, only the first argument is printed


class Narrowing:
    """Gives each part that is too wide a line of its own.

    Attributes:
        parts: What each new name stands for.
        indices: For each new name, the indices of sums and the unknowns of roots that it holds.
    """

    def __init__(self) -> None:
        self.parts: dict[str, Node] = {}
        self.indices: dict[str, list[str]] = {}

    def line(self, node: Node, bound: tuple[str, ...] = ()) -> Node:
        """The right side of a step, in which no term is too wide."""
        match node:
            case Call("+" | "-", [left, right]):
                return replace(node, arguments=(self.line(left, bound), self._term(right, bound)))
        return self._term(node, bound)

    def _term(self, node: Node, bound: tuple[str, ...]) -> Node:
        if _width(node) <= _WIDEST:
            return node
        match node:
            case Sum(index, _, _, term):
                return replace(node, term=self._named(term, (*bound, index)))
            case Root(unknown, function, _, _):
                return replace(node, function=self._named(function, (*bound, unknown)))
            case Call(_, arguments):
                shown = list(arguments)
                for place in sorted(range(len(shown)), key=lambda i: -_width(arguments[i])):
                    if _width(replace(node, arguments=tuple(shown))) > _WIDEST:
                        shown[place] = self._named(shown[place], bound)
                return replace(node, arguments=tuple(shown))
        return node

    def _named(self, node: Node, bound: tuple[str, ...]) -> Node:
        if isinstance(node, Name | Number):
            return node
        name = f"part {len(self.parts) + 1}"  # no name in an equation has a space
        self.indices[name] = [index for index in bound if index in names_in(node)]
        self.parts[name] = node  # takes its place before the parts within it
        self.parts[name] = self.line(node, bound)
        return Name(name)


def _width(node: Node) -> float:
    """Roughly, in the widths of a digit."""
    match node:
        case Number(_, text):
            return len(text) + 3 * ("e" in text)
        case Name(name):
            return min(len(name), 2.5)
        case Sum(_, _, _, term):
            return 4 + _width(term)
        case Root(_, function, low, high):
            return 18 + _width(function) + _width(low) + _width(high)
    return _width_of_call(node.function, [_width(argument) for argument in node.arguments])


def _width_of_call(function: str, widths: list[float]) -> float:
    if function in _GUARDS:
        return widths[0]
    if function == "/":
        return max(widths) + 1
    if function in ("*", "^"):
        return sum(widths) + 1
    return sum(widths) + len(function) + 2
