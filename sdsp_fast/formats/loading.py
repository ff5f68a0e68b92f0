"""Tell each file's format from its content, and join images and windows into an instance."""

from collections.abc import Mapping
from typing import Any

from sdsp_fast.atomic import FilePath, file_name
from sdsp_fast.documents.halves import DEFAULT_MIN_SEGMENT, Half, Halves, Settings, assemble, no_rows
from sdsp_fast.documents.instance import instance_halves
from sdsp_fast.errors import InputError
from sdsp_fast.formats.doubts import doubts, match_stations
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.text import decode, is_workbook, read_bytes
from sdsp_fast.instance import Instance


def load(
    path: FilePath | None, images: FilePath | None, windows: FilePath | None, given: Settings, reading: Reading
) -> Instance:
    """Do the work of `read`, leaving its notes in `reading`. A setting in `given` that is None is not given."""
    if path is None and images is None and windows is None:
        raise InputError("nothing to read: give an instance file, or --images and --windows")
    if path is None and windows is None:
        raise InputError("the images need windows: give --windows too")
    if path is not None and images is not None and windows is not None:
        raise InputError(f"{path}: nothing would be read of it; give an instance file or --images and --windows")
    given = {key: setting for key, setting in given.items() if setting[0] is not None}
    apart = {
        half: file_name(file, half) for half, file in (("images", images), ("windows", windows)) if file is not None
    }
    halves: Halves = {}
    settings: Settings = {}
    for half, name in apart.items():
        halves[half] = _read_file(name, (half,), reading, False).get(half) or _lacking(name, half)
        settings = halves[half].settings | settings  # the images' file comes first
    if path is not None:
        wanted = tuple(half for half in ("images", "windows") if half not in apart)
        whole = _read_file(name := file_name(path), wanted, reading, "min_segment" not in given)
        halves |= {half: whole.get(half, no_rows()) for half in wanted}
        if apart and wanted[0] not in whole:
            _lacking(name, wanted[0])
        settings |= halves[wanted[-1]].settings
    halves.setdefault("images", no_rows())
    reading.finish()
    if reading.satellite is not None and not reading.satellite_found:
        reading.notes.append(f"no file names a satellite, so --satellite {reading.satellite!r} left nothing out")
    if windows is not None and halves["windows"].iso is None:
        reading.notes.append(f"{apart['windows']}: lists no windows")

    settings |= given
    if "min_segment" not in settings:
        settings["min_segment"] = DEFAULT_MIN_SEGMENT, "min_segment"
        if halves["images"].iso is not None:
            reading.notes.append(f"no minimum segment was given, so it is {DEFAULT_MIN_SEGMENT} s; see --min-segment")
    if apart:
        reading.notes += match_stations(halves["images"], halves["windows"])
    instance = Instance(assemble(halves["images"], halves["windows"], settings))
    reading.notes += doubts(instance)
    return instance


def _lacking(name: str, half: str) -> Half:
    raise InputError(f"{name}: holds no {half}" + ("; give it as --windows" if half == "images" else ""))


def _read_file(name: str, wanted: tuple[str, ...], reading: Reading, need_min_segment: bool) -> Halves:
    # Each reader is imported when it is needed, as most runs read only an instance.
    data = read_bytes(name)
    if is_workbook(data):
        from sdsp_fast.formats.sources.spreadsheet import read_workbook

        return read_workbook(data, name, wanted, reading)
    text = decode(data, name, reading.notes, reading.encoding)
    del data
    if looks_like_json(text):
        return _read_json(load_json(text, name), name, reading, need_min_segment)

    from sdsp_fast.formats.sources import gmat, spreadsheet

    if gmat.recognises(text):
        return {"windows": gmat.read_windows(text, name, reading)}
    return spreadsheet.read_text(text, name, wanted, reading)


def _read_json(document: Any, name: str, reading: Reading, need_min_segment: bool) -> Halves:
    if not isinstance(document, Mapping) or document.keys() & {"contactList", "results"}:
        from sdsp_fast.formats.sources.networks import read_windows

        return {"windows": read_windows(document, name, reading)}
    images, windows = instance_halves(document, name, need_min_segment)
    return {"images": images, "windows": windows}
