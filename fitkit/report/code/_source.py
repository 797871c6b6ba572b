"""What the four programming languages share: names, comments, and the body of each function."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from fitkit.core.equation.nodes import Name, Node
from fitkit.core.identifiers import Identifiers
from fitkit.report.code._statements import Assignment, Instruction, Loop, Lowering, flattened
from fitkit.report.code._syntax import Syntax
from fitkit.report.code.description import ExportedFit, ExportedFunction
from fitkit.report.text import clean

WIDTH = 96
INDENT = "    "
# What would end a comment or join the next line to it, in C or under its preprocessor.
_ACTIVE_IN_COMMENT = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")


@dataclass(frozen=True)
class Routine:
    """One function of the file, with names that the language accepts.

    Attributes:
        name: What it is called.
        arguments: Its inputs.
        variables: What its body assigns to.
        counters: The indices of its loops.
        comment: Its units, range, AAD and check values, as plain lines.
        body: The lines between its declarations and its end.
    """

    name: str
    arguments: Sequence[str]
    variables: Sequence[str]
    counters: Sequence[str]
    comment: Sequence[str]
    body: Sequence[str]


@dataclass(frozen=True)
class Language:
    """How a programming language writes statements. Each form is filled in by `str.format`.

    Attributes:
        syntax: Its expressions.
        reserved: The words that no function or variable may be called, with spaces between.
        remark: A comment at the end of a line.
        loop: The first line of a loop, from `index`, `first` and `last`.
        end: Its last line, if it has one.
        result: What precedes the value that the function `name` gives.
        terminator: Ends each statement.
        parameter: A parameter's value, from its number.
        counter: A loop's index as a real number.
        folded: A statement's value that runs over several lines.
        fold: What stands between two such lines.
        ignores_case: Whether A and a are one name.
    """

    syntax: Syntax
    reserved: str
    remark: str
    loop: str
    end: str = ""
    result: str = "return "
    terminator: str = ""
    parameter: str = "{0}"
    counter: str = "{0}"
    folded: str = "{0}"
    fold: str = "\n"
    ignores_case: bool = False

    def identifiers(self, taken: Iterable[str] = ()) -> Identifiers:
        """A source of names that are not reserved, and are none of those `taken`."""
        called = re.findall(r"(\w+)\(", " ".join(self.syntax.forms.values()))
        words = [*self.reserved.split(), *self.syntax.helpers, *called, *taken]
        return Identifiers(words, self.ignores_case)

    def routines(self, fit: ExportedFit, taken: Sequence[str] = ()) -> list[Routine]:
        """Each function of a fit. `taken` are further names that the file uses."""
        wanted = [function.result.name for function in fit.functions]
        function_names = self.identifiers(taken).for_all(wanted)
        routines = []
        for function in fit.functions:
            names = self.identifiers([*taken, *function_names.values()])
            routines.append(self._routine(fit, function, function_names, names))
        return routines

    def helpers_of(self, routines: Sequence[Routine]) -> list[str]:
        """The source of each helper that is called. A helper may call those that precede it."""
        code = "\n".join(line for routine in routines for line in routine.body)
        needed: list[str] = []
        for name, source in reversed(list(self.syntax.helpers.items())):
            if re.search(rf"\b{name}\(", "\n".join([code, *needed])):
                needed.insert(0, source)
        return needed

    def statement(self, start: str, value: str, depth: int = 1) -> list[str]:
        """The lines of a statement, such as "y = " and its value, folded where it is long."""
        indent = INDENT * depth
        if len(indent + start + value) > WIDTH:
            # Only Fortran, whose lines have a limit, can split a word.
            pieces = textwrap.wrap(
                self.folded.format(value),
                max(WIDTH - len(indent + INDENT), len(start) + 1),
                initial_indent=start,
                break_long_words="&" in self.fold,
                break_on_hyphens=False,
            )
            start, value = "", self.fold.replace("\n", f"\n{indent}{INDENT}").join(pieces)
        return f"{indent}{start}{value}{self.terminator}".split("\n")

    def _routine(
        self,
        fit: ExportedFit,
        function: ExportedFunction,
        function_names: dict[str, str],
        names: Identifiers,
    ) -> Routine:
        parameters = fit.parameters_of(function)
        own = names.for_all(each.name for each in function.inputs)
        arguments = list(own.values())
        own |= names.for_all(each.name for each in parameters)
        calls = {key: f"{name}({', '.join(arguments)})" for key, name in function_names.items()}
        scope: dict[str, Node] = {key: Name(text) for key, text in (calls | own).items()}
        statements, result = Lowering(names).statements(function.equation, scope)

        name = function_names[function.result.name]
        counters = [each.index for each in flattened(statements) if isinstance(each, Loop)]
        as_real = {counter: self.counter.format(counter) for counter in counters}
        body = []
        for each in parameters:
            value = self.parameter.format(self.syntax.number(float(each.digits)))
            line = f"{INDENT}{own[each.name]} = {value}{self.terminator}"
            first_name = "" if own[each.name] == each.name else f'"{each.name}"'
            remark = comment_lines([first_name + each.in_unit], width=None)
            body.append(line + "".join(map(self.remark.format, remark)))
        body += self._lines(statements, as_real, depth=1)
        body += self.statement(self.result.format(name=name), self.syntax.text(result))

        assigned = [each.name for each in flattened(statements) if isinstance(each, Assignment)]
        variables = list(dict.fromkeys([*(own[each.name] for each in parameters), *assigned]))
        comment = comment_lines(function.sentences(own | {function.result.name: name}))
        comment += _check_lines(function, name)
        return Routine(name, arguments, variables, counters, comment, body)

    def _lines(
        self, statements: list[Instruction], as_real: dict[str, str], depth: int
    ) -> Iterator[str]:
        for each in statements:
            if isinstance(each, Assignment):
                value = self.syntax.text(each.value, as_real)
                yield from self.statement(f"{each.name} = ", value, depth)
                continue
            ends = {"first": each.first, "last": each.last}
            yield INDENT * depth + self.loop.format(index=each.index, **ends)
            yield from self._lines(each.body, as_real, depth + 1)
            if self.end:
                yield INDENT * depth + self.end


def comment_lines(sentences: Iterable[str], width: int | None = WIDTH) -> list[str]:
    """Any text as lines that stay within a comment, in every language."""
    lines = []
    for sentence in sentences:
        text = _ACTIVE_IN_COMMENT.sub(" ", clean(sentence))
        lines += textwrap.wrap(text, width or len(text) + 1, break_on_hyphens=False)
    return [f"{line}." if line.endswith("\\") else line for line in lines]


def commented(mark: str, lines: Iterable[str]) -> list[str]:
    """Lines from `comment_lines`, each after the mark of a comment."""
    return [f"{mark} {line}".rstrip() for line in lines]


def as_file(*blocks: str | Sequence[str], gap: int = 1) -> bytes:
    """Texts or lists of lines, with `gap` blank lines between them."""
    texts = [block if isinstance(block, str) else "\n".join(block) for block in blocks]
    return (("\n" * (gap + 1)).join(text.strip("\n") for text in texts) + "\n").encode()


def _check_lines(function: ExportedFunction, name: str) -> list[str]:
    lines = ["Check values:"] if function.checks else []
    for check in function.checks:
        state = ", ".join(repr(check.state[each.name]) for each in function.inputs)
        lines.append(f"  {name}({state}) = {check.digits}")
    return lines
