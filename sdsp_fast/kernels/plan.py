"""The schedule under construction: a segment allocation table, the time left in each window, and an undo log."""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.bitset import assign, new_bitset
from sdsp_fast.kernels.jit import Ints, inline, kernel
from sdsp_fast.kernels.problem import Problem, Segments

NONE = -1
MAX_SLIDES = 512
"""Changes of length that one step may log, besides freeing and filling every slot once."""

# Entries of Plan.tally.
REWARD, MOVES, LOGGED, SPARE, NUM_SPARE, SLIVER, FREE = range(7)
# Columns of Plan.slots.
IMAGE, WINDOW, LENGTH, SIBLING, BEFORE, AFTER = range(6)


class Plan(NamedTuple):
    """Every change costs only what it touches, and can be undone."""

    free_time: Ints
    open_windows: Ints
    """A bitset of the windows with at least `tally[SLIVER]` free: anything less can take no segment."""
    first_slot: Ints
    """The head of the image's list of segments, or NONE while it waits."""
    slots: Ints
    """One row for each segment. SIBLING links an image's segments, and also the spare slots from `tally[SPARE]`.
    BEFORE and AFTER link a window's segments in a ring, of which row j is the anchor for window j."""
    log: Ints
    """Rows of (slot, image, window, length before the change). The image is NONE if only the length changed."""
    tally: Ints
    """`tally[FREE]` is the time in open windows."""
    scratch: Ints
    """Working rows for `cut`."""


def new_plan(problem: Problem, segments: Segments) -> Plan:
    """Return a plan that holds the given feasible segments."""
    num_images, num_windows = len(problem.priority), len(problem.capacity)
    # Lengths can always be shifted to leave about one segment for each image and window; twice that is ample.
    num_slots = num_windows + 2 * (num_images + num_windows) + len(segments.image) + 16
    plan = Plan(
        np.empty(num_windows, dtype=np.int64),
        new_bitset(num_windows),
        np.empty(num_images, dtype=np.int64),
        np.empty((num_slots, 6), dtype=np.int64),
        np.empty((2 * num_slots + MAX_SLIDES, 4), dtype=np.int64),
        np.zeros(16, dtype=np.int64),
        np.empty((5, num_windows + 1), dtype=np.int64),
    )
    _load(problem, plan, segments.image, segments.window, segments.length)
    return plan


def segments_of(slots: Ints) -> Segments:
    """Return a copy of the segments in a table of slots."""
    rows = slots[:, LENGTH].nonzero()[0]
    return Segments(slots[:, IMAGE][rows], slots[:, WINDOW][rows], slots[:, LENGTH][rows])


@kernel
def _load(problem: Problem, plan: Plan, images: Ints, windows: Ints, lengths: Ints) -> None:
    slots, num_windows = plan.slots, len(plan.free_time)
    for image in range(len(plan.first_slot)):
        plan.first_slot[image] = NONE
    plan.tally[SLIVER] = problem.min_segment
    plan.tally[SPARE] = num_windows
    plan.tally[NUM_SPARE] = len(slots) - num_windows
    for slot in range(len(slots)):
        slots[slot, LENGTH] = 0
        slots[slot, SIBLING] = slot + 1
        slots[slot, BEFORE] = slots[slot, AFTER] = slot
    for window in range(num_windows):
        plan.free_time[window] = 0
        _release(plan, window, problem.capacity[window])
    for row in range(len(images)):
        _link(problem, plan, images[row], windows[row], lengths[row])


@inline
def is_sent(plan: Plan, image: int) -> bool:
    """Tell whether the image is in the plan."""
    return plan.first_slot[image] != NONE


@inline
def add_segment(problem: Problem, plan: Plan, image: int, window: int, length: int) -> None:
    """Give the image a segment. It earns its priority with the first, so the caller must add them all."""
    _record(plan, plan.tally[SPARE], image, window, 0)
    _link(problem, plan, image, window, length)


@inline
def drop_segment(problem: Problem, plan: Plan, slot: int) -> None:
    """Give a segment's time back to its window."""
    _record(plan, slot, plan.slots[slot, IMAGE], plan.slots[slot, WINDOW], plan.slots[slot, LENGTH])
    _unlink(problem, plan, slot)


