"""What `auto` reaches in 4 s where a proof is rare. Run with `-s` to see the figures."""

import statistics

import pytest

import sdsp_fast as sdsp
from benchmarks import references
from benchmarks.measuring import once, report

UNNESTED = ("deadline", "stations", "whole")
SIZES = {"deadline": (1000, 530), "stations": (1000, 530), "whole": (1000, 150), "tight": (1000, 800)}


def solve(instance, family):
    return sdsp.solve(instance, time_limit=4, segmentation=family != "whole")


def test_4_s_come_close_to_the_references(benchmark):
    listed = references.read()
    results = once(
        benchmark, lambda: {case: solve(sdsp.generate(*case[1:], family=case[0]), case[0]) for case in listed}
    )
    for case, result in results.items():
        print(f"\n{case}: {listed[case]}, reward {result.reward}, bound {result.bound}, gap {result.gap:.2%}", end="")
    shortfalls = [1 - results[case].reward / reward for case, (reward, _) in listed.items()]
    unnested = [case for case in listed if case[0] in UNNESTED]
    under = statistics.mean(1 - results[case].reward / listed[case][1] for case in unnested)
    report(
        benchmark,
        mean_percent_under_reward=100 * statistics.mean(shortfalls),
        worst_percent_under_reward=100 * max(shortfalls),
        mean_percent_under_bound=100 * under,
    )
    assert all(
        results[case].reward <= bound and results[case].bound >= reward for case, (reward, bound) in listed.items()
    )
    assert statistics.mean(shortfalls) <= 0.001
    assert max(shortfalls) <= 0.005
    assert max(results[case].gap for case in unnested) <= 0.03


@pytest.mark.parametrize("family", SIZES)
def test_the_reported_gap_on_fresh_seeds_is_at_most_3_percent(benchmark, family):
    instances = [sdsp.generate(*SIZES[family], seed, family=family) for seed in (1000, 1001, 1002)]
    gaps = once(benchmark, lambda: [solve(instance, family).gap for instance in instances])
    report(benchmark, mean_gap_percent=100 * statistics.mean(gaps), worst_gap_percent=100 * max(gaps))
    assert max(gaps) <= 0.03
