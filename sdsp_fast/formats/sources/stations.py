"""Ground stations from a table, GeoJSON or the caller's own list."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sdsp_fast.documents.rows import Rows
from sdsp_fast.errors import InputError, Place
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.quantities import RATE_UNITS, numbers, unit_of
from sdsp_fast.formats.tables.table import open_table
from sdsp_fast.formats.text import decode, is_workbook, read_bytes
from sdsp_fast.validate.numbers import MAX_RATE, MIN_RATE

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
}
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "altitude": (-1000, 100_000),
    "min_elevation": (-10, 90),
    "rate": (MIN_RATE, MAX_RATE),
}


class Station(NamedTuple):
    """Degrees north and east on WGS 84, and metres above it. What the caller did not give is None."""

    name: str
    latitude: float
    longitude: float
    altitude: float | None
    min_elevation: float | None
    rate: float | None


def read_stations(name: str, reading: Reading) -> list[Station]:
    """Read a table or GeoJSON."""
    data = read_bytes(name)
    if not is_workbook(data) and looks_like_json(decode(data, name, [], reading.encoding)):
        document = load_json(decode(data, name, reading.notes, reading.encoding), name)
        return _from_geojson(document, name) if isinstance(document, Mapping) else parse_stations(document, f"{name}: ")

    table = open_table(data, name, _LAYOUT, reading)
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
    return _checked(columns, table.place, name)


def parse_stations(stations: Any, where: str) -> list[Station]:
    """Read a list of mappings whose keys are the fields of `Station`."""
    rows = Rows(stations, where, Station._fields)
    columns = {field: rows.reals(field, required=False) for field in _RANGES}
    return _checked(columns | {"name": rows.column("name", required=False)}, rows.place, where.removesuffix(": "))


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
        station = {key: given.get(key) for key in ("altitude", "min_elevation", "rate")}
        station["name"] = given.get("name") or given.get("station") or given.get("id") or feature.get("id")
        stations.append(station | dict(zip(("longitude", "latitude", "altitude"), point, strict=False)))
    return parse_stations(stations, f"{name}: features")


def _checked(columns: dict[str, list[Any]], place: Place, where: str) -> list[Station]:
    stations: dict[str, Station] = {}
    for row, given in enumerate(columns["name"]):
        name = f"station{row + 1}" if given in (None, "") else str(given)
        if name in stations:
            raise InputError(f"{place('name', row)}: duplicate station {name!r}")
        values = {field: columns[field][row] if field in columns else None for field in _RANGES}
        for field, (low, high) in _RANGES.items():
            value = values[field]
            if value is None and field in ("latitude", "longitude"):
                raise InputError(f"{place(field, row)}: is missing")
            if value is not None and not low <= value <= high:
                swapped = "; are latitude and longitude swapped?" if field == "latitude" else ""
                raise InputError(f"{place(field, row)}: must lie between {low:g} and {high:g}, got {value}{swapped}")
        stations[name] = Station(name, **values)  # type: ignore[arg-type]
    if not stations:
        raise InputError(f"{where}: lists no stations")
    return list(stations.values())
