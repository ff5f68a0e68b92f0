"""What people call the columns of a table, and the units that they put beside the names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from sdsp_fast.errors import InputError
from sdsp_fast.formats.text import listing


class Layout(NamedTuple):
    """One kind of table."""

    noun: str
    fields: Mapping[str, Sequence[str]]
    """Patterns for each field's header, without case, spaces or unit. An earlier pattern wins over a later."""
    required: Sequence[Sequence[str]]
    """The table needs one field of each group."""
    quiet: str = "$^"
    """Headers that need no note when they are ignored."""


class Column(NamedTuple):
    """Where a field is in a table."""

    position: int
    header: str
    unit: str
    mapped: bool
    """Whether the caller chose it."""


_IMAGE = "(?:image|img|imaging|acquisition|acq|observation|obs|capture|sensing|scene|collect|collection)"
_WINDOW = "(?:window|contact|pass|access|visibility|downlink)"
_DOWNLOAD = "(?:download|downlink|playback|transmission|transmit|transfer|dump)"
_ID = "(?:id|identifier|name|ref)"
_START = "(?:start|starts|begin|beginning)"
_END = "(?:end|ends|stop|finish)"
_WHEN = "(?:time|datetime|timestamp|epoch|at)?"
_STATION = "(?:(?:ground|downlink|receiving)?station|gs)"
_COMMON = {
    "date": ["date", "day"],
    "zone": ["timezone|tz"],
    "satellite": ["(?:satellite|spacecraft|sat)(?:name)?", "(?:satellite|spacecraft|sat)id", "norad(?:cat)?(?:id)?"],
}


def _interval(owner: str, start: str, end: str) -> dict[str, list[str]]:
    fields = {}
    for field, word, other in (("start", _START, start), ("end", _END, end)):
        plain = [field, f"{owner}?{word}{_WHEN}|t(?:ime)?{word}", f"(?:{other}){_WHEN}"]
        fields[field] = [*plain, f"{owner}?(?:{word}|{other})date"]
        fields[f"{field}_date"] = fields[field][-1:]
    return fields


IMAGES = Layout(
    "image",
    {
        "id": [
            "id",
            f"{_IMAGE}{_ID}",
            f"{_IMAGE}(?:no|number)?",
            "name|identifier",
            f"(?:request|task|order|datatake|product){_ID}",
        ],
        "priority": [f"{_IMAGE}?(?:priority|prio)", "weight|value|reward|profit|score|importance"],
        **_interval(_IMAGE, "from", "to|until"),
        "duration": [
            f"{_DOWNLOAD}(?:duration|time|length)",
            "duration|dur",
            _DOWNLOAD,
        ],
        "length": [f"{_IMAGE}(?:duration|length)"],
        "deadline": ["(?:download|downlink|delivery)?deadline(?:time|date)?", "due(?:by|date|time)?|expiry|expires"],
        "release": ["release(?:time|date)?|released(?:at)?", f"availablefrom|notbefore|earliest{_DOWNLOAD}{_WHEN}"],
        "stations": [f"(?:allowed|permitted)?{_STATION}s", f"(?:allowed|permitted|required)?{_STATION}"],
        "windows": ["(?:allowed|permitted)?(?:windows|windowids)"],
        **_COMMON,
    },
    [["end", "length"]],
)
WINDOWS = Layout(
    "window",
    {
        "id": ["id", f"{_WINDOW}{_ID}|window"],
        **_interval(_WINDOW, "aos|acquisitionofsignal|rise|from|open", "los|lossofsignal|set|to|until|close"),
        "length": [f"{_WINDOW}?(?:duration|dur|length)"],
        "station": [f"{_STATION}name", _STATION, f"{_STATION}id", "(?:facility|site|observer)(?:name)?", "antenna"],
        "label": ["name", "pass|contact", f"{_WINDOW}(?:no|number)"],
        "rate": ["rate|relativerate|rate(?:factor|multiplier)"],
        **_COMMON,
        "satellite": [*_COMMON["satellite"], "strandname"],
    },
    [["start"], ["end", "length"]],
    "access|minrangetime|max(?:imum)?elevation(?:time)?",
)

