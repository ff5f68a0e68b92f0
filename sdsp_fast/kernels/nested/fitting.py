"""Cut a few images exactly, so as to leave the most carry in the windows as they are."""

from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.jit import Ints, kernel
from sdsp_fast.kernels.nested.stretch import (
    BARRED,
    BEST,
    CAPACITY,
    DURATION,
    LEAST,
    MAX_WINDOWS,
    OPTIONAL,
    Stretch,
    begin_test,
    most_carry,
)
from sdsp_fast.kernels.problem import Problem

_ELBOW_ROOM = 10
"""In minimum segments: windows join the stretch until they hold this much more than its images."""


class Trial(NamedTuple):
    """The terms of one try."""

    waste: int
    """The most that is of interest."""
    piece: float
    """The carry counts only in pieces of this many minimum segments. Many small ones are hard to use up later."""
    nodes: int


@kernel
def fit(
    problem: Problem, images: Ints, top: int, trial: Trial, stretch: Stretch, windows: Ints, state: Ints
) -> tuple[int, int, int]:
    """Fit images, the latest first, in the time that `problem.capacity` has left in the windows under `top`.

    Return the least waste found, or -1 if that is too much; the number of `windows` listed; and the nodes used.
    """
    free, least, rows = problem.capacity, problem.min_segment, len(images)
    high = columns = 0
    for row in range(rows):
        stretch.images[DURATION, row], stretch.images[LEAST, row] = problem.duration[images[row]], least
        high -= problem.duration[images[row]]
    stretch.images[LEAST, rows] = int(least * trial.piece)
    while top > problem.first[images[rows - 1]] and columns < MAX_WINDOWS and high < _ELBOW_ROOM * least:
        top -= 1
        if free[top] >= least:
            windows[columns], stretch.windows[CAPACITY, columns] = top, free[top]
            for row in range(rows + 1):
                stretch.arcs[row, columns] = BARRED if row < rows and top < problem.first[images[row]] else OPTIONAL
            columns, high = columns + 1, high + free[top]
    if high < 0:
        return -1, columns, 0
    begin_test(stretch, rows, columns)
    for row in range(rows + 1):  # so that another try takes another way
        stretch.blame[0, row] += 4 * rng.uniform(state)
    _, nodes = most_carry(stretch, rows, columns, max(high - trial.waste, 0), high, trial.nodes)
    return high - stretch.progress[BEST] if stretch.progress[BEST] >= 0 else -1, columns, nodes
