"""Lower the bound of the table of needs by testing its tight stretches exactly."""

from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.nested.refutation import BASE, REFUTED, SEARCHING, SOLVED, TAKEN, WORK, Search, refute
from sdsp_fast.kernels.nested.stretch import FORCED, LEAST, MAX_IMAGES, MAX_WINDOWS, Stretch, new_stretch
from sdsp_fast.kernels.problem import Problem, Segments
from sdsp_fast.solvers.nested.needs import Needs
from sdsp_fast.solvers.prover import Prover
from sdsp_fast.solvers.run import evaluate

_WORK_PER_SLICE = 100_000
_TESTS_PER_ATTEMPT = 4
"""An attempt is given up once it has cost as much as this many of its longest tests."""


class Level(NamedTuple):
    """How much of the problem is kept exact."""

    images: int
    windows: int
    carry: int
    """In minimum segments: with this much carry, its shape is taken not to matter."""
    work: int
    """For one test of a stretch. A test that needs more counts as passed."""


LEVELS = (
    Level(3, 8, 8, 50_000),
    Level(5, 12, 12, 100_000),
    Level(8, 18, 16, 400_000),
    Level(13, 26, 24, 1_000_000),
    Level(MAX_IMAGES, MAX_WINDOWS, 2**40, 500_000),
)
LEVELS_FOR_FEW_WINDOWS = (*LEVELS[:2], LEVELS[-1]._replace(work=16_000_000))
"""With so few windows that the levels between would only repeat the last."""
_FEW_WINDOWS = 12


class Refuter(Prover):
    """Goes through the levels again and again, with more work each time."""

    def __init__(self, problem: Problem, needs: Needs, levels: tuple[Level, ...] = ()) -> None:
        self.problem, self.needs = problem, needs
        self.levels = levels or (LEVELS if len(problem.capacity) > _FEW_WINDOWS else LEVELS_FOR_FEW_WINDOWS)
        super().__init__(Refuter._ladder)

    def _ladder(self) -> Iterator[int]:
        for lap in count():
            for level in self.levels:
                # The lowest target settles the matter if it falls. If it stands, a higher one may still fall.
                standing, target = self.reward, self.reward + 1
                for _ in range(3):
                    verdict = yield from Refuter._attempt(
                        self, target, level._replace(work=level.work << min(2 * lap, 32))
                    )
                    if verdict == REFUTED:
                        self.bound = min(self.bound, target - 1)
                    else:
                        standing = target
                    yield 1
                    standing = max(standing, self.reward)
                    if standing >= self.bound:
                        break
                    target = (standing + self.bound + 1) // 2

    def _attempt(self, target: int, level: Level) -> Generator[int, None, int]:
        problem, needs = self.problem, self.needs
        chunk, _, stages = next(needs.chunks())
        search = Search(
            np.zeros((stages + 1, 8), dtype=np.int64),
            np.full((needs.states + 1, 2), -1),
            np.zeros(16, dtype=np.int64),
            np.zeros((2, MAX_WINDOWS + 1), dtype=np.int64),
        )
        ample = min(level.carry * problem.min_segment, 2**62)
        search.cursor[:WORK] = stages, target, level.images, level.windows, ample, level.work
        search.path[stages, BASE] = stages
        stretch, verdict = new_stretch(), SEARCHING
        allowed = _TESTS_PER_ATTEMPT * level.work + 200 * stages
        yield needs.states // 16 + 1_000
        while verdict == SEARCHING and search.cursor[WORK] < allowed and self.reward < target <= self.bound:
            before = int(search.cursor[WORK])
            verdict = refute(problem, needs.stages, chunk, search, stretch, before + _WORK_PER_SLICE)
            if verdict == SEARCHING:
                yield int(search.cursor[WORK]) - before
        if verdict == SOLVED:
            self.solution = evaluate(problem, _segments(problem, search, stretch))
            self.reward = self.solution.reward
        return verdict


def _segments(problem: Problem, search: Search, stretch: Stretch) -> Segments:
    rows, columns = int(search.path[:-1, TAKEN].sum()), len(problem.capacity) - int(problem.first[0])
    length = (stretch.flow + (stretch.arcs == FORCED) * stretch.images[LEAST][:, None])[:rows, :columns]
    row, column = length.nonzero()
    return Segments(search.members[0, row], search.members[1, column], length[row, column])
