"""`sdsp generate`: a random instance."""

from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli import common
from sdsp_fast.report.wording import count
from sdsp_fast.scenarios.generator import FAMILIES, generate


def command(
    images: Annotated[int, typer.Argument(metavar="IMAGES", help="The number of images.")],
    windows: Annotated[
        int | None, typer.Argument(metavar="WINDOWS", help="The number of windows; about half as many by default.")
    ] = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The instance: .json, .csv, or - for standard output."),
    ] = Path("-"),
    seed: common.Seed = 0,
    family: Annotated[str, typer.Option(metavar="NAME", help=f"One of {', '.join(FAMILIES)}.")] = "paper",
    min_segment: Annotated[
        float, typer.Option(metavar="SECONDS", help="The least that a segment may carry. All lengths scale with it.")
    ] = 10,
) -> None:
    """Make a random instance, as in the paper's Table 1."""
    common.check_output(output, (".json", ".csv"))
    instance = generate(images, windows, seed, family=family, min_segment=min_segment)
    common.write_output(instance, output)
    if not common.is_stdout(output):
        common.say(f"Wrote {count(images, 'image')} and {count(instance.num_windows, 'window')} to {output}")
