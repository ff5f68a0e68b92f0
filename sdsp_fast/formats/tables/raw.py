"""Split text into rows of cells, with whichever delimiter shows a header."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from sdsp_fast.errors import InputError
from sdsp_fast.formats.text import check_lines

ALIGNED = " "
"""The delimiter of a report whose columns are lined up with spaces."""
SHEET = ""
"""The delimiter of a workbook's sheet."""

_GAP = re.compile(r"\s{2,}|\t")


class Number(str):
    """A workbook's number as text. Unlike a number that was typed as text, it cannot be ambiguous."""


class RawTable(NamedTuple):
    """A file or a sheet as text. Row n of the file is `rows[n - 1]`."""

    name: str
    rows: list[list[str]]
    delimiter: str


def split_aligned(line: str) -> list[str]:
    """Split a report's line at each gap of two spaces or more."""
    return _GAP.split(line.replace("\xa0", " ").strip())


def split_text(text: str, name: str, score: Callable[[Sequence[str]], int]) -> RawTable:
    """Split text with the delimiter under which some early row scores best as a header."""
    check_lines(text, name)
    head = text[:2_000_000]

    def best(delimiter: str) -> tuple[int, int]:
        top = (0, 0)
        with suppress(csv.Error):
            for _, row in early_rows(_rows(head, delimiter, strict=False)):
                top = max(top, (score(row), len(row) * (delimiter != ALIGNED)))
        return top

    scores = {delimiter: best(delimiter) for delimiter in (",", ";", "\t", "|", ALIGNED)}
    delimiter = max(scores, key=scores.__getitem__)
    with suppress(InputError):
        return RawTable(name, _all_rows(text, name, delimiter), delimiter)
    try:  # columns that were padded to line up have spaces after their closing quotes
        return RawTable(name, _all_rows(re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text), name, delimiter), delimiter)
    except InputError:
        if scores[delimiter][0]:
            raise
        raise InputError(f"{name}: is in no known format: it is not JSON, a contact report or a table") from None


def early_rows(rows: Iterable[Sequence[str]]) -> Iterator[tuple[int, Sequence[str]]]:
    """Return the rows that could be the header, with their indices. Titles and headings have only one cell."""
    return islice(((index, row) for index, row in enumerate(islice(rows, 100_000)) if sum(map(bool, row)) > 1), 60)


def _all_rows(text: str, name: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_rows(text, delimiter, strict=True))
    except csv.Error as error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quote is not closed, or a cell is too long ({error})"
        ) from None
    return rows


def _rows(text: str, delimiter: str, strict: bool) -> Iterable[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == ALIGNED:
        return map(split_aligned, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
