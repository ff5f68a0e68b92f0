"""Convert between a method's segments, which have only lengths, and a schedule, which has times."""

import numpy as np

from sdsp_fast.ids import positions
from sdsp_fast.instance import Instance
from sdsp_fast.kernels.problem import Segments
from sdsp_fast.schedule import Schedule
from sdsp_fast.solvers.flattening import Flat
from sdsp_fast.units import to_seconds, to_ticks


def to_schedule(flat: Flat, segments: Segments) -> Schedule:
    """Send each window's segments back to back from its start, the earliest image first."""
    data, usable = flat.instance._columns, flat.usable
    opens = usable.start[segments.window]
    order = np.lexsort((segments.image, opens))
    stretch, length, opens = segments.window[order], segments.length[order], opens[order]
    window = usable.window[stretch]

    until = length.cumsum()
    before = until - length
    origin = before[opens.searchsorted(opens)]
    before -= origin
    until -= origin
    if data.rate is not None:
        rate, room = data.rate[window], usable.end[stretch] - opens
        before, until = (np.minimum(np.rint(amount / rate).astype(np.int64), room) for amount in (before, until))
    image = flat.images[segments.image[order]]
    return Schedule._adopt(
        image, window, to_seconds(opens + before), to_seconds(opens + until), np.ones_like(image), data
    )


def align(instance: Instance, schedule: Schedule) -> Schedule:
    """Return a valid schedule in order of time, with indices into this instance's rows."""
    order = np.lexsort((schedule.end, schedule.start))
    abandoned = np.array(schedule.abandoned, dtype=np.int64)
    return Schedule(
        positions(schedule.image, schedule.image_ids, instance.image_ids)[order],
        positions(schedule.window, schedule.window_ids, instance.window_ids)[order],
        schedule.start[order],
        schedule.end[order],
        instance.image_ids,
        instance.window_ids,
        tuple(positions(abandoned, schedule.image_ids, instance.image_ids).tolist()),
        schedule.antenna[order],
    )


def to_segments(flat: Flat, schedule: Schedule) -> Segments:
    """Return the images of an aligned schedule that are feasible, as they lie, in the flat problem.

    The schedule's windows must serve their images. Left out is an image that is incomplete or uses trimmed time.
    """
    data, usable, problem = flat.instance._columns, flat.usable, flat.problem
    count, num_windows = len(flat.images), len(usable.window)
    stretches = np.flatnonzero(problem.capacity)
    if not len(stretches):
        return Segments(*np.empty((3, 0), dtype=np.int64))
    place = np.full(len(data.priority), -1)
    place[flat.images] = np.arange(count)
    stretches = stretches[usable.start[stretches].argsort()]
    start, end = to_ticks(schedule.start), to_ticks(schedule.end)
    window = stretches[np.maximum(usable.start[stretches].searchsorted(start, "right") - 1, 0)]
    inside = (usable.window[window] == schedule.window) & (start >= usable.start[window]) & (end <= usable.end[window])
    inside &= place[schedule.image] >= 0

    rate = 1.0 if data.rate is None else data.rate[schedule.window]
    before, until = (np.rint((time - usable.start[window]) * rate).astype(np.int64) for time in (start, end))
    keys, which = np.unique((place[schedule.image] * num_windows + window)[inside], return_inverse=True)
    length = np.bincount(which, (until - before)[inside], len(keys)).astype(np.int64)
    image, window = np.divmod(keys, num_windows)

    missing = problem.duration - np.bincount(image, length, count).astype(np.int64)
    if data.rate is not None:  # times were rounded to the clock, so settle the difference on the last segment
        final = np.flatnonzero(np.diff(image, append=count))
        doubt = np.bincount(image, np.ceil(data.rate[usable.window[window]]) + 1, count)
        final = final[np.abs(missing[image[final]]) <= doubt[image[final]]]
        length[final] += missing[image[final]]
        missing[image[final]] = 0
    refused = missing != 0
    refused[image[length < problem.min_segment]] = True
    if problem.whole:
        refused |= np.bincount(image, minlength=count) > 1
    load = np.zeros(num_windows, dtype=np.int64)
    np.add.at(load, window, length * ~refused[image])
    refused[image[(load > problem.capacity)[window]]] = True
    kept = ~refused[image]
    return Segments(image[kept], window[kept], length[kept])
