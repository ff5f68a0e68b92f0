"""JSON as text: strict parsing, and writing with a line for each row."""

import json
import re
from collections.abc import Mapping
from typing import IO, Any

from sdsp_fast.errors import InputError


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
