"""Windows from orbital elements and ground stations."""

import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from numbers import Real
from typing import Any

from sdsp_fast.atomic import FilePath, file_name
from sdsp_fast.documents.dates import DAY, format_time, parse_time
from sdsp_fast.documents.halves import DEFAULT_MIN_SEGMENT, Half, assemble, no_rows, numbered
from sdsp_fast.errors import InputError, import_extra
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.sources.elements import read_orbit
from sdsp_fast.formats.sources.stations import parse_stations, read_stations
from sdsp_fast.formats.text import listing, warn_of
from sdsp_fast.instance import Instance
from sdsp_fast.scenarios.visibility import Track
from sdsp_fast.units import MAX_SECONDS
from sdsp_fast.validate import argument_place

MAX_DAYS = 366
FRESH_DAYS = 14
"""How far from their epoch elements may be used without a warning."""


def predict_passes(
    tle: FilePath,
    stations: FilePath | Sequence[Mapping[str, Any]],
    *,
    start: str | datetime,
    days: float = 7,
    satellite: str | None = None,
    min_elevation: float | None = None,
) -> Instance:
    """Return an instance with a window for each pass, in order of time, and no images. Needs the extra `passes`.

    A pass under way at either end is clipped. Elements used far from their epoch draw an `InputWarning`.

    Args:
        tle: A TLE or OMM file.
        stations: A table or GeoJSON file, or mappings with `name`, `latitude` and `longitude` in degrees, and
            optionally `altitude` in metres, `min_elevation` and `rate`.
        start: An ISO 8601 date or a `datetime`; UTC unless it has a zone.
        days: How long to predict for, up to 366.
        satellite: A name or catalogue number, where the file has several.
        min_elevation: The mask in degrees, for stations without their own. None is a clear view to the horizon.
    """
    reading = Reading(satellite)
    instance = predict(tle, stations, start, days, min_elevation, reading)
    warn_of(reading.notes)
    return instance


def predict(
    tle: FilePath, stations: Any, start: Any, days: float, min_elevation: float | None, reading: Reading
) -> Instance:
    """Do the work of `predict_passes`, leaving its notes in `reading`."""
    import_extra("skyfield.api", "passes")
    begins, ends = _span(start, days)
    if min_elevation is not None and not _within(min_elevation, -10, 90):
        raise InputError(f"min_elevation: expected degrees from -10 to 90, got {min_elevation!r}")
    orbit = read_orbit(file_name(tle, "tle"), reading, (begins + ends) / 2)
    if isinstance(stations, str | os.PathLike):
        sites = read_stations(file_name(stations, "stations"), reading)
    else:
        sites = parse_stations(stations, "stations")
    reading.finish()
    if (age := max(ends - orbit.epoch, orbit.epoch - begins) / DAY) > FRESH_DAYS:
        reading.notes.append(
            f"the elements of {orbit.name} are used up to {age:,.0f} days from their epoch, "
            f"{format_time(orbit.epoch, True)[:10]}, so the passes may be far off; use elements nearer the time"
        )

    track = Track(orbit, begins, ends)
    found = sorted(
        (opens, closes, site.name, site.rate)
        for site in sites
        for opens, closes in track.passes(site, min_elevation if site.min_elevation is None else site.min_elevation)
    )
    values = {key: [one[at] for one in found] for at, key in enumerate(("start", "end", "station", "rate"))}
    seen = set(values["station"])
    if unseen := [site.name for site in sites if site.name not in seen]:
        reading.notes.append(f"{orbit.name} makes no pass over {listing(unseen)}")
    windows = Half(values | {"id": numbered(values["station"])}, True, argument_place)  # type: ignore[arg-type]
    return Instance(assemble(no_rows(), windows, {"min_segment": (DEFAULT_MIN_SEGMENT, "min_segment")}))


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high


def _span(start: Any, days: float) -> tuple[float, float]:
    try:
        begins = parse_time(str(start), iso=True)
    except InputError as error:
        raise InputError(f"start: {error}") from None
    if not _within(days, 1e-6, MAX_DAYS) or begins + days * DAY > MAX_SECONDS:
        raise InputError(f"days: expected a number above 0 and up to {MAX_DAYS}, ending by 2096, got {days!r}")
    return begins, begins + float(days) * DAY