_UNIT_WORDS = {
    *("s", "sec", "secs", "seconds", "ms", "msec", "milliseconds", "min", "mins", "minutes", "h", "hr", "hours"),
    *("utc", "utcg", "gmt", "z", "iso", "unix", "mjd", "jd", "local", "m", "km", "ft", "deg", "degrees"),
}


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """Return a header's name, in lower case without spaces or signs, and its unit."""
    text = unicodedata.normalize("NFKC", header[:200])
    unit = " ".join(re.findall(r"[(\[]([^)\]]*)[)\]]", text)).strip().lower()
    text = re.sub(r"[(\[][^)\]]*[)\]]", " ", text)
    if not unit and (zone := re.search(r"(?:utc|gmt) ?[+-][\d:]+\s*$", text, re.IGNORECASE)):
        text, unit = text[: zone.start()], zone[0].strip().lower()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
    if not unit and len(words) > 1 and words[-1] in _UNIT_WORDS:
        unit = words.pop()
        if words[-1] == "in":
            words.pop()
    elif not unit and len(words) > 1 and words[0] in ("utc", "gmt"):
        unit = words.pop(0)
    return "".join(words), unit


def own_mapping(layout: Layout, columns: Mapping[str, str]) -> dict[str, str]:
    """Return the key of `columns` for each field that it sets here. `image_start` sets only the images' `start`."""
    keys = {key: key for key in columns if key in layout.fields}
    prefix = f"{layout.noun}_"
    return keys | {
        key.removeprefix(prefix): key for key in columns if key.removeprefix(prefix) in layout.fields.keys() - {key}
    }


def candidates(row: Sequence[str], layout: Layout, columns: Mapping[str, str]) -> dict[str, list[Column]]:
    """Return the columns of a header row that answer best to each field."""
    free = {position: cell.strip() for position, cell in enumerate(row[:1000]) if cell.strip()}
    found: dict[str, list[Column]] = {}
    settled = set()

    def take(field: str, positions: list[int], mapped: bool) -> None:
        headers = [free.pop(position) for position in positions]
        found[field] = [
            Column(position, header, split_header(header)[1], mapped)
            for position, header in zip(positions, headers, strict=True)
        ]
        settled.add(field)

    for field, key in own_mapping(layout, columns).items():
        wanted = columns[key].strip()
        exact = [position for position, cell in free.items() if cell.casefold() == wanted.casefold()]
        name = split_header(wanted)[0]
        if not wanted:
            settled.add(field)
        elif positions := exact or [place for place, cell in free.items() if name and split_header(cell)[0] == name]:
            take(field, positions, True)
    known = re.compile("|".join(pattern for patterns in layout.fields.values() for pattern in patterns)).fullmatch
    names = {position: name for position, cell in free.items() if known(name := split_header(cell)[0])}
    for field, patterns in layout.fields.items():
        for pattern in patterns:
            if field not in settled and (
                positions := [at for at, name in names.items() if at in free and re.fullmatch(pattern, name)]
            ):
                take(field, positions, False)
    return found


def missing(found: Mapping[str, object], layout: Layout) -> list[str]:
    """Return the required fields that a header lacks."""
    return [group[0] for group in layout.required if not any(field in found for field in group)]


def settle(found: Mapping[str, list[Column]], where: str) -> dict[str, Column]:
    """Return one column for each field, or refuse to choose."""
    for field, columns in found.items():
        if len(columns) > 1:
            headers = [column.header for column in columns]
            advice = f"choose with --column {field}=HEADER" if len(set(headers)) > 1 else "rename all but one"
            raise InputError(f"{where}: the columns {listing(headers)} could each be the {field}; {advice}")
    return {field: columns[0] for field, columns in found.items()}


def ignored(header: Sequence[str], used: Mapping[str, Column], layout: Layout) -> str | None:
    """Return a note on the columns that are not read, if there are any to speak of."""
    positions = {column.position for column in used.values()}
    left = [cell.strip() for position, cell in enumerate(header) if position not in positions and cell.strip()]
    left = [cell for cell in left if not re.fullmatch(layout.quiet, split_header(cell)[0])]
    if not left:
        return None
    note = f"ignored the column{'s' * (len(left) > 1)} {listing(left)}"
    for cell in left:
        if close := get_close_matches(split_header(cell)[0], [one for one in layout.fields if one not in used], 1, 0.8):
            return f'{note}; if {cell!r} is the {close[0]}, give --column "{close[0]}={cell}"'
    return note
