"""`method="auto"`: use the cheapest engine that an instance allows."""

from sdsp_fast.kernels.problem import Problem
from sdsp_fast.solvers.auto import windows
from sdsp_fast.solvers.run import Run

EFFORT = 3.0
"""Nominal seconds of work when the caller gives no time limit."""


def search(problem: Problem, run: Run) -> None:
    """Find a solution and a bound, and stop as soon as they meet."""
    windows.search(problem, run, EFFORT if run.options.time_limit is None else run.time_limit)
