"""A schedule as CSV: a row for each segment, in order of time."""

from typing import IO, Any

from sdsp_fast.documents.schedule import Plan, make_schedule, segment_columns
from sdsp_fast.errors import InputError
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables.escaping import write_rows
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.table import Table, open_table
from sdsp_fast.formats.tables.time_columns import read_times
from sdsp_fast.formats.text import without_advice
from sdsp_fast.result import Result

_LAYOUT = Layout(
    "segment",
    {
        "image": ["image(?:id)?"],
        "window": ["window(?:id)?"],
        "start": ["start(?:time)?"],
        "end": ["(?:end|stop)(?:time)?"],
        "abandoned": ["abandoned"],
        "segmentation": ["segmentation"],
    },
    [["image"], ["window"], ["start"], ["end"]],
)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def write_schedule(result: Result, file: IO[str]) -> None:
    """Write the segments. The columns `abandoned` and `segmentation` appear only where they say something."""
    columns = segment_columns(result.instance._columns, result.schedule)
    if result.schedule.abandoned:
        given_up = {result.instance.image_ids[image] for image in result.schedule.abandoned}
        columns["abandoned"] = ["true" if image in given_up else "false" for image in columns["image"]]
    if not result.segmentation:
        columns["segmentation"] = ["false"] * len(result.schedule)
    write_rows(file, list(columns), [columns])


def parse_plan_table(data: bytes, name: str) -> tuple[Plan, list[str]]:
    """Read what `write_schedule` wrote, also after a spreadsheet has saved it again. Return the notes on it too."""
    reading = Reading()
    try:
        table = open_table(data, name, _LAYOUT, reading)
        times, iso = read_times(table, guess=False)
    except InputError as error:
        raise InputError(without_advice(str(error))) from None
    columns: dict[str, Any] = times | {field: table.names(field, required=True) for field in ("image", "window")}
    flags = zip(columns["image"], _flags(table, "abandoned", False), strict=True)
    schedule = make_schedule(columns, [image for image, given_up in flags if given_up], table.place)
    return Plan(schedule, segmentation=all(_flags(table, "segmentation", True)), iso=iso), reading.notes


def _flags(table: Table, field: str, default: bool) -> list[bool]:
    cells = table.cells(field)
    for row, cell in enumerate(cells):
        if cell and cell.lower() not in _TRUTH:
            raise InputError(f"{table.place(field, row)}: expected true or false, got {cell!r:.60}")
    return [_TRUTH.get(cell.lower(), default) for cell in cells]
