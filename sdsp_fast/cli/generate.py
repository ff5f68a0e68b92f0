"""`sdsp generate`: a random instance."""

from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli import common
from sdsp_fast.report.wording import count
from sdsp_fast.scenarios.generator import FAMILIES, MISSION_FAMILIES, generate


def command(
    images: Annotated[
        int | None, typer.Argument(metavar="IMAGES", help="The number of images. A mission has a default.")
    ] = None,
    windows: Annotated[
        int | None, typer.Argument(metavar="WINDOWS", help="The number of windows. By default it suits the images.")
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The instance: .json, .csv, or - for standard output."),
    ] = Path("-"),
    seed: common.Seed = 0,
    family: Annotated[
        str,
        typer.Option(
            metavar="NAME", help=f"One of {', '.join(FAMILIES)}; or a mission: {', '.join(MISSION_FAMILIES)}."
        ),
    ] = "paper",
    min_segment: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="The least that a segment may carry. Table 1's lengths scale with it."),
    ] = 10,
    satellites: Annotated[int | None, typer.Option(metavar="N", help="How many satellites a mission has.")] = None,
    stations: Annotated[int | None, typer.Option(metavar="N", help="How many stations a mission has.")] = None,
    days: Annotated[float | None, typer.Option(metavar="N", help="How long a mission lasts.")] = None,
) -> None:
    """Make a random instance, as in the paper's Table 1 or of a mission on orbits."""
    common.check_output(output, (".json", ".csv"))
    instance = generate(
        images,
        windows,
        seed,
        family=family,
        min_segment=min_segment,
        satellites=satellites,
        stations=stations,
        days=days,
    )
    common.write_output(instance, output)
    if not common.is_stdout(output):
        common.say(
            f"Wrote {count(instance.num_images, 'image')} and {count(instance.num_windows, 'window')} to {output}"
        )
