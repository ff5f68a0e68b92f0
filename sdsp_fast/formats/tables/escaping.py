"""Keep users' names plain text in a spreadsheet, and get them back unchanged."""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

from sdsp_fast.errors import InputError

ASIDE = r"#\s|(?:Min|Max|Mean|Total) (?:Duration|Elevation|Range)\s*$|(?i:(?:grand |sub)?totals?|sum):?\s*$"
"""How a comment, a total or a line of STK's statistics starts. The table reader passes over such rows."""

# A spreadsheet runs a cell that starts with one of these signs. A leading apostrophe makes it text.
_FORMULA = re.compile(rf"""'*(?:[=+\-@"\uff1d\uff0b\uff0d\uff20]|{ASIDE})""")
_MAYBE_ESCAPED = re.compile(rf"""\n(?:[ '=+\-@"\uff1d\uff0b\uff0d\uff20]|{ASIDE}|(?<= \n))""", re.MULTILINE)
_BLOCK = 10_000
_NOT_PLAIN = re.compile(r"[|;,\[\]]|^(?:any|all|none|n/?a|nat|null|\\n|[*–—])$", re.IGNORECASE)


def escape(name: str) -> str:
    """Return the cell for a name. One that trimming would change is written as a JSON string after an apostrophe."""
    if not name.isprintable() or name != name.strip() or name.startswith('"'):
        return "'" + json.dumps(name)
    return "'" + name if _FORMULA.match(name) else name


def unescape(cell: str) -> str:
    """Undo `escape`."""
    if not cell.startswith("'") or not _FORMULA.match(cell):
        return cell
    if cell.startswith("'\""):
        with suppress(ValueError):
            name = json.loads(cell[1:])
            if name and escape(name) == cell:
                return name
    return cell[1:]


def escape_list(names: Sequence[str]) -> str:
    """Return the cell for a list of names: `A|B` where that is unmistakable, else a JSON list."""
    if names and all(escape(name) == name and not _NOT_PLAIN.search(name) for name in names):
        return "|".join(names)
    return json.dumps(list(names))


def write_rows(file: IO[str], header: Sequence[str], tables: Iterable[Mapping[str, Sequence[Any]]]) -> None:
    """Write tables one under another. Text is escaped in the columns that hold names; None is an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(header)
    for table in tables:
        for first in range(0, len(next(iter(table.values()))), _BLOCK):
            block = {key: column[first : first + _BLOCK] for key, column in table.items()}
            count = len(next(iter(block.values())))
            columns = [_cells(key, block[key]) if key in block else [""] * count for key in header]
            text = "\n".join(map(",".join, zip(*columns, strict=True)))
            if '"' in text or text.count(",") > count * (len(header) - 1):
                writer.writerows(zip(*columns, strict=True))
            else:  # nothing needs quotes, and joining is several times as fast
                file.write(text + "\n")


def _cells(key: str, values: Sequence[Any]) -> Sequence[str]:
    if key in ("stations", "windows"):
        cells: Sequence[str] = ["" if value is None else escape_list(value) for value in values]
    elif key not in ("id", "image", "window", "station", "satellite"):
        if type(None) not in (kinds := set(map(type, values))):
            return values if kinds == {str} else list(map(str, values))
        return ["" if value is None else str(value) for value in values]
    elif all(values) and "".join(values).isprintable() and not _MAYBE_ESCAPED.search("\n".join(["", *values, ""])):
        cells = values
    else:
        cells = [escape(value) if value else "" for value in values]
    if max(map(len, cells)) > csv.field_size_limit():
        raise InputError(f"a value of {key!r} is too long for a CSV cell; write JSON instead")
    return cells
