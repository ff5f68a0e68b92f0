"""The options that name an instance's files and say how to read them.

A command takes them all as one argument:

    @with_inputs
    def command(inputs: Inputs, path: InstanceFile = None) -> None:
        check_output(output, suffixes, [path, *inputs.files])
        instance, notes = inputs.load(path)
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli.gathering import gathering
from sdsp_fast.errors import InputError
from sdsp_fast.formats.loading import load
from sdsp_fast.formats.reading import TIME_FORMATS, Reading
from sdsp_fast.instance import Instance


def _option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


InstanceFile = Annotated[
    Path | None,
    typer.Argument(metavar="INSTANCE", help="A whole instance; or give --images and --windows.", show_default=False),
]
Satellite = Annotated[str | None, _option("--satellite", "NAME", "The one to plan, where a file has several.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "The code page of a file that is not Unicode.")]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "The decimal mark, . or , for numbers such as 1,234.")]
Column = Annotated[
    list[str] | None, _option("--column", "FIELD=HEADER", "A table's column for a field, as in priority=Score.")
]


@dataclass(frozen=True)
class Inputs:
    """The values of the options. They are the arguments of `read`."""

    images: Annotated[Path | None, _option("--images", "FILE", "Images: CSV, TSV or xlsx.")] = None
    windows: Annotated[
        Path | None, _option("--windows", "FILE", "Windows: a table, an STK or GMAT report, a SatNOGS or AWS list.")
    ] = None
    satellite: Satellite = None
    min_segment: Annotated[
        float | None, _option("--min-segment", "SECONDS", "The least that a segment may carry; the file's, or 10.")
    ] = None
    setup: Annotated[
        float | None, _option("--setup", "SECONDS", "The least time between segments in different windows.")
    ] = None
    playback_ratio: Annotated[
        float | None, _option("--playback-ratio", "N", "Duration over acquisition time, where none is given; 4.5.")
    ] = None
    column: Column = None
    time_format: Annotated[
        str | None, _option("--time-format", "NAME", f"How a table writes times: {', '.join(TIME_FORMATS)}.")
    ] = None
    decimal: Decimal = None
    encoding: Encoding = None
    image_sheet: Annotated[str | None, _option("--image-sheet", "NAME", "The workbook's sheet of images.")] = None
    window_sheet: Annotated[str | None, _option("--window-sheet", "NAME", "The workbook's sheet of windows.")] = None

    @property
    def files(self) -> list[Path]:
        """The files that the options name, which no output may overwrite."""
        return [file for file in (self.images, self.windows) if file is not None]

    def load(self, path: Path | None, need_images: bool = True) -> tuple[Instance, list[str]]:
        """Return the instance, and the notes on it that the command must show."""
        sheets = {"images": self.image_sheet, "windows": self.window_sheet}
        columns = column_map(self.column)
        reading = Reading(self.satellite, columns, self.time_format, self.decimal, self.encoding, sheets)
        given = {
            key: (getattr(self, key), "--" + key.replace("_", "-"))
            for key in ("min_segment", "setup", "playback_ratio")
        }
        instance = load(path, self.images, self.windows, given, reading)
        if need_images and instance.num_windows and not instance.num_images and self.images is None:
            reading.notes.append("there are windows but no images; add them with --images")
        return instance, reading.notes


def column_map(pairs: list[str] | None) -> dict[str, str]:
    """Parse the values of --column."""
    columns: dict[str, str] = {}
    for pair in pairs or ():
        field, equals, header = (part.strip() for part in pair.partition("="))
        if not equals or columns.setdefault(field, header) != header:
            raise InputError(f"--column {pair}: expected FIELD=HEADER once for each field, as in priority=Score")
    return columns


with_inputs = gathering("inputs", Inputs)
