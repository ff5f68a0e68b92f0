"""Ruin and recreate under annealing, for any r_ij. A step costs what it touches."""

import math
from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import assign
from sdsp_fast.kernels.draft import LENGTH, LOGGED, REWARD, Draft, commit, is_sent, undo
from sdsp_fast.kernels.general.ruin import Guide, Step, Tuning, recreate, ruin
from sdsp_fast.kernels.jit import Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.problem import Problem

# Entries of Walk.counters. BEST is the highest reward seen, and SAVED the one in Walk.best, from step SAVED_AT.
STEP, BEST, SAVED, SAVED_AT, IDLE, MAX_IDLE, BOUND = range(7)

_ALWAYS_SAVED = 20_000
"""A draft with more slots than this is copied only now and then, so that copying stays a small share of the work."""


class Walk(NamedTuple):
    """One start's way from hot to cold."""

    counters: Ints
    accepted_free: Ints
    """Each window's free time after the last accepted step."""
    best: Ints2D
    """The first columns of the draft's slots, at its best."""
    hot: float
    cooling: float
    """The logarithm of the factor by which each step cools."""


@kernel
def anneal(problem: Problem, draft: Draft, guide: Guide, tuning: Tuning, step: Step, walk: Walk, until: int) -> None:
    """Go on to step `until`, unless the bound is met or MAX_IDLE steps bring nothing better."""
    counters = walk.counters
    if counters[STEP] == 0:
        for image in range(len(problem.priority)):
            assign(step.waiting, image, guide.promising[image] and not is_sent(draft, image))

    while counters[STEP] < until and counters[BEST] < counters[BOUND] and counters[IDLE] < counters[MAX_IDLE]:
        counters[STEP] += 1
        counters[IDLE] += 1
        reward = draft.tally[REWARD]
        size, forced, begin = ruin(problem, draft, guide, tuning, step, counters[STEP])
        recreate(problem, draft, tuning, step, size, forced, begin)

        logged, record = draft.tally[LOGGED], draft.tally[REWARD] > counters[BEST]
        change = draft.tally[REWARD] - reward + _change_in_worth(draft, guide, tuning, walk)
        if record or change >= 0 or _allows(walk, change, step.state):
            commit(draft)
            for image in step.queue[:size]:
                assign(step.waiting, image, guide.promising[image] and not is_sent(draft, image))
            if record:
                counters[BEST], counters[IDLE] = draft.tally[REWARD], 0
            if draft.tally[REWARD] > counters[SAVED]:
                _save(draft, walk)
        else:
            undo(problem, draft)
            for row in range(logged):
                walk.accepted_free[draft.log[row, 2]] = draft.free_time[draft.log[row, 2]]


@inline
def _allows(walk: Walk, change: float, state: Ints) -> bool:
    if change < -16 * walk.hot:
        return False
    return change > walk.hot * math.exp(walk.cooling * walk.counters[STEP]) * math.log(rng.uniform(state))


@inline
def _change_in_worth(draft: Draft, guide: Guide, tuning: Tuning, walk: Walk) -> float:
    """Return what the step did to the worth of free time, which tells apart the many drafts of equal reward."""
    change = 0.0
    for row in range(draft.tally[LOGGED]):
        window = draft.log[row, 2]
        before, after = walk.accepted_free[window], draft.free_time[window]
        if before != after:
            change += guide.price[window] * (_worth(after, guide, tuning) - _worth(before, guide, tuning))
            walk.accepted_free[window] = after
    return change


@inline
def _worth(free: int, guide: Guide, tuning: Tuning) -> float:
    return free * (tuning.sliver_worth + (tuning.room_worth - tuning.sliver_worth) * min(free / guide.room, 1.0))


@inline
def _save(draft: Draft, walk: Walk) -> None:
    counters, size = walk.counters, len(draft.slots)
    if size < _ALWAYS_SAVED or (counters[STEP] - counters[SAVED_AT]) * 8 > size:
        counters[SAVED], counters[SAVED_AT] = draft.tally[REWARD], counters[STEP]
        for slot in range(size):
            for column in range(LENGTH + 1):
                walk.best[slot, column] = draft.slots[slot, column]
