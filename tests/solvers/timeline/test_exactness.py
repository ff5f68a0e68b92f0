"""Schedules and bounds against an exact model that shares no code with the package."""

import pytest

import sdsp_fast as sdsp
from tests.missions import exact, tiny
from tests.solvers.timeline.support import CASES, lowest_bound

pytest.importorskip("ortools")


def cases(fleet):
    drawn = [(seed, tiny(seed, fleet), seed % 5 > 0) for seed in (*range(CASES // 2), 620, 639)]
    return [(*case, exact(*case[1:])[0]) for case in drawn]


@pytest.mark.parametrize("fleet", [False, True])
def test_auto_finds_the_optimum_and_no_bound_is_under_it(fleet):
    for seed, instance, segmentation, best in cases(fleet):
        result = sdsp.solve(instance, segmentation=segmentation, max_iterations=4000)
        assert best <= result.reward <= result.bound, seed
        assert lowest_bound(instance, segmentation) >= best, seed
