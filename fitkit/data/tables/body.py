"""The body of a table: which rows are data, and which are comments, conditions or footnotes."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import known_fluid
from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.conditions import (
    conditions_in_title,
    find_conditions,
    parse_conditions,
    statements_in,
)
from fitkit.data.tables.header_words import names_other_origin
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.margins import SUBHEADING, Margins, Statement
from fitkit.data.tables.rows import (
    NumberedRow,
    cells_at,
    filled,
    is_comment,
    is_commented_data,
    is_word,
)
from fitkit.data.tables.table import LeftOut
from fitkit.data.tables.top_rows import Head

_ORDINARY_NUMBER = re.compile(r"\s*[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*")
_STARTS_LIKE_NUMBER = re.compile(r"[<>~+\-−]?\.?\d(?![\d,]*-[^\W\d]{3})")  # not "1-propanol"
_TWO_WORDS = re.compile(r"[^\W\d]{2}\W+[^\W\d]{2}")
_ONE_WORD = re.compile(r"\s*\S*\w\S*\s*")
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
_LIKE_CONDITION = re.compile(r"=.*\d|\d\s*(?:K|°|[kM]Pa|bar)")
_NAMES_UNIT = re.compile(r"\b(?:in|now) (?:K|°[CF]|[kM]?Pa|bar|psi|atm|k?g/c?m|mol/|[mµu]Pa.s|cP)")
_MOST_FOOTNOTES = 200
_COMMENTED = 'numbers after a "#", which marks a comment'


class RowSorter:
    """Picks the data from the rows below the header, and keeps account of the other rows.

    Args:
        place: The file or sheet, for messages.
        head: What the first rows show.
        separator: As for `layout.build_table`.
        excluded: Lines that the user has left out, which may therefore be malformed.

    Attributes:
        key_column: The index of the first column of numbers. A row of full width is data if it
            has an ordinary number there and does not start with "#".
    """

    def __init__(self, place: str, head: Head, separator: str, excluded: Collection[int]) -> None:
        self.key_column = head.numeric[0]
        self._statements = list(head.statements)
        self._unclear: list[int] = []
        self._footnotes: list[str] = []
        self._place = place
        self._head = head
        self._separator = separator
        self._excluded = frozenset(excluded)
        self._skipped = set(head.stray)
        self._first_line = 0  # of data
        self._commented: dict[int, Sequence[str]] = {}
        self._beside: list[int] = []
        self._header_cells = set(itertools.chain.from_iterable(head.rows))
        # Rows of words wait here: they are footnotes, unless data follow them.
        self._waiting: list[NumberedRow] = []

    def data_rows(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        """The rows of data among `rows`, all of the table's width."""
        width = self._head.width
        for line, cells in rows:
            is_ordinary = (
                len(cells) == width
                and _ORDINARY_NUMBER.fullmatch(cells[self.key_column])
                and not cells[0].startswith("#")
            )
            if not is_ordinary and self._set_aside(line, cells):
                continue
            self._first_line = self._first_line or line
            if self._waiting:
                yield from self._rows_between_data()
            if len(cells) == width:
                yield line, cells
            else:
                yield line, self._fit_to_width(line, cells)
        for line, cells in self._waiting:
            self._add_footnote(cells)
            is_like_data = any(map(is_number, cells)) or _has_shape_of_data(cells, width)
            if is_like_data and not is_comment(cells):
                self._skipped.add(line)

    def left_out(self) -> list[LeftOut]:
        """The lines that are not rows of the table, once `data_rows` has ended."""
        found = [
            LeftOut(sorted(self._skipped), "text that is not a row of the table"),
            LeftOut(list(self._commented), _COMMENTED, cells=self._commented),
            LeftOut(self._beside, "numbers to the right of the table", len(self._beside) > 2),
        ]
        return [entry for entry in found if entry.lines]

    def margins(self) -> Margins:
        """The text around the rows, once `data_rows` has ended."""
        statements = sorted(self._statements, key=lambda each: (each.line, each.position))
        return Margins(
            titles=[text for _, text in self._head.titles],
            footnotes=self._footnotes,
            statements=statements,
            unclear=self._unclear,
            has_bare_heads=self._head.has_bare_heads,
            stacks=self._head.stacks,
            separator=self._separator,
        )

    def _add_footnote(self, cells: Sequence[str]) -> None:
        if len(self._footnotes) < _MOST_FOOTNOTES:
            joint = ", " if self._separator == "," else " "
            self._footnotes.append(joint.join(filled(cells)))

    def _set_aside(self, line: int, cells: Sequence[str]) -> bool:
        """Take note of a row that is not data, and say whether it is such a row."""
        texts = filled(cells)
        if not texts:
            return True
        statements = statements_in(line, self._without_names(cells))
        self._statements += statements
        if statements or _uncommented(texts) in map(_uncommented, self._head.rows):
            return True
        if is_commented_data(cells, self._head.numeric):
            self._commented[line] = [cell.lstrip("# ") for cell in cells]
            return True
        if not is_comment(texts) and self._is_data(cells):
            return False
        if _LIKE_CONDITION.search(" ".join(texts)):
            self._unclear.append(line)
        self._waiting.append((line, cells))
        return True

    def _without_names(self, cells: Sequence[str]) -> list[str]:
        """The row without what it repeats of the header, but for the conditions."""
        rest = []
        for cell in cells:
            is_name = cell.strip() in self._header_cells and not parse_conditions(cell)
            rest.append("" if is_name else cell)
        return rest

    def _is_data(self, cells: Sequence[str]) -> bool:
        """Whether the columns of numbers hold enough numbers, even mistyped ones, and no phrase."""
        found = cells_at(cells, self._head.numeric)
        # One block may have a subheading where the one beside it has data.
        words = [cell for cell in found if is_word(cell) and not parse_conditions(cell)]
        if any(map(_TWO_WORDS.search, words)):
            return False
        mistyped = [word for word in words if _STARTS_LIKE_NUMBER.match(word)]
        numbers = sum(map(is_number, found)) + len(mistyped)
        if not words:
            return numbers > 0 or sum(map(is_number, cells[: self._head.width])) > 1
        return 2 * numbers >= len(self._head.numeric)

    def _rows_between_data(self) -> Iterator[NumberedRow]:
        """Those of the waiting rows that belong to the table, now that data follow them."""
        for line, cells in self._waiting:
            texts = filled(cells)
            is_rule = not _LETTER_OR_DIGIT.search("".join(texts))
            if is_comment(texts):
                self._read_comment(line, cells)
            elif line in self._excluded:
                yield line, self._fit_to_width(line, cells)
            elif _is_header(texts):
                raise self._second_header(line, texts)
            elif is_rule:
                continue
            elif _are_subheadings(cells, self._head.width):
                self._add_subheadings(line, cells)
            elif len(cells) == self._head.width:
                # It is refused, or skipped, with its cause if a column of it is needed.
                yield line, cells
            else:
                self._skipped.add(line)
        self._waiting = []

    def _read_comment(self, line: int, cells: Sequence[str]) -> None:
        """A comment among the rows may change what the rows below it mean."""
        texts = _uncommented(filled(cells))
        with_units = [text for text in texts if _names_quantity_with_unit(text)]
        if len(texts) > 1 and 2 * len(with_units) >= len(texts):
            raise self._second_header(line, texts)
        is_among_data = line > self._first_line
        if len(texts) == 1 and (
            known_fluid(texts[0]) or (is_among_data and names_other_origin(texts[0]))
        ):
            self._add_subheadings(line, texts)
        elif _NAMES_UNIT.search(" ".join(texts)) and is_among_data:
            self._skipped.add(line)
        self._add_footnote(cells)

    def _add_subheadings(self, line: int, cells: Sequence[str]) -> None:
        has_subheadings = any(each.heading == SUBHEADING for each in self._statements)
        if not has_subheadings and self._head.titles and line > self._first_line:
            # The rows above this first subheading have theirs above the header.
            title_line, title = self._head.titles[-1]
            self._add_subheading(title_line, 1, title)
        for position, cell in enumerate(cells, 1):
            if cell.strip():
                self._add_subheading(line, position, cell.strip())

    def _add_subheading(self, line: int, position: int, text: str) -> None:
        """One such as "Density of toluene at 300 K" sets a condition too."""
        conditions = conditions_in_title(text)
        self._statements += [Statement(line, position, *condition) for condition in conditions]
        if conditions:
            self._unclear = [other for other in self._unclear if other != line]
            _, text = find_conditions(re.sub(r"^Table \w+\W*", "", text))
        self._statements.append(Statement(line, position, SUBHEADING, text))

    def _second_header(self, line: int, texts: Sequence[str]) -> InputError:
        return InputError(
            f"a second header ({listed(texts, 4)}) differs from the first.",
            place=f"{self._place}, line {line}",
            hint="Put each table in a file or a sheet of its own.",
        )

    def _fit_to_width(self, line: int, cells: Sequence[str]) -> list[str]:
        """The row, padded or cut to the table's width where that leaves no doubt."""
        width = self._head.width
        extra = filled(cells[width:])
        # In a sheet, cells beside the table do not shift the others.
        too_long = bool(extra) and not extra[0].startswith("#") and self._separator != ""
        too_short = len(cells) < width and self._separator == " "
        if not too_long and not too_short:
            if any(map(is_number, extra)) and not extra[0].startswith("#"):
                self._beside.append(line)
            padding = [""] * (width - len(cells))
            return [*cells[:width], *padding]
        if line in self._excluded:
            return [""] * width
        if self._separator == ",":
            remedy = "If commas also mark decimals, save the file with semicolons or tabs"
        elif self._separator == " ":
            remedy = "Fill the gaps, or separate the columns by tabs or commas"
        else:
            remedy = "Mend the row"
        raise InputError(
            f"{len(filled(cells))} cells in a table of {width} columns.",
            place=f"{self._place}, line {line}",
            key="exclude",
            hint=f"{remedy}, or leave it out with exclude = [{line}].",
        )


def _uncommented(texts: Sequence[str]) -> list[str]:
    return filled([text.lstrip("#") for text in texts])


def _are_subheadings(cells: Sequence[str], width: int) -> bool:
    """Whether a row has words in one cell, or in so few that each may head a block."""
    texts = filled(cells)
    is_sparse = len(texts) == 1 or 2 * len(texts) <= width
    return is_sparse and all(map(is_word, texts))


def _names_quantity_with_unit(text: str) -> bool:
    heading = parse_header(text)
    return bool(heading.about and heading.unit) or (is_unit(text) and len(text) < 12)


def _has_shape_of_data(cells: Sequence[str], width: int) -> bool:
    """Whether a row has one word in each column, as a footnote would not."""
    return width > 1 and len(cells) == width and all(map(_ONE_WORD.fullmatch, cells))


def _is_header(texts: Sequence[str]) -> bool:
    """Whether these are several cells without a number, one of which gives a quantity or a unit."""
    if len(texts) < 2 or any(map(is_number, texts)):
        return False
    for text in texts:
        heading = parse_header(text)
        if (heading.quantity or heading.unit or is_unit(text)) and text.lower() not in MISSING:
            return True
    return False
