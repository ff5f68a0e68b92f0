"""JSON as text: strict parsing, and writing with a line for each row."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import IO, Any

import numpy as np

from sdsp_fast.documents.rows import Columnar
from sdsp_fast.errors import InputError

_BLOCK = 10_000
_UNESCAPED = bytes(code for code in range(32, 127) if chr(code) not in '"\\')
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def looks_like_json(text: str) -> bool:
    """Whether text opens as a JSON object or a list of objects does. A title such as `[Plan]` does not."""
    head = "".join(re.sub(r"(?m)^[ \t]*(?://|```).*", "", text[:4096]).split())  # to be refused as JSON
    return head.startswith(("{", "[{", "[]", "[[")) or head == "["


def load_json(text: str, name: str) -> Any:
    """Parse JSON, refusing a key that stands twice. NaN is let through, to be refused where its place is known."""
    with suppress(ValueError, RecursionError):
        # Each key in the text ends in `":`. If as many came out as that is written, none can have stood twice.
        if (
            len(text) > 100_000
            and _keys_are_tight(text)
            and _count_keys(document := json.loads(text)) == text.count('":')
        ):
            return document
    document = None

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
        if error.msg == "Extra data" and len(lines := text.strip().split("\n")) > 1:
            with suppress(ValueError, RecursionError):  # JSON Lines: a record on each
                return [json.loads(line, object_pairs_hook=unique) for line in lines if line.strip()]
        hint = "" if text.rstrip().endswith(("}", "]")) else " (the file seems to be cut short)"
        if text.startswith(("//", "/*", "#", "```"), error.pos):
            hint = " (JSON has no comments or fences)"
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: not valid JSON: {error.msg.removesuffix(' at')}{hint}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{name}: the JSON has a number too long or lists nested too deeply") from None


def _keys_are_tight(text: str) -> bool:
    """Whether no colon follows white space."""
    for first in range(0, len(text), 2**20):
        codes = np.frombuffer(text[first : first + 2**20 + 1].encode(errors="replace"), dtype=np.uint8)
        if ((codes[1:] == ord(":")) & (codes[:-1] <= ord(" "))).any():
            return False
    return True


def _count_keys(document: Any) -> int:
    """Count the keys of a document and of the rows in its lists. Deeper ones are missed."""
    lists = document.values() if isinstance(document, dict) else [document]
    flat = (rows for rows in lists if isinstance(rows, list) and set(map(type, rows)) == {dict})
    return sum(sum(map(len, rows)) for rows in flat) + (len(document) if isinstance(document, dict) else 0)


def dump_json(document: Mapping[str, Any], file: IO[str]) -> None:
    """Write a document with a line for each key and for each row, so that it can be read and compared."""
    for position, (key, value) in enumerate(document.items()):
        file.write(f"{',' if position else '{'}\n {_encode(key)}: ")
        if (
            len(value)
            if isinstance(value, Columnar)
            else isinstance(value, list) and value and isinstance(value[0], dict)
        ):
            for first in range(0, len(value), _BLOCK):
                file.write(("," if first else "[") + "\n  " + _lines(value[first : first + _BLOCK]))
            file.write("\n ]")
        else:
            file.write("[]" if isinstance(value, Columnar) else _encode(value))
    file.write("\n}\n")


def _lines(rows: list[Any] | Columnar) -> str:
    if isinstance(rows, list):
        return ",\n  ".join(map(_encode, rows))
    count, parts = len(rows), list[str | Sequence[str]]()
    for key, column in rows.columns.items():
        lead = f"{', ' if parts else '{'}{_encode(key)}: "
        if key in rows.partial:
            parts.append(["" if value is None else lead + _encode(value) for value in column])
        else:
            before, texts, after = _column(column)
            parts += [lead + before, texts, after]
    merged: list[Any] = []
    for part in filter(None, [*parts, "},\n  "]):
        if isinstance(part, str) and merged and isinstance(merged[-1], str):
            merged[-1] += part
        else:
            merged.append(part)
    pieces = merged * count
    for at, part in enumerate(merged):
        if not isinstance(part, str):
            pieces[at :: len(merged)] = part
    return "".join(pieces).removesuffix(",\n  ")


def _column(values: Sequence[Any]) -> tuple[str, Sequence[str], str]:
    """Return each value's JSON as what comes before it, its own text, and what comes after."""
    kinds = set(map(type, values))
    if kinds == {str} and _needs_no_escape("".join(values)):
        return '"', values, '"'
    if kinds <= {int, float}:
        return "", _encode(list(values))[1:-1].split(", "), ""
    if kinds == {list} and all(values) and _needs_no_escape("".join(chain.from_iterable(values))):  # lists of names
        return '["', list(map('", "'.join, values)), '"]'
    return "", list(map(_encode, values)), ""


def _needs_no_escape(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, _UNESCAPED)
