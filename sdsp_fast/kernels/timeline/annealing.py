"""Ruin and recreate on a timeline, under annealing. A step costs what it touches."""

import math
from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import assign
from sdsp_fast.kernels.jit import Ints, kernel
from sdsp_fast.kernels.problem import Problem
from sdsp_fast.kernels.storage import Storage
from sdsp_fast.kernels.timeline import draft as d
from sdsp_fast.kernels.timeline.insert import book
from sdsp_fast.kernels.timeline.recreate import recreate
from sdsp_fast.kernels.timeline.ruin import ruin
from sdsp_fast.kernels.timeline.step import IMAGE, MOVABLE, PROMISING, QUEUED, Guide, Step, Tuning
from sdsp_fast.kernels.timeline.task import Times

# Entries of Walk.counters. Rewards count from where the walk began. SAVED is the one in Walk.best, from step SAVED_AT.
STEP, REWARD, BEST, SAVED, SAVED_AT, IDLE, MAX_IDLE, GOAL = range(8)

_SWEEP_WIDTH = 256
_COPIED_PER_STEP = 200


class Walk(NamedTuple):
    """A stretch of the way from hot to cold."""

    counters: Ints
    best: Ints
    """The draft's slots at their best. Empty if only where the walk ends counts."""
    hot: float
    cooling: float
    """The logarithm of the factor by which each step cools."""
    share: float
    """Time counts towards acceptance at this share of its price."""
    thrift: float
    """What each step takes off the share."""
    stride: float
    """How many spots each step moves on."""


@kernel
def anneal(
    problem: Problem,
    draft: Ints,
    times: Times,
    storage: Storage,
    guide: Guide,
    tuning: Tuning,
    step: Step,
    walk: Walk,
    until: int,
) -> None:
    """Go on to step `until`, unless the goal is met or MAX_IDLE steps bring nothing better."""
    counters, state = walk.counters, step.manner
    if counters[STEP] == 0:
        for image in range(len(problem.priority)):
            assign(
                step.waiting, image, guide.flags[image] == MOVABLE | PROMISING and d.first_slot(draft, image) == d.NONE
            )

    while counters[STEP] < until and counters[BEST] < counters[GOAL] and counters[IDLE] < counters[MAX_IDLE]:
        counters[STEP] += 1
        counters[IDLE] += 1
        # The steps sweep along the time, so that what they touch stays in the processor's cache.
        spot = guide.spots[(int(counters[STEP] * walk.stride) + rng.below(state, _SWEEP_WIDTH)) % len(guide.spots)]
        forced, lost, saved = ruin(problem, draft, times, guide, tuning, step, spot)
        book(draft, times, storage, draft[d.LOG], draft[d.LOGGED])
        gained, spent = recreate(problem, draft, times, storage, guide, tuning, step, forced)

        reward = counters[REWARD] + gained - lost
        change = gained - lost - (walk.share - walk.thrift * counters[STEP]) * (spent - saved)
        heat = walk.hot * math.exp(walk.cooling * counters[STEP])
        if reward > counters[BEST] or change >= heat * math.log(rng.uniform(state)):
            d.commit(draft)
            counters[REWARD] = reward
            for image in step.queue[: state[QUEUED], IMAGE]:
                assign(
                    step.waiting, image, guide.flags[image] & PROMISING != 0 and d.first_slot(draft, image) == d.NONE
                )
            if reward > counters[BEST]:
                counters[BEST], counters[IDLE] = reward, 0
            size = len(walk.best)
            if reward > counters[SAVED] and (counters[STEP] - counters[SAVED_AT] + 50) * _COPIED_PER_STEP > size > 0:
                counters[SAVED], counters[SAVED_AT] = reward, counters[STEP]
                for index in range(size):
                    walk.best[index] = draft[index]
        else:
            end = draft[d.LOGGED]
            d.undo(draft, draft[d.LOG])
            book(draft, times, storage, draft[d.LOG], end)
