"""Run the ruin-and-recreate search on a part."""

import math
import threading

import numpy as np

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import new_bitset
from sdsp_fast.kernels.draft import LENGTH, MOVES, REWARD, new_draft, segments_of
from sdsp_fast.kernels.general.annealing import BEST, IDLE, SAVED, STEP, Walk, anneal
from sdsp_fast.kernels.general.ruin import QUEUE_SIZE, Guide, Step, Tuning
from sdsp_fast.kernels.jit import clock
from sdsp_fast.solvers.parts import Part
from sdsp_fast.solvers.run import Run, Solution, solution_of

TUNING = Tuning()

# As shares of what an average image's time is worth.
HOT, COLD = 0.012, 0.002
PROMISING = 0.12

_SLICE_SECONDS = 0.01
_NEVER = 2**62


class Annealer:
    """The searches of one part, over all rounds. Each start of a round sets out from the part's best solution."""

    def __init__(self, part: Part, run: Run, starts: int) -> None:
        self.part, self.run = part, run
        self.idle = [0] * starts
        """For each start, the steps since it last improved on the best."""
        self.max_idle = run.options.max_no_improvement or _NEVER
        self._met_bound_at = _NEVER
        self._lock = threading.Lock()

        problem = part.problem
        # Seeking out free time pays where it can be moved far, or where no cut can use it up.
        self._tuning = TUNING if part.nested or problem.whole else TUNING._replace(rivals=1)
        density = (problem.priority / problem.duration)[part.by_density]
        # A window that the relaxation does not fill is still worth something, as cuts waste time.
        price = np.maximum(part.price, density[np.count_nonzero(density) * 9 // 10])
        duration = float(problem.duration.mean())
        self._scale = float(price.mean()) * duration
        cost = np.minimum(price[problem.first], price[problem.last - 1]) * problem.duration
        windows = np.arange(len(price))
        self._guide = Guide(
            price,
            problem.priority - cost > -PROMISING * self._scale,
            np.maximum.accumulate(problem.last).searchsorted(windows, "right"),
            problem.first.searchsorted(windows, "right"),
            duration / 2,
        )

    def walk(self, round_: int, start: int, steps: int) -> tuple[Solution, int]:
        """Anneal for this many steps. Return the best solution, and the step at which it was enough, if it was."""
        part, run = self.part, self.run
        draft, reward = new_draft(part.problem, part.best.segments), part.best.reward
        goal = min(part.bound, reward + run.shortfall())
        counters = np.zeros(16, dtype=np.int64)
        counters[:7] = 0, reward, reward, 0, self.idle[start], self.max_idle, goal
        best = np.empty((len(draft.slots), LENGTH + 1), dtype=np.int64)
        walk = Walk(counters, draft.free_time.copy(), best, HOT * self._scale, math.log(COLD / HOT) / max(steps, 1))
        state = rng.new_state(run.options.seed, round_, start)
        step = Step(state, new_bitset(len(part.by_density)), np.empty(QUEUE_SIZE, np.int64), np.empty(QUEUE_SIZE))

        size = 200
        # Once a start has met the goal, the others go on only to its step, so the winner does not depend on threads.
        while counters[STEP] < min(steps, self._met_bound_at) and not run.should_stop():
            began, done = clock(), int(counters[STEP])
            anneal(part.problem, draft, self._guide, self._tuning, step, walk, min(done + size, steps))
            run.count(counters[STEP] - done, 0)
            run.sighted = max(run.sighted, run.best.reward + int(counters[SAVED]) - reward)
            if counters[BEST] >= goal:
                with self._lock:
                    self._met_bound_at = min(self._met_bound_at, int(counters[STEP]))
            elif counters[IDLE] >= self.max_idle:
                break
            size = size * 2 if clock() - began < _SLICE_SECONDS else size * 3 // 4 + 1
        run.count(0, draft.tally[MOVES])
        self.idle[start] = int(counters[IDLE])

        met_at = int(counters[STEP]) if counters[BEST] >= goal else _NEVER
        if draft.tally[REWARD] >= counters[SAVED]:
            return solution_of(draft), met_at
        return (Solution(int(counters[SAVED]), segments_of(best)) if counters[SAVED] > reward else part.best), met_at
