"""Orbital elements: TLE files, and OMM files as JSON, CSV, XML or KVN."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from sdsp_fast.documents.dates import DAY, parse_date
from sdsp_fast.documents.rows import Rows
from sdsp_fast.errors import InputError, import_extra
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading, fits, is_pattern
from sdsp_fast.formats.text import decode, listing, read_bytes

UNIX_JULIAN_DATE = 2_440_587.5

_ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
_MEAN_ELEMENTS = ("MEAN_MOTION", "ECCENTRICITY", *_ANGLES, "BSTAR")
# SGP4 does not use these, but its OMM loader asks for them.
_UNUSED = dict.fromkeys(("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "NORAD_CAT_ID"), "0") | {
    "MEAN_MOTION_DOT": "0",
    "MEAN_MOTION_DDOT": "0",
    "CLASSIFICATION_TYPE": "U",
    "OBJECT_ID": "",
}
_TLE_LINES = (
    re.compile(
        r"1 [\w ]{5}. .{8} \d\d[ \d]{3}\.\d{8} [-+ 0]\.\d{8}( [-+ ][ \d]{5}[-+ ]\d){2} [ \d] [ \d]{4}\d?", re.ASCII
    ),
    re.compile(r"2 [\w ]{5}( [ \d]{3}\.\d{4}){2} [ \d]{7}( [ \d]{3}\.\d{4}){2} [ \d]{2}\.\d{8}[ \d]{5}\d?", re.ASCII),
)


class Orbit(NamedTuple):
    """One satellite's elements, ready to propagate."""

    name: str
    model: Any
    """An `sgp4.api.Satrec`."""
    epoch: float


class _Entry(NamedTuple):
    name: str
    number: str
    where: str
    elements: tuple[str, str] | Mapping[str, Any]

    def key(self) -> str:
        return self.number or self.name

    def label(self) -> str:
        return f"{self.name} ({self.number})" if self.name and self.number else self.name or self.number


class Chosen(NamedTuple):
    """A satellite that was asked for, with all its sets of elements."""

    name: str
    """As its windows name it."""
    entries: list[_Entry]
    by_pattern: bool

    def orbit(self, near: float) -> Orbit:
        """Return the orbit whose epoch is nearest to a time."""
        return min(map(_orbit, self.entries), key=lambda orbit: abs(orbit.epoch - near))


def read_satellites(name: str, reading: Reading) -> list[Chosen]:
    """Return the satellites that were asked for, in the file's order."""
    text = decode(read_bytes(name), name, reading.notes, reading.encoding)
    entries = list(_omm_entries(text, name) if "MEAN_MOTION" in text else _tle_entries(text, name))
    if not entries:
        raise InputError(f"{name}: holds no orbital elements; expected a TLE or OMM file")
    sets: dict[str, list[_Entry]] = {}
    for entry in entries:
        sets.setdefault(entry.key(), []).append(entry)
    by_pattern: dict[str, bool] = {}
    for wanted in reading.wanted or [None]:  # type: ignore[list-item]
        for key in _choose(entries, wanted, name, reading):
            by_pattern[key] = by_pattern.get(key, True) and is_pattern(wanted or "")
    shared = Counter(own[-1].name for own in sets.values())
    return [
        Chosen(own[-1].name if own[-1].name and shared[own[-1].name] == 1 else own[-1].label(), own, by_pattern[key])
        for key, own in sets.items()
        if key in by_pattern
    ]


def _tle_entries(text: str, name: str) -> Iterator[_Entry]:
    lines = [(number, line.strip()) for number, line in enumerate(text.replace("\xa0", " ").splitlines(), 1)]
    title, first = "", None
    for number, line in [*((number, line) for number, line in lines if line), (len(lines) + 1, "")]:
        kind = line[0] if re.match(r"[12]\s+\w?\d+[A-Z]?\s", line) else None
        if (kind == "2") != (first is not None):
            raise InputError(f"{name}, line {number}: expected line {2 if first else 1} of a TLE, got {line!r:.80}")
        if first is not None:
            yield _Entry(title, first[1][2:7].strip().lstrip("0"), f"{name}, line {first[0]}", (first[1], line))
            title, first = "", None
        elif kind == "1":
            first = number, line
        elif not line.startswith("#"):
            title = line.removeprefix("0 ").strip()


def _omm_entries(text: str, name: str) -> Iterator[_Entry]:
    rows: list[Any]
    if looks_like_json(text):
        document = load_json(text, name)
        rows = list(Rows([document] if isinstance(document, dict) else document, f"{name}: ").rows)
    elif text.lstrip().startswith("<"):
        try:
            rows = list(import_extra("sgp4.omm", "passes").parse_xml(io.StringIO(text.lstrip())))
        except (ParseError, AttributeError, TypeError) as error:
            raise InputError(f"{name}: is not OMM XML with mean elements and TLE parameters ({error})") from None
    elif "CCSDS_OMM_VERS" in text and re.search(r"MEAN_MOTION\s*=", text):
        pair = re.compile(r"^[ \t]*([A-Z_]+)[ \t]*=[ \t]*([^\[\r\n]*)", re.MULTILINE)
        rows = [dict(pair.findall(message)) for message in text.split("CCSDS_OMM_VERS")[1:]]
    else:
        try:
            rows = list(csv.DictReader(io.StringIO(text.lstrip(), newline="")))
        except csv.Error as error:
            raise InputError(f"{name}: is not OMM CSV ({error})") from None
    for index, row in enumerate(rows, 1):
        title, number = (str(row.get(key) or "").strip() for key in ("OBJECT_NAME", "NORAD_CAT_ID"))
        yield _Entry(title, number.lstrip("0"), f"{name}, entry {index}", row)


