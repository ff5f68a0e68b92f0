"""Plan again from a given time, keeping what has been sent."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from sdsp_fast.errors import InputError
from sdsp_fast.instance import Instance, require_instance
from sdsp_fast.options import from_keywords
from sdsp_fast.replanning.arguments import match, read_now
from sdsp_fast.replanning.changes import compare
from sdsp_fast.replanning.history import History, split
from sdsp_fast.replanning.rows import Rows
from sdsp_fast.result import Result
from sdsp_fast.schedule import Schedule, require_schedule
from sdsp_fast.solve import execute, load_method, make_result, summarise
from sdsp_fast.verify import verify


def replan(
    instance: Instance,
    schedule: Schedule,
    now: float | str | datetime | np.datetime64,
    failed: Iterable[str] = (),
    **options: Any,
) -> Result:
    """Plan the time from `now` on. The result's schedule, reward and bound cover the past as well.

    Segments that began before `now` stand, and an image that is partly down needs only its remainder. What still
    holds of the earlier schedule is kept unless another earns more. `Result.changes` says what differs.

    Args:
        instance: The problem as it is now. Its images and windows are matched to the schedule's by id.
        schedule: The schedule that was being followed.
        now: Seconds; or, where the instance has dates, also ISO 8601 text or a datetime. No zone means UTC.
        failed: The ids of windows, past or future, that deliver nothing.
        options: Those of `solve`, but for `initial`.

    Raises:
        InputError: An argument is wrong, or the instance contradicts a segment that stands.
        SolverError: An outside solver could not run.
    """
    data = require_instance(instance)
    schedule = require_schedule(schedule)
    settings = from_keywords("replan", options)
    segmentation = bool(settings.segmentation)
    tick = read_now(now, data.iso)
    # As in `solve`, importing Numba waits until here.
    from sdsp_fast.replanning.remaining import flatten_remaining
    from sdsp_fast.solvers import layout, run

    search = load_method(settings.method)
    running = run.Run(settings)
    earlier = match(data, schedule, tick, failed)
    history = split(data, earlier, tick, segmentation)
    if len(history.standing.image):
        _check_past(instance, history, segmentation)
    flat = flatten_remaining(instance, history, earlier.failed_windows, segmentation)
    running.offer(flat.problem, layout.to_segments(flat, history.planned.schedule(data)))
    banked = int(data.priority[history.complete].sum())
    planned_reward = int(data.priority[history.planned.pieces(data) > 0].sum())

    def conclude() -> Result:
        bound = running.bound  # read first: another thread may be improving both
        best, future = running.best, history.planned
        if best.reward * flat.unit > planned_reward:
            future = Rows.of(layout.to_schedule(flat, best.segments))
        if bound is not None:
            bound *= flat.unit
            if bound < planned_reward:  # the earlier schedule uses time that a new overlap has trimmed away
                bound = int(data.priority[history.remainder > 0].sum())
            bound += banked
        rows, abandoned = history.standing.then(future), history.abandoned(future)
        changes = compare(data, earlier, rows, abandoned)
        return replace(make_result(flat, running, rows.schedule(data, abandoned), bound), changes=changes)

    return execute(search, flat, running, conclude, banked)


def _check_past(instance: Instance, history: History, segmentation: bool) -> None:
    past = history.standing.schedule(instance._columns, np.flatnonzero(history.partial))
    if violations := verify(instance, past, segmentation=segmentation):
        raise InputError(
            f"schedule: the segments that began before now do not fit the instance: {summarise(violations, 3)}. "
            "Keep past windows and settings as they were, or list a window as failed if its data did not arrive"
        )
