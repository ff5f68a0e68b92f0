"""What the exact searches share: they work in slices, and go on in the next round where they paused."""

import weakref
from collections.abc import Callable, Iterator
from typing import Any

from sdsp_fast.solvers.run import Solution


class Prover:
    """A search raises `reward` with a `solution` and lowers `bound`. Between its slices, others may do so too."""

    def __init__(self, search: Callable[[Any], Iterator[int]]) -> None:
        """`search` is a method that never ends while there is a gap, and that yields the work of each slice."""
        self.reward = self.bound = self.work = 0
        self.solution: Solution | None = None
        # Through a proxy, as a reference cycle would keep its arrays alive until the next collection.
        self._slices = search(weakref.proxy(self))

    def offer(self, solution: Solution) -> None:
        """Keep a solution if it is better."""
        if solution.reward > self.reward:
            self.solution, self.reward = solution, solution.reward

    def settle(
        self, reward: int, bound: int, work: int, should_stop: Callable[[], bool]
    ) -> tuple[Solution | None, int]:
        """Work for about this long on a gap. Return the best solution that has turned up, if any, and the bound."""
        self.reward, self.bound = reward, bound
        work += self.work
        while self.work < work and self.reward < self.bound and not should_stop():
            self.work += next(self._slices)
        return self.solution, self.bound
