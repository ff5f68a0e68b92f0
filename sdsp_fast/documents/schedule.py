"""The `sdsp-schedule` document."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdsp_fast.columns import Columns
from sdsp_fast.contacts import contact_rows
from sdsp_fast.documents.dates import format_ticks
from sdsp_fast.documents.rows import Columnar, Rows, check_document
from sdsp_fast.errors import InputError, Place
from sdsp_fast.ids import names_at
from sdsp_fast.recorder import resumes
from sdsp_fast.schedule import Schedule
from sdsp_fast.units import MAX_SECONDS, Ints, to_ticks

FORMAT = "sdsp-schedule"
TRIM_NOTES = {
    "fixed": "Windows that overlap or lie closer than the setup time were trimmed before the search. "
    "The bound holds for the trimmed windows.",
    "optimised": "The search chose who gets the time that windows share. The bound holds for the windows as given.",
}

_RUN = ("status", "reward", "bound", "gap", "stop_reason", "method", "seed", "segmentation", "runtime")
_COUNTS = ("iterations", "moves")
FACTS = (*_RUN, *_COUNTS, "timings", "_left_out", "trimmed", "changes", "handovers")
_REST = ("timings", "segments", "tasks", "contacts", "unscheduled", "trimmed", "note", "abandoned", "changes")
_SEGMENT = ("image", "window", "start", "end", "station", "piece", "pieces", "offset", "satellite", "antenna")


class Plan(NamedTuple):
    """A schedule from a file, with what the file claims of it. A claim that it does not make is None."""

    schedule: Schedule
    status: str | None = None
    reward: float | None = None
    bound: float | None = None
    segmentation: bool = True
    iso: bool | None = None
    """Whether its times are dates; None without segments."""


def schedule_document(data: Columns, schedule: Schedule, facts: Mapping[str, Any]) -> dict[str, Any]:
    """Return a schedule's document. `facts` has each attribute of its result in `FACTS`."""
    segments = segment_columns(data, schedule)
    document = {"format": FORMAT, "version": data.version} | {key: facts[key] for key in (*_RUN, *_COUNTS)}
    document = {key: value.item() if isinstance(value, np.generic) else value for key, value in document.items()}
    if facts["timings"]:
        document["timings"] = {key: float(seconds) for key, seconds in facts["timings"].items()}
    document["segments"] = Columnar(segments)
    document["tasks"] = Columnar(_tasks(schedule, segments))
    if data.version > 1:  # the first release refuses a key that it does not know
        document["contacts"] = Columnar(contact_columns(data, schedule))
    document["unscheduled"] = Columnar(dict(zip(("image", "reason"), facts["_left_out"], strict=True)))

    edges = np.array([edge for trim in facts["trimmed"] for usable in trim.usable for edge in usable])
    times = iter(format_ticks(to_ticks(edges), data.iso))
    document["trimmed"] = [
        {"window": window, "lost": lost, "usable": [{"start": next(times), "end": next(times)} for _ in usable]}
        for window, usable, lost in facts["trimmed"]
    ]
    if facts["trimmed"]:
        document["note"] = TRIM_NOTES[facts["handovers"]]
    if facts["changes"] is not None or schedule.abandoned:
        document["abandoned"] = [data.image_ids[image] for image in schedule.abandoned]
    if facts["changes"] is not None:
        document["changes"] = {key: list(ids) for key, ids in facts["changes"]._asdict().items()}
    return document


def segment_columns(data: Columns, schedule: Schedule) -> dict[str, list[Any]]:
    """Return the segments in order of time, each with its place in its image."""
    order = np.argsort(schedule.start, kind="stable")
    image, window = schedule.image[order], schedule.window[order]
    start, end = to_ticks(schedule.start[order]), to_ticks(schedule.end[order])
    amount = end - start if data.rate is None else np.rint((end - start) * data.rate[window]).astype(np.int64)
    if data.resume_overhead:
        amount -= resumes(image, start) * data.resume_overhead
    columns: dict[str, list[Any]] = {
        "image": names_at(data.image_ids, image),
        "window": names_at(data.window_ids, window),
        "start": format_ticks(start, data.iso),
        "end": format_ticks(end, data.iso),
        "piece": (_sum_before(image, np.ones_like(image)) + 1).tolist(),
        "pieces": np.bincount(image)[image].tolist(),
        "offset": format_ticks(_sum_before(image, amount)),
    }
    columns |= _places(data, window)
    if data.version > 1 and "station" in columns:
        columns["antenna"] = schedule.antenna[order].tolist()
    return columns


def contact_columns(data: Columns, schedule: Schedule) -> dict[str, list[Any]]:
    """Return the contacts in order of time."""
    window, antenna, start, end = contact_rows(data, schedule)
    places = _places(data, window)
    return {
        "window": names_at(data.window_ids, window),
        **{key: places.get(key, [None] * len(window)) for key in ("satellite", "station")},
        "antenna": antenna.tolist(),
        "start": format_ticks(start, data.iso),
        "end": format_ticks(end, data.iso),
    }


