"""The schedule under construction: a segment allocation table, the time left in each window, and an undo log."""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.bitset import assign, new_bitset
from sdsp_fast.kernels.jit import Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.problem import Problem, Segments

NONE = -1
MAX_SLIDES = 512
"""Changes of length that one step may log, besides freeing and filling every slot once."""

# Entries of Draft.tally.
REWARD, MOVES, LOGGED, SPARE, NUM_SPARE, SLIVER, FREE = range(7)
# Columns of Draft.slots.
IMAGE, WINDOW, LENGTH, SIBLING, BEFORE, AFTER = range(6)


class Draft(NamedTuple):
    """Every change costs only what it touches, and can be undone."""

    free_time: Ints
    open_windows: Ints
    """A bitset of the windows with at least `tally[SLIVER]` free: anything less can take no segment."""
    first_slot: Ints
    """The head of the image's list of segments, or NONE while it waits."""
    slots: Ints2D
    """One row for each segment. SIBLING links an image's segments, and also the spare slots from `tally[SPARE]`.
    BEFORE and AFTER link a window's segments in a ring, of which row j is the anchor for window j."""
    log: Ints2D
    """Rows of (slot, image, window, length before the change). The image is NONE if only the length changed."""
    tally: Ints
    """`tally[FREE]` is the time in open windows."""
    scratch: Ints2D
    """Working rows for `cut`."""


def new_draft(problem: Problem, segments: Segments) -> Draft:
    """Return a draft that holds the given feasible segments."""
    num_images, num_windows = len(problem.priority), len(problem.capacity)
    # Lengths can always be shifted to leave about one segment for each image and window; twice that is ample.
    num_slots = num_windows + 2 * (num_images + num_windows) + len(segments.image) + 16
    draft = Draft(
        np.empty(num_windows, dtype=np.int64),
        new_bitset(num_windows),
        np.empty(num_images, dtype=np.int64),
        np.empty((num_slots, 6), dtype=np.int64),
        np.empty((2 * num_slots + MAX_SLIDES, 4), dtype=np.int64),
        np.zeros(16, dtype=np.int64),
        np.empty((5, num_windows + 1), dtype=np.int64),
    )
    _load(problem, draft, segments.image, segments.window, segments.length)
    return draft


def segments_of(slots: Ints2D) -> Segments:
    """Return a copy of the segments in a table of slots."""
    rows = slots[:, LENGTH].nonzero()[0]
    return Segments(slots[:, IMAGE][rows], slots[:, WINDOW][rows], slots[:, LENGTH][rows])


@kernel
def _load(problem: Problem, draft: Draft, images: Ints, windows: Ints, lengths: Ints) -> None:
    slots, num_windows = draft.slots, len(draft.free_time)
    for image in range(len(draft.first_slot)):
        draft.first_slot[image] = NONE
    draft.tally[SLIVER] = problem.min_segment
    draft.tally[SPARE] = num_windows
    draft.tally[NUM_SPARE] = len(slots) - num_windows
    for slot in range(len(slots)):
        slots[slot, LENGTH] = 0
        slots[slot, SIBLING] = slot + 1
        slots[slot, BEFORE] = slots[slot, AFTER] = slot
    for window in range(num_windows):
        draft.free_time[window] = 0
        _release(draft, window, problem.capacity[window])
    for row in range(len(images)):
        _link(problem, draft, images[row], windows[row], lengths[row])


@inline
def is_sent(draft: Draft, image: int) -> bool:
    """Tell whether the image is in the draft."""
    return draft.first_slot[image] != NONE


@inline
def add_segment(problem: Problem, draft: Draft, image: int, window: int, length: int) -> None:
    """Give the image a segment. It earns its priority with the first, so the caller must add them all."""
    _record(draft, draft.tally[SPARE], image, window, 0)
    _link(problem, draft, image, window, length)


@inline
def drop_segment(problem: Problem, draft: Draft, slot: int) -> None:
    """Give a segment's time back to its window."""
    _record(draft, slot, draft.slots[slot, IMAGE], draft.slots[slot, WINDOW], draft.slots[slot, LENGTH])
    _unlink(problem, draft, slot)


