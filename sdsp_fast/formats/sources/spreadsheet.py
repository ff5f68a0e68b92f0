"""Images and windows from CSV, TSV, xlsx and reports with aligned columns."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from sdsp_fast.documents.halves import Half, Halves, no_rows
from sdsp_fast.errors import InputError
from sdsp_fast.formats.own import instance_csv
from sdsp_fast.formats.priorities import weigh
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.sources import esa, stk
from sdsp_fast.formats.tables.escaping import unescape
from sdsp_fast.formats.tables.headers import IMAGES, WINDOWS, split_header
from sdsp_fast.formats.tables.quantities import BLANK, RATE_UNITS, lengths, numbers, unit_of
from sdsp_fast.formats.tables.raw import RawTable, split_text
from sdsp_fast.formats.tables.table import FULL_HEADER, Table, find_header, header_score
from sdsp_fast.formats.tables.time_columns import read_times
from sdsp_fast.formats.tables.workbook import Workbook
from sdsp_fast.formats.text import counted, listing

LAYOUTS = {"images": IMAGES, "windows": WINDOWS}

_SHEET_NAMES = {"images": "imag|acqui|observ|request|scene", "windows": "window|pass|contact|access|visib"}


def read_text(text: str, name: str, wanted: tuple[str, ...], reading: Reading) -> Halves:
    """Read the wanted halves of a text table."""
    raw = split_text(text, name, lambda row: max(header_score(row, layout, reading) for layout in LAYOUTS.values()))
    if find_header(raw.rows, WINDOWS, reading)[0] < FULL_HEADER and stk.is_empty_report(text):
        return {"windows": no_rows()}
    return _read_raw(raw, wanted, reading)


def read_workbook(data: bytes, name: str, wanted: tuple[str, ...], reading: Reading) -> Halves:
    """Read the wanted halves of a workbook, each from its own sheet."""
    book = Workbook(data, name)
    if len(book.visible) == 1 and not any(reading.sheets.get(half) for half in wanted):
        return _read_raw(book.raw(book.visible[0]), wanted, reading)
    halves: Halves = {}
    for half in wanted:
        halves |= _read_raw(book.raw(_choose_sheet(book, half, reading)), (half,), reading)
    return {half: halves[half] for half in wanted if half in halves}


def _choose_sheet(book: Workbook, half: str, reading: Reading) -> str:
    flag = f"--{LAYOUTS[half].noun}-sheet"
    if (asked := reading.sheets.get(half)) is not None:
        for title in book.titles:
            if title.strip().casefold() == str(asked).strip().casefold():
                return title
        raise InputError(f"{book.name}: {flag}: there is no sheet {asked!r}; it has {listing(book.titles, 20)}")
    other = _SHEET_NAMES["windows" if half == "images" else "images"]
    fits = [
        title for title in book.visible if find_header(book.head(title, 100), LAYOUTS[half], reading)[0] >= FULL_HEADER
    ]
    named = [title for title in fits if re.search(_SHEET_NAMES[half], title, re.IGNORECASE)]
    fits = named or [title for title in fits if not re.search(other, title, re.IGNORECASE)]
    if len(fits) != 1:
        cause = f"{len(fits)} sheets could hold" if fits else "no sheet has a header for"
        raise InputError(f"{book.name}: {cause} the {half}; choose with {flag}: {listing(fits or book.titles, 20)}")
    return fits[0]


def _read_raw(raw: RawTable, wanted: tuple[str, ...], reading: Reading) -> Halves:
    top = max(find_header(raw.rows, layout, reading) for layout in LAYOUTS.values())[1]
    header = {split_header(cell)[0] for cell in raw.rows[top]} if raw.rows else set()
    if {"image", "window", "piece"} <= header:
        raise InputError(f"{raw.name}: is a schedule, where images or windows are expected")
    if {"kind", "minsegment"} <= header:
        return _read_whole(raw, reading)
    if esa.recognises(header):
        return esa.read_plan(raw, wanted, reading)
    half = wanted[0]
    if len(wanted) > 1:  # with nothing to go by, a table is taken only for what it must be
        table = Table(raw, WINDOWS if find_header(raw.rows, WINDOWS, reading)[0] >= FULL_HEADER else IMAGES, reading)
        if table.layout is IMAGES or not (instance_csv.is_window_list(table.header) or table.from_stk):
            raise InputError(f"{raw.name}: is a table, not a whole instance; give it as --images or --windows")
        half = "windows"
    else:
        table = Table(raw, LAYOUTS[half], reading)
    if half == "images" and stk.has_sections(table):
        return {}
    if half == "images" or not stk.choose_sections(table):
        table.choose_satellites()
    part = _images(table) if half == "images" else _windows(table)
    if half == "images":
        _note_defaults(table, part.values)
    table.note_ignored()
    return {half: part}


def _read_whole(raw: RawTable, reading: Reading) -> Halves:
    tables, settings = instance_csv.split(raw, reading)
    for table in tables.values():
        if any(names := table.names("satellite")):
            table.beside["satellite"] = [name or None for name in names]
            table.satellites = list(filter(None, dict.fromkeys(names)))
    halves = {"images": _images(tables["images"], guess=False), "windows": _windows(tables["windows"], guess=False)}
    _note_defaults(tables["images"], halves["images"].values, doubt=False)
    for part in halves.values():
        part.settings, part.own = settings, True
    return halves


def _images(table: Table, guess: bool = True) -> Half:
    values, iso = read_times(table, guess=guess)
    count = len(table.rows)
    values["id"] = table.names("id", required=True) if "id" in table.columns else None
    values["priority"] = _priorities(table, guess) if "priority" in table.columns else [None] * count
    values["duration"] = lengths(table, "duration") if "duration" in table.columns else [None] * count
    if values["id"] is None:
        values["id"] = [f"row{number}" for number in table.numbers]
    for field in ("stations", "windows"):
        if field in table.columns:
            values[field] = _lists(table.cells(field), lambda row, field=field: table.place(field, row))  # type: ignore[misc]
    half = table.half(values, iso)
    half.by_row = "id" not in table.columns
    return half


def _priorities(table: Table, guess: bool) -> list[float | None]:
    if guess and isinstance(scale := table.reading.scale, dict):
        words = [None if cell.lower() in BLANK else cell for cell in table.cells("priority")]
        return weigh(words, scale, lambda row: table.place("priority", row))
    return numbers(table, "priority")


def _note_defaults(table: Table, values: dict[str, Any], doubt: bool = True) -> None:
    """Give priority 1 to images without one, and tell the user of each default."""
    if not table.rows:
        if doubt:
            table.note("lists no images")
        return
    if "id" not in table.columns:
        table.note(f"has no column of ids, so images are named by row, from {values['id'][0]!r}")
    for field, default in (
        ("priority", "priority defaults to 1"),
        ("duration", "duration defaults to the playback ratio times the acquisition time"),
    ):
        if field not in table.columns:
            table.note(f"has no {field} column, so {default}")
        elif count := values[field].count(None):
            first = table.numbers[values[field].index(None)]
            table.note(f"{default} for {counted(count, 'image')} without one, first in row {first}")
    spans = zip(values.get("start", ()), values["end"], values["duration"], strict=False)
    if count := sum(start == end and duration is None for start, end, duration in spans):
        table.note(f"{counted(count, 'image')} with no duration and no acquisition time; were the seconds lost?")
    column = table.columns.get("duration")
    if doubt and column and not column.mapped and "start" in values and split_header(column.header)[0][:3] == "dur":
        start, end, duration = (np.array(values[field], dtype=np.float64) for field in ("start", "end", "duration"))
        if np.allclose(end - start, duration, rtol=0, atol=0.01):
            table.note(
                f"{column.header!r} was read as the download time, yet it equals the acquisition time; "
                "to use the playback ratio instead, give --column duration="
            )


def _lists(cells: list[str], where: Callable[[int], str]) -> list[Any]:
    """Parse lists of names: `A|B`, `A;B`, `A, B` or JSON. A blank, or `any`, sets no limit."""
    parsed: dict[str, Any] = {}
    for row, cell in enumerate(cells):
        if cell in parsed:
            continue
        if cell.startswith("["):
            try:
                parsed[cell] = json.loads(cell if '"' in cell else cell.replace("'", '"'))
            except (ValueError, RecursionError):
                raise InputError(f"{where(row)}: expected names such as A|B, got {cell!r:.60}") from None
        elif cell.lower() in BLANK or cell.lower() in ("any", "all", "*"):
            parsed[cell] = None
        else:
            parsed[cell] = [unescape(name.strip()) for name in re.split(r"[|;,\n]", cell) if name.strip()]
    return [parsed[cell] for cell in cells]


def _windows(table: Table, guess: bool = True) -> Half:
    stations = table.beside.get("station") or [name or None for name in table.names("station")]
    values, iso = read_times(table, guess=guess)
    values["station"] = stations
    labels = table.names("label")
    if "id" in table.columns:
        values["id"] = table.names("id", required=True)
    else:  # a pass number may start again for each station
        values["id"] = labels if all(labels) and len(set(labels)) == len(labels) else [None] * len(labels)
    if "rate" in table.columns:
        factor = unit_of(table, "rate", RATE_UNITS)
        values["rate"] = [rate and rate * factor for rate in numbers(table, "rate")]
    return table.half(values, iso)
