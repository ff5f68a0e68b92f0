"""Find a table's header, which may take two rows, or say why there is none."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables import headers
from sdsp_fast.formats.tables.grid import Row
from sdsp_fast.formats.tables.headers import Layout, split_header
from sdsp_fast.formats.tables.raw import RawTable, early_rows
from sdsp_fast.formats.text import listing

FULL_HEADER = 100
"""The score of a header that has every required field."""

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?\W\w+\W\d{4}")
_VALUE = re.compile(r"\s*[-+]?\d[\d.,]*\s*$|.*\d:\d\d(?<![-+]\d\d:\d\d)")
_EVENTS = re.compile(r"\b(?:rise|aos)\b.*\b(?:set|los)\b", re.IGNORECASE | re.DOTALL)


class Header(NamedTuple):
    """The best that a table has for a header."""

    score: int
    first: int
    last: int
    """The indices of its rows."""
    cells: list[str]


def header_score(row: Row, layout: Layout, reading: Reading) -> int:
    """Rate a row as a header: `FULL_HEADER` for having the required fields, and 1 for each field."""
    found = headers.candidates(row, layout, reading.columns)
    return len(found) + FULL_HEADER * (not headers.missing(found, layout))


def has_header(rows: Sequence[Row], layout: Layout, reading: Reading) -> bool:
    """Whether some row is a header with every required field."""
    return find_header(rows, layout, reading).score >= FULL_HEADER


def header_of(raw: RawTable, layout: Layout, reading: Reading) -> Header:
    """Return the keys of records, or search the rows."""
    if raw.path is None:
        return find_header(raw.rows, layout, reading)
    return Header(header_score(raw.rows[0], layout, reading), 0, 0, list(raw.rows[0]))


def find_header(rows: Sequence[Row], layout: Layout, reading: Reading) -> Header:
    """Return the first row that is a header, or else the nearest to one. The row above or below may add to it."""
    best = Header(0, 0, 0, [])
    for index, row in early_rows(rows):
        here = Header(header_score(row, layout, reading), index, index, [cell.strip() for cell in row])
        for first in (index - 1, index) if here.score else ():
            if cells := first >= 0 and first + 1 < len(rows) and _stacked(rows[first], rows[first + 1], layout):
                score = header_score(cells, layout, reading)
                # A title can look like groups too, so a whole header takes them only where it has gaps or repeats.
                lower = rows[first + 1]
                needs = header_score(lower, layout, reading) < FULL_HEADER or _has_gaps(rows[first], lower)
                if (needs and score > here.score) or (score >= FULL_HEADER and first < index and _repeats(row)):
                    here = Header(score, first, first + 1, cells)
        if here.score >= FULL_HEADER and not any(map(_DATE.match, row)):  # a title may read: Start, a date, End, a date
            return here
        if here.score > best.score:
            best = here
    return best


def _has_gaps(upper: Row, lower: Row) -> bool:
    pairs = zip(map(str.strip, upper), map(str.strip, [*lower, ""]), strict=False)
    return any(above and below in ("", above) for above, below in pairs)


def _repeats(row: Row) -> set[str]:
    names = [cell.strip().casefold() for cell in row[:1000] if cell.strip()]
    return {name for name in names if names.count(name) > 1}


def _stacked(upper: Row, lower: Row, layout: Layout) -> list[str] | None:
    """Join a row of groups, such as `Acquisition`, to the row of names under it. Return None if they are not that."""
    cells = [cell.strip() for row in (upper, lower) for cell in row[:1000]]
    if not all(sum(map(bool, row)) > 1 for row in (upper, lower)) or any(map(_VALUE.match, cells)):
        return None
    if any(map(_DATE.search, cells)) or upper[0].lstrip().startswith("#"):
        return None
    joined, group, repeated = [], "", _repeats(lower)
    for at in range(min(max(len(upper), len(lower)), 1000)):
        above, below = ("".join(row[at : at + 1]).strip() for row in (upper, lower))
        if not below or above == below:
            joined.append(above)
            group = ""
            continue
        group = above or group
        both = f"{group} {below}".strip()
        if headers.is_unit(below):
            joined.append(f"{group} ({below.strip('()[]')})")
        elif group and headers.is_unit(group):
            joined.append(f"{below} ({group.strip('()[]')})")
        else:
            joined.append(both if below.casefold() in repeated or layout.matcher()(split_header(both)[0]) else below)
    return joined


def why_no_header(raw: RawTable, header: Header, layout: Layout, reading: Reading) -> str:
    """Say what a file lacks, and how to name every field that it may have."""
    what = f"a table of {layout.noun}s"
    early = [row for _, row in early_rows(raw.rows)]
    if layout.noun == "window" and raw.path is None and _lists_events(early):
        return f"{raw.name}: is a list of events, such as rise and set, which is not read; a window needs one row"
    top, cells = header.last, header.cells
    if not header.score and raw.path is None:
        widest = max(map(len, early), default=0)
        top = next((index for index, row in enumerate(raw.rows) if len(row) >= widest and any(row)), 0)
        cells = list(raw.rows[top]) if raw.rows else []
    row = [cell.strip() for cell in cells if cell.strip()]
    found = headers.candidates(row, layout, reading.columns) if header.score else {}
    lacking = headers.missing(found, layout)
    advice = "give " + " ".join(f"--column {field}=HEADER" for field in lacking)
    if others := [field for field in layout.offered if field not in (*found, *lacking)]:
        advice += f", and the same for any of these that it has: {', '.join(others)}"
    if raw.path is not None:
        return f"{raw.name}: {what} needs {listing(lacking)}, and the keys are {listing(row, 30)}; {advice}"
    if header.score:
        return (
            f"{raw.name}, row {top + 1}: {what} needs a column for {listing(lacking)}, and the header has "
            f"{listing(row, 30)}; {advice}"
        )
    message = (
        f"{raw.name}: is in no known format. For {what}, no header row with {listing(lacking)} was found; "
        f"row {top + 1} has {listing(row, 30) or 'nothing'}"
    )
    if not any(_VALUE.match(cell) for row in early for cell in row):
        return message
    return message + (". Add a header" if any(map(_VALUE.match, row)) else f". If that is the header, {advice}")


def _lists_events(rows: list[Row]) -> bool:
    """Whether one column has both a rise and a set."""
    columns = ("\n".join(row[at][:40] for row in rows if at < len(row)) for at in range(30))
    return any(map(_EVENTS.search, columns))
