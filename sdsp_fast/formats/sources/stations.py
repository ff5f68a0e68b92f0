"""Ground stations from a table, GeoJSON or the caller's own list."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from sdsp_fast.atomic import file_name
from sdsp_fast.documents.rows import Rows
from sdsp_fast.errors import InputError, Place
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.quantities import RATE_UNITS, lengths, numbers, unit_of
from sdsp_fast.formats.tables.table import open_table
from sdsp_fast.formats.text import decode, is_workbook, read_bytes
from sdsp_fast.units import MAX_SECONDS
from sdsp_fast.validate.numbers import MAX_RATE, MIN_RATE
from sdsp_fast.validate.settings import MAX_ANTENNAS

_LAYOUT = Layout(
    "station",
    {
        "name": ["name|(?:ground)?stationname", "(?:ground)?station|site|facility", "(?:station)?id", "location"],
        "latitude": ["lat|latitude"],
        "longitude": ["lon|long|lng|longitude"],
        "altitude": ["alt|altitude|height"],
        "min_elevation": ["min(?:imum)?(?:elevation|elev|el)|(?:elevation|elev|el)?mask|elevationmin|horizon"],
        "elevation": ["elevation|elev"],
        "rate": ["rate|relativerate"],
        "antennas": ["(?:num|numberof|noof|n)?(?:antennas|antennae|dishes)|antennacount"],
        "turnaround": ["(?:antenna)?turnaround(?:time)?"],
    },
    [["longitude"], ["latitude"]],
)
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "°", "wgs84"), 1.0)
_METRES = dict.fromkeys(("", "m", "metres", "meters"), 1.0) | {"km": 1000.0, "ft": 0.3048}
_UNITS = {
    "latitude": _DEGREES | dict.fromkeys(("n", "°n", "deg n"), 1.0),
    "longitude": _DEGREES | dict.fromkeys(("e", "°e", "deg e"), 1.0),
    "altitude": _METRES,
    "min_elevation": _DEGREES,
    "rate": RATE_UNITS,
    "antennas": {"": 1.0},
}
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "altitude": (-1000, 100_000),
    "min_elevation": (-10, 90),
    "rate": (MIN_RATE, MAX_RATE),
    "mbps": (MIN_RATE, MAX_RATE),
    "antennas": (1, MAX_ANTENNAS),
    "turnaround": (0, MAX_SECONDS),
}


class Station(NamedTuple):
    """Degrees north and east on WGS 84, and metres above it. What the caller did not give is None."""

    name: str
    latitude: float
    longitude: float
    altitude: float | None
    min_elevation: float | None
    rate: float | None
    mbps: float | None
    antennas: float | None
    turnaround: float | None


def load_stations(stations: Any, reading: Reading, placed: bool = True) -> list[Station]:
    """Read a file, or the caller's own list. Unless they must be `placed`, stations need no coordinates."""
    if isinstance(stations, str | os.PathLike):
        return _read(file_name(stations, "stations"), reading, placed)
    return _parse(stations, "stations", placed)


def _read(name: str, reading: Reading, placed: bool) -> list[Station]:
    data = read_bytes(name)
    if not is_workbook(data) and looks_like_json(decode(data, name, [], reading.encoding)):
        document = load_json(decode(data, name, reading.notes, reading.encoding), name)
        return _from_geojson(document, name) if isinstance(document, Mapping) else _parse(document, f"{name}: ", placed)

    table = open_table(data, name, _LAYOUT if placed else _LAYOUT._replace(required=[["name"]]), reading)
    if column := table.columns.pop("elevation", None):
        free = [key for key in ("altitude", "min_elevation") if key not in table.columns and column.unit in _UNITS[key]]
        if len(free) > 1:
            raise InputError(f"{name}: {column.header!r} may be a height or a mask; call it altitude or min_elevation")
        table.columns |= dict.fromkeys(free, column)
    table.note_ignored()
    columns: dict[str, list[Any]] = {"name": table.names("name", required="name" in table.columns)}
    for field in _UNITS.keys() & table.columns.keys():
        factor = unit_of(table, field, _UNITS[field])
        columns[field] = [value and value * factor for value in numbers(table, field)]
    if "turnaround" in table.columns:
        columns["turnaround"] = lengths(table, "turnaround")
    return _checked(columns, table.place, name, placed)


def _parse(stations: Any, where: str, placed: bool = True) -> list[Station]:
    """Read a list of mappings whose keys are the fields of `Station`."""
    if isinstance(stations, Mapping) and all(isinstance(row, Mapping) for row in stations.values()):
        stations = [{**row, "name": name} for name, row in stations.items()]
    rows = Rows(stations, where, ("id", *Station._fields))
    columns = {field: rows.reals(field, required=False) for field in _RANGES}
    names = rows.column("name" if "name" in rows.present else "id", required=not placed)
    return _checked(columns | {"name": names}, rows.place, where.removesuffix(": "), placed)


def _from_geojson(document: Mapping[str, Any], name: str) -> list[Station]:
    if document.get("type") not in ("Feature", "FeatureCollection"):
        raise InputError(f"{name}: expected a GeoJSON FeatureCollection of points")
    features = Rows([document] if document["type"] == "Feature" else document.get("features"), f"{name}: features")
    stations = []
    for row, feature in enumerate(features.rows):
        geometry, properties = feature.get("geometry"), feature.get("properties")
        point = geometry.get("coordinates") if isinstance(geometry, dict) and geometry.get("type") == "Point" else None
        if not isinstance(point, list) or len(point) < 2:
            raise InputError(f"{features.place('geometry', row)}: expected a Point with a longitude and a latitude")
        given = {key.lower(): value for key, value in properties.items()} if isinstance(properties, dict) else {}
        station = {key: given.get(key) for key in ("altitude", "min_elevation", "rate", "antennas", "turnaround")}
        station["name"] = given.get("name") or given.get("station") or given.get("id") or feature.get("id")
        stations.append(station | dict(zip(("longitude", "latitude", "altitude"), point, strict=False)))
    return _parse(stations, f"{name}: features")


def _checked(columns: dict[str, list[Any]], place: Place, where: str, placed: bool) -> list[Station]:
    stations: dict[str, Station] = {}
    for row, given in enumerate(columns["name"]):
        name = f"station{row + 1}" if given in (None, "") else str(given)
        if name in stations:
            raise InputError(f"{place('name', row)}: duplicate station {name!r}")
        values = {field: columns[field][row] if field in columns else None for field in _RANGES}
        for field, (low, high) in _RANGES.items():
            value = values[field]
            if value is None and placed and field in ("latitude", "longitude"):
                raise InputError(f"{place(field, row)}: is missing")
            if value is not None and not low <= value <= high:
                swapped = "; are latitude and longitude swapped?" if field == "latitude" else ""
                raise InputError(f"{place(field, row)}: must lie between {low:g} and {high:g}, got {value}{swapped}")
        if (values["antennas"] or 0) % 1:
            raise InputError(f"{place('antennas', row)}: expected a whole number, got {values['antennas']}")
        stations[name] = Station(name, **values)  # type: ignore[arg-type]
    if not stations:
        raise InputError(f"{where}: lists no stations")
    return list(stations.values())
