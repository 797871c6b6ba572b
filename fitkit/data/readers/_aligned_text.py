"""Cutting text into cells where only spaces separate them, as in a table pasted from a paper."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.top_rows import Row, condition, is_comment

Cell = tuple[str, int, int]  # its text, start and end
_GAP = r"[ \t\u00a0]"
_WORD = r"[^ \t\u00a0]+"
_TOKEN = re.compile(
    rf'"[^"]+"|{_WORD}(?: ?(?:±|\+/-) ?{_WORD}|(?<=±) {_WORD}| [x×] 10[⁻⁺⁰¹²³⁴-⁹^−-]\S*| %(?!\S))*'
)
_WIDE_GAP = re.compile(r"  +")
_SPLIT = re.compile(
    r'[\d.)] \S|[\t\u00a0"±]'
).search  # what may cut a cell that wide gaps leave whole
_ONLY_NUMBERS = re.compile(r"[\d.,eE+\- \t]*").fullmatch


def aligned_rows(lines: Sequence[str], sample: Sequence[str]) -> Iterator[Row]:
    width = _width(sample)
    full = ""
    for number, line in enumerate(lines, 1):
        if len(words := _plain_cells(line)) == width:
            full = line
            yield number, words
        elif condition([line]):
            yield number, [line]
        elif not _has_data(cells := _cells(line)) or is_comment(line.split()):
            yield number, _header(line, width)
        elif len(cells) < width and (placed := _placed(cells, _cells(full))):
            yield number, placed
        else:
            full = line if len(cells) == width else full
            yield number, [text for text, _, _ in cells]


def _plain_cells(line: str) -> list[str]:
    """The cells of an ordinary row of data, quickly; none for any other line."""
    if _ONLY_NUMBERS(line):
        return line.split()
    cells = _WIDE_GAP.split(line.strip())
    return cells if is_number(cells[0]) and not _SPLIT(line) else []


def _width(sample: Sequence[str]) -> int:
    """The columns of the largest run of data. Its first row is full even if the others leave out a temperature."""
    rows = [
        _cells(line)
        for line in sample
        if not line.lstrip().startswith("#") and not condition([line])
    ]
    runs = [list(run) for is_data, run in itertools.groupby(rows, _has_data) if is_data]
    if not runs:
        return 1
    run = max(reversed(runs), key=_size)
    usual = Counter(map(len, run)).most_common(1)[0][0]
    return (
        len(run[0])
        if len(run[0]) > usual and is_number(run[0][0][0]) and is_number(run[0][1][0])
        else usual
    )


def _size(run: Sequence[Sequence[Cell]]) -> int:
    """Numbers count for a run, and words, as in the lines of a preamble, against it."""
    return sum(2 if is_number(text) else -1 for cells in run for text, _, _ in cells)


def _cells(line: str) -> list[Cell]:
    """Numbers are cells of their own; words one space apart, and a year after them, are one cell."""
    line = line.expandtabs()
    cells: list[Cell] = []
    in_words = False
    for token in _TOKEN.finditer(line):
        word = (
            not is_number(token[0].rstrip(" %"))
            and token[0].lower() not in MISSING
            and token[0][0] != '"'
        )
        year = (
            re.fullmatch(r"(?:18|19|20)\d\d", token[0])
            and line[token.end() : token.end() + 2].strip() == ""
        )
        if in_words and (word or year) and token.start() - cells[-1][2] == 1:
            cells[-1] = (f"{cells[-1][0]} {token[0]}", cells[-1][1], token.end())
        else:
            cells.append((token[0].strip('"') or '"', token.start(), token.end()))
        in_words = word
    return cells


def _has_data(cells: Sequence[Cell]) -> bool:
    numbers = sum(is_number(text) for text, _, _ in cells)
    words = sum(
        len(text.split())
        for text, _, _ in cells
        if not is_number(text) and text.lower() not in MISSING
    )
    return numbers > 0 and (is_number(cells[0][0]) or 2 * numbers >= words)


def _placed(cells: Sequence[Cell], above: Sequence[Cell]) -> list[str] | None:
    """A short row with its gaps, if each cell lines up with one of the last full row."""
    row = [""] * len(above)
    for text, start, end in cells:
        under = [
            index
            for index, (other, left, right) in enumerate(above)
            if start == left
            or end == right
            or ("." in text and start + text.find(".") == left + other.find("."))
        ]
        if len(under) != 1 or row[under[0]]:
            return None
        row[under[0]] = text
    # A row that is not indented, and only single-spaced, lines up by chance.
    spaced = cells[0][1] > 0 or any(
        right[1] - left[2] > 1 for left, right in itertools.pairwise(cells)
    )
    return row if spaced else None


def _header(line: str, width: int) -> list[str]:
    """A line of words as `width` cells if it can be cut so, and otherwise whole."""
    text = re.sub(r"^\s*(?:#+|\w+:\s)", "", line).strip()
    wide = re.split(rf"{_GAP}{{2,}}|\t", text)
    if len(wide) == width:
        return _commented(wide, line)
    words: list[str] = []
    for word in re.findall(r'"[^"]+"|\S+', text):
        last = words[-1] if words else ""
        unclosed = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        multiplier = re.fullmatch(r"10(?:[⁻⁺⁰¹²³⁴-⁹]+|\^\S+|0+)", last)
        belongs = word[0] in "/([" and last[:1] not in "(["
        if last and (unclosed or multiplier or belongs or last.endswith("/")):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"'))
    if len(words) > width:
        words = _with_phrases(words)
    # Words of a title can be as many as the columns by chance, but a comment or a sentence is no header.
    return _commented(words, line) if len(words) == width else [line.strip()]


def _commented(cells: list[str], line: str) -> list[str]:
    return ["#" + cells[0], *cells[1:]] if line.lstrip().startswith("#") else cells


def _with_phrases(words: Sequence[str]) -> list[str]:
    """Join "Thermal", "conductivity" and "ρ/kg", "m-3"."""
    joined: list[str] = []
    for word in words:
        both = parse_header(f"{joined[-1]} {word}") if joined else None
        own = parse_header(word)
        goes_on = (
            both
            and both.quantity
            and (is_unit(word) or re.search(r"-\d|⁻", word))
            and not own.quantity
        )
        if goes_on or (both and both.quantity and not parse_header(joined[-1]).quantity):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
