"""Finishing touches that never lower the reward: fill spare time, and cut images less often."""

from sdsp_fast.kernels.cut import ANY_WASTE, CRAMPED, cut, gather, sort_by_room
from sdsp_fast.kernels.jit import Ints, folded, inline, kernel
from sdsp_fast.kernels.plan import (
    AFTER,
    IMAGE,
    NONE,
    NUM_SPARE,
    SIBLING,
    WINDOW,
    Plan,
    commit,
    is_sent,
    remove,
    undo,
)
from sdsp_fast.kernels.problem import Problem

GROUP_SIZE = 6

_WINDOWS_COMPARED = 12
_WINDOWS_PASSED = 512


@kernel
def tidy(problem: Problem, plan: Plan, order: Ints, merge: bool, group: Ints) -> None:
    """Take the images in order. Insert each one that waits and fits; with `merge`, pack each cut one anew.

    A cut image is tried alone, and then with its neighbours. The change is kept if it leaves fewer segments.
    """
    largest = 0
    for capacity in problem.capacity:
        largest = max(largest, capacity)
    for image in order:
        waiting = not is_sent(plan, image)
        for attempt in range(1 if waiting else 2 * merge):
            if not waiting and _count_segments(plan, image) <= (problem.duration[image] - 1) // largest + 1:
                break
            spare = plan.tally[NUM_SPARE]
            size, begin = _take_out(problem, plan, image, GROUP_SIZE if attempt else 1, group)
            placed = 0
            while placed < size:
                most = len(plan.slots) if waiting else plan.tally[NUM_SPARE] - spare - (size - placed)
                count = gather(problem, plan, group[placed], begin, _WINDOWS_COMPARED, _WINDOWS_PASSED)
                if not waiting:
                    sort_by_room(plan, count, -1)
                tolerance = ANY_WASTE if problem.whole else CRAMPED
                if not (count and cut(problem, plan, group[placed], count, most, tolerance, 0.0)):
                    break
                placed += 1
            if placed == size:
                commit(plan)
            else:
                undo(problem, plan)


@inline
def _count_segments(plan: Plan, image: int) -> int:
    count, slot = 0, plan.first_slot[image]
    while slot != NONE:
        count, slot = count + 1, plan.slots[slot, SIBLING]
    return count


@folded
def _take_out(problem: Problem, plan: Plan, image: int, most: int, group: Ints) -> tuple[int, int]:
    """Remove the image and others from its windows, and list them longest first. Return how many, and where."""
    group[0], size = image, 1
    slot = plan.first_slot[image]
    begin = 0 if slot == NONE else len(plan.free_time)
    while slot != NONE:
        window = plan.slots[slot, WINDOW]
        begin = min(begin, window)
        while size < most:
            other = plan.slots[window, AFTER]
            if other == slot:
                other = plan.slots[slot, AFTER]
            if other == window:
                break
            neighbour, index = plan.slots[other, IMAGE], size
            remove(problem, plan, neighbour)
            while index > 0 and problem.duration[group[index - 1]] < problem.duration[neighbour]:
                group[index] = group[index - 1]
                index -= 1
            group[index] = neighbour
            size += 1
        slot = plan.slots[slot, SIBLING]
    remove(problem, plan, image)
    return size, begin