@inline
def resize_segment(plan: Plan, slot: int, change: int) -> None:
    """Lengthen or shorten a segment."""
    _record(plan, slot, NONE, plan.slots[slot, WINDOW], plan.slots[slot, LENGTH])
    _resize(plan, slot, change)


@inline
def remove(problem: Problem, plan: Plan, image: int) -> None:
    """The paper's remove operator: give the image's segments back to their windows."""
    plan.tally[MOVES] += 1
    while is_sent(plan, image):
        drop_segment(problem, plan, plan.first_slot[image])


@inline
def commit(plan: Plan) -> None:
    """Keep the changes made so far."""
    plan.tally[LOGGED] = 0


@inline
def undo(problem: Problem, plan: Plan) -> None:
    """Take back the changes since the last commit. Spare slots are a stack, so each segment gets its slot back."""
    for row in range(plan.tally[LOGGED] - 1, -1, -1):
        slot, image, length = plan.log[row, 0], plan.log[row, 1], plan.log[row, 3]
        if image == NONE:
            _resize(plan, slot, length - plan.slots[slot, LENGTH])
        elif length == 0:
            _unlink(problem, plan, slot)
        else:
            _link(problem, plan, image, plan.log[row, 2], length)
    commit(plan)


@inline
def _record(plan: Plan, slot: int, image: int, window: int, length: int) -> None:
    row = plan.tally[LOGGED]
    plan.log[row, 0], plan.log[row, 1], plan.log[row, 2], plan.log[row, 3] = slot, image, window, length
    plan.tally[LOGGED] = row + 1


@inline
def _release(plan: Plan, window: int, time: int) -> None:
    before, sliver = plan.free_time[window], plan.tally[SLIVER]
    after = before + time
    plan.free_time[window] = after
    plan.tally[FREE] += (after if after >= sliver else 0) - (before if before >= sliver else 0)
    assign(plan.open_windows, window, after >= sliver)


@inline
def _resize(plan: Plan, slot: int, change: int) -> None:
    plan.slots[slot, LENGTH] += change
    _release(plan, plan.slots[slot, WINDOW], -change)


@inline
def _link(problem: Problem, plan: Plan, image: int, window: int, length: int) -> None:
    slots, slot = plan.slots, plan.tally[SPARE]
    plan.tally[SPARE] = slots[slot, SIBLING]
    plan.tally[NUM_SPARE] -= 1
    if not is_sent(plan, image):
        plan.tally[REWARD] += problem.priority[image]
    slots[slot, IMAGE], slots[slot, WINDOW], slots[slot, LENGTH] = image, window, length
    slots[slot, SIBLING] = plan.first_slot[image]
    plan.first_slot[image] = slot
    newest = slots[window, BEFORE]
    slots[slot, BEFORE], slots[slot, AFTER] = newest, window
    slots[newest, AFTER] = slots[window, BEFORE] = slot
    _release(plan, window, -length)


@inline
def _unlink(problem: Problem, plan: Plan, slot: int) -> None:
    slots = plan.slots
    image, previous = slots[slot, IMAGE], plan.first_slot[slots[slot, IMAGE]]
    if previous == slot:
        plan.first_slot[image] = slots[slot, SIBLING]
        if not is_sent(plan, image):
            plan.tally[REWARD] -= problem.priority[image]
    else:
        while slots[previous, SIBLING] != slot:
            previous = slots[previous, SIBLING]
        slots[previous, SIBLING] = slots[slot, SIBLING]
    slots[slots[slot, BEFORE], AFTER] = slots[slot, AFTER]
    slots[slots[slot, AFTER], BEFORE] = slots[slot, BEFORE]
    _release(plan, slots[slot, WINDOW], slots[slot, LENGTH])
    slots[slot, LENGTH] = 0
    slots[slot, SIBLING] = plan.tally[SPARE]
    plan.tally[SPARE] = slot
    plan.tally[NUM_SPARE] += 1
