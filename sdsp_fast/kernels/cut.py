"""The insert operator: find windows with room for an image, and cut it so as to leave no useless slivers.

A caller uses `gather`, may reorder the row OPTIONS of `draft.scratch` to state its preference, and calls `cut`.
"""

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import next_member
from sdsp_fast.kernels.draft import FREE, MOVES, NUM_SPARE, Draft, add_segment
from sdsp_fast.kernels.jit import Ints, Ints2D, helper, inline
from sdsp_fast.kernels.problem import Problem, max_segments, serves

# Rows of Draft.scratch. ROOM is each option's free time, and STACK and CHOSEN index the options.
OPTIONS, ROOM, ROOM_FROM, STACK, CHOSEN = range(5)

ANY_WASTE = 2**62
CRAMPED = 1
"""What it counts as waste to leave a window room for one segment but not for two. It only breaks ties."""

_SORTED = 64
_TRIALS = 24
"""Sets of windows that are compared before the least wasteful is taken."""


@inline
def gather(problem: Problem, draft: Draft, image: int, begin: int, wanted: int, patience: int) -> int:
    """List open windows that serve the image, from `begin` on and wrapping round. Return 0 if they cannot hold it.

    The list ends when it has `wanted` windows and surely holds the image, or once `patience` in a row were of no use.
    """
    draft.tally[MOVES] += 1
    duration = problem.duration[image]
    if draft.tally[FREE] < duration:
        return 0
    most = max_segments(problem, image)
    ample = (duration + most - 1) // most  # windows this free can hold the image within its number of segments
    row_size = problem.row_start[image + 1] - problem.row_start[image]
    # A short or sparse row is read through. Otherwise it is quicker to visit the open windows in range.
    listed = 0 < row_size <= max(32, (problem.last[image] - problem.first[image]) // 8)
    low = problem.row_start[image] if listed else problem.first[image]
    high = problem.row_start[image + 1] if listed else problem.last[image]
    if listed or begin < low or begin >= high:
        begin = low

    count = total = ample_total = passed = 0
    position, end = begin, high
    while passed < patience and (count < wanted or ample_total < duration):
        if not listed:
            position = next_member(draft.open_windows, position, end)
        if position >= end:
            if end == begin or begin == low:
                break
            position, end = low, begin
            continue
        window = problem.row_windows[position] if listed else position
        position += 1
        room = draft.free_time[window]
        useful = room >= ample or (most > 1 and room >= problem.min_segment and (count < wanted or total < duration))
        if useful and (listed or serves(problem, image, window)):
            draft.scratch[OPTIONS, count] = window
            count, passed = count + 1, 0
            total += room
            ample_total += room if room >= ample else 0
        elif not listed:
            passed += 1
    return count if total >= duration else 0


@inline
def shuffle(draft: Draft, count: int, state: Ints) -> None:
    """Put the gathered windows in a random order."""
    for index in range(1, count):
        other = rng.below(state, index + 1)
        window = draft.scratch[OPTIONS, index]
        draft.scratch[OPTIONS, index] = draft.scratch[OPTIONS, other]
        draft.scratch[OPTIONS, other] = window


@inline
def sort_by_room(draft: Draft, count: int, sign: int) -> None:
    """Put the gathered windows in order of free time: ascending for a sign of 1, descending for -1."""
    for index in range(1, min(count, _SORTED)):
        window = draft.scratch[OPTIONS, index]
        while index > 0 and sign * draft.free_time[draft.scratch[OPTIONS, index - 1]] > sign * draft.free_time[window]:
            draft.scratch[OPTIONS, index] = draft.scratch[OPTIONS, index - 1]
            index -= 1
        draft.scratch[OPTIONS, index] = window


@inline
def cut(problem: Problem, draft: Draft, image: int, count: int, most: int, tolerance: int, lean: float) -> bool:
    """Put the image in the first set of gathered windows that wastes at most `tolerance`, or else the least.

    It gets at most `most` segments.
    `lean`, from 0 to 1, moves time left over from the roomiest window to the next, where both can keep a useful part.
    """
    most = min(most, max_segments(problem, image), draft.tally[NUM_SPARE])
    least = problem.duration[image] if problem.whole else problem.min_segment
    size = _choose(draft.scratch, draft.free_time, count, problem.duration[image], least, most, tolerance, lean)
    for index in range(size):
        option = draft.scratch[CHOSEN, index]
        add_segment(problem, draft, image, draft.scratch[OPTIONS, option], draft.scratch[ROOM, option])
    return size > 0


@helper
def _choose(
    scratch: Ints2D, free_time: Ints, count: int, duration: int, least: int, most: int, tolerance: int, lean: float
) -> int:
    """Search the sets of options depth first. Leave the best in CHOSEN, with its lengths in ROOM; return its size."""
    largest = scratch[ROOM_FROM, count] = 0
    for option in range(count - 1, -1, -1):
        room = scratch[ROOM, option] = free_time[scratch[OPTIONS, option]]
        scratch[ROOM_FROM, option] = scratch[ROOM_FROM, option + 1] + room
        largest = max(largest, room)

    size, lowest, excess = 0, ANY_WASTE, 0
    # The second round adds one window more than needed, which lets two windows each keep a useful part.
    for spare_window in range(2 if most > 1 else 1):
        depth = option = total = 0
        trials, nodes = _TRIALS, 1000 + 4 * count
        while trials > 0 and nodes > 0 and (size == 0 or lowest > max(tolerance, spare_window * CRAMPED)):
            nodes -= 1
            missing = duration - total
            if (
                option < count
                and depth < most
                and scratch[ROOM_FROM, option] >= missing
                and float(most - depth) * largest >= missing
            ):
                scratch[STACK, depth] = option
                total += scratch[ROOM, option]
                depth += 1
                option += 1
                if total < duration or (spare_window and missing > 0):
                    continue
                trials -= 1
                waste = total - duration
                if least < duration or most > 1:
                    kept = _keepable(scratch, STACK, depth, waste, least)[0]
                    waste += (CRAMPED if 0 < kept < 2 * least else 0) - kept
                if waste < lowest:
                    size, lowest, excess = depth, waste, total - duration
                    for index in range(depth):
                        scratch[CHOSEN, index] = scratch[STACK, index]
            if depth == 0:
                break
            depth -= 1
            option = scratch[STACK, depth] + 1
            total -= scratch[ROOM, option - 1]
        if size == 0:
            return 0
    _set_lengths(scratch, size, excess, least, lean)
    return size


@inline
def _keepable(scratch: Ints2D, row: int, size: int, excess: int, least: int) -> tuple[int, int, int]:
    """Return how much of a set's excess time can stay in useful parts, and its two roomiest options."""
    top, second, top_room, second_room = 0, 0, 0, 0
    for index in range(size):
        option = scratch[row, index]
        room = scratch[ROOM, option]
        if room >= top_room:
            top, second, top_room, second_room = option, top, room, top_room
        elif room > second_room:
            second, second_room = option, room
    if excess < least or top_room < 2 * least:
        return 0, top, -1
    if excess >= 2 * least and second_room >= 2 * least:
        return min(excess, top_room + second_room - 2 * least), top, second
    return min(excess, top_room - least), top, -1


@inline
def _set_lengths(scratch: Ints2D, size: int, excess: int, least: int, lean: float) -> None:
    """Take the excess off the chosen options' room, which leaves the lengths of the segments."""
    last = scratch[CHOSEN, size - 1]
    if lean == 0 and scratch[ROOM, last] - excess >= least:  # the least preferred window keeps it, if it can
        scratch[ROOM, last] -= excess
        return
    kept, top, second = _keepable(scratch, CHOSEN, size, excess, least)
    share = 0
    if second >= 0 and (lean > 0 or kept > scratch[ROOM, top] - least):
        low = max(least, kept - (scratch[ROOM, top] - least))
        high = min(kept - least, scratch[ROOM, second] - least)
        share = low + int(lean * (high - low))
        scratch[ROOM, second] -= share
    scratch[ROOM, top] -= kept - share
    excess -= kept
    for index in range(size - 1, -1, -1):
        option = scratch[CHOSEN, index]
        sliver = min(excess, scratch[ROOM, option] - least)
        scratch[ROOM, option] -= sliver
        excess -= sliver
