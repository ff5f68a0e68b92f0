"""Windows from the JSON of ground station networks: SatNOGS observations and AWS Ground Station contacts."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from sdsp_fast.documents.halves import Half
from sdsp_fast.documents.rows import Rows
from sdsp_fast.errors import InputError
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.text import counted

_USABLE = {"AVAILABLE", "SCHEDULING", "SCHEDULED", "PREPASS", "PASS", "POSTPASS", "COMPLETED"}
_LOST = {"CANCELLING", "CANCELLED", "AWS_CANCELLED", "FAILED", "AWS_FAILED", "FAILED_TO_SCHEDULE"}


def read_windows(document: Any, name: str, reading: Reading) -> Half:
    """Read either network's list, bare or in its envelope."""
    key = ""
    if isinstance(document, Mapping):
        key = "contactList" if "contactList" in document else "results"
        if token := next((token for token in ("nextToken", "NextToken", "next") if document.get(token)), None):
            reading.notes.append(f"{name}: the list is incomplete, as it has a {token}; fetch the other pages too")
        document = document[key]
    rows = Rows(document, f"{name}: {key}")
    if key == "contactList" or "startTime" in rows.present:
        return _aws(rows, name, reading)
    if rows.rows and not rows.present & {"ground_station", "station_name", "norad_cat_id"}:
        raise InputError(f"{name}: is not an sdsp-instance, a list of SatNOGS observations or one of AWS contacts")
    return _satnogs(rows, name, reading)


def _aws(rows: Rows, name: str, reading: Reading) -> Half:
    statuses = [str(status).strip().upper() for status in rows.column("contactStatus")]
    for row, status in enumerate(statuses):
        if status not in _USABLE and status not in _LOST:
            raise InputError(f"{rows.place('contactStatus', row)}: unknown status {status!r:.60}")
    chosen = range(len(statuses))
    if lost := Counter(statuses[row] for row in chosen if statuses[row] in _LOST):
        detail = ", ".join(f"{count} {status}" for status, count in lost.items())
        reading.notes.append(f"{name}: skipped {counted(lost.total(), 'contact')}, cancelled or failed: {detail}")
    if available := sum(statuses[row] == "AVAILABLE" for row in chosen):
        reading.notes.append(
            f"{name}: kept {counted(available, 'contact')} with the status AVAILABLE, not yet reserved"
        )
    rows.keep([row for row in chosen if statuses[row] in _USABLE])
    keys = {"id": "contactId", "start": "startTime", "end": "endTime", "station": "groundStation"}
    return _half(rows, keys, _texts(rows, "groundStation"), _texts(rows, "satelliteArn"))


def _satnogs(rows: Rows, name: str, reading: Reading) -> Half:
    satellites = zip(_texts(rows, "norad_cat_id"), _texts(rows, "sat_id"), strict=True)
    of_rows = [norad or other for norad, other in satellites]
    # Owners name their stations, and two may choose the same name.
    stations = list(zip(_texts(rows, "station_name"), _texts(rows, "ground_station"), strict=True))
    shared = Counter(title for title, _ in set(stations))
    names = [f"{title} ({number})" if title and shared[title] > 1 else title or number for title, number in stations]
    if failed := _texts(rows, "status").count("failed"):
        reading.notes.append(f"{name}: kept {counted(failed, 'observation')} with the status 'failed'")
    return _half(rows, {"id": "id", "start": "start", "end": "end", "station": "station_name"}, names, of_rows)


def _texts(rows: Rows, key: str) -> list[str]:
    values = (int(one) if isinstance(one, float) and one.is_integer() else one for one in rows.column(key, False))
    return ["" if value is None else " ".join(str(value).split()) for value in values]


def _half(rows: Rows, keys: dict[str, str], stations: list[str], satellites: list[str]) -> Half:
    """Times are dates, as text or as Unix seconds. A contact that is only on offer has no id."""
    ids = [given or None for given in _texts(rows, keys["id"])]
    values: dict[str, Any] = {"id": ids, "station": [station or None for station in stations]}
    for field in ("start", "end"):
        values[field] = rows.instants(keys[field])
    values["satellite"] = [name or None for name in satellites]
    half = Half(values, True if ids else None, lambda field, row: rows.place(keys.get(field, field), row))
    half.satellites = list(filter(None, dict.fromkeys(satellites)))
    return half
