"""Cutting text into cells where only spaces separate them, as in a table pasted from a paper."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fitkit.core.errors import InputError
from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.conditions import CONDITION, find_conditions, parse_conditions
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.rows import NumberedRow, is_comment, is_word

_WORD = r"[^ \t\u00a0]+"
# Quoted text, or a word with what belongs to a number: "± 0.2", "× 10^3" and "%".
_TOKEN = re.compile(
    rf'"[^"\s][^"]*"|{_WORD}'
    rf"(?: ?(?:±|\+/-) ?{_WORD}|(?<=±) {_WORD}| [x×] 10[⁻⁺⁰¹²³⁴-⁹^−-]\S*| %(?!\S))*"
)
_WIDE_GAP = re.compile(r"  +")
_HEADER_GAP = re.compile(r"[ \t\u00a0]{2,}|\t")
_MAY_CUT_CELL = re.compile(r'[\d.)] \S|[\t\u00a0"±]')  # where wide gaps leave it whole
_ONLY_NUMBERS = re.compile(r"[\d.,eE+\- \t]*")
_SPACED_THOUSANDS = re.compile(r"[-−]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
_WORDS_OF_TITLES = ("Table", "of", "at", "for", "and", "the")
_YEAR = re.compile(r"(?:18|19|20)\d\d")
_POWER_OF_TEN = re.compile(r"10(?:[⁻⁺⁰¹²³⁴-⁹]+|\^\S+|0+)")


class AlignedCell(NamedTuple):
    """A cell, and where in its line it starts and ends."""

    text: str
    start: int
    end: int


def aligned_rows(lines: Sequence[str], sample: Sequence[str]) -> Iterator[NumberedRow]:
    """The cells of each line.

    Args:
        lines: The whole text.
        sample: Its first lines that are not blank, which show how many columns there are.
    """
    width = _count_columns(sample)
    last_full_line = ""
    block_width = width
    has_conditions = any(_condition_cells(line, width) for line in sample)
    for number, line in enumerate(lines, 1):
        texts = _plain_cells(line)
        if len(texts) == width:
            last_full_line = line
            yield number, texts
            continue
        heads = _condition_cells(line, width)
        if heads:
            yield number, heads
            continue
        cells = _cut_line(line)
        if not _has_data(cells) or is_comment(line.split()):
            names = header_cells(line, width)
            if len(names) == width:
                block_width = _block_width(names)
            yield number, names
            continue
        texts = [cell.text for cell in cells]
        if len(cells) == width:
            last_full_line = line
        elif len(cells) < width:
            texts = _with_gaps(cells, _cut_line(last_full_line)) or texts
        # Without subheadings, it does not matter which of several like blocks a short row is in.
        fills_blocks = len(texts) % block_width == 0 and all(map(is_number, texts))
        if fills_blocks and not has_conditions:
            texts += [""] * (width - len(texts))
        yield number, texts


def _block_width(names: Sequence[str]) -> int:
    """After how many cells a header repeats itself."""
    for count in range(2, len(names)):
        if list(names) == list(names[:count]) * (len(names) // count):
            return count
    return len(names)


def _condition_cells(line: str, width: int) -> list[str]:
    """The cells of a line of conditions, or of a header such as "p/MPa 300 K 320 K"; else none."""
    conditions, rest = find_conditions(line)
    heads_columns = len(conditions) > 1 and len(conditions) == width - 1
    if parse_conditions(line) and not heads_columns:
        return [line]
    if len(conditions) < 2 or (rest and not parse_header(rest).quantity):
        return []
    heads = CONDITION.finditer(line.strip().removeprefix(rest))
    return [rest, *(head[0].strip() for head in heads)]


def refuse_spaced_thousands(file_name: str, lines: Sequence[str]) -> None:
    """Refuse a number such as "1 493.59" in a table whose columns wider gaps set apart."""
    header_width = 0
    for number, line in enumerate(lines, 1):
        cells = _HEADER_GAP.split(line.strip())
        spaced = [cell for cell in cells if _SPACED_THOUSANDS.fullmatch(cell)]
        if spaced and len(cells) == header_width:
            raise InputError(
                f'the space in "{spaced[0]}" may group thousands or separate two columns.',
                place=f"{file_name}, line {number}",
                hint="Write the numbers without it.",
            )
        if len(cells) > 1 and not any(map(is_number, line.split())):
            header_width = len(cells)


def _plain_cells(line: str) -> list[str]:
    """The cells of an ordinary row of data, quickly; none for any other line."""
    if _ONLY_NUMBERS.fullmatch(line):
        return line.split()
    cells = _WIDE_GAP.split(line.strip())
    if is_number(cells[0]) and not _MAY_CUT_CELL.search(line):
        return cells
    return []


def _count_columns(sample: Sequence[str]) -> int:
    """The number of columns in the largest run of data."""
    rows = []
    for line in sample:
        if not line.lstrip().startswith("#") and not _condition_cells(line, 0):
            rows.append(_cut_line(line))
    runs = [list(run) for is_data, run in itertools.groupby(rows, _has_data) if is_data]
    if not runs:
        return 1
    largest = max(reversed(runs), key=_weigh_run)
    usual, _ = Counter(map(len, largest)).most_common(1)[0]
    # The first row is full even if the others leave out a temperature.
    first = largest[0]
    if len(first) > usual and is_number(first[0].text) and is_number(first[1].text):
        return len(first)
    return usual


def _weigh_run(run: Sequence[Sequence[AlignedCell]]) -> int:
    """Numbers count for a run, and words, as in the lines of a preamble, against it."""
    weight = 0
    for cell in itertools.chain.from_iterable(run):
        weight += 2 if is_number(cell.text) else -1
    return weight


def _cut_line(line: str) -> list[AlignedCell]:
    """Numbers are cells of their own. Words one space apart are one, with a year after them."""
    line = line.expandtabs()
    cells: list[AlignedCell] = []
    after_word = False
    for token in _TOKEN.finditer(line):
        text = token[0]
        start, end = token.span()
        is_bare_word = _is_bare_word(text)
        joins_last = after_word and start - cells[-1].end == 1
        if joins_last and (is_bare_word or _is_closing_year(token)):
            last = cells.pop()
            cells.append(AlignedCell(f"{last.text} {text}", last.start, end))
        else:
            unquoted = text.strip('"') or '"'  # a lone quote is a ditto mark
            cells.append(AlignedCell(unquoted, start, end))
        after_word = is_bare_word
    return cells


def _is_bare_word(text: str) -> bool:
    """Whether a token is not a number, a percentage, a mark for "no value" or quoted text."""
    if is_number(text.rstrip(" %")):
        return False
    return text.lower() not in MISSING and not text.startswith('"')


def _is_closing_year(token: re.Match[str]) -> bool:
    """Whether a token is a year before a wide gap or the end of the line."""
    following = token.string[token.end() : token.end() + 2]
    return bool(_YEAR.fullmatch(token[0])) and not following.strip()


def _has_data(cells: Sequence[AlignedCell]) -> bool:
    """Whether a line starts with a number, or has at least one for every two words."""
    texts = [cell.text for cell in cells]
    numbers = sum(map(is_number, texts))
    if numbers == 0:
        return False
    words = sum(len(text.split()) for text in texts if is_word(text))
    return is_number(texts[0]) or 2 * numbers >= words


def _with_gaps(cells: Sequence[AlignedCell], full_row: Sequence[AlignedCell]) -> list[str] | None:
    """A short row with its blank cells, if each of its cells lines up with one of a full row."""
    # A row that is not indented, and only single-spaced, lines up by chance.
    is_indented = cells[0].start > 0
    has_wide_gap = any(right.start - left.end > 1 for left, right in itertools.pairwise(cells))
    if not is_indented and not has_wide_gap:
        return None
    row = [""] * len(full_row)
    for cell in cells:
        columns = [index for index, above in enumerate(full_row) if lines_up(cell, above)]
        if len(columns) != 1 or row[columns[0]]:
            return None
        row[columns[0]] = cell.text
    return row


def lines_up(cell: AlignedCell, above: AlignedCell) -> bool:
    """Whether two cells share their start, their end or their decimal point."""
    if cell.start == above.start or cell.end == above.end:
        return True
    if "." not in cell.text:
        return False
    return cell.start + cell.text.find(".") == above.start + above.text.find(".")


def header_cells(line: str, width: int) -> list[str]:
    """A line of words as `width` cells if it can be cut so, and otherwise whole."""
    text = re.sub(r"^\s*(?:#+|\w+:\s)", "", line).strip()  # without "#" or "Columns: "
    cells = _HEADER_GAP.split(text)
    quoted = re.findall(r'"([^"]*)"', text)
    if len(quoted) == width - 1 and text == " ".join(f'"{name}"' for name in quoted):
        return ["", *quoted]  # R writes no name above the names of the rows
    if len(cells) != width:
        cells = _names_with_units(text)
    if len(cells) > width:
        cells = _join_phrases(cells)
    if len(cells) != width or any(cell in _WORDS_OF_TITLES for cell in cells):
        return [line.strip()]
    # A comment's words can be as many as the columns by chance, so it stays marked as one.
    if line.lstrip().startswith("#"):
        cells[0] = "#" + cells[0]
    return cells


def _names_with_units(text: str) -> list[str]:
    """Cut a header at single spaces, except within "T (K)", "p / MPa" or "10^3 λ"."""
    cells: list[str] = []
    for word in re.findall(r'"[^"]+"|\S+', text):
        if cells and _continues_heading(cells[-1], word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells


def _continues_heading(heading: str, word: str) -> bool:
    if not heading:
        return False
    opened = heading.count("(") + heading.count("[")
    closed = heading.count(")") + heading.count("]")
    if opened > closed or heading.endswith("/") or _POWER_OF_TEN.fullmatch(heading):
        return True
    # In a row of units, "(K) (MPa)" are two cells.
    return word.startswith(("/", "(", "[")) and not heading.startswith(("(", "["))


def _join_phrases(words: Sequence[str]) -> list[str]:
    """Join "Thermal" with "conductivity", and "ρ/kg" with "m-3"."""
    joined: list[str] = []
    for word in words:
        if joined and _completes_phrase(joined[-1], word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _completes_phrase(phrase: str, word: str) -> bool:
    if not parse_header(f"{phrase} {word}").quantity:
        return False
    if not parse_header(phrase).quantity:
        return True
    is_like_unit = is_unit(word) or bool(re.search(r"-\d|⁻", word))
    return is_like_unit and not parse_header(word).quantity
