"""An exact test of whether a few images fit in a few windows: a flow in which each arc is empty or holds a segment."""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.bitset import lowest_bit
from sdsp_fast.kernels.jit import Floats2D, Ints, Ints2D, helper, inline

MAX_IMAGES = 24
MAX_WINDOWS = 32

# States of an arc.
BARRED, OPTIONAL, FORCED = range(3)
# Rows of Stretch.images and of Stretch.windows. SPARE and SPACE are what the forced arcs leave of each.
DURATION, LEAST, UNSENT, CAME_FROM, QUEUE, SPARE, USABLE, ROW_CAUSE = range(8)
CAPACITY, UNUSED, REACHED_BY, SPACE, SENDERS, COLUMN_CAUSE = range(6)
# USABLE, SENDERS and the causes are sets of bits.
# Entries of Stretch.progress. SEEN and REACHED are the rows and columns that the last search for a path came to.
DEPTH, BEST, SEEN, REACHED = range(4)

_MAX_DEPTH = 62
_FORGETTING = 1.02


class Stretch(NamedTuple):
    """Images as rows and windows as columns. The row after the images is the carry, which takes what it can."""

    arcs: Ints2D
    flow: Ints2D
    """On a forced arc, only what exceeds the row's LEAST."""
    lengths: Ints2D
    """The segments that left the most carry so far."""
    causes: Ints2D
    """For a forced or barred arc, the depths of the branchings that made it so, as bits."""
    images: Ints2D
    windows: Ints2D
    trail: Ints2D
    """The arcs forced by branching, as rows of (image, window)."""
    blame: Floats2D
    """How often each row and each column has failed of late, and in [2, 0] what the next failure counts."""
    progress: Ints


def new_stretch() -> Stretch:
    """Return working space for the largest stretch."""
    arcs = rows, columns = MAX_IMAGES + 1, MAX_WINDOWS + 1
    shapes = arcs, arcs, arcs, arcs, (8, rows), (6, columns), (_MAX_DEPTH, 2)
    tables = [np.zeros(shape, dtype=np.int64) for shape in shapes]
    return Stretch._make((*tables, np.zeros((3, max(arcs))), np.zeros(4, dtype=np.int64)))


@inline
def begin_test(stretch: Stretch, rows: int, columns: int) -> None:
    """Get ready for `most_carry` on a newly written stretch."""
    for row in range(rows + 1):
        for column in range(columns):
            stretch.causes[row, column] = 0
    for index in range(stretch.blame.shape[1]):
        stretch.blame[0, index] = stretch.blame[1, index] = stretch.blame[2, index] = 1.0
    stretch.progress[DEPTH], stretch.progress[BEST] = 0, -1


@helper
def most_carry(stretch: Stretch, rows: int, columns: int, low: int, high: int, nodes: int) -> tuple[bool, int]:
    """Go on with a branch and bound on the arcs that are too short. Return whether it ended, and the nodes used.

    At its end `progress[BEST]` is the most carry, up to `high`, that the images can leave, or -1 if that is under
    `low`.

    A branching forces an arc. At a dead end the search goes back to the latest branching that has a part in it, and
    bars that arc for as long as the other branchings with a part in it stand.
    """
    arcs, causes, trail, progress = stretch.arcs, stretch.causes, stretch.trail, stretch.progress
    for node in range(1, nodes + 1):
        depth = progress[DEPTH]
        carry = _fill(stretch, rows, columns, high)
        if carry >= max(low, progress[BEST] + 1):
            row, column = _short_arc(stretch, rows, columns)
            if row >= 0:
                if depth == _MAX_DEPTH:
                    break
                arcs[row, column], causes[row, column] = FORCED, 1 << depth
                trail[depth, 0], trail[depth, 1] = row, column
                progress[DEPTH] += 1
                continue
            progress[BEST] = carry
            for row in range(rows):
                for column in range(columns):
                    forced = stretch.images[LEAST, row] * (arcs[row, column] == FORCED)
                    stretch.lengths[row, column] = stretch.flow[row, column] + forced
            if carry == high:
                return True, node
        cause = _cause(stretch, rows, columns)
        if cause == 0:
            return True, node
        _blame(stretch.blame, trail[depth - 1, 0], trail[depth - 1, 1])
        while not cause >> depth:
            depth -= 1
        for row in range(rows + 1):
            for column in range(columns):
                if causes[row, column] >> depth:
                    arcs[row, column], causes[row, column] = OPTIONAL, 0
        arcs[trail[depth, 0], trail[depth, 1]], causes[trail[depth, 0], trail[depth, 1]] = BARRED, cause ^ 1 << depth
        progress[DEPTH] = depth
    return False, nodes


