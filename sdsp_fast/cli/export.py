"""`sdsp export`."""

from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli.common import NoSegmentation, announce_compiling, check_output, is_stdout, note, say
from sdsp_fast.cli.inputs import Inputs, InstanceFile, with_inputs
from sdsp_fast.errors import InputError


@with_inputs
def command(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Write the model: .mps or .lp.")],
    inputs: Inputs,
    path: InstanceFile = None,
    no_segmentation: NoSegmentation = False,
) -> None:
    """Write an instance's mixed integer model, for any solver.

    For GLPK and CBC, write .lp: GLPK rejects the MPS file at OBJSENSE, and CBC ignores that section and answers 0.
    """
    if is_stdout(output):
        raise InputError("-o -: a model has no JSON form; name a file that ends in .mps or .lp")
    check_output(output, (".mps", ".lp"), [path, *inputs.files])
    instance, notes = inputs.load(path)
    for text in notes:
        note(text)
    from sdsp_fast.mip.export import export

    with announce_compiling():
        export(instance, output, segmentation=not no_segmentation)
    say(f"Wrote {output}")
    if output.suffix.lower() == ".mps":
        note("GLPK rejects this file at OBJSENSE, and CBC ignores that section and answers 0; both read the .lp form")
