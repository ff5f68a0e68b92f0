"""`sdsp solve`: from an instance's files to a plan."""

from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli import common
from sdsp_fast.cli.inputs import Inputs, InstanceFile, with_inputs
from sdsp_fast.files import read_schedule
from sdsp_fast.options import Options
from sdsp_fast.solve import solve

Initial = Annotated[
    Path | None, typer.Option("--initial", metavar="FILE", help="A plan to start from. The result is never worse.")
]


@with_inputs
def command(
    path: InstanceFile = None,
    *,
    output: common.Output = None,
    report: common.Report = None,
    plot: common.Plot = None,
    method: common.Method = "auto",
    time_limit: common.TimeLimit = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    no_segmentation: common.NoSegmentation = False,
    starts: common.Starts = None,
    max_iterations: common.MaxIterations = None,
    max_no_improvement: common.MaxNoImprovement = None,
    initial: Initial = None,
    inputs: Inputs,
) -> None:
    """Choose the images and the cuts, and write the plan.

    Ctrl-C ends the search and writes the best schedule so far.
    """
    options = (method, time_limit, seed, workers, starts, max_iterations, max_no_improvement, not no_segmentation)
    Options(*options)  # refuses a wrong one before a large file is read
    common.check_plan_outputs([path, initial, *inputs.files], output, report, plot)
    instance, notes = inputs.load(path)
    start = None if initial is None else read_schedule(initial)
    common.run_search(
        lambda progress: solve(instance, *options, initial=start, progress=progress),
        output,
        report=report,
        plot=plot,
        time_limit=time_limit,
        notes=notes,
    )
