"""Find the images that no schedule can send, and why."""

from sdsp_fast.kernels.jit import Floats, Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.problem import Problem, choice, max_segments, num_choices

SENDABLE, NOT_SERVED, TOO_SHORT, TOO_LONG = range(4)

SCAN_BUDGET = 200_000_000
"""Windows looked at over all images. Past its share, an image counts as sendable, which is always safe."""


@kernel
def screen(problem: Problem, reasons: Ints, scratch: Ints2D) -> None:
    """Give each image its code. `scratch` has three rows of one more than the number of windows."""
    largest_from, total_from, chosen = scratch[0], scratch[1], scratch[2]
    count = len(problem.capacity)
    largest_from[count] = total_from[count] = 0
    for window in range(count - 1, -1, -1):
        largest_from[window] = max(largest_from[window + 1], problem.capacity[window])
        total_from[window] = total_from[window + 1] + problem.capacity[window]

    budget = SCAN_BUDGET
    for image in range(len(reasons)):
        duration, first = problem.duration[image], problem.first[image]
        if duration < problem.min_segment:
            reasons[image] = TOO_SHORT
            continue
        hopeless = total_from[first] - total_from[problem.last[image]] < duration or largest_from[first] <= (
            duration - 1
        ) // max_segments(problem, image)
        reasons[image], scanned = _scan(problem, image, hopeless, max(budget // 1000, 64), chosen)
        budget -= scanned


@kernel
def screen_times(problem: Problem, images: Ints2D, windows: Ints2D, rate: Floats, overhead: int, reasons: Ints) -> None:
    """Go through the sendable images again, with the time that lies between their release and their deadline.

    `images` has those two as its rows, and `windows` the starts and the ends. Each further window costs an overhead.
    """
    budget = SCAN_BUDGET
    for image in range(len(reasons)):
        if reasons[image] == TOO_SHORT or reasons[image] == NOT_SERVED:
            continue
        served, total, count = False, overhead, num_choices(problem, image)
        for index in range(min(count, max(budget // 1000, 64))):
            window, budget = choice(problem, image, index), budget - 1
            count -= 1
            span = (
                0
                if window < 0
                else min(windows[1, window], images[1, image]) - max(windows[0, window], images[0, image])
            )
            served |= span > 0 or (window >= 0 and windows[0, window] == windows[1, window])
            amount = int(span * rate[window] * (1 + 2.0**-51))
            if amount >= problem.duration[image] or (amount >= problem.min_segment and not problem.whole):
                total = max(total + max(amount - overhead, 0), amount)
            if total >= problem.duration[image] and amount >= problem.min_segment:
                count = 1
                break
        if count == 0:
            reasons[image] = TOO_LONG if served else NOT_SERVED


@inline
def _scan(problem: Problem, image: int, hopeless: bool, limit: int, chosen: Ints) -> tuple[int, int]:
    """An image fits alone exactly when its largest windows, one for each segment allowed, hold it."""
    most = max_segments(problem, image)
    served = False
    count = total = smallest = 0
    for index in range(num_choices(problem, image)):
        if index == limit:
            return (TOO_LONG if hopeless else SENDABLE), index
        window = choice(problem, image, index)
        if window < 0:
            continue
        if hopeless:
            return TOO_LONG, index
        served = True
        capacity = problem.capacity[window]
        if count < most:
            chosen[count] = capacity
            total += capacity
            if capacity < chosen[smallest]:
                smallest = count
            count += 1
        elif capacity > chosen[smallest]:
            total += capacity - chosen[smallest]
            chosen[smallest] = capacity
            for other in range(count):
                if chosen[other] < chosen[smallest]:
                    smallest = other
        if total >= problem.duration[image]:
            return SENDABLE, index
    return (TOO_LONG if served else NOT_SERVED), num_choices(problem, image)
