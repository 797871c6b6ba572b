"""Breaking a formula in LaTeX into lines that fit. Widths are as in `widths`."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fitkit.report.printing.widths import SCRIPT_SCALE, italic_width, width

_TOKEN = re.compile(r"(?:\\(?:left|right)\s*)?(?:\\[A-Za-z]+|\\.|\S)\s*")
_CLOSERS = {"{": "}", "(": ")", "[": "]"}
_SIGNS = ("+", "-", "=", "<", ">", r"\leq", r"\geq", r"\approx", r"\pm", r"\cdot", r"\times")
_SPACES = {r"\,": 1.5, "\\": 2.9, r"\;": 2.4, r"\quad": 8.5, r"\qquad": 17}
_FONTS = (r"\mathrm", r"\mathit", r"\mathcal", r"\mathbf", r"\text", r"\mbox", r"\operatorname")
_FUNCTIONS = ("exp", "ln", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")
_SIGN_WIDTH = 11.4
_LARGE_WIDTH = 13.0  # of a sum or an integral
_BRACKET_WIDTH = 8.0  # of one that grows


@dataclass(frozen=True)
class _Atom:
    """What cannot break as it stands.

    Attributes:
        source: Its LaTeX.
        width: That of the typeset atom.
        opened: The same mathematics in several atoms, if it can be written so.
    """

    source: str
    width: float
    opened: Sequence["_Atom"] = ()

    @property
    def mark(self) -> str:
        return self.source.strip()

    @property
    def is_fraction(self) -> bool:
        return self.mark.startswith((r"\frac", r"\dfrac"))


_SLASH = _Atom(r"\big/ ", 6)
_INDENT = _Atom(r"\quad{}", 9)  # after the braces, a sign is spaced as one between terms
_TIMES = _Atom(r"\times ", _SIGN_WIDTH)


def formula_lines(formula: str, room: float) -> list[str]:
    """The formula on lines no wider than `room`.

    It breaks at signs. A bracket, fraction or root that is too wide is rewritten so that it can.
    """
    tokens = deque(_TOKEN.findall(formula))
    try:
        atoms = _take_atoms(tokens)
    except (IndexError, RecursionError):  # brackets that do not pair off
        return [formula]
    if tokens or _total(atoms) <= room:
        return [formula]

    lines = []
    for statement in _statements(atoms):
        lines += _filled(statement, room)
    return [_source(line).strip() for line in lines]


def _statements(atoms: Sequence[_Atom]) -> list[list[_Atom]]:
    """The equations that stand side by side, as in "a = 1,\\quad b = 2"."""
    statements: list[list[_Atom]] = [[]]
    for atom in atoms:
        last = statements[-1]
        if atom.mark in (r"\quad", r"\qquad") and last and last[-1].mark in ",;":
            statements.append([])
        else:
            last.append(atom)
    return [statement for statement in statements if statement]


def _filled(atoms: list[_Atom], room: float) -> list[list[_Atom]]:
    if _total(atoms) <= room:
        return [atoms]
    lines: list[list[_Atom]] = [[]]
    for term in _terms(atoms, room - _INDENT.width - _SIGN_WIDTH):
        if lines[-1] and _total(lines[-1]) + _total(term) > room:
            has_sign = term[0].mark in (*_SIGNS, "\\") or term[0] == _SLASH
            at_bracket = _at_bracket(lines[-1][-1], term[0])
            lines.append([_INDENT] if has_sign or at_bracket else [_INDENT, _TIMES])
        lines[-1] += term
    return lines


def _terms(atoms: Sequence[_Atom], room: float, factors: bool = False) -> list[list[_Atom]]:
    """The stretches between the places to break. Only one that is too wide is cut any finer."""
    terms: list[list[_Atom]] = [[]]
    for atom in atoms:
        if terms[-1] and _may_break(terms[-1][-1], atom, factors):
            terms.append([])
        terms[-1].append(atom)

    fitting = []
    for term in terms:
        if _total(term) <= room:
            fitting.append(term)
        elif not factors:
            fitting += _terms(term, room, factors=True)
        else:
            fitting += _opened(term, room)
    return fitting


def _opened(term: list[_Atom], room: float) -> list[list[_Atom]]:
    """A term with no place to break. A fraction is rewritten only if it is itself too wide."""
    openable = [atom for atom in term if atom.opened]
    openable = [atom for atom in openable if not atom.is_fraction or atom.width > room]
    if not openable:
        return _after_brackets(term)
    widest = max(openable, key=lambda atom: atom.width)
    place = term.index(widest)
    return _terms([*term[:place], *widest.opened, *term[place + 1 :]], room)


def _after_brackets(term: list[_Atom]) -> list[list[_Atom]]:
    """Cut after each bracket that opens, and before each that closes."""
    runs: list[list[_Atom]] = [[]]
    for atom in term:
        if runs[-1] and _at_bracket(runs[-1][-1], atom):
            runs.append([])
        runs[-1].append(atom)
    return runs


def _at_bracket(before: _Atom, after: _Atom) -> bool:
    return before.mark.startswith(r"\Bigl") or after.mark.startswith(r"\Bigr")


def _may_break(before: _Atom, after: _Atom, factors: bool) -> bool:
    if before.mark in _SIGNS or before.mark.startswith(r"\Bigl") or before == _SLASH:
        return False
    if before.mark == ",":
        return after.mark == "\\"
    if after.mark in (r"\cdot", r"\times", r"\,"):
        return factors and before.mark.lstrip("\\") not in _FUNCTIONS
    if after.mark.startswith(("(", "[", r"\left")):  # but not after a function or a derivative
        is_number = before.is_fraction and not re.search(r"\\partial|d\b", before.mark)
        return factors and (is_number or before.mark.endswith((")", "]")))
    return after.mark in _SIGNS or after == _SLASH


def _take_atoms(tokens: deque[str]) -> list[_Atom]:
    """Up to the next closing bracket."""
    atoms = []
    while tokens and not _closes(tokens[0].strip()):
        atoms.append(_take_atom(tokens))
    return atoms


def _closes(mark: str) -> bool:
    return mark in _CLOSERS.values() or bool(re.match(r"\\right(?![a-z])", mark))


def _take_atom(tokens: deque[str]) -> _Atom:
    token = tokens.popleft()
    mark = token.strip()
    if mark in _CLOSERS or re.match(r"\\left(?![a-z])", mark):
        inner = _take_atoms(tokens)
        return _group(token, inner, tokens.popleft())
    if mark in (r"\frac", r"\dfrac"):
        above, below = _take_atom(tokens), _take_atom(tokens)
        quotient = [_bracketed([above]), _SLASH, _bracketed([below])]
        source = token + above.source + below.source
        return _Atom(source, max(above.width, below.width) + 3, [_bracketed(quotient, "[")])
    if mark == r"\sqrt" and not tokens[0].startswith("["):
        inner = [_take_atom(tokens)]
        power = [_bracketed(inner), _Atom("^{1/2}", 12)]
        return _Atom(token + _source(inner), _total(inner) + 9, power)
    if mark in ("^", "_", *_FONTS):
        argument = _take_atom(tokens)
        scale = 1 if mark in _FONTS else SCRIPT_SCALE
        return _Atom(token + argument.source, scale * argument.width + 0.5)
    return _Atom(token, _token_width(mark))


def _group(opener: str, inner: list[_Atom], closer: str) -> _Atom:
    source = opener + _source(inner) + closer
    if opener.strip() == "{":
        sets_font = bool(inner) and inner[0].mark in (r"\rm", r"\it", r"\bf")
        return _Atom(source, _total(inner), () if sets_font else inner)
    left = _Atom(r"\Bigl" + opener.removeprefix(r"\left"), _BRACKET_WIDTH)
    right = _Atom(r"\Bigr" + closer.removeprefix(r"\right"), _BRACKET_WIDTH)
    brackets = 2 * _BRACKET_WIDTH if opener.startswith("\\") else width("()")
    return _Atom(source, _total(inner) + brackets, [left, *inner, right])


def _bracketed(atoms: list[_Atom], opener: str = "(") -> _Atom:
    return _group(rf"\left{opener}", atoms, rf"\right{_CLOSERS[opener]}")


def _token_width(mark: str) -> float:
    name = mark.lstrip("\\")
    if mark in _SIGNS:
        return _SIGN_WIDTH
    if mark in _SPACES:
        return _SPACES[mark]
    if name in _FUNCTIONS:
        return width(name) + 3
    if name in ("sum", "int", "prod"):
        return _LARGE_WIDTH
    return italic_width(name[0] if len(name) == 1 else "α")


def _total(atoms: Sequence[_Atom]) -> float:
    """A superscript stands above the subscript before it, and so adds only what it exceeds."""
    total = sum(atom.width for atom in atoms)
    for first, second in pairwise(atoms):
        if first.mark.startswith("_") and second.mark.startswith("^"):
            total -= min(first.width, second.width)
    return total


def _source(atoms: Sequence[_Atom]) -> str:
    """A command that ends an atom must not run into a letter that starts the next."""
    source = ""
    for atom in atoms:
        if re.search(r"\\[A-Za-z]+$", source) and atom.source[:1].isalpha():
            source += " "
        source += atom.source
    return source
