"""Split text into rows of cells, with whichever delimiter shows a header."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from sdsp_fast.errors import InputError
from sdsp_fast.formats.reading import Listener
from sdsp_fast.formats.text import check_lines

ALIGNED = " "
"""The delimiter of a report whose columns are lined up with spaces."""
SHEET = ""
"""The delimiter of a workbook's sheet, and of records."""
SPREADSHEET_EPOCH = 25_569
"""1970-01-01 in a spreadsheet's count of days."""
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000

Row = Sequence[str]

_GAP = re.compile(r"\s{2,}|\t")
_BLOCK = 2**20


class Number(str):
    """A workbook's or a record's number as text. Unlike a number that was typed as text, it cannot be ambiguous."""


class Share(Number):
    """A workbook's number that is shown as a percentage: 0.5 for 50%."""


class RawTable(NamedTuple):
    """A file, a sheet or a list of records as text. Row n of the file is `rows[n - 1]`."""

    name: str
    rows: list[Row]
    delimiter: str
    remarks: Sequence[str] = ()
    """Text from outside the rows, such as a sheet's name."""
    path: str | None = None
    """For records: where their list is in the document. Their keys are the first row."""
    epoch: float = SPREADSHEET_EPOCH
    marked: Mapping[str, Collection[int]] = {}
    """The numbers of a sheet's rows that are `hidden` or `struck through`."""
    hidden_columns: Sequence[range] = ()


def split_aligned(line: str) -> list[str]:
    """Split a report's line at each gap of two spaces or more."""
    return _GAP.split(line.replace("\xa0", " ").strip())


def split_text(text: str, name: str, score: Callable[[Row], int], tell: Listener) -> RawTable:
    """Split text with the delimiter under which some early row scores best as a header."""
    check_lines(text, name)
    head = text[:2_000_000]

    def early(delimiter: str) -> list[Row]:
        rows: list[Row] = []
        if not any(mark in head for mark in (("  ", "\t", "\xa0", "\u3000") if delimiter == ALIGNED else [delimiter])):
            return rows
        with suppress(csv.Error):
            for _, row in early_rows(_rows(_lines(head), delimiter, strict=False)):
                rows.append(row)
        return rows

    def best(delimiter: str) -> tuple[int, int]:
        return max(((score(row), len(row) * (delimiter != ALIGNED)) for row in early(delimiter)), default=(0, 0))

    scores = {delimiter: best(delimiter) for delimiter in (",", ";", "\t", "|", ALIGNED)}
    delimiter = max(scores, key=scores.__getitem__)
    if delimiter == "\t" and _tabs_line_up(early(delimiter), score):
        delimiter = ALIGNED
    if len(text) > MAX_CELLS and delimiter != ALIGNED and text.count(delimiter) > MAX_CELLS:
        raise InputError(f"{name}: has too many cells; the limit is {MAX_CELLS:,}")
    with suppress(csv.Error):
        return RawTable(name, _all_rows(text, name, delimiter, tell), delimiter)
    try:  # columns that were padded to line up have spaces after their closing quotes
        text = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text)
        return RawTable(name, _all_rows(text, name, delimiter, tell), delimiter)
    except csv.Error as error:
        if scores[delimiter][0]:
            raise InputError(str(error)) from None
        raise InputError(f"{name}: is in no known format: it is not JSON, XML, a contact report or a table") from None


def _tabs_line_up(rows: list[Row], score: Callable[[Row], int]) -> bool:
    """Whether tabs are repeated to line cells up, so that a row's cells stand in other places than their headers."""
    if not rows:
        return False
    top = max(range(len(rows)), key=lambda index: score(rows[index]))
    header, *filled = ([at for at, cell in enumerate(row) if cell.strip()] for row in rows[top:])
    return all(len(row) == len(header) for row in filled) and any(row != header for row in filled)


def early_rows(rows: Iterable[Row]) -> Iterator[tuple[int, Row]]:
    """Return the rows that could be the header, with their indices. Titles and headings have only one cell."""
    return islice(((index, row) for index, row in enumerate(islice(rows, 100_000)) if sum(map(bool, row)) > 1), 60)


def _all_rows(text: str, name: str, delimiter: str, tell: Listener) -> list[Row]:
    rows: list[Row] = []
    # Tuples of text are smaller than lists, and the garbage collector looks at each only once.
    remaining = map(tuple, _rows(_lines(text, lambda share: tell(f"Reading {name}", share)), delimiter, strict=True))
    while True:
        done = len(rows)
        try:
            rows.extend(islice(remaining, 200))
        except csv.Error as error:
            cause = f"a quote is not closed, or a cell is too long ({error})"
            raise csv.Error(f"{name}, row {len(rows) + 1}: {cause}") from None
        if len(rows) == done:
            return rows
        if max(map(len, rows[done:])) > MAX_COLUMNS:
            number = next(number for number in range(done, len(rows)) if len(rows[number]) > MAX_COLUMNS) + 1
            raise InputError(f"{name}, row {number}: has too many columns; the limit is {MAX_COLUMNS:,}")


def _lines(text: str, tell: Callable[[float], None] = lambda share: None) -> Iterator[str]:
    """Go a block at a time, as `StringIO` takes four bytes for each character."""

    def blocks() -> Iterator[io.StringIO]:
        first = 0
        while first < len(text):
            tell(first / len(text))
            last = text.find("\n", first + _BLOCK) + 1 or len(text)
            yield io.StringIO(text[first:last], newline="")
            first = last

    return chain.from_iterable(blocks())


def _rows(lines: Iterator[str], delimiter: str, strict: bool) -> Iterable[Row]:
    if delimiter == ALIGNED:
        return map(split_aligned, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
