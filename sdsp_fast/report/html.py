"""The report: one HTML file that needs no network.

The headline is plain HTML. The rest is drawn by the scripts in `assets` from columns of JSON, so that the number
of elements does not grow with the number of images. A user's text reaches the page only through that JSON.
"""

import json
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from sdsp_fast.atomic import atomic_write
from sdsp_fast.report import view, wording
from sdsp_fast.result import REASONS, Result
from sdsp_fast.units import Floats

_SCRIPTS = ("plan.js", "axis.js", "timeline.js", "drawing.js", "tables.js", "page.js")


def save_report(result: Result, path: Path, caption: str = "") -> None:
    """Write the report to a file."""
    with atomic_write(path) as file:
        file.write(render_report(result, caption))


def render_report(result: Result, caption: str = "") -> str:
    """Return the report's HTML. The caption stands beside the title."""
    instance = result.instance
    lost = view.lost_time(result)
    busy, usable = view.window_use(result, lost)
    sent = instance.num_images - sum(wording.count_reasons(result).values())
    remarks = {"Trimmed": wording.trimming(result), "Replanned": wording.changes(result)}
    text = {
        "caption": caption,
        "status": result.status,
        "method": wording.effort(result),
        "reward": wording.number(result.reward),
        "quality": wording.quality(result),
        "sent": f"{sent:,}",
        "images": f"of {instance.num_images:,}",
        "segments": f"{len(result.schedule):,}",
        "resumed": f"{wording.count(int(np.sum(np.bincount(result.schedule.image) > 1)), 'image')} resumed",
        "use": f"{100 * busy.sum() / usable.sum():.1f} %" if usable.sum() else "–",
        "contact": f"of {wording.span(float(usable.sum()))} in {wording.count(instance.num_windows, 'window')}",
    }
    data = json.dumps(_columns(result, lost, busy, usable), separators=(",", ":"), allow_nan=False)
    return Template(_asset("report.html")).substitute(
        {name: escape(value) for name, value in text.items()},
        remarks="".join(f"<p><b>{label}</b> {escape(words)}.</p>" for label, words in remarks.items() if words),
        style=_asset("report.css"),
        data=data.replace("<", "\\u003c"),  # no id can then close the element or open a comment
        script="\n".join(map(_asset, _SCRIPTS)),
    )


def _columns(result: Result, lost: view.Lost, busy: Floats, usable: Floats) -> dict[str, Any]:
    instance, schedule, data = result.instance, result.schedule, result.instance._columns
    lanes = view.lanes(instance)
    stations = data.stations
    changes = {} if result.changes is None else result.changes._asdict()
    position = {name: index for index, name in enumerate(instance.image_ids)} if changes else {}
    return {
        "iso": data.iso,
        "palette": view.PALETTE,
        "lettering": view.LETTERING,
        "reasons": REASONS,
        "lanes": lanes.names,
        "stations": () if stations is None else stations.names,
        "images": {
            "id": list(instance.image_ids),
            "priority": instance.priority.tolist(),
            "start": instance.image_start.tolist(),
            "end": instance.image_end.tolist(),
            "duration": instance.duration.tolist(),
            "deadline": None if data.deadline is None else np.nan_to_num(instance.deadline, posinf=-1).tolist(),
            "reason": result._reason_codes().tolist(),
        },
        "windows": {
            "id": list(instance.window_ids),
            "start": instance.window_start.tolist(),
            "end": instance.window_end.tolist(),
            "lane": lanes.of_window.tolist(),
            "station": None if stations is None else stations.of_window.tolist(),
            "rate": None if data.rate is None else data.rate.tolist(),
            "busy": busy.round(6).tolist(),
            "usable": usable.round(6).tolist(),
        },
        "segments": {
            "image": schedule.image.tolist(),
            "window": schedule.window.tolist(),
            "start": schedule.start.tolist(),
            "end": schedule.end.tolist(),
            "colour": view.colours(result).tolist(),
        },
        "lost": {name: column.tolist() for name, column in lost._asdict().items()},
        # A dropped image may be gone from the instance. It is then known only by its id.
        "changes": {kind: [position.get(name, name) for name in ids] for kind, ids in changes.items() if ids},
    }


def _asset(name: str) -> str:
    return (files("sdsp_fast.report") / "assets" / name).read_text(encoding="utf-8")
