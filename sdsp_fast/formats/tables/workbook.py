"""An xlsx workbook's sheets as raw tables."""

import io
import re
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sdsp_fast.errors import InputError, import_extra
from sdsp_fast.formats.reading import Listener
from sdsp_fast.formats.tables.raw import SHEET, SPREADSHEET_EPOCH, Number, RawTable, Row, Share
from sdsp_fast.formats.tables.sheet import Sheet, Strings, Style, column_index
from sdsp_fast.formats.text import MAX_BYTES

_FILTERS = threading.Lock()
"""Two threads that each restore the warning filters would leave ours in place."""
_MERGED = re.compile(r"([A-Z]+)(\d+):[A-Z]+(\d+)")
_DOCTYPE = [b"<!DOCTYPE", "<!DOCTYPE".encode("utf-16-le")[:-1]]
_CHINESE_DATES = (*range(27, 37), *range(50, 59))
"""The built-in formats of dates and times in East Asian editions of Excel, which openpyxl does not know."""
_FROM_1904 = 1462


class Workbook:
    """An open workbook. openpyxl finds its parts and reads its styles. Sheets are parsed only when asked for."""

    def __init__(self, data: bytes, name: str, tell: Listener) -> None:
        self.name, self.tell = name, tell
        with self._guard():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            self._check_archive()
        excel, stylesheet, self.dates = (
            import_extra(f"openpyxl.{module}", "xlsx")
            for module in ("reader.excel", "styles.stylesheet", "utils.datetime")
        )
        with self._guard():
            reader = excel.ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_workbook()
            stylesheet.apply_stylesheet(reader.archive, reader.wb)
            self.book = reader.wb
            sheets = [(sheet, link) for sheet, link in reader.parser.find_sheets() if "chartsheet" not in link.Type]
            self.paths = {sheet.name: link.target for sheet, link in sheets}
            self.titles: list[str] = list(self.paths)
            self.visible: list[str] = [sheet.name for sheet, _ in sheets if sheet.state == "visible"]
            self.styles = {str(number): self._style(number) for number in range(len(self.book._cell_styles))}
            self.styles[""] = Style(_shown_as(""), False)
            self.strings = Strings(name)
            if part := reader.package.find(excel.SHARED_STRINGS):
                for _ in self._feed(self.strings, part.PartName[1:]):
                    pass
        if not self.titles:
            raise InputError(f"{name}: the workbook has no sheet of cells")

    def _check_archive(self) -> None:
        members = self.archive.infolist()
        if any(member.filename.lower().endswith(".kml") for member in members):
            raise InputError(f"{self.name}: the file is KMZ, a zip archive; unpack it and give the KML")
        if "[Content_Types].xml" not in self.archive.namelist():
            raise InputError(f"{self.name}: the file is a zip archive but no xlsx workbook; save it as .xlsx or CSV")
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise InputError(f"{self.name}: the workbook is too large; the limit is {MAX_BYTES:,} bytes unpacked")
        for member in members:
            if member.filename.endswith((".xml", ".rels")) and not re.search(
                r"sheet\d*\.xml$|Strings", member.filename
            ):
                content = self.archive.read(member)
                if any(mark in content for mark in _DOCTYPE):
                    raise InputError(f"{self.name}: has XML with a DOCTYPE, which is not read; save it again")
                if member.filename.endswith("workbook.xml") and b"purl.oclc.org/ooxml/spreadsheetml" in content:
                    raise InputError(
                        f"{self.name}: is a Strict Open XML workbook, which is not read; save it as an ordinary "
                        "Excel workbook (.xlsx) or as CSV"
                    )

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

    def _style(self, number: int) -> Style:
        book, style = self.book, self.book._cell_styles[number]
        struck = style.fontId < len(book._fonts) and bool(book._fonts[style.fontId].strike)
        if number in book._date_formats or style.numFmtId in _CHINESE_DATES:
            return Style(lambda stored: self._date(float(stored), number in book._timedelta_formats), struck)
        formats = import_extra("openpyxl.styles.numbers", "xlsx")
        own = style.numFmtId - formats.BUILTIN_FORMATS_MAX_SIZE
        shown = book._number_formats[own] if own >= 0 else formats.BUILTIN_FORMATS.get(style.numFmtId, "General")
        return Style(_shown_as(shown), struck)

    def _date(self, days: float, elapsed: bool) -> str:
        if elapsed or 1 <= days < 60:  # no date lies in 1900, so this is a time such as 24:00
            minutes, seconds = divmod(round(days * 86_400, 3), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        try:
            return self.dates.from_excel(days, self.book.epoch).isoformat()
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _feed(self, part: Any, path: str) -> Iterator[None]:
        size = self.archive.getinfo(path).file_size
        with self.archive.open(path) as file:
            for done in part.feed(file):
                self.tell(f"Reading {part.name}", done / size)
                yield

    def head(self, title: str, count: int) -> list[Row]:
        """Return a sheet's first rows."""
        sheet = Sheet(self.name, self.strings.strings, self.styles)
        with self._guard():
            for _ in self._feed(sheet, self.paths[title]):
                if len(sheet.rows) > count:
                    break
        return sheet.rows[:count]

    def raw(self, title: str) -> RawTable:
        """Return a whole sheet."""
        sheet = Sheet(f"{self.name}, sheet {title!r}", self.strings.strings, self.styles)
        with self._guard():
            for _ in self._feed(sheet, self.paths[title]):
                pass
            _fill_merged(sheet.rows, sheet.merged)
        epoch = SPREADSHEET_EPOCH - _FROM_1904 * (self.book.epoch.year == 1904)
        marked = {"hidden": sheet.hidden, "struck through": sheet.struck}
        return RawTable(sheet.name, sheet.rows, SHEET, [title], None, epoch, marked, sheet.hidden_columns)


def _shown_as(shown: str) -> Callable[[str], str]:
    """Return what gives a number's text under a format that is not a date's."""
    width = len(shown) if not shown.strip("0") else 0  # 7 shown as 007
    kind = Share if "%" in re.sub(r'"[^"]*"|\\.', "", shown) else Number

    def show(stored: str) -> str:
        if kind is Number and stored.lstrip("-").isdigit():
            return str(int(stored)).zfill(width)
        return kind(repr(float(stored)).removesuffix(".0"))

    return show


def _fill_merged(rows: list[Any], merged: list[str]) -> None:
    """A cell merged downwards shows its value in every row that it spans."""
    for span in filter(None, map(_MERGED.fullmatch, merged)):
        position = column_index(span[1])
        spanned = rows[int(span[2]) - 1 : int(span[3])]
        if spanned and position < len(spanned[0]):
            for row in spanned[1:]:
                if any(row):
                    row.extend([""] * (position + 1 - len(row)))
                    row[position] = spanned[0][position]
