"""Tell a file's format from its content, and hand it to its reader."""

from collections.abc import Mapping
from typing import Any

from sdsp_fast.documents.halves import Halves
from sdsp_fast.documents.instance import instance_halves
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.sources import gmat, networks, spreadsheet
from sdsp_fast.formats.text import decode, is_workbook, read_bytes


def read_file(name: str, wanted: tuple[str, ...], reading: Reading, need_min_segment: bool) -> Halves:
    """Return the wanted halves that a file has. It may give the other half too."""
    halves = _read(name, wanted, reading, need_min_segment)
    for half in halves.values():
        half.name = name
    return halves


def _read(name: str, wanted: tuple[str, ...], reading: Reading, need_min_segment: bool) -> Halves:
    data = read_bytes(name)
    if is_workbook(data):
        return spreadsheet.read_workbook(data, name, wanted, reading)
    text = decode(data, name, reading.notes, reading.encoding)
    del data
    if looks_like_json(text):
        return _read_json(load_json(text, name), name, reading, need_min_segment)
    if gmat.recognises(text):
        return {"windows": gmat.read_windows(text, name, reading)}
    return spreadsheet.read_text(text, name, wanted, reading)


def _read_json(document: Any, name: str, reading: Reading, need_min_segment: bool) -> Halves:
    if not isinstance(document, Mapping) or document.keys() & {"contactList", "results"}:
        return {"windows": networks.read_windows(document, name, reading)}
    images, windows = instance_halves(document, name, need_min_segment)
    return {"images": images, "windows": windows}
