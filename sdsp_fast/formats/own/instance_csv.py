"""An instance as one CSV table, in which the column `kind` tells settings, images and windows apart."""

import copy
from collections.abc import Sequence
from typing import IO

from sdsp_fast.documents.halves import DEFAULT_MIN_SEGMENT, IMAGE_FIELDS, SETTINGS, WINDOW_FIELDS, Settings
from sdsp_fast.documents.instance import image_columns, setting_values, window_columns
from sdsp_fast.errors import InputError, suggestion
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables.escaping import write_rows
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.quantities import numbers
from sdsp_fast.formats.tables.raw import RawTable
from sdsp_fast.formats.tables.table import Table
from sdsp_fast.formats.tables.time_columns import looks_like_days
from sdsp_fast.instance import Instance

_FIELDS = ("kind", *IMAGE_FIELDS.values(), *WINDOW_FIELDS.values(), *SETTINGS)
_LAYOUT = Layout("instance", {field: [field.replace("_", "")] for field in _FIELDS}, [["start"], ["end"], ["kind"]])
_OWNED = {"settings": SETTINGS, "image": IMAGE_FIELDS.values(), "window": WINDOW_FIELDS.values()}


def write_instance(instance: Instance, file: IO[str]) -> None:
    """Write an instance. Windows alone, with the default settings, make a plain table of windows."""
    data = instance._columns
    settings, windows = setting_values(data), window_columns(data)
    mistakable = not data.iso and looks_like_days((windows["start"], windows["end"]))
    if not instance.num_images and settings == {"min_segment": DEFAULT_MIN_SEGMENT} and not mistakable:
        write_rows(file, list(windows), [windows])
        return
    tables = [
        {"kind": ["settings"]} | {key: [value] for key, value in settings.items()},
        {"kind": ["image"] * instance.num_images} | image_columns(data),
        {"kind": ["window"] * instance.num_windows} | windows,
    ]
    write_rows(file, list(tables[1] | tables[2] | tables[0]), tables)


def is_window_list(header: Sequence[str]) -> bool:
    """Whether a header is that of windows written alone."""
    return list(header[:3]) == ["id", "start", "end"] and set(header[3:]) <= {"station", "rate"}


def split(raw: RawTable, reading: Reading) -> tuple[dict[str, Table], Settings]:
    """Return the tables of `images` and of `windows`, and the settings."""
    whole = Table(raw, _LAYOUT, reading)
    whole.note_ignored()
    rows: dict[str, list[int]] = {kind: [] for kind in _OWNED}
    for row, kind in enumerate(whole.cells("kind")):
        if kind.lower() not in rows:
            raise InputError(f"{whole.place('kind', row)}: unknown kind {kind!r:.60}; {suggestion(kind, rows)}")
        rows[kind.lower()].append(row)

    tables = {}
    for kind, owned in _OWNED.items():
        tables[kind] = table = copy.copy(whole)
        table.keep(rows[kind])
        for field in whole.columns.keys() - {"kind", *owned}:
            if any(cells := table.cells(field)):
                row = next(row for row, cell in enumerate(cells) if cell)
                raise InputError(f"{table.place(field, row)}: a row of the kind {kind!r} has no {field}")
        table.columns = {field: column for field, column in whole.columns.items() if field in owned}

    table = tables["settings"]
    if len(table.rows) > 1:
        raise InputError(f"{table.place('kind', 1)}: there may be only one row of settings")
    given = {key: numbers(table, key)[0] for key in table.columns if table.rows}
    settings = {key: (value, table.place(key, 0)) for key, value in given.items() if value is not None}
    return {"images": tables["image"], "windows": tables["window"]}, settings
