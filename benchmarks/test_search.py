"""What `auto` reaches in 4 s where a proof is rare. Run with `-s` to see the figures."""

import statistics

import pytest

import sdsp_fast as sdsp
from benchmarks.instances import reference
from benchmarks.measuring import once, report

UNNESTED = ("deadline", "stations", "whole")
SIZES = {"deadline": (1000, 530), "stations": (1000, 530), "whole": (1000, 150), "tight": (1000, 800)}


def solve(instance, family):
    return sdsp.solve(instance, time_limit=4, segmentation=family != "whole")


def test_the_best_known_rewards_are_reached_in_4_s(benchmark, shared):
    listed = {name: row for name, row in reference(shared).items() if name.startswith((*SIZES, "correlated", "money"))}
    results = once(
        benchmark,
        lambda: {name: solve(sdsp.read(shared / f"instances/{name}.json"), name.split("-")[0]) for name in listed},
    )
    for name, result in results.items():
        print(
            f"\n{name}: listed {listed[name]}, reward {result.reward}, bound {result.bound}, gap {result.gap:.2%}",
            end="",
        )
    unnested = [name for name in listed if name.startswith(UNNESTED)]
    under = statistics.mean(1 - results[name].reward / listed[name][1] for name in unnested)
    report(benchmark, mean_percent_under_listed_bound=100 * under)
    assert [name for name in listed if results[name].reward < listed[name][0]] == []
    assert under <= 0.008
    assert max(results[name].gap for name in unnested) <= 0.03


@pytest.mark.parametrize("family", SIZES)
def test_the_reported_gap_on_fresh_seeds_is_at_most_3_percent(benchmark, family):
    instances = [sdsp.generate(*SIZES[family], seed, family=family) for seed in (1000, 1001, 1002)]
    gaps = once(benchmark, lambda: [solve(instance, family).gap for instance in instances])
    report(benchmark, mean_gap_percent=100 * statistics.mean(gaps), worst_gap_percent=100 * max(gaps))
    assert max(gaps) <= 0.03
