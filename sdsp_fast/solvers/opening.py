"""A part's first solution and bound. For most nested parts they meet, and nothing more is needed."""

from collections.abc import Callable

import numpy as np

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.plan import MOVES, new_plan
from sdsp_fast.kernels.stages import Stages
from sdsp_fast.solvers import fluid
from sdsp_fast.solvers.diving import pack_towards
from sdsp_fast.solvers.finishing import finish
from sdsp_fast.solvers.parts import Part
from sdsp_fast.solvers.relaxation import cardinality_bound, make_stages, rounding_error
from sdsp_fast.solvers.run import NO_SEGMENTS, Run
from sdsp_fast.solvers.table import Table

SHAPES = ((96, 3), (1024, 10), (4096, 2), (16_384, 20), (262_144, 100))
"""For one table after another until one is exact: the most states at a stage, and the band in average images."""

# Effort is counted in work, not by the clock, so that a run can be repeated. These turn it into nominal seconds.
STATES_PER_SECOND = 100_000_000
FLOW_WORK_PER_SECOND = 60_000_000

_PATIENCE, _MOST_PATIENCE = 300, 20_000
_CHEAP_STATES, _CHEAP_WIDTH = 5_000_000, 16_384
_LEAST_STATES = 200_000
_CARDINALITY_IMAGES = 200_000


def open_part(part: Part, run: Run, effort: float, publish: Callable[[], None]) -> float:
    """Give the part a solution, a bound and prices. Return the nominal seconds spent, which `effort` limits."""
    problem = part.problem
    stages, part.price = make_stages(problem, part.by_density)
    relaxed = float(stages.rest[0])
    error = rounding_error(relaxed, len(problem.priority) + len(problem.capacity))
    part.bound = min(part.bound, int(relaxed + error))
    budget = max(effort * STATES_PER_SECOND, _LEAST_STATES)
    if part.nested:
        states = _pack_by_tables(part, stages, error, run, budget, publish)
        if part.is_open and not run.halted:  # when halted, the final fill does as much
            _pack_greedily(part, run)
        return states / STATES_PER_SECOND

    _pack_greedily(part, run)
    nested_bound, work = part.bound, 0
    if part.is_open:
        publish()
        allowed = max(int(effort * FLOW_WORK_PER_SECOND / 2), 1_000_000)
        bound, price, work = fluid.relax(problem, part.by_density, allowed, run.should_stop)
        part.bound = min(part.bound, bound)
        part.price = part.price if price is None else price
    # The table sees only each image's first window. It helps where the rest matters little, and in small parts.
    if part.is_open and not run.should_stop() and (nested_bound <= 1.01 * part.bound or len(problem.priority) < 200):
        table = Table(stages, part.best.reward + 1, _CHEAP_WIDTH, 1.0, error, min(budget, _CHEAP_STATES))
        if table.fill(run) and table.exact:
            _adopt(part, table)
    return work / FLOW_WORK_PER_SECOND


def _pack_by_tables(
    part: Part, stages: Stages, error: float, run: Run, budget: float, publish: Callable[[], None]
) -> int:
    """A narrow table leads to a good solution, against which a wider one can drop most of its states."""
    problem, state = part.problem, rng.new_state(run.options.seed)
    states = highest = 0
    average = int(np.add.reduce(problem.duration)) / len(problem.duration)
    for level, (width, band) in enumerate(SHAPES):
        if level == 2 and part.is_open and len(problem.priority) <= _CARDINALITY_IMAGES:
            part.bound = min(part.bound, cardinality_bound(problem, run.should_stop))
        if not part.is_open or (states and run.should_stop()):
            break
        allowed = max(budget - states, _LEAST_STATES) / 2  # packing computes the table once more
        if highest - part.best.reward > 4 * (part.bound - highest) + 16:
            allowed = min(allowed, _CHEAP_STATES)  # it is the cuts that cost, and no table knows about them
        table = Table(stages, part.best.reward + 1, width, band * average, error, allowed if level else np.inf)
        complete = table.fill(run)
        states += table.states
        if not complete:
            break
        _adopt(part, table)
        if table.best is not None and (table.best > highest or table.exact):
            highest = table.best
            patience = min(_PATIENCE + 4 * len(problem.priority), _MOST_PATIENCE)
            solution, plan, _ = pack_towards(problem, table, highest, table.target, patience, state, run.should_stop)
            part.improve(solution, plan)
            run.count(0, plan.tally[MOVES])
            states += 0 if table.in_one_chunk else table.states
        if table.exact:
            break
        publish()
    return states


def _adopt(part: Part, table: Table) -> None:
    if table.exact:
        part.bound = min(part.bound, table.target - 1 if table.best is None else table.best)
    if table.best is not None and table.in_one_chunk:
        part.table = table


def _pack_greedily(part: Part, run: Run) -> None:
    plan = new_plan(part.problem, NO_SEGMENTS)
    part.improve(finish(part.problem, plan, part.by_density, False, run), plan)