def _choose(entries: list[_Entry], asked: str | None, name: str, reading: Reading) -> list[str]:
    """Match a catalogue number, a name or a pattern; `GO-32` also finds `TECHSAT 1B (GO-32)`."""
    found = entries
    if asked is not None:
        wanted = _plain(asked)
        found = [one for one in entries if wanted.lstrip("0") == one.number.lower() != ""]
        found = found or [one for one in entries if wanted in (_plain(one.name), _plain(one.label()))]
        found = found or [one for one in entries if wanted in map(_plain, re.findall(r"[^()]+", one.name))]
        if is_pattern(asked):
            found = [one for one in entries if fits(_plain(one.name), wanted) or fits(one.number, wanted)]
        nameless = len({one.number for one in entries}) == 1 and not entries[0].name
        if not found and nameless and len(reading.wanted) == 1 and not wanted.isdigit():
            reading.notes.append(f"{name}: has no names; took its only satellite, {entries[0].number}")
            found = entries
        if not found:
            names = {_plain(one.name): one.label() for one in entries}
            close = [names[key] for key in get_close_matches(wanted, names, 5)]
            known = listing(close or dict.fromkeys(one.label() for one in entries), 30)
            lead = "the nearest are" if close else "it has"
            raise InputError(f"{name}: has no satellite {asked!r}; {lead} {known}")
    satellites = {one.key(): one.label() for one in found}
    if len(satellites) > 1 and not is_pattern(asked or ""):
        raise InputError(
            f"{name}: {len(satellites)} satellites could be meant; choose with --satellite, "
            f"by name, number or a pattern such as '*': {listing(satellites.values(), 30)}"
        )
    return list(satellites)


def _plain(name: str) -> str:
    return re.sub(r"[-_\s]+", " ", name).strip().casefold()


def _orbit(entry: _Entry) -> Orbit:
    api = import_extra("sgp4.api", "passes")
    if isinstance(entry.elements, tuple):
        _check_tle(entry.elements, entry.where)
        model = api.Satrec.twoline2rv(*entry.elements)
    else:
        model = api.Satrec()
        import_extra("sgp4.omm", "passes").initialize(model, _omm_fields(entry.elements, entry.where))
    if model.error or not model.no_kozai > 0:
        raise InputError(f"{entry.where}: the elements are no orbit: {api.SGP4_ERRORS.get(model.error, 'no motion')}")
    return Orbit(entry.label(), model, (model.jdsatepoch - UNIX_JULIAN_DATE + model.jdsatepochF) * DAY)


def _check_tle(lines: tuple[str, str], where: str) -> None:
    """The compiled parser reads whatever stands in a column, so a shifted or mistyped line would give another orbit."""
    checksum = import_extra("sgp4.io", "passes").compute_checksum
    for number, (line, pattern) in enumerate(zip(lines, _TLE_LINES, strict=True), 1):
        if not pattern.fullmatch(line[:69]):
            raise InputError(f"{where}: the TLE's line {number} is cut short or its columns are shifted: {line!r:.80}")
        if line[68:69] and int(line[68]) != checksum(line):
            raise InputError(
                f"{where}: the TLE's line {number} has the checksum {line[68]}, and sums to {checksum(line)}"
            )
    if lines[0][2:7] != lines[1][2:7]:
        raise InputError(f"{where}: the TLE's two lines are of different satellites")


def _omm_fields(row: Mapping[str, Any], where: str) -> dict[str, Any]:
    for key, expected in (("MEAN_ELEMENT_THEORY", ("SGP4", "SGP/SGP4")), ("TIME_SYSTEM", ("UTC",))):
        if str(row.get(key) or expected[0]).strip().upper() not in expected:
            raise InputError(f"{where}: {key} is {row[key]!r:.60}; only {expected[0]} can be propagated")
    fields: dict[str, Any] = dict(_UNUSED)
    for key in _MEAN_ELEMENTS:
        fields[key] = math.nan
        with suppress(TypeError, ValueError, OverflowError):
            fields[key] = float(row.get(key))  # type: ignore[arg-type]
        if not math.isfinite(fields[key]):
            raise InputError(f"{where}: {key}: expected a number, got {row.get(key)!r:.60}")
    try:
        epoch = datetime.fromtimestamp(parse_date(str(row.get("EPOCH")).strip()), UTC)
    except (ValueError, OverflowError, OSError) as error:
        raise InputError(f"{where}: EPOCH: {error}") from None
    return fields | {"EPOCH": epoch.strftime("%Y-%m-%dT%H:%M:%S.%f")}
