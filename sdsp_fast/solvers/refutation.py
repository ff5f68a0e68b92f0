"""Lower the bound of the table of needs by testing its tight stretches exactly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels import refute as searching
from sdsp_fast.kernels.problem import Problem, Segments
from sdsp_fast.kernels.refute import REFUTED, RELAXED, SEARCHING, SOLVED, TAKEN, WORK, Search, refute
from sdsp_fast.kernels.stretch import FORCED, LEAST, MAX_IMAGES, MAX_WINDOWS, new_stretch
from sdsp_fast.solvers.run import Solution, evaluate
from sdsp_fast.solvers.table import Table

_WORK_PER_SLICE = 300_000


class Level(NamedTuple):
    """How much of the problem is kept exact."""

    images: int
    windows: int
    carry: int
    """In minimum segments: with this much carry, its shape is taken not to matter."""
    nodes: int


LEVELS = (
    Level(3, 8, 8, 200),
    Level(5, 12, 12, 1_000),
    Level(8, 18, 16, 4_000),
    Level(13, 26, 24, 10_000),
    Level(MAX_IMAGES, MAX_WINDOWS, 2**40, 20_000),
)


def settle(
    problem: Problem, table: Table, reward: int, bound: int, work: int, should_stop: Callable[[], bool]
) -> tuple[Solution | None, int, bool]:
    """Return a better solution if one turns up, the bound after about this much work, and whether all was tried."""
    solution = None
    for level in LEVELS:
        standing = reward  # the highest target that this level could not refute
        target = reward + 1
        while standing < bound:
            verdict, found, spent = _attempt(problem, table, target, level, work, should_stop)
            work -= spent
            if verdict == SEARCHING:
                return solution, bound, False
            if verdict == REFUTED:
                bound = target - 1
            elif found is not None:
                solution, reward, standing = found, found.reward, found.reward
            else:
                standing = target
                if bound - standing > 8 and level is not LEVELS[-1]:  # fine priorities: bisecting would not pay yet
                    break
            target = (standing + bound + 1) // 2
    return solution, bound, True


def _attempt(
    problem: Problem, table: Table, target: int, level: Level, work: int, should_stop: Callable[[], bool]
) -> tuple[int, Solution | None, int]:
    chunk, _, count = next(table.chunks())
    search = Search(
        np.zeros((count + 1, 8), dtype=np.int64),
        np.full((table.states + 1, 2), -1),
        np.zeros(16, dtype=np.int64),
        np.zeros((2, MAX_WINDOWS + 1), dtype=np.int64),
    )
    ample = min(level.carry * problem.min_segment, 2**62)
    search.cursor[:WORK] = count, target, level.images, level.windows, ample, level.nodes
    search.path[count, searching.BASE] = count
    stretch, verdict = new_stretch(), SEARCHING
    spent = table.states // 16
    while verdict == SEARCHING and search.cursor[WORK] + spent < work and not should_stop():
        until = min(int(search.cursor[WORK]) + _WORK_PER_SLICE, work - spent)
        verdict = refute(problem, table.stages, chunk, search, stretch, until)
    spent += int(search.cursor[WORK])
    if verdict != SOLVED:
        return verdict, None, spent

    rows, columns = int(search.path[:count, TAKEN].sum()), len(problem.capacity) - int(problem.first[0])
    length = (stretch.flow + (stretch.arcs == FORCED) * stretch.images[LEAST][:, None])[:rows, :columns]
    row, column = length.nonzero()
    found = evaluate(problem, Segments(search.members[0, row], search.members[1, column], length[row, column]))
    return RELAXED, found, spent
