"""Schedules and bounds against an exact model that shares no code with the package."""

from functools import cache

import pytest

import sdsp_fast as sdsp
from sdsp_fast.options import Options
from sdsp_fast.solvers.placed import NO_PAST
from sdsp_fast.solvers.run import Run
from sdsp_fast.solvers.setting import Setting
from sdsp_fast.solvers.timeline.backlogs import Backlogs, can_bound
from sdsp_fast.solvers.timeline.prices import Prices
from tests.missions import exact, tiny
from tests.solvers.timeline.support import CASES

pytest.importorskip("ortools")


@cache
def cases(fleet):
    drawn = [(seed, tiny(seed, fleet), seed % 5 > 0) for seed in range(CASES)]
    return [(*case, exact(*case[1:])[0]) for case in drawn]


@pytest.mark.parametrize("fleet", [False, True])
def test_auto_finds_the_optimum_and_no_bound_is_under_it(fleet):
    for seed, instance, segmentation, best in cases(fleet):
        result = sdsp.solve(instance, segmentation=segmentation, max_iterations=4000)
        assert best <= result.reward <= result.bound, seed

        # A proof ends the run early, so try the bounds on their own too.
        options = Options(segmentation=segmentation)
        task = Setting(instance, options, NO_PAST).task
        if task is None or not len(task.satellite):
            continue
        prices = Prices(task)
        prices.descend(300, Run(options))
        bounds = [prices.bound]
        if can_bound(task):
            backlogs = Backlogs(task)
            backlogs.tighten(Run(options), 10**6)
            bounds.append(backlogs.bound)
        assert instance._columns.as_reward(min(bounds) * task.flat.unit) >= best, seed
