"""The body of a table: which rows are data, and which are comments, conditions or footnotes."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.numerals import MISSING, is_number
from fitkit.core.units import is_unit
from fitkit.data.tables.conditions import parse_condition
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.rows import NumberedRow, cells_at, filled, is_comment, is_word
from fitkit.data.tables.top_rows import Head

_ORDINARY_NUMBER = re.compile(r"\s*[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*")
_STARTS_LIKE_NUMBER = re.compile(r"[<>~+\-−]?\.?\d")
_TWO_WORDS = re.compile(r"[^\W\d]{2}\W+[^\W\d]{2}")
_ONE_WORD = re.compile(r"\s*\S*\w\S*\s*")
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
_LIKE_CONDITION = re.compile(r"=.*\d|\d\s*(?:K|°|[kM]Pa|bar)")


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
        conditions: Those met so far, by line.
        remarks: Lines of words that may be meant as conditions.
    """

    def __init__(self, place: str, head: Head, separator: str, excluded: Collection[int]) -> None:
        self.key_column = head.numeric[0]
        self.conditions = dict(head.conditions)
        self.remarks: list[int] = []
        self._place = place
        self._head = head
        self._separator = separator
        self._excluded = frozenset(excluded)
        self._skipped = set(head.stray)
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
            if self._waiting:
                yield from self._rows_between_data()
            if len(cells) == width:
                yield line, cells
            else:
                yield line, self._fit_to_width(line, cells)
        for line, cells in self._waiting:
            if any(map(is_number, cells)) or _has_shape_of_data(cells, width):
                self._skipped.add(line)

    def notices(self) -> list[Notice]:
        """The warning about skipped lines, if there are any once `data_rows` has ended."""
        if not self._skipped:
            return []
        lines = listed(sorted(self._skipped))
        message = f"{self._place}: skipped line {lines}: text that is not a row of the table."
        return [Notice("rows-skipped", message)]

    def _set_aside(self, line: int, cells: Sequence[str]) -> bool:
        """Take note of a row that is not data, and say whether it is such a row."""
        texts = filled(cells)
        if not texts or texts in self._head.rows:
            return True
        condition = parse_condition(cells)
        if condition:
            self.conditions[line] = condition
            return True
        comment = is_comment(texts)
        if not comment and self._is_data(cells):
            return False
        if _LIKE_CONDITION.search(" ".join(texts)):
            self.remarks.append(line)
        if not comment:
            self._waiting.append((line, cells))
        return True

    def _is_data(self, cells: Sequence[str]) -> bool:
        """Whether the columns of numbers hold enough numbers, even mistyped ones, and no phrase."""
        found = cells_at(cells, self._head.numeric)
        words = [cell for cell in found if is_word(cell)]
        if any(map(_TWO_WORDS.search, words)):
            return False
        mistyped = [word for word in words if _STARTS_LIKE_NUMBER.match(word)]
        numbers = sum(map(is_number, found)) + len(mistyped)
        if not words:
            return numbers > 0
        return 2 * numbers >= len(self._head.numeric)

    def _rows_between_data(self) -> Iterator[NumberedRow]:
        """Those of the waiting rows that belong to the table, now that data follow them."""
        for line, cells in self._waiting:
            texts = filled(cells)
            is_rule = not _LETTER_OR_DIGIT.search("".join(texts))
            if line in self._excluded:
                yield line, self._fit_to_width(line, cells)
            elif _is_header(texts):
                raise InputError(
                    f"a second header ({listed(texts, 4)}) differs from the first.",
                    place=f"{self._place}, line {line}",
                    hint="Put each table in a file or a sheet of its own.",
                )
            elif is_rule:
                continue
            elif len(texts) > 1 and len(cells) == self._head.width:
                # It is refused, or skipped, with its cause if a column of it is needed.
                yield line, cells
            else:
                self._skipped.add(line)
        self._waiting = []

    def _fit_to_width(self, line: int, cells: Sequence[str]) -> list[str]:
        """The row, padded or cut to the table's width where that leaves no doubt."""
        width = self._head.width
        extra = filled(cells[width:])
        # In a sheet, cells beside the table do not shift the others.
        too_long = bool(extra) and not extra[0].startswith("#") and self._separator != ""
        too_short = len(cells) < width and self._separator == " "
        if not too_long and not too_short:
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
