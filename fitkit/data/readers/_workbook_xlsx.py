"""Office Open XML workbooks (ECMA-376), in the usual form and the strict one.

The two differ in their namespaces, which are ignored here.
"""

import posixpath
import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple
from zipfile import ZipFile

from fitkit.data.readers._workbook_archive import PartParser, entries, searchable_blocks
from fitkit.data.readers._workbook_cells import (
    Merge,
    NumberStyle,
    Sheet,
    SheetContent,
    SheetRow,
    WorkbookError,
    number_style,
    number_text,
    put_cell,
)

_TRUE = ("1", "true")
_MERGE = re.compile(rb"""mergeCell\s[^<>]*?ref\s*=\s*["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']""")
_FORMULA_END = re.compile(rb"</(?:\w+:)?f>")
_ESCAPED_CHARACTER = re.compile(r"_x(000[9AD]|005F)_")  # white space, and the underscore


class _Link(NamedTuple):
    """What one part refers to: its kind, such as "worksheet", and its path in the archive."""

    kind: str
    part: str


class XlsxBook:
    """An open workbook.

    Attributes:
        sheets: Its worksheets, in order.
        strings: The texts that cells refer to by index.
        styles: What each cell format that is not plain makes of a number, by index.
        from_1904: Whether days are counted from 1904.
    """

    def __init__(self, archive: ZipFile) -> None:
        self.sheets: list[Sheet] = []
        self.strings: list[str] = []
        self.styles: dict[str, NumberStyle] = {}
        self.from_1904 = False
        self._archive = archive
        self._parts: dict[Sheet, str] = {}
        self._awaits_calculation = False

        main_part = _main_part(archive)
        links = _links(archive, main_part)
        self._read_main_part(main_part, links)
        for kind, part in links.values():
            if kind == "styles":
                self.styles = _number_styles(archive, part)
            elif kind == "sharedStrings":
                parser = _StringParser()
                parser.parse(archive, part)
                self.strings = parser.strings

    def content(self, sheet: Sheet) -> SheetContent:
        """The cells of one of its sheets."""
        part = self._parts[sheet]
        parser = _SheetParser(self, self._uncalculated_columns(part))
        return SheetContent(parser.rows(self._archive, part), _merges(self._archive, part))

    def _read_main_part(self, part: str, links: dict[str, _Link]) -> None:
        for parent, tag, attributes in entries(self._archive, part):
            if tag == "workbookPr" and attributes.get("date1904") in _TRUE:
                self.from_1904 = True
            elif tag == "calcPr":
                self._awaits_calculation = attributes.get("fullCalcOnLoad") in _TRUE
            elif parent == "sheets" and attributes.get("id"):  # a module of macros has none
                link = links[attributes["id"]]
                if link.kind == "worksheet":
                    hidden = attributes.get("state", "visible") != "visible"
                    self.sheets.append(Sheet(attributes["name"], hidden))
                    self._parts[self.sheets[-1]] = link.part

    def _uncalculated_columns(self, part: str) -> set[int]:
        """The columns in which the 0 stored with a formula only stands in for its value.

        A library that cannot calculate stores 0, and asks for a calculation on loading. If it was
        given the values of a column, some of them are not 0.
        """
        if not self._awaits_calculation:
            return set()
        if not any(map(_FORMULA_END.search, searchable_blocks(self._archive, part))):
            return set()
        parser = _SheetParser(self, ())
        for _ in parser.rows(self._archive, part):
            pass
        return parser.columns_with_zeros - parser.columns_with_results


def _main_part(archive: ZipFile) -> str:
    if "_rels/.rels" in archive.namelist():
        for kind, part in _links(archive, "").values():
            if kind == "officeDocument" and part.endswith(".bin"):
                raise WorkbookError("is a binary .xlsb workbook. Save it as .xlsx or CSV.")
            if kind == "officeDocument" and not part.startswith(("word/", "ppt/")):
                return part
    raise WorkbookError("is a zip archive, but no workbook. Name an .xlsx, .xls, .ods or CSV file.")


