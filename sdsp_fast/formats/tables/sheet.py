"""The cells of a workbook's sheet, straight from its XML. openpyxl takes five times as long to make its own cells."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import IO, Any, NamedTuple

from sdsp_fast.errors import InputError
from sdsp_fast.formats.tables.raw import MAX_CELLS, MAX_COLUMNS
from sdsp_fast.formats.xml_text import safe_parser

MAX_SHEET_ROWS = 1_048_576


class Style(NamedTuple):
    """What a cell's format does to its meaning."""

    show: Callable[[str], str]
    """Turns a stored number into the cell's text."""
    struck: bool


@cache
def column_index(letters: str) -> int:
    """Return 0 for A, 26 for AA."""
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - 64
    if not 0 < index <= MAX_COLUMNS:
        raise ValueError(f"there is no column {letters!r:.20}")
    return index - 1


class _Part:
    """Gathers the text of `t`, `v` and `f` elements, but not that of a phonetic guide."""

    def __init__(self, name: str) -> None:
        self.name, self.parser = name, safe_parser(name)
        self.text: list[str] = []
        self.phonetic = False
        self.parser.StartElementHandler = self._root

    def _root(self, tag: str, _: dict[str, str]) -> None:
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        if ":" in tag:  # a few programs give every tag a prefix
            self.parser.StartElementHandler = lambda tag, given: self.start(tag.rpartition(":")[2], given)
            self.parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "t" and not self.phonetic:
            self.parser.CharacterDataHandler = self.text.append
        elif tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> None:
        self.parser.CharacterDataHandler = None
        if tag == "rPh":
            self.phonetic = False

    def feed(self, file: IO[bytes]) -> Iterator[int]:
        """Parse a block at a time, and yield the bytes done."""
        while block := file.read(2**16):
            self.parser.Parse(block, False)
            yield file.tell()
        self.parser.Parse(b"", True)


class Strings(_Part):
    """The texts that a workbook's cells share."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.strings: list[str] = []

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.strings.append("".join(self.text).replace("x005F_", ""))
            self.text.clear()


class Sheet(_Part):
    """A sheet's rows as text, and what else it shows of them."""

    def __init__(self, name: str, strings: Sequence[str], styles: dict[str, Style]) -> None:
        super().__init__(name)
        self.strings, self.styles = strings, styles
        self.rows: list[Any] = []
        self.hidden: set[int] = set()
        self.struck: set[int] = set()
        self.hidden_columns: list[range] = []
        self.merged: list[str] = []
        self.row: list[str] = []
        self.cell: dict[str, str] = {}
        self.formula: list[str] | None = None
        self.position, self.size = -1, 0

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "c":
            self.cell = given
        elif tag == "v":
            self.parser.CharacterDataHandler = self.text.append
        elif tag == "row":
            self._open_row(given)
        elif tag == "f":
            self.formula = ["="]
            self.parser.CharacterDataHandler = self.formula.append
        elif tag == "mergeCell":
            self.merged.append(given["ref"])
        elif tag == "col" and given.get("hidden") in ("1", "true"):
            self.hidden_columns.append(range(int(given["min"]) - 1, int(given["max"])))
        else:
            super().start(tag, given)

    def end(self, tag: str) -> None:
        if tag == "v":
            self.parser.CharacterDataHandler = None
        elif tag == "c":
            self._close_cell()
        else:
            super().end(tag)

    def _open_row(self, given: dict[str, str]) -> None:
        number = int(float(given.get("r", len(self.rows) + 1)))
        self.size += len(self.row)
        if number > MAX_SHEET_ROWS or self.size > MAX_CELLS:
            raise InputError(f"{self.name}: is over the limit of {MAX_SHEET_ROWS:,} rows or {MAX_CELLS:,} cells")
        if number <= len(self.rows):
            raise ValueError(f"row {number} is out of order")
        self.row, self.position = [], -1
        self.rows += [()] * (number - 1 - len(self.rows))
        self.rows.append(self.row)
        if given.get("hidden") in ("1", "true"):
            self.hidden.add(number)

    def _close_cell(self) -> None:
        cell, row, formula = self.cell, self.row, self.formula
        text, kind = "".join(self.text), cell.get("t", "n")
        self.text.clear()
        self.formula = None
        self.position = position = column_index(cell["r"].rstrip("0123456789")) if "r" in cell else self.position + 1
        style = self.styles.get(cell.get("s", "0")) or self.styles[""]
        if not text:
            if formula is None or kind == "str":
                return
            text = "".join(formula)  # a program that writes formulas stores no results; they must not pass for blanks
        elif kind == "n":
            text = style.show(text)
        elif kind == "s":
            text = self.strings[int(text)]
        elif kind == "b":
            text = str(bool(int(text)))
        if style.struck:
            self.struck.add(len(self.rows))
        if position == len(row):
            row.append(text)
        else:
            row += [""] * (position + 1 - len(row))
            row[position] = text
