"""The linear relaxation for any r_ij. The amounts that can be sent form a polymatroid, so a greedy solves it."""

from sdsp_fast.kernels.bitset import assign, next_member
from sdsp_fast.kernels.draft import (
    AFTER,
    IMAGE,
    LENGTH,
    MOVES,
    NONE,
    NUM_SPARE,
    SIBLING,
    WINDOW,
    Draft,
    add_segment,
    commit,
    drop_segment,
    resize_segment,
)
from sdsp_fast.kernels.jit import Floats, Ints, folded, inline, kernel
from sdsp_fast.kernels.problem import Problem, passes_filters

# Rows of Draft.scratch. VIA is the slot whose image could move to the window, or NONE for the new image.
QUEUE, VIA = range(2)

_TOO_LONG = -2
_WORK_PER_SEARCH = 4_000_000
"""A search cannot pause, so one that needs more than this ends the relaxation."""


@kernel
def send_fluid(
    problem: Problem, draft: Draft, order: Ints, begin: int, share: Ints, price: Floats, unseen: Ints, work: int
) -> int:
    """From position `begin` of `order`, send as much of each image as augmenting paths allow, in any pieces.

    Windows that a failed search finds full stay full: they leave the bitset `unseen` and get the image's price.
    Return the position reached once `draft.tally[MOVES]` passes `work`. If it cannot go on, return -1 - position.
    """
    if begin == 0:
        for window in range(len(price)):
            assign(unseen, window, True)
    for position in range(begin, len(order)):
        image = order[position]
        while share[image] < problem.duration[image]:
            if draft.tally[MOVES] > work:
                return position
            found, seen = _search(problem, draft, image, unseen)
            if found == _TOO_LONG:
                return -1 - position
            if found == NONE:
                for index in range(seen):
                    price[draft.scratch[QUEUE, index]] = problem.priority[image] / problem.duration[image]
                break
            for index in range(seen):
                assign(unseen, draft.scratch[QUEUE, index], True)
            sent = _augment(problem, draft, image, found, problem.duration[image] - share[image])
            if sent == 0:
                return -1 - position
            share[image] += sent
    return len(order)


@folded
def _search(problem: Problem, draft: Draft, image: int, unseen: Ints) -> tuple[int, int]:
    """Search breadth first for a window with free time. Return it, or NONE, and the number of full ones queued."""
    slots, slot = draft.slots, NONE
    head = tail = 0
    limit = draft.tally[MOVES] + _WORK_PER_SEARCH
    while draft.tally[MOVES] < limit:
        window = _next_window(problem, draft, image, draft.open_windows, 0)[0]
        if window != NONE:
            draft.scratch[VIA, window] = slot
            return window, tail
        window, position = _next_window(problem, draft, image, unseen, 0)
        while window != NONE:
            assign(unseen, window, False)
            draft.scratch[QUEUE, tail], draft.scratch[VIA, window] = window, slot
            tail += 1
            window, position = _next_window(problem, draft, image, unseen, position)

        if slot != NONE:
            slot = slots[slot, AFTER]
        while slot < len(draft.free_time):  # an anchor: this window's ring is done
            if head == tail:
                return NONE, tail
            slot = slots[draft.scratch[QUEUE, head], AFTER]
            head += 1
        image = slots[slot, IMAGE]
    return _TOO_LONG, tail


@inline
def _next_window(problem: Problem, draft: Draft, image: int, members: Ints, position: int) -> tuple[int, int]:
    """Return the image's next window in a bitset, or NONE, and the position to go on from."""
    draft.tally[MOVES] += 1
    if problem.row_start[image + 1] > problem.row_start[image]:
        for index in range(max(position, problem.row_start[image]), problem.row_start[image + 1]):
            draft.tally[MOVES] += 1
            window = problem.row_windows[index]
            if members[window >> 5] >> (window & 31) & 1:
                return window, index + 1
        return NONE, 0
    window = max(position, problem.first[image])
    while True:
        window = next_member(members, window, problem.last[image])
        if window >= problem.last[image]:
            return NONE, 0
        if passes_filters(problem, image, window):
            return window, window + 1
        draft.tally[MOVES] += 1
        window += 1


@folded
def _augment(problem: Problem, draft: Draft, image: int, window: int, missing: int) -> int:
    """Shift as much as possible along the path that ends in this window. Return 0 if the slots would not suffice."""
    slots = draft.slots
    amount, hops = min(missing, draft.free_time[window]), 1
    slot = draft.scratch[VIA, window]
    while slot != NONE:
        amount, hops = min(amount, slots[slot, LENGTH]), hops + 1
        slot = draft.scratch[VIA, slots[slot, WINDOW]]
    if hops > draft.tally[NUM_SPARE]:
        return 0
    for _ in range(hops):
        source = draft.scratch[VIA, window]
        mover = image if source == NONE else slots[source, IMAGE]
        slot = draft.first_slot[mover]
        while slot != NONE and slots[slot, WINDOW] != window:
            slot = slots[slot, SIBLING]
            draft.tally[MOVES] += 1
        if slot == NONE:
            add_segment(problem, draft, mover, window, amount)
        else:
            resize_segment(draft, slot, amount)
        if source != NONE:
            window = slots[source, WINDOW]
            if slots[source, LENGTH] == amount:
                drop_segment(problem, draft, source)
            else:
                resize_segment(draft, source, -amount)
        commit(draft)
    return amount
