"""A long JSON document, parsed a block of rows at a time and straight into columns.

No dictionary outlives its block, which saves time and memory. Anything unusual is left to `load_json`.
"""

import json
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from sdsp_fast.documents.lazy import Columnar

_BLOCK = 2**16
_MOST_KEYS = 30
_KEY = re.compile(r'\s*([{,])\s*"(\w+)"\s*:\s*')
_ROWS = re.compile(r"\[\s*\{")
_BETWEEN = re.compile(r"\}\s*,\s*(?=\{)")
_END = re.compile(r"\s*\}\s*")


def load_in_blocks(text: str, lists: Collection[str], tell: Callable[[float], None]) -> dict[str, Any] | None:
    """Return a document in which those `lists` are `Columnar`, or None if it is not a plain one."""
    document: dict[str, Any] = {}
    at, strict = 0, json.JSONDecoder(object_pairs_hook=_unique)
    try:
        while (key := _KEY.match(text, at)) and (key[1] == ",") == bool(document) and key[2] not in document:
            if key[2] in lists and _ROWS.match(text, key.end()):
                document[key[2]], at = _columns(text, key.end() + 1, tell)
            else:
                document[key[2]], at = strict.raw_decode(text, key.end())
    except (ValueError, RecursionError):
        return None
    return document if document and _END.fullmatch(text, at) else None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(row := dict(pairs)) < len(pairs):
        raise ValueError
    return row


def _columns(text: str, at: int, tell: Callable[[float], None]) -> tuple[Columnar, int]:
    """Read the rows from `at` to the end of their list, and return where that is."""
    columns: dict[str, list[Any]] = {}
    count, decode = 0, json.JSONDecoder().raw_decode
    while True:
        tell(at / len(text))
        cut = _BETWEEN.search(text, at + _BLOCK)  # if this is not between two rows, the block does not parse
        block = f"[{text[at : cut.start() + 1 if cut else None]}{']' if cut else ''}"
        rows, end = decode(block)
        if set(map(type, rows)) != {dict} or (cells := sum(map(len, rows))) != _most_keys(block[:end]):
            raise ValueError  # a key may have stood twice
        new = _transposed(rows, cells)
        for key in dict.fromkeys([*columns, *new]):
            if key not in columns:
                columns[key] = [None] * count
            columns[key] += new.get(key) or [None] * len(rows)
        if not 0 < len(columns) <= _MOST_KEYS:
            raise ValueError
        count += len(rows)
        if not cut or end < len(block):
            return Columnar(columns, partial=columns.keys()), at + end - 1
        at = cut.end()


def _transposed(rows: list[dict[str, Any]], cells: int) -> dict[str, list[Any]]:
    with suppress(KeyError):
        if len(rows[0]) * len(rows) == cells:
            return {key: list(map(itemgetter(key), rows)) for key in rows[0]}
    keys = sorted(set().union(*rows))
    if len(keys) > _MOST_KEYS:
        raise ValueError
    return {key: list(map(dict.get, rows, repeat(key))) for key in keys}


def _most_keys(text: str) -> int:
    """Count the colons that follow a quote or white space, as each key's does."""
    codes = np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)
    return int(np.count_nonzero((codes[1:] == ord(":")) & (codes[:-1] <= ord('"'))))
