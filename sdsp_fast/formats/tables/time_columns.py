"""A table's columns of times, which are read together: all are seconds or all are dates."""

import re
from typing import Any

import numpy as np

from sdsp_fast.documents.dates import DAY, day_order, from_days, parse_dates, zone_offset
from sdsp_fast.errors import InputError
from sdsp_fast.formats.amounts import SECONDS_IN
from sdsp_fast.formats.tables.quantities import BLANK, is_number, lengths, numbers
from sdsp_fast.formats.tables.table import Table
from sdsp_fast.formats.text import listing

SPREADSHEET_EPOCH = 25_569
"""1970-01-01 in a spreadsheet's count of days."""

OPTIONAL = ("deadline", "release")

_EPOCHS = {"mjd": 40_587.0, "jd": 2_440_587.5, "jdate": 2_440_587.5, "spreadsheet": SPREADSHEET_EPOCH}
_UNIX = {"unix": 1.0, "posix": 1.0, "unix s": 1.0, "unix time": 1.0, "unix seconds": 1.0, "unix ms": 1e-3}
_NOT_A_ZONE = re.compile(r"iso[-\w]*|8601|doy|day|of|year|in|time|optional|(?:yy|mm?|dd?|hh)[-/.:ymdhsf0t]*z?")
"""Words in a header's unit that only describe how its dates are written."""
_CLOCK_ONLY = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc)?", re.IGNORECASE)


def looks_like_days(times: Any) -> bool:
    """Whether starts and ends are a spreadsheet's dates of 1982 to 2096, which as seconds would be mere instants."""
    start, end = (np.array(column, dtype=np.float64) for column in times)
    plausible = (start > 30_000) & (end < 71_800) & (end - start < 0.5)
    return bool(plausible.all() and (end > start).any())


def read_times(table: Table, guess: bool = True) -> tuple[dict[str, Any], bool | None]:
    """Return `start`, `end` and `deadline` in seconds, as far as the table has them, and whether they are dates."""
    fields: list[str] = [field for field in ("end", "start", *OPTIONAL) if field in table.columns]
    if not table.rows:
        return {"start": [], "end": []}, None
    if "end" not in fields and "start" not in fields:
        raise InputError(f"{table.name}: needs a column for 'start' or 'end'; name it with --column end=HEADER")
    cells = {field: table.cells(field) for field in fields}
    next_day = _join_dates(table, cells)
    if not is_number(cells[fields[0]][0]) and cells[fields[0]][0].lower() not in ("nan", "inf", "-inf"):
        iso, times = True, _dates(table, cells)
    else:
        iso, times = _numbers(table, cells, guess)
    if "end" not in times:
        times["end"] = np.add(times["start"], np.array(lengths(table, "length", required=True))).tolist()
    elif next_day:
        times["end"] = [end + DAY * (end < start) for start, end in zip(times["start"], times["end"], strict=True)]
    return times, iso


def _join_dates(table: Table, cells: dict[str, list[str]]) -> bool:
    """Put a column of dates before times of day. Return whether an end before its start is on the next day."""
    used = {}
    for field in ("start", "end"):
        source = next((one for one in (f"{field}_date", "date", "start_date") if one in table.columns), None)
        if source and field in cells and _CLOCK_ONLY.fullmatch(cells[field][0]):
            days = (day.removesuffix("T00:00:00") for day in table.cells(source))
            cells[field] = [clock and f"{day} {clock}" for day, clock in zip(days, cells[field], strict=True)]
            used[field] = source
    for source in {"date", "start_date", "end_date"} - set(used.values()):
        table.columns.pop(source, None)
    return len(used) == 2 and used["start"] == used["end"]


def _dates(table: Table, cells: dict[str, list[str]]) -> dict[str, Any]:
    order = table.reading.time_format if table.reading.time_format in ("dmy", "mdy") else _order(table, cells)
    offsets = _offsets(table, list(cells))
    return {field: _date_column(table, field, texts, order, offsets[field]) for field, texts in cells.items()}


