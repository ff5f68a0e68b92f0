"""The table of needs for a nested problem, in bounded memory."""

import math
from collections.abc import Iterator

import numpy as np

from sdsp_fast.kernels.need import Chunk, extend
from sdsp_fast.kernels.problem import Problem
from sdsp_fast.kernels.stages import Stages, fill_stages, price_windows
from sdsp_fast.solvers.run import Run
from sdsp_fast.units import Floats, Ints

CHUNK_STATES = 4_000_000
"""The states held at once: 64 MB, and some 20 ms of work."""
CHECKPOINT_STATES = 12_000_000
"""The states kept to compute the other chunks again: 192 MB."""


def make_stages(problem: Problem, by_density: Ints) -> tuple[Stages, Floats]:
    """Return the stages and each window's price. Deadlines, stations and rows are ignored, which only relaxes."""
    count, num_windows = len(problem.priority), len(problem.capacity)
    share, price = np.empty(count, dtype=np.int64), np.zeros(num_windows)
    scratch = np.empty((2, num_windows + 1), dtype=np.int64)
    price_windows(
        problem.priority, problem.duration, problem.first, problem.capacity, by_density, share, price, scratch
    )

    # Among images with the same windows, the clear cases go first, which keeps the states few for longest.
    doubt = -abs(problem.priority - price[problem.first] * problem.duration)
    image = np.lexsort((doubt, problem.first))
    priority, duration = np.empty_like(image), np.empty_like(image)
    behind, carry = np.empty(count + 1, dtype=np.int64), np.empty(count + 1, dtype=np.int64)
    stages = Stages(
        image, priority, duration, behind, np.empty(count + 1), np.empty(count + 1), carry, problem.min_segment
    )
    fill_stages(stages, problem.priority, problem.duration, problem.first, problem.capacity, share, price)
    return stages, price


def rounding_error(value: float, terms: int) -> float:
    """Return more than the error in a priced bound of this value, summed in floats from this many terms.

    Each term rounds a few times, and a term that counts is made of numbers no larger than the sum.
    """
    return value * (terms + 16) * 2.0**-49


class Table:
    """All ways to reach a target reward when images may be cut anywhere, as far as `width` states a stage allow.

    Only one chunk of stages is held. Of the others the first stage is kept, from which `chunks` computes them again.
    """

    def __init__(self, stages: Stages, target: int, width: int, error: float) -> None:
        count = len(stages.image)
        self.stages, self.target, self.width = stages, target, width
        self.best: int | None = None
        """The highest reward in the table; None if it has none that reaches the target."""
        self.exact = True
        """No stage was thinned, so nothing that reaches the target is missing."""
        self.states = 0
        self._floor = target - error
        self._band = _band(stages, width)
        size = min(max(CHUNK_STATES, 8 * width), (count + 4) * (width + 4))
        self._chunk = Chunk(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(count + 2, np.int64))
        self._checkpoints = [(0, _ZERO, _ZERO)]
        self._held = 0

    def fill(self, run: Run, budget: float) -> bool:
        """Compute every stage. Return False if the clock, the memory or a budget of states ran out first."""
        chunk, stored = self._chunk, 0
        while True:
            begin = self._checkpoints[-1][0]
            end = self._compute(len(self._checkpoints) - 1)
            low, high = chunk.offset[end - begin : end - begin + 2].tolist()
            self.states += high
            if low == high:
                return True
            if end == len(self.stages.image):
                best = int(chunk.reward[high - 1])
                self.best = best if best >= self.target else None
                return True
            stored += high - low
            if stored > CHECKPOINT_STATES or self.states > budget or run.should_stop():
                return False
            self._checkpoints.append((end, chunk.need[low:high].copy(), chunk.reward[low:high].copy()))

    def chunks(self) -> Iterator[tuple[Chunk, int, int]]:
        """Yield each chunk with its first and last stage, from the latest images to the earliest."""
        end = len(self.stages.image)
        for index in range(len(self._checkpoints) - 1, -1, -1):
            if index != self._held:
                self._compute(index)
            begin = self._checkpoints[index][0]
            yield self._chunk, begin, end
            end = begin

    @property
    def in_one_chunk(self) -> bool:
        """Whether `chunks` only reads, so that threads may share the table."""
        return len(self._checkpoints) == 1

    def _compute(self, index: int) -> int:
        (begin, need, reward), chunk = self._checkpoints[index], self._chunk
        chunk.need[: len(need)], chunk.reward[: len(need)] = need, reward
        chunk.offset[0], chunk.offset[1] = 0, len(need)
        end, thinned = extend(self.stages, chunk, begin, self._floor, self.width, self._band)
        self.exact &= not thinned
        self._held = index
        return int(end)


_ZERO = np.zeros(1, dtype=np.int64)


def _band(stages: Stages, width: int) -> float:
    """A wider table looks both further from the relaxation and more finely."""
    return int(np.add.reduce(stages.duration)) / len(stages.duration) * math.sqrt(width) / 3
