"""Plain views of the public objects, shared by the tests and by the script that wrote `stored/`."""

import hashlib
import inspect
import json
from pathlib import Path

import sdsp_fast as sdsp

STORED = Path(__file__).parent / "stored"


def load_json(path):
    return json.loads(Path(path).read_bytes())


def instance_view(instance):
    arrays = ("priority", "duration", "image_start", "image_end", "window_start", "window_end", "rate")
    return {
        **{name: getattr(instance, name) for name in ("num_images", "num_windows", "min_segment", "setup")},
        **{name: list(getattr(instance, name)) for name in ("image_ids", "window_ids")},
        **{name: getattr(instance, name).tolist() for name in arrays},
        "deadline": [None if due == float("inf") else due for due in instance.deadline.tolist()],
        "serves": ["".join(map(str, row)) for row in instance.service_matrix().astype(int).tolist()],
    }


def schedule_view(schedule):
    columns = (column.tolist() for column in (schedule.image, schedule.window, schedule.start, schedule.end))
    return {
        "segments": [
            [schedule.image_ids[image], schedule.window_ids[window], start, end]
            for image, window, start, end in zip(*columns, strict=True)
        ],
        "abandoned": [schedule.image_ids[image] for image in schedule.abandoned],
    }


def result_view(result):
    quality = ("status", "reward", "bound", "gap", "stop_reason", "unscheduled")
    run = ("runtime", "iterations", "moves", "method", "seed", "segmentation")
    kinds, changes = ("added", "dropped", "moved", "abandoned"), result.changes
    return {
        **{name: getattr(result, name) for name in (*quality, *run)},
        "timings": dict(result.timings),
        "trimmed": [[trim.window, [list(usable) for usable in trim.usable], trim.lost] for trim in result.trimmed],
        "changes": None if changes is None else {kind: list(getattr(changes, kind)) for kind in kinds},
    }


def signature_view(name):
    """List each parameter of a public function as `[name, kind, default]`."""
    function = sdsp
    for part in name.split("."):
        function = getattr(function, part)
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]


def digest(document):
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:20]


def narrowed(new, old):
    """Drop from a document the keys that the release's document does not have, at any depth."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: narrowed(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(narrowed, new, old))
    return new