@inline
def resize_segment(draft: Draft, slot: int, change: int) -> None:
    """Lengthen or shorten a segment."""
    _record(draft, slot, NONE, draft.slots[slot, WINDOW], draft.slots[slot, LENGTH])
    _resize(draft, slot, change)


@inline
def remove(problem: Problem, draft: Draft, image: int) -> None:
    """The paper's remove operator: give the image's segments back to their windows."""
    draft.tally[MOVES] += 1
    while is_sent(draft, image):
        drop_segment(problem, draft, draft.first_slot[image])


@inline
def commit(draft: Draft) -> None:
    """Keep the changes made so far."""
    draft.tally[LOGGED] = 0


@inline
def undo(problem: Problem, draft: Draft) -> None:
    """Take back the changes since the last commit. Spare slots are a stack, so each segment gets its slot back."""
    for row in range(draft.tally[LOGGED] - 1, -1, -1):
        slot, image, length = draft.log[row, 0], draft.log[row, 1], draft.log[row, 3]
        if image == NONE:
            _resize(draft, slot, length - draft.slots[slot, LENGTH])
        elif length == 0:
            _unlink(problem, draft, slot)
        else:
            _link(problem, draft, image, draft.log[row, 2], length)
    commit(draft)


@inline
def _record(draft: Draft, slot: int, image: int, window: int, length: int) -> None:
    row = draft.tally[LOGGED]
    draft.log[row, 0], draft.log[row, 1], draft.log[row, 2], draft.log[row, 3] = slot, image, window, length
    draft.tally[LOGGED] = row + 1


@inline
def _release(draft: Draft, window: int, time: int) -> None:
    before, sliver = draft.free_time[window], draft.tally[SLIVER]
    after = before + time
    draft.free_time[window] = after
    draft.tally[FREE] += (after if after >= sliver else 0) - (before if before >= sliver else 0)
    assign(draft.open_windows, window, after >= sliver)


@inline
def _resize(draft: Draft, slot: int, change: int) -> None:
    draft.slots[slot, LENGTH] += change
    _release(draft, draft.slots[slot, WINDOW], -change)


@inline
def _link(problem: Problem, draft: Draft, image: int, window: int, length: int) -> None:
    slots, slot = draft.slots, draft.tally[SPARE]
    draft.tally[SPARE] = slots[slot, SIBLING]
    draft.tally[NUM_SPARE] -= 1
    if not is_sent(draft, image):
        draft.tally[REWARD] += problem.priority[image]
    slots[slot, IMAGE], slots[slot, WINDOW], slots[slot, LENGTH] = image, window, length
    slots[slot, SIBLING] = draft.first_slot[image]
    draft.first_slot[image] = slot
    newest = slots[window, BEFORE]
    slots[slot, BEFORE], slots[slot, AFTER] = newest, window
    slots[newest, AFTER] = slots[window, BEFORE] = slot
    _release(draft, window, -length)


@inline
def _unlink(problem: Problem, draft: Draft, slot: int) -> None:
    slots = draft.slots
    image, previous = slots[slot, IMAGE], draft.first_slot[slots[slot, IMAGE]]
    if previous == slot:
        draft.first_slot[image] = slots[slot, SIBLING]
        if not is_sent(draft, image):
            draft.tally[REWARD] -= problem.priority[image]
    else:
        while slots[previous, SIBLING] != slot:
            previous = slots[previous, SIBLING]
        slots[previous, SIBLING] = slots[slot, SIBLING]
    slots[slots[slot, BEFORE], AFTER] = slots[slot, AFTER]
    slots[slots[slot, AFTER], BEFORE] = slots[slot, BEFORE]
    _release(draft, slots[slot, WINDOW], slots[slot, LENGTH])
    slots[slot, LENGTH] = 0
    slots[slot, SIBLING] = draft.tally[SPARE]
    draft.tally[SPARE] = slot
    draft.tally[NUM_SPARE] += 1
