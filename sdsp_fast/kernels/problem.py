"""The problem as kernels see it."""

from typing import NamedTuple

from sdsp_fast.kernels.jit import Bools2D, Ints, inline


class Problem(NamedTuple):
    """Flat arrays in ticks of data. Images ascend by `first`, and each could be sent if it were alone.

    Image i may use only windows `first[i] <= j < last[i]`. If it has a row, `row_windows[row_start[i]:row_start[i+1]]`
    lists exactly the windows that serve it. Otherwise, where `filtered` is set, its deadline and stations narrow
    the range. Memory is thus linear in images plus windows, unless the caller's own r_ij is irregular.
    """

    priority: Ints
    duration: Ints
    first: Ints
    last: Ints
    deadline: Ints
    group: Ints
    """The image's row in `permits`."""
    row_start: Ints
    row_windows: Ints

    capacity: Ints
    """Either 0 or at least `min_segment`."""
    closes: Ints
    """The window's end as given, to compare with `deadline`."""
    station: Ints
    """The window's column in `permits`."""
    permits: Bools2D

    min_segment: int
    """At least 1."""
    whole: bool
    """Segmentation is off."""
    filtered: bool


class Segments(NamedTuple):
    """A schedule without times: how much of which image each window carries."""

    image: Ints
    window: Ints
    length: Ints


@inline
def passes_filters(problem: Problem, image: int, window: int) -> bool:
    """Tell whether the image's deadline and stations allow a window in its range."""
    return not problem.filtered or (
        problem.permits[problem.group[image], problem.station[window]]
        and problem.closes[window] <= problem.deadline[image]
    )


@inline
def first_above(values: Ints, low: int, high: int, limit: int) -> int:
    """Return the first index in [low, high) of ascending `values` whose value exceeds `limit`, or `high`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] > limit:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def serves(problem: Problem, image: int, window: int) -> bool:
    """The paper's r_ij."""
    if window < problem.first[image] or window >= problem.last[image]:
        return False
    low, high = problem.row_start[image], problem.row_start[image + 1]
    if low == high:
        return passes_filters(problem, image, window)
    after = first_above(problem.row_windows, low, high, window)
    return after > low and problem.row_windows[after - 1] == window


@inline
def num_choices(problem: Problem, image: int) -> int:
    """Count the windows in the image's row or range."""
    return (problem.row_start[image + 1] - problem.row_start[image]) or (problem.last[image] - problem.first[image])


@inline
def choice(problem: Problem, image: int, index: int) -> int:
    """Return the window at `index` of the image's row or range, or -1 if a filter bars it."""
    if problem.row_start[image + 1] > problem.row_start[image]:
        return problem.row_windows[problem.row_start[image] + index]
    window = problem.first[image] + index
    return window if passes_filters(problem, image, window) else -1


@inline
def max_segments(problem: Problem, image: int) -> int:
    """Return how many segments the image can be cut into."""
    return 1 if problem.whole else problem.duration[image] // problem.min_segment
