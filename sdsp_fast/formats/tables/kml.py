"""KML placemarks as records, with what ESA's Sentinel acquisition plans add."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from sdsp_fast.formats.tables.records import Records, with_point
from sdsp_fast.formats.text import counted

_SENTINEL = re.compile(r"S\d[A-D]|Sentinel-?\d[A-D]", re.IGNORECASE)
_ID = re.compile(r"(?:datatake[ _]?)?id", re.IGNORECASE)


def from_kml(root: Element, name: str, notes: list[str]) -> Records:
    """Return a record for each placemark, however deep its folder."""
    if links := sum(1 for _ in root.iter("NetworkLink")):
        notes.append(f"{name}: has {counted(links, 'link')} to other files, which are not followed")
    rows = list(_placemarks(root, None))
    # A plan shows a datatake in several pieces, and a placemark's name need not be unique.
    timed = [row for row in rows if "start" in row]
    key = "id" if all(row.get("id") for row in timed) else "name"
    repeats = {one for one, count in Counter(row.get(key) for row in timed).items() if one and count > 1}
    counts: Counter[str] = Counter()
    for row in timed:
        row.pop("name" if key == "id" else "id", None)
        if row.get(key) in repeats:
            counts[row[key]] += 1
            row[key] += f"-{counts[row[key]]}"
    if repeats:
        notes.append(f"{name}: {counted(counts.total(), 'placemark')} share an id, so got a count after it")
    remarks = [text for tag in ("name", "description") if (text := root.findtext(f"Document/{tag}"))]
    return Records(name, "Placemark", rows, remarks)


def _placemarks(folder: Element, satellite: str | None) -> Iterator[dict[str, Any]]:
    if _SENTINEL.fullmatch(title := folder.findtext("name", "").strip()):
        satellite = title
    for child in folder:
        if child.tag == "Placemark":
            yield _record(child, satellite)
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, satellite)


def _record(mark: Element, satellite: str | None) -> dict[str, Any]:
    data = {one.get("name", ""): one.findtext("value", "").strip() for one in mark.iter("Data")}
    data |= {one.get("name", ""): (one.text or "").strip() for one in mark.iter("SimpleData")}
    record: dict[str, Any] = {"name": title} if (title := mark.findtext("name", "").strip()) else {}
    if key := next(filter(_ID.fullmatch, sorted(data, key=len)), None):
        record["id"] = data.pop(key)
    if "ObservationTimeStart" in data and "Station" in data:  # where ESA means to send it, which is no limit
        data["Planned Station"] = data.pop("Station")
    for field, own, tag in (("start", "ObservationTimeStart", "begin"), ("end", "ObservationTimeStop", "end")):
        if time := data.pop(own, None) or mark.findtext(f"TimeSpan/{tag}") or mark.findtext("TimeStamp/when"):
            record[field] = time.strip()
    if satellite and not any(key.lower().startswith("satellite") for key in data):
        record["SatelliteId"] = satellite
    point = mark.findtext(".//Point/coordinates", "").strip()
    return with_point(
        record | {key: value for key, value in data.items() if key.lower() not in record}, point.split(",")
    )
