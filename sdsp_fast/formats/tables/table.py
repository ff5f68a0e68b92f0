"""Find the header and the rows of data in a raw table."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from sdsp_fast.documents.halves import Half
from sdsp_fast.errors import InputError
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables import headers
from sdsp_fast.formats.tables.escaping import ASIDE, unescape
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.raw import ALIGNED, SHEET, RawTable, early_rows, split_text
from sdsp_fast.formats.text import counted, decode, is_workbook, listing

FULL_HEADER = 100
"""The score of a header that has every required field."""

_ASIDE = re.compile(rf"\s*(?:{ASIDE}|[-=]{{3,}}\s*$)")
_RULE = re.compile(r"[-=_:+` ]+")
_TIME = re.compile(r"\d:\d\d|^[\d.]+$")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?\W\w+\W\d{4}")
_STAMP = re.compile(r"\d\d? \w{3} \d{4} \d\d:\d\d:\d\d")
_STK_HEADER = re.compile(r"St(?:art|op)\sTime\s\(.+\)")
_FOOTER = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|count|average|notes?|source|generated|exported|printed|end of)\b|\(?\d+ rows?\b",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[]?(-|s|sec|seconds|ms|msec|min|minutes|h|hours|utcg?|gmt|m|km|deg|°)[)\]]?", re.IGNORECASE)


def header_score(row: Sequence[str], layout: Layout, reading: Reading) -> int:
    """Rate a row as a header: `FULL_HEADER` for having the required fields, and 1 for each field."""
    found = headers.candidates(row, layout, reading.columns)
    return len(found) + FULL_HEADER * (not headers.missing(found, layout))


def find_header(rows: Sequence[Sequence[str]], layout: Layout, reading: Reading) -> tuple[int, int]:
    """Return the score and the index of the first row that is a header, or else of the nearest to one."""
    best = (0, 0)
    for index, row in early_rows(rows):
        score = header_score(row, layout, reading)
        if score >= FULL_HEADER and not any(map(_DATE.match, row)):  # a title may read: Start, a date, End, a date
            return score, index
        if score > best[0]:
            best = (score, index)
    return best


def open_table(data: bytes, name: str, layout: Layout, reading: Reading) -> "Table":
    """Read a file that holds one table: text, or the first sheet that has the header."""
    if is_workbook(data):
        from sdsp_fast.formats.tables.workbook import Workbook

        book = Workbook(data, name)
        fits = (
            title for title in book.visible if find_header(book.head(title, 100), layout, reading)[0] >= FULL_HEADER
        )
        return Table(book.raw(next(fits, book.titles[0])), layout, reading)
    text = decode(data, name, reading.notes, reading.encoding)
    return Table(split_text(text, name, lambda row: header_score(row, layout, reading)), layout, reading)


class Table:
    """The rows under a header, read a field at a time."""

    def __init__(self, raw: RawTable, layout: Layout, reading: Reading) -> None:
        self.name, self.delimiter, self.layout, self.reading = raw.name, raw.delimiter, layout, reading
        score, top = find_header(raw.rows, layout, reading)
        if score < FULL_HEADER:
            raise InputError(self._no_header(raw, score, top))
        self.header = [cell.strip() for cell in raw.rows[top]]
        found = headers.candidates(self.header, layout, reading.columns)
        self.columns = headers.settle(found, f"{self.name}, row {top + 1}")
        reading.fields.update(layout.fields, (f"{layout.noun}_{field}" for field in layout.fields))
        for field, key in headers.own_mapping(layout, reading.columns).items():
            if not reading.columns[key].strip() or (field in self.columns and self.columns[field].mapped):
                reading.mapped.add(key)

        self.from_stk = sum(map(bool, map(_STK_HEADER.fullmatch, self.header))) == 2 and "id" not in self.columns
        """Whether this is headed as STK's reports are, which have banners and headings between their rows."""
        self.rows: list[list[str]] = []
        self.numbers: list[int] = []
        """Each row's number in the file."""
        self.asides = [(number, _joined(row)) for number, row in enumerate(raw.rows[:top], 1)]
        """The number and text of the rows that are not data: titles, headings, rules."""
        self.beside: dict[str, list[Any]] = {}
        """Columns that were worked out, such as the station of each row's section."""
        self.satellites: list[str] = []
        self.header_numbers = [top + 1]
        self._sort_rows(raw.rows, top + 1)

    def _no_header(self, raw: RawTable, score: int, top: int) -> str:
        what = f"a table of {self.layout.noun}s"
        if not score:
            top = next((index for index, row in enumerate(raw.rows) if any(row)), 0)
        row = [cell.strip() for cell in raw.rows[top] if cell.strip()] if raw.rows else []
        found = headers.candidates(row, self.layout, self.reading.columns) if score else {}
        lacking = headers.missing(found, self.layout)
        if not score:
            return (
                f"{self.name}: is in no known format. For {what}, no header row with {listing(lacking)} was found; "
                f"row {top + 1} has {listing(row) or 'nothing'}. Add a header, or give --column {lacking[0]}=HEADER"
            )
        return (
            f"{self.name}, row {top + 1}: {what} needs a column for {listing(lacking)}, and the header has "
            f"{listing(row, 20)}; name it with --column {lacking[0]}=HEADER"
        )

    def _sort_rows(self, rows: list[list[str]], first: int) -> None:
        """Tell data from what people and reports put around it."""
        width = len(self.header)
        filled = [position for position, cell in enumerate(self.header) if cell]
        lead, needed = filled[0], max(column.position for column in self.columns.values()) + 1
        key = next(self.columns[field].position for field in self.layout.required[-1] if field in self.columns)
        title = self.header[key]
        strays, short = [], []
        for number, row in enumerate(islice(rows, first, None), first + 1):
            usual = len(row) == width and row[key].strip() not in ("", title) and not _ASIDE.match(row[lead])
            if not usual or not self.rows or (lead and row[0]):
                cells = [cell.strip() for cell in row if cell.strip()]
                timed = key < len(row) and any(map(str.isdigit, row[key]))
                if not cells or self._is_aside(number, row, cells, timed):
                    continue
                if not timed and (_FOOTER.match(cells[0]) or len(cells) == 1):
                    strays.append((number, cells[0]))
                    continue
                if any(map(str.strip, row[width:])) or (self.delimiter == ALIGNED and len(row) != width):
                    advice = "is it cut short?" if len(row) < width else f"quote any cell that holds {self.delimiter!r}"
                    if self.delimiter != SHEET:
                        raise InputError(
                            f"{self.name}, row {number}: has {len(row)} cells under {width} headers; {advice}"
                        )
                if len(row) <= filled[-1]:
                    short.append(number)
                row.extend([""] * (needed - len(row)))
            self.rows.append(row)
            self.numbers.append(number)
        if self.delimiter != SHEET and len(self.rows) > 2 and short == [len(rows)]:
            self.reading.notes.append(f"{self.name}, row {short[0]}: has fewer cells than the others; is it cut short?")
        self._pass_over(strays)

    def _is_aside(self, number: int, row: list[str], cells: list[str], timed: bool) -> bool:
        if [cell.casefold() for cell in cells] == [cell.casefold() for cell in self.header if cell]:
            self.header_numbers.append(number)
        elif all(map(_RULE.fullmatch, cells)) or (self.from_stk and _is_stk_text(cells)):
            self.asides.append((number, _joined(row)))
        elif _ASIDE.match(cells[0]) or (cells[0].startswith("#") and len(cells) == 1):
            if timed or not cells[0].startswith("#"):
                self.reading.notes.append(f"{self.name}, row {number}: passed over as a total or a comment")
        elif not self.rows and len(cells) > 1 and all(map(_UNIT.fullmatch, cells)):  # a row of units
            for field, column in self.columns.items():
                if unit := _UNIT.fullmatch("".join(row[column.position : column.position + 1]).strip()):
                    self.columns[field] = column._replace(unit=column.unit or unit[1].lower().strip("-"))
        else:
            return False
        return True

    def _pass_over(self, strays: list[tuple[int, str]]) -> None:
        """Totals and footnotes are passed over. Other lone cells may be rows that lost their data."""
        last = self.numbers[-1] if self.numbers else 0
        for number, text in strays:
            if not _FOOTER.match(text) and not (number > last > 0 and text.count(" ") > 1):
                raise InputError(f"{self.name}, row {number}: has only {text!r:.60}; fill it in or delete it")
        footers = [text for _, text in strays]
        if footers:
            self.note(f"passed over {counted(len(footers), 'row')} without data: {listing(footers, 3)}")

    def keep(self, chosen: Sequence[int]) -> None:
        """Drop all other rows."""
        self.rows, self.numbers = [self.rows[row] for row in chosen], [self.numbers[row] for row in chosen]
        self.beside = {key: [column[row] for row in chosen] for key, column in self.beside.items()}

    def place(self, field: str, row: int | None) -> str:
        """Name a cell as its owner sees it."""
        column = f"column {self.columns[field].header!r}" if field in self.columns else field
        return f"{self.name}, {column}" if row is None else f"{self.name}, row {self.numbers[row]}, {column}"

    def row_place(self, row: int | None) -> str:
        """Name a row as its owner sees it."""
        return self.name if row is None else f"{self.name}, row {self.numbers[row]}"

    def choose_satellites(self, of_rows: Sequence[str] | None = None, named: Sequence[str] = ()) -> None:
        """Keep the rows of the satellites to be read. `named` may add satellites that have no rows."""
        of_rows = self.names("satellite") if of_rows is None else of_rows
        self.satellites = list(filter(None, dict.fromkeys([*named, *of_rows])))
        if not self.satellites:
            return
        if blank := of_rows.count(""):
            first = self.place("satellite", of_rows.index(""))
            if len(self.satellites) == 1:
                self.reading.notes.append(f"{first}: is empty; took {counted(blank, 'row')} for {self.satellites[0]!r}")
                of_rows = self.satellites * len(of_rows)
            elif self.reading.wanted:
                self.reading.notes.append(f"{first}: is empty; left out {counted(blank, 'row')} without a satellite")
            else:
                raise InputError(f"{first}: is empty, and the others name several satellites")
        self.beside["satellite"] = list(of_rows)
        if self.reading.wanted:
            chosen = set(self.reading.choose_among(self.satellites, self.name))
            self.keep([row for row, name in enumerate(of_rows) if name in chosen])

    def half(self, values: dict[str, Any], iso: bool | None) -> Half:
        """Return what was read of the rows, with their satellites."""
        return Half(values | self.beside, iso, self.place, satellites=self.satellites)

    def note(self, text: str) -> None:
        """Tell the user something about this file."""
        self.reading.notes.append(f"{self.name}: {text}")

    def note_ignored(self) -> None:
        """Tell the user which columns are not read."""
        if text := headers.ignored(self.header, self.columns, self.layout):
            self.note(text)
        named = max(position for position, cell in enumerate(self.header) if cell) + 1
        for number, row in zip(self.numbers, self.rows, strict=True):
            if len(row) > named and (extra := "".join(row[named:]).strip()):
                self.note(f"ignored what stands past the last header, first {extra!r:.60} in row {number}")
                break

    def cells(self, field: str) -> list[str]:
        """Return a field's text in each row; it is empty where the table has no such column."""
        if field not in self.columns:
            return [""] * len(self.rows)
        position = self.columns[field].position
        return [row[position].strip() for row in self.rows]

    def names(self, field: str, required: bool = False) -> list[str]:
        """Return a field of ids or names."""
        cells = self.cells(field)
        if required and "" in cells:
            raise InputError(f"{self.place(field, cells.index(''))}: is empty")
        return list(map(unescape, cells))


def _is_stk_text(cells: list[str]) -> bool:
    """Whether a row of an STK report is a banner, a title, a heading or statistics."""
    if len(cells) == 1:
        return bool(_STAMP.fullmatch(cells[0])) or not _TIME.search(cells[0])
    return bool(_ASIDE.match(cells[0])) or not any(map(_TIME.search, cells))


def _joined(row: Sequence[str]) -> str:
    return ", ".join(cell.strip() for cell in row if cell.strip())