def _date_column(table: Table, field: str, texts: list[str], order: str | None, offset: int) -> list[float | None]:
    given = [row for row, text in enumerate(texts) if text.lower() not in BLANK]
    if len(given) < len(texts) and field not in OPTIONAL:
        row = next(row for row, text in enumerate(texts) if text.lower() in BLANK)
        raise InputError(f"{table.place(field, row)}: is empty")

    def where(index: int) -> str:
        mixed = " (times must be all seconds or all dates)" if is_number(texts[given[index]]) else ""
        return table.place(field, given[index]) + mixed

    seconds: list[float | None] = [None] * len(texts)
    dates = parse_dates([texts[row].removeprefix("'") for row in given], where, order, offset)
    for row, value in zip(given, dates, strict=True):
        seconds[row] = value
    return seconds


def _order(table: Table, cells: dict[str, list[str]]) -> str | None:
    """Return the order of day and month, if a header or any one date shows it."""
    for column in table.columns.values():
        if match := re.match(r"(dd?\Wmm?|mm?\Wdd?)\Wyy", column.unit):
            return "dmy" if match[1][0] == "d" else "mdy"
    return next((order for texts in cells.values() for text in texts if (order := day_order(text))), None)


def _offsets(table: Table, fields: list[str]) -> dict[str, int]:
    """Return the zone of each column's dates, from its header or from a column of zones."""
    of_rows = set(map(str.lower, table.cells("zone"))) if "zone" in table.columns else set()
    offsets: dict[str, int] = {}
    for field in fields:
        words = re.sub("utcgregorian|utcj|zulu", "utc", table.columns[field].unit).replace(",", " ").split()
        zones = {"".join(word for word in words if not _NOT_A_ZONE.fullmatch(word)), *of_rows} - {""}
        found = {zone_offset(zone.replace(" ", "")) for zone in zones}
        if None in found or len(found) > 1:
            raise InputError(
                f"{table.place(field, None)}: cannot place dates in {listing(sorted(zones))}; "
                "give them in UTC, or put the offset in the header, as in 'Start (UTC+2)'"
            )
        if found:
            offsets[field] = found.pop() or 0
    for field in fields:
        if field not in offsets and any(offsets.values()):
            raise InputError(f"{table.place(field, None)}: names no time zone, while another header names an offset")
    return {field: offsets.get(field, 0) for field in fields}


def _numbers(table: Table, cells: dict[str, list[str]], guess: bool) -> tuple[bool, dict[str, Any]]:
    for field, texts in cells.items():
        if ":" in "".join(texts):
            row = next(row for row, text in enumerate(texts) if ":" in text)
            raise InputError(
                f"{table.place(field, row)}: times must be all seconds or all dates, got {texts[row]!r:.60}"
            )
    times = {field: numbers(table, field, field not in OPTIONAL, texts) for field, texts in cells.items()}
    form = table.reading.time_format if table.reading.time_format in ("seconds", "unix", "spreadsheet") else None
    units = {field: table.columns[field].unit.removeprefix("in ").replace("optional", "") for field in times}
    plain = {field for field, unit in units.items() if not unit or zone_offset(unit) is not None}
    if form is None and guess and {"start", "end"} <= plain and looks_like_days((times["start"], times["end"])):
        form = "spreadsheet"
        table.note("took the times for a spreadsheet's dates; if they are seconds, give --time-format seconds")
    stated = next((unit for field, unit in units.items() if field not in plain), "")

    kinds = set()
    for field, values in times.items():
        unit = units[field]
        if field in plain:
            if form is None and stated and SECONDS_IN.get(stated) != 1 and any(values):
                raise InputError(f"{table.place(field, None)}: has no unit, while another time is in {stated!r}")
            unit = form or ("unix" if unit and min(filter(None, values), default=0) > 1e9 else "")
        array = np.array(values, dtype=np.float64)
        if unit in _EPOCHS:
            array = from_days(array, _EPOCHS[unit]) - (zone_offset(units[field]) or 0)
        elif unit in _UNIX or unit in SECONDS_IN:
            array = array * (_UNIX | SECONDS_IN)[unit]
        else:
            raise InputError(f"{table.place(field, None)}: the unit {unit!r} is not known for times; change the header")
        if any(value is not None for value in values):
            kinds.add(unit not in SECONDS_IN or form == "unix")
        times[field] = [None if value is None else time for value, time in zip(values, array.tolist(), strict=True)]
    if len(kinds) > 1:
        raise InputError(f"{table.name}: times must be all seconds or all dates, and the headers give both")
    return True in kinds, times
