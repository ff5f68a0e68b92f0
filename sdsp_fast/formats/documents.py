"""JSON documents: strict parsing, checks of keys and types, and writing with a line for each row."""

import json
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from difflib import get_close_matches
from numbers import Real
from typing import IO, Any

from sdsp_fast.errors import InputError
from sdsp_fast.formats.text import check_rows
from sdsp_fast.formats.times import parse_dates

VERSION = 1


def looks_like_json(text: str) -> bool:
    """Whether text opens as a JSON object or a list of objects does. A title such as `[Plan]` does not."""
    head = "".join(re.sub(r"(?m)^[ \t]*(?://|```).*", "", text[:4096]).split())  # to be refused as JSON
    return head.startswith(("{", "[{", "[]", "[[")) or head == "["


def load_json(text: str, name: str) -> Any:
    """Parse JSON, refusing a key that stands twice. NaN is let through, to be refused where its place is known."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        row = dict(pairs)
        if len(row) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    owner = f" in the object with {pairs[0][0]!r}: {pairs[0][1]!r:.60}"
                    raise InputError(f"{name}: duplicate key {key!r}{owner}")
                seen.add(key)
        return row

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        hint = "" if text.rstrip().endswith(("}", "]")) else " (the file seems to be cut short)"
        if text.startswith(("//", "/*", "#", "```"), error.pos):
            hint = " (JSON has no comments or fences)"
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: not valid JSON: {error.msg.removesuffix(' at')}{hint}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{name}: the JSON has a number too long or lists nested too deeply") from None


def dump_json(document: Mapping[str, Any], file: IO[str]) -> None:
    """Write a document with a line for each key and for each row, so that it can be read and compared."""
    encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode
    for position, (key, value) in enumerate(document.items()):
        file.write(f"{',' if position else '{'}\n {encode(key)}: ")
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for first in range(0, len(value), 10_000):
                file.write(("," if first else "[") + "\n  " + ",\n  ".join(map(encode, value[first : first + 10_000])))
            file.write("\n ]")
        else:
            file.write(encode(value))
    file.write("\n}\n")


def records(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Turn columns into rows, leaving out each value that is None."""
    full = {key: column for key, column in columns.items() if None not in column}
    keys = tuple(full)
    rows = [dict(zip(keys, values, strict=True)) for values in zip(*full.values(), strict=True)]
    for key, column in columns.items():
        if key not in full:
            for row, value in zip(rows, column, strict=True):
                if value is not None:
                    row[key] = value
    return rows


def suggestion(word: object, known: Collection[str]) -> str:
    """Return the end of a message about an unknown word."""
    close = get_close_matches(str(word)[:60].lower(), list(known), 1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(known)}"


def check_document(document: Any, kind: str, keys: Collection[str], name: str) -> None:
    """Check a document's format, version and keys."""
    if not isinstance(document, Mapping):
        raise InputError(f"{name}: expected an {kind} object, got {type(document).__name__}")
    if document.get("format", kind) != kind:
        raise InputError(f"{name}: format: expected {kind!r}, got {document['format']!r:.60}")
    version = document.get("version", VERSION)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= VERSION:
        raise InputError(f"{name}: version: expected {VERSION}, got {version!r:.60}")
    if version > VERSION:
        raise InputError(f"{name}: version {version} is newer than this release reads ({VERSION}); upgrade sdsp-fast")
    for key in document:
        if key not in keys:
            raise InputError(f"{name}: unknown key {key!r:.60}; {suggestion(key, keys)}")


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
