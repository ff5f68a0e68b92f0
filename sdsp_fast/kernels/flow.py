"""The linear relaxation for any r_ij. The amounts that can be sent form a polymatroid, so a greedy solves it."""

from sdsp_fast.kernels.bitset import assign, next_member
from sdsp_fast.kernels.jit import Floats, Ints, folded, inline, kernel
from sdsp_fast.kernels.plan import (
    AFTER,
    IMAGE,
    LENGTH,
    MOVES,
    NONE,
    NUM_SPARE,
    SIBLING,
    WINDOW,
    Plan,
    add_segment,
    commit,
    drop_segment,
    resize_segment,
)
from sdsp_fast.kernels.problem import Problem, passes_filters

# Rows of Plan.scratch. VIA is the slot whose image could move to the window, or NONE for the new image.
QUEUE, VIA = range(2)

_TOO_LONG = -2
_WORK_PER_SEARCH = 4_000_000
"""A search cannot pause, so one that needs more than this ends the relaxation."""


@kernel
def send_fluid(
    problem: Problem, plan: Plan, order: Ints, begin: int, share: Ints, price: Floats, unseen: Ints, work: int
) -> int:
    """From position `begin` of `order`, send as much of each image as augmenting paths allow, in any pieces.

    Windows that a failed search finds full stay full: they leave the bitset `unseen` and get the image's price.
    Return the position reached once `plan.tally[MOVES]` passes `work`. If it cannot go on, return -1 - position.
    """
    if begin == 0:
        for window in range(len(price)):
            assign(unseen, window, True)
    for position in range(begin, len(order)):
        image = order[position]
        while share[image] < problem.duration[image]:
            if plan.tally[MOVES] > work:
                return position
            found, seen = _search(problem, plan, image, unseen)
            if found == _TOO_LONG:
                return -1 - position
            if found == NONE:
                for index in range(seen):
                    price[plan.scratch[QUEUE, index]] = problem.priority[image] / problem.duration[image]
                break
            for index in range(seen):
                assign(unseen, plan.scratch[QUEUE, index], True)
            sent = _augment(problem, plan, image, found, problem.duration[image] - share[image])
            if sent == 0:
                return -1 - position
            share[image] += sent
    return len(order)


@folded
def _search(problem: Problem, plan: Plan, image: int, unseen: Ints) -> tuple[int, int]:
    """Search breadth first for a window with free time. Return it, or NONE, and the number of full ones queued."""
    slots, slot = plan.slots, NONE
    head = tail = 0
    limit = plan.tally[MOVES] + _WORK_PER_SEARCH
    while plan.tally[MOVES] < limit:
        window = _next_window(problem, plan, image, plan.open_windows, 0)[0]
        if window != NONE:
            plan.scratch[VIA, window] = slot
            return window, tail
        window, position = _next_window(problem, plan, image, unseen, 0)
        while window != NONE:
            assign(unseen, window, False)
            plan.scratch[QUEUE, tail], plan.scratch[VIA, window] = window, slot
            tail += 1
            window, position = _next_window(problem, plan, image, unseen, position)

        if slot != NONE:
            slot = slots[slot, AFTER]
        while slot < len(plan.free_time):  # an anchor: this window's ring is done
            if head == tail:
                return NONE, tail
            slot = slots[plan.scratch[QUEUE, head], AFTER]
            head += 1
        image = slots[slot, IMAGE]
    return _TOO_LONG, tail


@inline
def _next_window(problem: Problem, plan: Plan, image: int, members: Ints, position: int) -> tuple[int, int]:
    """Return the image's next window in a bitset, or NONE, and the position to go on from."""
    plan.tally[MOVES] += 1
    if problem.row_start[image + 1] > problem.row_start[image]:
        for index in range(max(position, problem.row_start[image]), problem.row_start[image + 1]):
            plan.tally[MOVES] += 1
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
        plan.tally[MOVES] += 1
        window += 1


@folded
def _augment(problem: Problem, plan: Plan, image: int, window: int, missing: int) -> int:
    """Shift as much as possible along the path that ends in this window. Return 0 if the slots would not suffice."""
    slots = plan.slots
    amount, hops = min(missing, plan.free_time[window]), 1
    slot = plan.scratch[VIA, window]
    while slot != NONE:
        amount, hops = min(amount, slots[slot, LENGTH]), hops + 1
        slot = plan.scratch[VIA, slots[slot, WINDOW]]
    if hops > plan.tally[NUM_SPARE]:
        return 0
    for _ in range(hops):
        source = plan.scratch[VIA, window]
        mover = image if source == NONE else slots[source, IMAGE]
        slot = plan.first_slot[mover]
        while slot != NONE and slots[slot, WINDOW] != window:
            slot = slots[slot, SIBLING]
            plan.tally[MOVES] += 1
        if slot == NONE:
            add_segment(problem, plan, mover, window, amount)
        else:
            resize_segment(plan, slot, amount)
        if source != NONE:
            window = slots[source, WINDOW]
            if slots[source, LENGTH] == amount:
                drop_segment(problem, plan, source)
            else:
                resize_segment(plan, source, -amount)
        commit(plan)
    return amount
