"""Work on the parts that the opening left unproved, in rounds that grow.

What a round does depends only on counts, never on the clock or the number of threads.
"""

import math
import threading
from collections.abc import Callable
from functools import partial
from itertools import count

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.general.annealing import anneal
from sdsp_fast.kernels.jit import expect
from sdsp_fast.solvers.general.annealing import Annealer
from sdsp_fast.solvers.nested.packer import climb
from sdsp_fast.solvers.nested.refutation import Refuter
from sdsp_fast.solvers.parts import Part
from sdsp_fast.solvers.run import Run, Solution

STARTS = 2
STEPS_PER_SECOND = 450_000
"""Nominal: it turns effort into steps. Large problems get fewer, as each step then misses the cache."""

_FIRST_STEPS = 4_000
_GROWTH = 4
_MAX_STEPS_PER_IMAGE = 10_000
_CLOSE = 1.5
"""A gap, in average priorities, that the packer and the exact search may well close."""
_LATE_ROUND = 8
"""A round that only long runs reach. They also try those two on a wider gap."""
_SMALL = 60
"""With up to this many images, the exact search has a chance whatever the gap."""


def improve(parts: list[Part], run: Run, effort: float, publish: Callable[[], None]) -> None:
    """Go on until every part is proved or a limit is reached. With no limit given, that is `effort`."""
    options = run.options
    images = sum(len(part.by_density) for part in parts if part.is_open)
    planned = min(effort * STEPS_PER_SECOND / min(1 + images / 30_000, 3), _MAX_STEPS_PER_IMAGE * images)
    left: float = math.inf
    if options.max_iterations is not None:
        left = planned = int(options.max_iterations)
    elif options.time_limit is None and options.max_no_improvement is None:
        left = int(planned) if planned > images else 0  # a step for each image is too few to be worth starting
    searches = [_Search(part, run) for part in parts if left and part.is_open and not run.should_stop()]

    # A walk that is cut short is still hot and of no use, so none is longer than a share of the plan.
    longest = max(planned * 0.4, _FIRST_STEPS)
    steps = float(max(_FIRST_STEPS, 5 * images))
    for round_ in count():
        searches = [search for search in searches if search.part.is_open]
        active = [search for search in searches if not search.exhausted]
        if not active or left <= 0 or run.should_stop():
            if searches and not active:
                run.stop_reason = "max_no_improvement"
            elif options.max_iterations is not None:
                run.stop_reason = "max_iterations"
            return
        steps = min(steps, longest, left)
        images = sum(len(search.part.by_density) for search in active)
        shares = [(search, math.ceil(steps * len(search.part.by_density) / images)) for search in active]
        for phase in (_Search.exact_jobs, _Search.annealing_jobs):
            jobs = [(search, job) for search, share in shares for job in phase(search, round_, share)]
            answers = run.map(lambda pair: None if run.halted else pair[1](), jobs)
            _merge([(search.part, *answer) for (search, _), answer in zip(jobs, answers, strict=True) if answer])
            publish()
            if jobs and (phase is _Search.annealing_jobs or options.max_iterations is None):
                left -= math.ceil(steps)
        steps *= _GROWTH


Job = Callable[[], tuple[Solution | None, int, int]]
"""Returns a solution, a bound, and a rank. Only the solutions of a part's lowest rank count."""


def _merge(answers: list[tuple[Part, Solution | None, int, int]]) -> None:
    earliest: dict[Part, int] = {}
    for part, solution, bound, rank in sorted(answers, key=lambda answer: answer[3]):
        if earliest.setdefault(part, rank) == rank:  # how far the others got depends on the threads
            part.improve(solution)
        part.bound = min(part.bound, bound)


class _Search:
    """The jobs for one part. They only read it, so they can run side by side."""

    def __init__(self, part: Part, run: Run) -> None:
        self.part, self.run = part, run
        expect(anneal)
        self.annealer = Annealer(part, run, run.options.starts or STARTS)
        self.annealing_share = 1.0
        self.refuter = Refuter(part.problem, part.needs) if part.needs and part.needs.exact else None

    @property
    def exhausted(self) -> bool:
        return min(self.annealer.idle) >= self.annealer.max_idle

    def exact_jobs(self, round_: int, steps: int) -> list[Job]:
        """Attack the gap from both sides with the table, as hard as the gap gives reason to hope."""
        part, needs, run = self.part, self.part.needs, self.run
        if needs is None or needs.best is None or needs.best <= part.best.reward:
            return []
        problem, reward, bound = part.problem, part.best.reward, part.bound
        # Where the gap is more than an image or so, waste is everywhere and annealing is the better use of time.
        gap = (needs.best - reward) * len(problem.priority) / max(int(problem.priority.sum()), 1)
        close = part.nested and gap <= _CLOSE
        worth_a_try = gap <= 2 * _CLOSE and round_ == _LATE_ROUND
        if not (close or worth_a_try or len(problem.priority) <= _SMALL):
            return []
        self.annealing_share = 0.25 if close else 1.0

        # Either job can make the other's answer irrelevant, so ending that one early changes no result.
        settled = threading.Event()

        def should_stop() -> bool:
            return settled.is_set() or run.should_stop()

        def pack() -> tuple[Solution | None, int, int]:
            state = rng.new_state(run.options.seed, round_)
            solution = climb(problem, needs, reward, min(bound, needs.best or 0), 2 * steps, state, should_stop)
            if solution and solution.reward == bound:
                settled.set()
            return solution, bound, 0

        def prove(refuter: Refuter) -> tuple[Solution | None, int, int]:
            solution, lowered = refuter.settle(reward, bound, 40 * steps, should_stop)
            if lowered == reward:
                settled.set()
            return solution, lowered, 0

        jobs: list[Job] = [pack] if part.nested else []
        return [*jobs, partial(prove, self.refuter)] if self.refuter else jobs

    def annealing_jobs(self, round_: int, steps: int) -> list[Job]:
        """One walk for each start that has not run out of patience."""

        def walk(start: int) -> tuple[Solution | None, int, int]:
            solution, met_at = self.annealer.walk(round_, start, math.ceil(steps * self.annealing_share))
            return solution, self.part.bound, met_at

        starts = enumerate(self.annealer.idle) if self.part.is_open else ()
        return [partial(walk, start) for start, idle in starts if idle < self.annealer.max_idle]
