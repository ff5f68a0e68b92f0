"""`method="seha"`: the paper's heuristic, from several starts at once."""

import threading

import numpy as np

from sdsp_fast.kernels.draft import MOVES, REWARD, Draft
from sdsp_fast.kernels.paper.seha import IDLE, ITERATIONS, QUEUE_SIZE, improve
from sdsp_fast.kernels.problem import Problem
from sdsp_fast.solvers.paper.greedy import build, make_rules
from sdsp_fast.solvers.run import Run, solution_of

# The paper's Table 2.
MAX_ITERATIONS = 100_000
MAX_NO_IMPROVEMENT = 5_000
TIME_LIMIT = 60.0

STARTS = 8
_MOVES_PER_SLICE = 100_000


def search(problem: Problem, run: Run) -> None:
    """Run each start to its own end, and keep the best. On a tie the earliest start wins, whichever thread ran it."""
    options = run.options
    if options.time_limit is None:
        run.time_limit = TIME_LIMIT
    max_iterations = MAX_ITERATIONS if options.max_iterations is None else options.max_iterations
    max_idle = options.max_no_improvement or MAX_NO_IMPROVEMENT
    rules, initial = make_rules(problem, options), run.best.segments
    moves = _MOVES_PER_SLICE // (5 if problem.whole or problem.filtered else 1)  # these pass over many windows
    leader, lock = (-1, 0), threading.Lock()

    def publish(draft: Draft, start: int, reason: str) -> None:
        nonlocal leader
        standing = (int(draft.tally[REWARD]), -start)
        with lock:
            if standing > leader:
                run.keep(solution_of(draft))
            if standing >= leader:
                leader, run.stop_reason = standing, reason

    def one_start(start: int) -> None:
        if start and run.should_stop():
            return
        draft, state = build(problem, rules, run, start, initial)
        counters = np.zeros(16, dtype=np.int64)
        counters[:4] = 0, 0, max_iterations, max_idle
        queue = np.empty(QUEUE_SIZE + 16, dtype=np.int64)
        counted, done = 0, False
        while not done:
            # Copying a large draft after every slice would cost more than the slice.
            if run.report is not None and (len(draft.slots) < 10 * _MOVES_PER_SLICE or not counted):
                publish(draft, start, "completed")
            if run.should_stop():
                break
            done = improve(problem, draft, rules, counters, queue, state, moves)
            run.count(counters[ITERATIONS] - counted, 0)
            counted = counters[ITERATIONS]
        run.count(0, draft.tally[MOVES])
        publish(draft, start, "max_no_improvement" if counters[IDLE] >= max_idle else "max_iterations")

    run.map(one_start, range(options.starts or STARTS))
