"""What is valid but probably not meant, once images and windows are side by side."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from sdsp_fast.documents.halves import Half
from sdsp_fast.formats.text import counted, listing
from sdsp_fast.instance import Instance


def _plain(station: str) -> str:
    return re.sub(r"[-_ ]", "", unicodedata.normalize("NFKC", station).casefold()) or station


def _spellings(stations: Iterable[Any]) -> dict[str, list[str]]:
    """Group the names that differ only in letter case, spaces, hyphens, underscores or Unicode form."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for name in stations if isinstance(name, str)):
        groups.setdefault(_plain(name), []).append(name)
    return groups


def match_stations(images: Half, windows: Half) -> list[str]:
    """Let a spreadsheet's `Santa Maria` mean a report's `Santa_Maria`. Return a note on the names so matched."""
    lists = images.values.get("stations") or []
    known = _spellings(windows.values.get("station") or ())
    named = _spellings(name for names in lists if isinstance(names, list) for name in names)
    meant = {
        name: known[key][0]
        for key, names in named.items()
        for name in names
        if len(known.get(key, ())) == 1 and name != known[key][0]
    }
    if not meant:
        return []
    images.values["stations"] = [
        [meant.get(name, name) if isinstance(name, str) else name for name in names]
        if isinstance(names, list)
        else names
        for names in lists
    ]
    return [f"took the images' {listing(meant)} for the windows' {listing(meant.values())}"]


def doubts(instance: Instance) -> list[str]:
    """Return a note for each thing that is valid but probably not meant."""
    data, notes = instance._columns, []
    if data.stations is not None and instance.num_windows and len(data.stations.groups) > 1:
        present = set(data.stations.names)
        absent = [[name for name in group or () if name not in present] for group in data.stations.groups]
        if count := np.count_nonzero(np.array([bool(names) for names in absent])[data.stations.of_image]):
            unknown = listing(dict.fromkeys(name for names in absent for name in names))
            known = listing(name for name in data.stations.names if name) or "none"
            notes.append(
                f"no window is at {unknown}, named by {counted(int(count), 'image')}; the windows' stations: {known}"
            )
        for names in _spellings(data.stations.names).values():
            if len(names) > 1:
                notes.append(f"the windows' {listing(names)} count as different stations")
    if instance.num_images and instance.num_windows and data.window_start.max() <= data.image_end.min():
        notes.append("every window starts before the first image ends, so nothing can be sent; check the times")
    return notes
