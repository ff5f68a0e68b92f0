"""Finishing touches that never lower the reward: fill spare time, and cut images less often."""

from sdsp_fast.kernels.cut import ANY_WASTE, CRAMPED, cut, gather, sort_by_room
from sdsp_fast.kernels.draft import (
    AFTER,
    IMAGE,
    NONE,
    NUM_SPARE,
    SIBLING,
    WINDOW,
    Draft,
    commit,
    is_sent,
    remove,
    undo,
)
from sdsp_fast.kernels.jit import Ints, folded, inline, kernel
from sdsp_fast.kernels.problem import Problem

GROUP_SIZE = 6

_WINDOWS_COMPARED = 12
_WINDOWS_PASSED = 512


@kernel
def tidy(problem: Problem, draft: Draft, order: Ints, merge: bool, group: Ints) -> None:
    """Take the images in order. Insert each one that waits and fits; with `merge`, pack each cut one anew.

    A cut image is tried alone, and then with its neighbours. The change is kept if it leaves fewer segments.
    """
    largest = 0
    for capacity in problem.capacity:
        largest = max(largest, capacity)
    for image in order:
        waiting = not is_sent(draft, image)
        for attempt in range(1 if waiting else 2 * merge):
            if not waiting and _count_segments(draft, image) <= (problem.duration[image] - 1) // largest + 1:
                break
            spare = draft.tally[NUM_SPARE]
            size, begin = _take_out(problem, draft, image, GROUP_SIZE if attempt else 1, group)
            placed = 0
            while placed < size:
                most = len(draft.slots) if waiting else draft.tally[NUM_SPARE] - spare - (size - placed)
                count = gather(problem, draft, group[placed], begin, _WINDOWS_COMPARED, _WINDOWS_PASSED)
                if not waiting:
                    sort_by_room(draft, count, -1)
                tolerance = ANY_WASTE if problem.whole else CRAMPED
                if not (count and cut(problem, draft, group[placed], count, most, tolerance, 0.0)):
                    break
                placed += 1
            if placed == size:
                commit(draft)
            else:
                undo(problem, draft)


@inline
def _count_segments(draft: Draft, image: int) -> int:
    count, slot = 0, draft.first_slot[image]
    while slot != NONE:
        count, slot = count + 1, draft.slots[slot, SIBLING]
    return count


@folded
def _take_out(problem: Problem, draft: Draft, image: int, most: int, group: Ints) -> tuple[int, int]:
    """Remove the image and others from its windows, and list them longest first. Return how many, and where."""
    group[0], size = image, 1
    slot = draft.first_slot[image]
    begin = 0 if slot == NONE else len(draft.free_time)
    while slot != NONE:
        window = draft.slots[slot, WINDOW]
        begin = min(begin, window)
        while size < most:
            other = draft.slots[window, AFTER]
            if other == slot:
                other = draft.slots[slot, AFTER]
            if other == window:
                break
            neighbour, index = draft.slots[other, IMAGE], size
            remove(problem, draft, neighbour)
            while index > 0 and problem.duration[group[index - 1]] < problem.duration[neighbour]:
                group[index] = group[index - 1]
                index -= 1
            group[index] = neighbour
            size += 1
        slot = draft.slots[slot, SIBLING]
    remove(problem, draft, image)
    return size, begin