def _links(archive: ZipFile, part: str) -> dict[str, _Link]:
    """The parts that a part refers to, by their identifiers. The archive itself is the part ""."""
    folder, name = posixpath.split(part)
    links = {}
    for _, tag, attributes in entries(archive, posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship":
            kind = posixpath.basename(attributes["Type"])
            target = posixpath.normpath(posixpath.join(folder, attributes["Target"]))
            links[attributes["Id"]] = _Link(kind, target.lstrip("/"))
    return links


def _number_styles(archive: ZipFile, part: str) -> dict[str, NumberStyle]:
    codes = {}
    numbers = []
    for parent, tag, attributes in entries(archive, part):
        if (parent, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (parent, tag) == ("cellXfs", "xf"):
            numbers.append(int(attributes.get("numFmtId", 0)))
    styles: dict[str, NumberStyle] = {}
    for index, number in enumerate(numbers):
        style = number_style(number, codes.get(number))
        if style != "plain":
            styles[str(index)] = style
    return styles


def _merges(archive: ZipFile, part: str) -> list[Merge]:
    """They are listed after the rows, but needed before them."""
    merges = set()
    for block in searchable_blocks(archive, part):
        for left, top, right, bottom in _MERGE.findall(block):
            columns = _column_index(left.decode()), _column_index(right.decode())
            merges.add(Merge(int(top), int(bottom), *columns))
    return list(merges)


@lru_cache(maxsize=4096)
def _column_index(letters: str) -> int:
    """0 for "A", and 26 for "AA"."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f'"{letters}" is not a column')
    position = 0
    for letter in letters.upper():
        position = 26 * position + ord(letter) - ord("A") + 1
    return position - 1


def _unescaped(text: str) -> str:
    return _ESCAPED_CHARACTER.sub(lambda match: chr(int(match[1], 16)), text)


class _StringParser(PartParser):
    """Collects the shared strings. Each is one or more runs <t>; <rPh> only says how it sounds."""

    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._runs: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.texts.clear()

    def end(self, tag: str) -> None:
        if tag == "t" and "rPh" not in self.path:
            self._runs += self.texts
        elif tag == "si":
            self.strings.append(_unescaped("".join(self._runs)))
            self._runs.clear()


class _SheetParser(PartParser):
    """Turns each <row> into text. A cell <c> has a value <v> or runs <t>, and maybe a formula <f>.

    Args:
        book: The workbook.
        uncalculated_columns: Where a formula's stored 0 is not its value.

    Attributes:
        columns_with_zeros: Those met so far in which a formula stores 0.
        columns_with_results: Those in which one stores another number.
    """

    def __init__(self, book: XlsxBook, uncalculated_columns: Collection[int]) -> None:
        super().__init__()
        self.columns_with_zeros: set[int] = set()
        self.columns_with_results: set[int] = set()
        self._book = book
        self._uncalculated_columns = uncalculated_columns
        self._finished: list[SheetRow] = []
        self._row = SheetRow(0, [], False)
        self._column = -1
        self._cell: dict[str, str] = {}
        self._stored = ""
        self._formula: str | None = None

    def rows(self, archive: ZipFile, part: str) -> Iterator[SheetRow]:
        """The rows that are not blank, as they are parsed."""
        for _ in self.parse_in_steps(archive, part):
            yield from self._finished
            self._finished.clear()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.texts.clear()
        if tag == "c":
            self._cell = attributes
            self._stored = ""
            self._formula = None
            if "r" in attributes:
                self._column = _column_index(attributes["r"].rstrip("0123456789"))
            else:
                self._column += 1
        elif tag == "row":
            line = int(attributes.get("r", self._row.line + 1))
            hidden = attributes.get("hidden") in _TRUE or float(attributes.get("ht") or 1) == 0
            self._row = SheetRow(line, [], hidden)
            self._column = -1

    def end(self, tag: str) -> None:
        if tag == "v":
            self._stored = "".join(self.texts)
        elif tag == "c":
            put_cell(self._row.cells, self._column, self._cell_text())
        elif tag == "row" and self._row.cells:
            self._finished.append(self._row)
        elif tag == "f":
            self._formula = "".join(self.texts)
        elif tag == "t" and "rPh" not in self.path:
            self._stored += "".join(self.texts)

    def _cell_text(self) -> str:
        kind = self._cell.get("t", "n")
        if self._formula is not None and not self._has_result(kind):
            return "=" + (self._formula.lstrip("=") or "…")  # a copied formula is not written out
        if not self._stored:
            return ""
        if kind == "n":
            style = self._book.styles.get(self._cell.get("s", "0"), "plain")
            return number_text(float(self._stored), style, self._book.from_1904)
        if kind == "s":
            return self._book.strings[int(self._stored)]
        if kind == "b":
            return str(self._stored in _TRUE)
        return _unescaped(self._stored)  # text, an error such as #DIV/0!, or a date

    def _has_result(self, kind: str) -> bool:
        """Whether the cell stores what its formula gives, which may be an empty text."""
        if not self._stored:
            return kind == "str"
        if kind != "n":
            return True
        if float(self._stored) != 0:
            self.columns_with_results.add(self._column)
            return True
        self.columns_with_zeros.add(self._column)
        return self._column not in self._uncalculated_columns
