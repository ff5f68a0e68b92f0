"""Checks of a document's keys and types, and its lists of rows as columns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from numbers import Real
from typing import Any

from sdsp_fast.documents.dates import parse_dates
from sdsp_fast.errors import InputError, suggestion

VERSION = 2
"""The newest that this release reads."""
MAX_ROWS = 10_000_000


def records(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Turn columns into rows, leaving out each value that is None."""
    full = {key: column for key, column in columns.items() if None not in column}
    keys = tuple(full)
    rows = [dict(zip(keys, values, strict=True)) for values in zip(*full.values(), strict=True)]
    if not full:
        rows = [{} for _ in next(iter(columns.values()), ())]
    for key, column in columns.items():
        if key not in full:
            for row, value in zip(rows, column, strict=True):
                if value is not None:
                    row[key] = value
    return rows


def check_document(document: Any, kind: str, keys: Collection[str], name: str) -> None:
    """Check a document's format, version and keys."""
    if not isinstance(document, Mapping):
        raise InputError(f"{name}: expected an {kind} object, got {type(document).__name__}")
    if document.get("format", kind) != kind:
        raise InputError(f"{name}: format: expected {kind!r}, got {document['format']!r:.60}")
    check_version(document.get("version", VERSION), name)
    for key in document:
        if key not in keys:
            raise InputError(f"{name}: unknown key {key!r:.60}; {suggestion(key, keys)}")


def check_version(version: Any, name: str) -> None:
    """Refuse a version that this release does not read."""
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or not version >= 1
        or (version < VERSION and version != 1)
    ):
        raise InputError(f"{name}: version: expected 1 or {VERSION}, got {version!r:.60}")
    if version > VERSION:
        raise InputError(f"{name}: version {version} is newer than this release reads ({VERSION}); upgrade sdsp-fast")


def check_rows(count: int, where: str) -> None:
    """Refuse more rows than the limit."""
    if count > MAX_ROWS:
        raise InputError(f"{where}: there are too many rows; the limit is {MAX_ROWS:,}")


class Rows:
    """A list of objects in a document, read a column at a time."""

    def __init__(self, rows: Any, where: str, keys: Collection[str] | None = None) -> None:
        if not isinstance(rows, list | tuple):
            raise InputError(f"{where}: " + ("is missing" if rows is None else f"expected a list, got {rows!r:.60}"))
        check_rows(len(rows), where)
        self.rows, self.where = rows, where
        self.numbers: Sequence[int] = range(len(rows))
        if set(map(type, rows)) - {dict}:
            for index, row in enumerate(rows):
                if not isinstance(row, Mapping):
                    raise InputError(f"{where}[{index}]: expected an object, got {row!r:.60}")
        self.present = set().union(*rows)
        if keys is not None and self.present.difference(keys):
            index, key = next((index, key) for index, row in enumerate(rows) for key in row if key not in keys)
            raise InputError(f"{where}[{index}]: unknown key {key!r:.60}; {suggestion(key, keys)}")

    def keep(self, chosen: Sequence[int]) -> None:
        """Drop all other rows. Places still count from the start of the whole list."""
        self.rows, self.numbers = [self.rows[row] for row in chosen], [self.numbers[row] for row in chosen]

    def place(self, key: str, row: int | None) -> str:
        """Name a value as a path into the document."""
        return f"{self.where}, {key}" if row is None else f"{self.where}[{self.numbers[row]}].{key}"

    def column(self, key: str, required: bool = True) -> list[Any]:
        """Return each row's value, None where an optional one is absent."""
        values = [row.get(key) for row in self.rows] if key in self.present else [None] * len(self.rows)
        if required and type(None) in set(map(type, values)):
            row = next(row for row, value in enumerate(values) if value is None)
            raise InputError(f"{self.place(key, row)}: is missing")
        return values

    def reals(self, key: str, required: bool = True) -> list[Any]:
        """Return a column of numbers."""
        values = self.column(key, required)
        _check_reals(values, lambda row: self.place(key, row))
        return values

    def times(self, key: str, iso: bool | None, required: bool = True) -> list[Any]:
        """Return a column of times as seconds. They must be dates if `iso`, else numbers."""
        values = self.column(key, required)
        if set(map(type, values)) - ({str, type(None)} if iso else {int, float, type(None)}):
            for row, value in enumerate(values):
                if iso and isinstance(value, datetime):
                    values[row] = value.isoformat()
                elif value is not None and isinstance(value, str | datetime) != bool(iso):
                    raise InputError(
                        f"{self.place(key, row)}: times must be all seconds or all ISO 8601 dates; "
                        f"expected {'a date' if iso else 'a number'} like the first, got {value!r:.60}"
                    )
        if not iso:
            _check_reals(values, lambda row: self.place(key, row))
            return values
        return self._parse_text(key, values)

    def instants(self, key: str) -> list[Any]:
        """Return a column of dates, each given as text or as Unix seconds."""
        values = self._parse_text(key, self.column(key))
        _check_reals(values, lambda row: self.place(key, row))
        return values

    def _parse_text(self, key: str, values: list[Any]) -> list[Any]:
        given = [row for row, value in enumerate(values) if isinstance(value, str)]
        dates = parse_dates([values[row] for row in given], lambda row: self.place(key, given[row]))
        for row, seconds in zip(given, dates, strict=True):
            values[row] = seconds
        return values

    def dated(self, key: str) -> bool | None:
        """Whether the first row's time is a date; None without rows."""
        return isinstance(self.rows[0].get(key), str | datetime) if self.rows else None


def _check_reals(values: list[Any], where: Callable[[int], str]) -> None:
    """NumPy would turn true into 1, and fail on an int too long for a float."""
    kinds = set(map(type, values))
    if kinds - {float, type(None)}:
        for row, value in enumerate(values):
            kind = type(value)
            if kind is float or value is None:
                continue
            if kind is not int and (kind is bool or not isinstance(value, Real)):
                raise InputError(f"{where(row)}: expected a number, got {value!r:.60}")
            if abs(value) > 1e300:
                raise InputError(f"{where(row)}: the number is too large")