@inline
def _cause(stretch: Stretch, rows: int, columns: int) -> int:
    """Return the branchings that keep the rows seen within the columns reached, or that give others time in those."""
    images, windows, cause = stretch.images, stretch.windows, 0
    for row in range(rows + 1):
        seen = stretch.progress[SEEN] >> row & 1
        rest = (1 << columns) - 1 & ~stretch.progress[REACHED] if seen else stretch.progress[REACHED]
        while rest:
            column = lowest_bit(rest)
            rest &= rest - 1
            if stretch.arcs[row, column] == (BARRED if seen else FORCED):
                cause |= stretch.causes[row, column]
            elif seen:  # the window has no room for another segment, or the image has none to give, or both
                by_row, by_column = images[ROW_CAUSE, row], windows[COLUMN_CAUSE, column]
                spent = row < rows and images[SPARE, row] < images[LEAST, row]
                full = windows[SPACE, column] < images[LEAST, row]
                cause |= by_column if full and (not spent or by_column < by_row) else by_row
    return cause


@inline
def _blame(blame: Floats2D, row: int, column: int) -> None:
    blame[0, row] += blame[2, 0]
    blame[1, column] += blame[2, 0]
    blame[2, 0] *= _FORGETTING
    if blame[2, 0] > 1e100:
        for line in range(3):
            for index in range(blame.shape[1]):
                blame[line, index] = blame[line, index] * 1e-100 + 1e-100


@inline
def _short_arc(stretch: Stretch, rows: int, columns: int) -> tuple[int, int]:
    """Return a short arc, or (-1, -1). Tight rows and columns go first, and those that have often led to failure."""
    images, windows = stretch.images, stretch.windows
    found_row = found_column = -1
    highest = 0.0
    for column in range(columns):
        rest = windows[SENDERS, column]
        while rest:
            row = lowest_bit(rest)
            rest &= rest - 1
            if stretch.arcs[row, column] == OPTIONAL and stretch.flow[row, column] < images[LEAST, row]:
                room = min(windows[SPACE, column], images[SPARE, row]) if row < rows else windows[SPACE, column]
                urgency = (stretch.blame[0, row] + stretch.blame[1, column]) / room
                if urgency > highest:
                    found_row, found_column, highest = row, column, urgency
    return found_row, found_column


@inline
def _fill(stretch: Stretch, rows: int, columns: int, high: int) -> int:
    """Send every image, and then as much carry as fits. Return the carry, or -1 if an image does not fit."""
    arcs, images, windows, trail = stretch.arcs, stretch.images, stretch.windows, stretch.trail
    images[DURATION, rows] = high
    for column in range(columns):
        windows[SPACE, column], windows[SENDERS, column], windows[COLUMN_CAUSE, column] = (
            windows[CAPACITY, column],
            0,
            0,
        )
    for row in range(rows + 1):
        images[SPARE, row], images[ROW_CAUSE, row], images[USABLE, row] = images[DURATION, row], 0, 0
    for depth in range(stretch.progress[DEPTH]):
        row, column = trail[depth, 0], trail[depth, 1]
        images[SPARE, row] -= images[LEAST, row]
        windows[SPACE, column] -= images[LEAST, row]
        images[USABLE, row] |= 1 << column
        images[ROW_CAUSE, row] |= 1 << depth
        windows[COLUMN_CAUSE, column] |= 1 << depth
    for column in range(columns):
        windows[UNUSED, column] = windows[SPACE, column]
    for row in range(rows + 1):
        least, usable = images[LEAST, row], 0
        for column in range(columns):
            stretch.flow[row, column] = 0
            usable |= int((arcs[row, column] == OPTIONAL) & (windows[SPACE, column] >= least)) << column
        images[USABLE, row] |= usable if row == rows or images[SPARE, row] >= least else 0
        images[UNSENT, row] = images[SPARE, row]
        while images[UNSENT, row] > 0 and _augment(stretch, row):
            pass
        if images[UNSENT, row] > 0 and row < rows:
            return -1
    return high - max(images[UNSENT, rows], 0)


@inline
def _augment(stretch: Stretch, source: int) -> bool:
    """Send more of a row along a shortest path to a window with time unused."""
    images, windows = stretch.images, stretch.windows
    seen, reached = 1 << source, 0
    images[QUEUE, 0], head, tail = source, 0, 1
    while head < tail:
        row = images[QUEUE, head]
        head += 1
        rest = images[USABLE, row] & ~reached
        reached |= rest
        while rest:
            column = lowest_bit(rest)
            rest &= rest - 1
            windows[REACHED_BY, column] = row
            if windows[UNUSED, column] > 0:
                _push(stretch, source, column)
                return True
            others = windows[SENDERS, column] & ~seen
            seen |= others
            while others:
                images[CAME_FROM, lowest_bit(others)], images[QUEUE, tail] = column, lowest_bit(others)
                others, tail = others & others - 1, tail + 1
    stretch.progress[SEEN], stretch.progress[REACHED] = seen, reached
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
        windows[SENDERS, end] |= 1 << row
        end = images[CAME_FROM, row] if row != source else -1
        if end >= 0:
            flow[row, end] -= amount
            windows[SENDERS, end] ^= int(flow[row, end] == 0) << row
