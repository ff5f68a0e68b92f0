"""An exact test of whether a few images fit in a few windows: a flow in which each arc is empty or holds a segment."""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.jit import Ints, Ints2D, helper, inline

MAX_IMAGES = 24
MAX_WINDOWS = 32

# States of an arc.
BARRED, OPTIONAL, FORCED = range(3)
# Rows of Stretch.images and of Stretch.windows. SPARE and SPACE are what the forced arcs leave of each.
DURATION, LEAST, UNSENT, CAME_FROM, QUEUE, SPARE, ROW_FAILURES = range(7)
CAPACITY, UNUSED, REACHED_BY, SPACE, COLUMN_FAILURES = range(5)
# Entries of Stretch.progress.
DEPTH, BEST = range(2)


class Stretch(NamedTuple):
    """Images as rows and windows as columns. The row after the images is the carry, which takes what it can."""

    arcs: Ints2D
    flow: Ints2D
    """On a forced arc, only what exceeds the row's LEAST."""
    images: Ints2D
    windows: Ints2D
    trail: Ints2D
    """The arcs branched on, as rows of (image, window)."""
    progress: Ints


def new_stretch() -> Stretch:
    """Return working space for the largest stretch."""
    rows, columns = MAX_IMAGES + 1, MAX_WINDOWS + 1
    shapes = (rows, columns), (rows, columns), (7, rows), (5, columns), (rows * columns, 2), (2,)
    return Stretch(*(np.zeros(shape, dtype=np.int64) for shape in shapes))


@inline
def begin_test(stretch: Stretch, rows: int, columns: int) -> None:
    """Get ready for `most_carry` on a newly written stretch."""
    for row in range(rows + 1):
        stretch.images[ROW_FAILURES, row] = 0
    for column in range(columns):
        stretch.windows[COLUMN_FAILURES, column] = 0
    stretch.progress[DEPTH], stretch.progress[BEST] = 0, -1


@helper
def most_carry(stretch: Stretch, rows: int, columns: int, low: int, high: int, nodes: int) -> tuple[bool, int]:
    """Go on with a branch and bound on the arcs that are too short. Return whether it ended, and the nodes used.

    At its end `progress[BEST]` is the most carry, up to `high`, that the images can leave, or -1 if that is under
    `low`. If it is `high`, `arcs` and `flow` hold the schedule.
    """
    arcs, trail, progress = stretch.arcs, stretch.trail, stretch.progress
    for node in range(1, nodes + 1):
        depth = progress[DEPTH]
        carry = _fill(stretch, rows, columns, high)
        if carry >= max(low, progress[BEST] + 1):
            row, column = _short_arc(stretch, rows, columns)
            if row >= 0:
                arcs[row, column] = FORCED
                trail[depth, 0], trail[depth, 1] = row, column
                progress[DEPTH] += 1
                continue
            progress[BEST] = carry
            if carry == high:
                return True, node
        if depth > 0:
            stretch.images[ROW_FAILURES, trail[depth - 1, 0]] += 1
            stretch.windows[COLUMN_FAILURES, trail[depth - 1, 1]] += 1
        while depth > 0 and arcs[trail[depth - 1, 0], trail[depth - 1, 1]] == BARRED:
            depth -= 1
            arcs[trail[depth, 0], trail[depth, 1]] = OPTIONAL
        if depth == 0:
            return True, node
        arcs[trail[depth - 1, 0], trail[depth - 1, 1]] = BARRED
        progress[DEPTH] = depth
    return False, nodes


@inline
def _short_arc(stretch: Stretch, rows: int, columns: int) -> tuple[int, int]:
    """Return a short arc, or (-1, -1). Tight rows and columns go first, and those that have often led to failure."""
    images, windows = stretch.images, stretch.windows
    found_row = found_column = -1
    highest = 0.0
    for row in range(rows + 1):
        for column in range(columns):
            if stretch.arcs[row, column] == OPTIONAL and 0 < stretch.flow[row, column] < images[LEAST, row]:
                room = min(windows[SPACE, column], images[SPARE, row]) if row < rows else windows[SPACE, column]
                urgency = (1 + images[ROW_FAILURES, row] + windows[COLUMN_FAILURES, column]) / room
                if urgency > highest:
                    found_row, found_column, highest = row, column, urgency
    return found_row, found_column


@inline
def _fill(stretch: Stretch, rows: int, columns: int, high: int) -> int:
    """Send every image, and then as much carry as fits. Return the carry, or -1 if an image does not fit."""
    arcs, images, windows = stretch.arcs, stretch.images, stretch.windows
    images[DURATION, rows] = high
    for column in range(columns):
        windows[SPACE, column] = windows[CAPACITY, column]
    for row in range(rows + 1):
        images[UNSENT, row] = images[DURATION, row]
        for column in range(columns):
            stretch.flow[row, column] = 0
            if arcs[row, column] == FORCED:
                images[UNSENT, row] -= images[LEAST, row]
                windows[SPACE, column] -= images[LEAST, row]
        images[SPARE, row] = images[UNSENT, row]
    for column in range(columns):
        windows[UNUSED, column] = windows[SPACE, column]
    for row in range(rows + 1):
        while images[UNSENT, row] > 0 and _augment(stretch, rows, columns, row):
            pass
        if images[UNSENT, row] > 0 and row < rows:
            return -1
    return high - max(images[UNSENT, rows], 0)


@inline
def _augment(stretch: Stretch, rows: int, columns: int, source: int) -> bool:
    """Send more of a row along a shortest path to a window with time unused."""
    arcs, flow, images, windows = stretch.arcs, stretch.flow, stretch.images, stretch.windows
    for column in range(columns):
        windows[REACHED_BY, column] = -1
    seen = 1 << source
    images[QUEUE, 0], head, tail = source, 0, 1
    while head < tail:
        row = images[QUEUE, head]
        head += 1
        least = images[LEAST, row]
        may_branch = row == rows or images[SPARE, row] >= least
        for column in range(columns):
            arc = arcs[row, column]
            if windows[REACHED_BY, column] >= 0 or arc == BARRED:
                continue
            if arc == OPTIONAL and not (may_branch and windows[SPACE, column] >= least):
                continue
            windows[REACHED_BY, column] = row
            if windows[UNUSED, column] > 0:
                _push(stretch, source, column)
                return True
            for other in range(source):
                if flow[other, column] > 0 and not seen >> other & 1:
                    seen |= 1 << other
                    images[CAME_FROM, other], images[QUEUE, tail] = column, other
                    tail += 1
    return False


@inline
def _push(stretch: Stretch, source: int, end: int) -> None:
    flow, images, windows = stretch.flow, stretch.images, stretch.windows
    amount = min(images[UNSENT, source], windows[UNUSED, end])
    row = windows[REACHED_BY, end]
    while row != source:
        amount = min(amount, flow[row, images[CAME_FROM, row]])
        row = windows[REACHED_BY, images[CAME_FROM, row]]
    images[UNSENT, source] -= amount
    windows[UNUSED, end] -= amount
    while end >= 0:
        row = windows[REACHED_BY, end]
        flow[row, end] += amount
        end = images[CAME_FROM, row] if row != source else -1
        if end >= 0:
            flow[row, end] -= amount
