"""What a round does for one part, and how it shares the time among the searches."""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.general.annealing import anneal
from sdsp_fast.kernels.jit import expect
from sdsp_fast.kernels.sweep.beam import advance
from sdsp_fast.solvers.general.annealing import Annealer
from sdsp_fast.solvers.general.tolls import Tolls
from sdsp_fast.solvers.nested.packer import climb
from sdsp_fast.solvers.nested.refutation import Refuter
from sdsp_fast.solvers.parts import Part
from sdsp_fast.solvers.run import Run, Solution
from sdsp_fast.solvers.sweep import sweeps

STARTS = 2

# Nominal, for one core.
TOLL_WORK_PER_SECOND = 170_000_000
SWEEP_WORK_PER_SECOND = 45_000_000

_CLOSE = 1.5
"""A gap, in average priorities, that the packer and the exact search may well close."""
_LATE_ROUND = 8
"""A round that only long runs reach. They also try those two on a wider gap."""
_SMALL = 60
"""With up to this many images, the exact search has a chance whatever the gap."""
_TOLL_SHARE = 0.15
_TOLL_STEPS = 10, 150, 2_500
"""The fewest that are of use, the most in the first round, and the most in a later one."""
_SPARSE = 0.002
"""Where tolls take this share off the bound at once, images have few windows, and better prices take off more."""


class Turn(NamedTuple):
    """A part's share of a round, for each start."""

    round: int
    steps: int
    seconds: float
    """The same in nominal seconds."""


class Answer(NamedTuple):
    """What a job found. Only the solutions of a part's lowest rank count."""

    solution: Solution | None
    bound: int
    rank: int = 0


Job = Callable[[], Answer]


class Search:
    """The jobs for one part. They only read it, so they can run side by side."""

    def __init__(self, part: Part, run: Run, planned: float) -> None:
        """`planned` is the nominal seconds that the part can expect."""
        self.part, self.run, self.planned = part, run, planned
        self.starts = int(run.options.starts or STARTS)
        self.annealer = Annealer(part, run, self.starts)
        self.refuter = Refuter(part.problem, part.needs) if part.needs and part.needs.exact else None
        self.tolls: Tolls | None = None
        """Kept only where they pay."""
        self.toll_steps = 0
        self.sweeps: sweeps.Sweeps | None = None
        self.sweep_share = 0.5 if sweeps.suits(part.problem) else 0.0
        self.swept = 0.0
        """The share of this round that went to sweeps."""
        expect(anneal, *((advance,) if self.sweep_share and not self._is_close() else ()))

    @property
    def exhausted(self) -> bool:
        """Whether every start has run out of patience."""
        return min(self.annealer.idle) >= self.annealer.max_idle

    def _gap(self) -> float:
        """Return how far the table's best is, in average priorities."""
        part = self.part
        if part.needs is None or part.needs.best is None:
            return math.inf
        return (part.needs.best - part.best.reward) * len(part.by_density) / max(int(part.problem.priority.sum()), 1)

    def _is_close(self) -> bool:
        # Where the gap is more than an image or so, waste is everywhere and the other searches are of more use.
        return self.part.nested and not self.part.problem.whole and self._gap() <= _CLOSE

    def toll_jobs(self, turn: Turn) -> list[Job]:
        """Try the tolls once. Where they pay, improve their prices whenever four times the steps can be afforded."""
        part, (fewest, most_at_first, most) = self.part, _TOLL_STEPS
        if (turn.round and self.tolls is None) or self._is_close():
            return []
        tolls = self.tolls or Tolls(part.problem, part.price)
        steps = int(_TOLL_SHARE * self.starts * (turn.seconds if turn.round else self.planned) * TOLL_WORK_PER_SECOND)
        steps = min(steps // tolls.work, most if turn.round else most_at_first)
        if steps <= 4 * self.toll_steps:
            return []
        self.toll_steps = steps

        def descend() -> Answer:
            if self.tolls is None:
                tolls.descend(1, self.run)
                if steps < fewest or part.nested or tolls.bound > (1 - _SPARSE) * part.bound:
                    return Answer(None, tolls.bound)
            tolls.descend(steps, self.run)
            self.tolls, self.sweeps = tolls, None
            return Answer(None, tolls.bound)

        return [descend]

    def exact_jobs(self, turn: Turn) -> list[Job]:
        """Attack the gap from both sides with the table, as hard as the gap gives reason to hope."""
        part, needs, run, gap = self.part, self.part.needs, self.run, self._gap()
        if needs is None or not 0 < gap < math.inf:
            return []
        problem, reward, bound = part.problem, part.best.reward, part.bound
        worth_a_try = gap <= 2 * _CLOSE and turn.round == _LATE_ROUND
        if not (self._is_close() or worth_a_try or len(problem.priority) <= _SMALL):
            return []

        # Either job can make the other's answer irrelevant, so ending that one early changes no result.
        settled = threading.Event()

        def should_stop() -> bool:
            return settled.is_set() or run.should_stop()

        def pack() -> Answer:
            state = rng.new_state(run.options.seed, turn.round)
            solution = climb(problem, needs, reward, min(bound, needs.best or 0), 2 * turn.steps, state, should_stop)
            if solution and solution.reward == bound:
                settled.set()
            return Answer(solution, bound)

        def prove(refuter: Refuter) -> Answer:
            solution, lowered = refuter.settle(reward, bound, 40 * turn.steps, should_stop)
            if lowered == reward:
                settled.set()
            return Answer(solution, lowered)

        jobs: list[Job] = [pack] if part.nested else []
        return [*jobs, partial(prove, self.refuter)] if self.refuter else jobs

    def sweep_jobs(self, turn: Turn) -> list[Job]:
        """Sweeps get most of the next round if they keep up with the best, and less the further they fall behind."""
        part = self.part
        self.swept = 0.0 if self._is_close() and turn.round < _LATE_ROUND // 2 else self.sweep_share

        def sweep() -> Answer:
            if self.sweeps is None:
                self.sweeps = sweeps.Sweeps(part, self.run, self.starts, self.tolls.price if self.tolls else None)
            solution = self.sweeps.sweep(turn.round, self.swept * self.starts * turn.seconds * SWEEP_WORK_PER_SECOND)
            if solution is None:
                self.swept = 0.0
            else:
                behind = (part.best.reward - solution.reward) / (part.bound - part.best.reward)
                self.sweep_share = 0.85 if behind <= 0.1 else 0.5 if behind <= 0.5 else self.sweep_share / 3
            return Answer(solution, part.bound)

        return [sweep] if self.swept else []

    def annealing_jobs(self, turn: Turn) -> list[Job]:
        """One walk for each start that has not run out of patience."""
        share = 1 - self.swept if self.run.options.max_iterations is None else 1.0
        steps = math.ceil(turn.steps * min(0.25 if self._is_close() else 1.0, share))

        def walk(start: int) -> Answer:
            solution, met_at = self.annealer.walk(turn.round, start, steps)
            return Answer(solution, self.part.bound, met_at)

        return [partial(walk, start) for start, idle in enumerate(self.annealer.idle) if idle < self.annealer.max_idle]
