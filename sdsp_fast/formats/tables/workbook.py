"""An xlsx workbook's sheets as raw tables."""

import io
import re
import threading
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from sdsp_fast.errors import InputError, import_extra
from sdsp_fast.formats.tables.raw import SHEET, Number, RawTable
from sdsp_fast.formats.text import MAX_BYTES

MAX_SHEET_ROWS = 1_048_576
MAX_CELLS = 100_000_000

_FILTERS = threading.Lock()
"""Two threads that each restore the warning filters would leave ours in place."""
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


class Workbook:
    """An open workbook. Sheets are parsed only when asked for."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        with self._guard():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
        if "[Content_Types].xml" not in self.archive.namelist():
            raise InputError(f"{name}: the file is a zip archive but no xlsx workbook; save it as .xlsx or CSV")
        if sum(member.file_size for member in self.archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name}: the workbook is too large; the limit is {MAX_BYTES:,} bytes unpacked")
        self.openpyxl = import_extra("openpyxl", "xlsx")
        with self._guard():
            self.book = self._open(values=True)
            self.titles: list[str] = [sheet.title for sheet in self.book.worksheets]
            self.visible = [sheet.title for sheet in self.book.worksheets if sheet.sheet_state == "visible"]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            with _FILTERS, warnings.catch_warnings():  # of styles and extensions, which do not bear on the values
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error class of its own for a damaged file
            raise InputError(f"{self.name}: the workbook is damaged or is not xlsx ({error})") from error

    def _open(self, values: bool) -> Any:
        return self.openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False)

    def head(self, title: str, count: int) -> list[list[str]]:
        """Return a sheet's first rows."""
        with self._guard():
            return [[_text(cell) for cell in row] for row in islice(_cells(self.book[title]), count)]

    def raw(self, title: str) -> RawTable:
        """Return a whole sheet."""
        name = f"{self.name}, sheet {title!r}"
        rows, unknown, size = [], set(), 0
        with self._guard():
            xml = self.archive.read(self.book[title]._worksheet_path)
            formulas, merged = _FORMULA.search(xml) is not None, _MERGED.findall(xml)
            del xml
            for number, row in enumerate(_cells(self.book[title])):
                size += len(row)
                if number >= MAX_SHEET_ROWS or size > MAX_CELLS:
                    raise InputError(f"{name}: is over the limit of {MAX_SHEET_ROWS:,} rows or {MAX_CELLS:,} cells")
                rows.append([_text(cell) for cell in row])
                if formulas and any(
                    cell.value is None and cell.data_type != "str" and hasattr(cell, "row") for cell in row
                ):
                    unknown.add(number)
            if unknown:
                self._show_formulas(title, rows, unknown)
            self._fill_merged(rows, merged)
        return RawTable(name, rows, SHEET)

    def _show_formulas(self, title: str, rows: list[list[str]], unknown: set[int]) -> None:
        """A program that writes formulas stores no results for them. They must not pass for empty cells."""
        for number, row in enumerate(_cells(self._open(values=False)[title])):
            if number in unknown:
                for position, cell in enumerate(row):
                    if cell.data_type == "f" and not rows[number][position]:
                        rows[number][position] = str(getattr(cell.value, "text", cell.value))

    def _fill_merged(self, rows: list[list[str]], merged: list[tuple[bytes, bytes, bytes]]) -> None:
        """A cell merged downwards shows its value in every row that it spans."""
        for letters, top, bottom in merged:
            position = self.openpyxl.utils.column_index_from_string(letters.decode()) - 1
            spanned = rows[int(top) - 1 : int(bottom)]
            if spanned and position < len(spanned[0]):
                for row in spanned[1:]:
                    if any(row):
                        row.extend([""] * (position + 1 - len(row)))
                        row[position] = spanned[0][position]


def _cells(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state a wrong size, and rows past it would be lost
    return sheet.iter_rows()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return Number(repr(value).removesuffix(".0"))
    shown = cell.number_format
    return str(value).zfill(len(shown) if not shown.strip("0") else 0)  # 7 shown as 007