def _places(data: Columns, window: Ints) -> dict[str, list[Any]]:
    """Return the `station` and the `satellite` of these windows, where the instance names any."""
    named = (("station", data.stations), ("satellite", data.fleet))
    return {
        key: list(map(places.names.__getitem__, places.of_window[window].tolist()))
        for key, places in named
        if places is not None and any(places.names)
    }


def _sum_before(image: Ints, amount: Ints) -> Ints:
    """Return, for each segment, the total amount in its image's earlier segments."""
    order = np.argsort(image, kind="stable")
    running = np.cumsum(amount[order]) - amount[order]
    before = np.empty_like(amount)
    before[order] = running - running[image[order].searchsorted(image[order])]
    return before


def _tasks(schedule: Schedule, segments: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The paper's playback tasks: each run of segments that follow one another in a window without a pause."""
    in_time = np.argsort(schedule.start, kind="stable")
    order = np.argsort(schedule.window[in_time], kind="stable")
    rows = in_time[order]
    window, start, end = schedule.window[rows], schedule.start[rows], schedule.end[rows]
    opens = np.ones(len(order), dtype=np.bool_)
    opens[1:] = (window[1:] != window[:-1]) | (to_ticks(start[1:]) != to_ticks(end[:-1]))
    first, last = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
    by_time = order[first].argsort()
    first, last, images = first[by_time], last[by_time], names_at(segments["image"], order)
    return {
        "window": names_at(segments["window"], order[first]),
        "start": names_at(segments["start"], order[first]),
        "end": names_at(segments["end"], order[last]),
        "images": [images[low:high] for low, high in zip(first.tolist(), (last + 1).tolist(), strict=True)],
    }


def parse_plan(document: Any, name: str = "schedule") -> Plan:
    """Validate a parsed document. Whether the schedule fits an instance is for `verify` to say."""
    check_document(document, FORMAT, ("format", "version", *_RUN, *_COUNTS, *_REST), name)
    rows = Rows(document.get("segments"), f"{name}: segments", _SEGMENT)
    iso = rows.dated("start")
    abandoned = document.get("abandoned", [])
    if not isinstance(abandoned, list):
        raise InputError(f"{name}: abandoned: expected a list of image ids, got {abandoned!r:.60}")

    def place(key: str, row: int | None) -> str:
        return f"{name}: abandoned[{row}]" if key == "abandoned" else rows.place(key, row)

    columns = {key: rows.column(key) for key in ("image", "window")}
    columns |= {key: rows.times(key, iso) for key in ("start", "end")}
    if "antenna" in rows.present:
        columns["antenna"] = rows.column("antenna", required=False)
    schedule = make_schedule(columns, abandoned, place)

    status, segmentation = document.get("status"), document.get("segmentation", True)
    if status not in (None, "optimal", "feasible"):
        raise InputError(f"{name}: status: expected 'optimal' or 'feasible', got {status!r:.60}")
    if not isinstance(segmentation, bool):
        raise InputError(f"{name}: segmentation: expected true or false, got {segmentation!r:.60}")
    for key in ("reward", "bound"):
        value = document.get(key)
        if value is not None and (type(value) not in (int, float) or not -math.inf < value < 1e300):
            raise InputError(f"{name}: {key}: expected a finite number, got {value!r:.60}")
    return Plan(schedule, status, document.get("reward"), document.get("bound"), segmentation, iso)


def make_schedule(columns: dict[str, Any], abandoned: Sequence[Any], place: Place) -> Schedule:
    """Build a schedule from columns of ids and seconds, and of antennas if there is one."""
    images: dict[str, int] = {}
    windows: dict[str, int] = {}

    def indices(ids: Sequence[Any], known: dict[str, int], key: str) -> list[int]:
        for row, value in enumerate(ids):
            if type(value) not in (str, int) or value == "":
                raise InputError(f"{place(key, row)}: expected an id, got {value!r:.60}")
        return [known.setdefault(str(value), len(known)) for value in ids]

    start, end = (np.array(columns[key], dtype=np.float64) for key in ("start", "end"))
    for key, times in (("start", start), ("end", end)):
        if not (possible := np.abs(times) <= MAX_SECONDS).all():
            row = int(np.argmin(possible))
            raise InputError(f"{place(key, row)}: expected a finite time up to {MAX_SECONDS:g} s, got {times[row]}")
    image = np.array(indices(columns["image"], images, "image"), dtype=np.int64)
    window = np.array(indices(columns["window"], windows, "window"), dtype=np.int64)
    given_up = tuple(dict.fromkeys(indices(abandoned, images, "abandoned")))
    antenna = np.ones_like(image)
    for row, value in enumerate(columns.get("antenna", ())):
        if value is not None:
            if type(value) not in (int, float) or not 1 <= value < 2**31 or value % 1:
                raise InputError(f"{place('antenna', row)}: expected a whole number from 1 up, got {value!r:.60}")
            antenna[row] = value
    return Schedule(image, window, start, end, tuple(images), tuple(windows), given_up, antenna)
