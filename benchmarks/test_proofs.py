"""How often and how fast `auto` proves the optimum of nested instances. Run with `-s` to see the figures."""

import statistics

import numpy as np
import pytest

import sdsp_fast as sdsp
from benchmarks.instances import DEMO_WEEK, PAPER_SIZES, knapsack, read_knapsack, reference
from benchmarks.measuring import once, report, seconds

SEEDS = range(1000, 1030)
"""No setting was tuned on these."""


def test_99_percent_are_proved_in_2_s_and_the_rest_are_within_one(benchmark):
    instances = [
        sdsp.generate(*size, seed, family=family)
        for family in ("paper", "backlog")
        for size in PAPER_SIZES
        for seed in SEEDS
    ]
    results = once(benchmark, lambda: [sdsp.solve(instance, time_limit=2) for instance in instances])
    proved = sum(result.status == "optimal" for result in results)
    worst = max(result.bound - result.reward for result in results)
    report(benchmark, instances=len(results), proved=proved, worst_gap_in_units=worst)
    assert proved >= 0.99 * len(results)
    assert worst <= 1


@pytest.mark.parametrize("family", ["paper", "backlog"])
def test_the_median_proof_at_1000_images_takes_10_ms_on_one_core(benchmark, family):
    instances = [sdsp.generate(1000, 530, seed, family=family) for seed in SEEDS]
    auto, seha = ([sdsp.solve(instance, method, workers=1) for instance in instances] for method in ("auto", "seha"))
    times = once(benchmark, lambda: [seconds(sdsp.solve, instance, workers=1) for instance in instances])
    report(
        benchmark,
        auto_median_ms=statistics.median(times) * 1e3,
        auto_mean_reward=statistics.mean(result.reward for result in auto),
        proved=sum(result.status == "optimal" for result in auto),
        seha_median_ms=statistics.median(result.runtime for result in seha) * 1e3,
        seha_mean_reward=statistics.mean(result.reward for result in seha),
    )
    assert statistics.median(times) <= 0.010


def test_the_shipped_week_is_proved(benchmark):
    assert time_file(benchmark, DEMO_WEEK).status == "optimal"


@pytest.mark.parametrize("name", ["sentinel2b", "sentinel2b-no-relay"])
def test_esas_plans_are_proved(benchmark, shared, name):
    result = time_file(benchmark, shared / f"instances/{name}.json")
    assert (result.reward, result.status) == (reference(shared)[name][0], "optimal")


def time_file(benchmark, path):
    result = benchmark.pedantic(sdsp.solve, (sdsp.read(path),), rounds=9, warmup_rounds=1)
    report(benchmark, reward=result.reward, median_ms=benchmark.stats["median"] * 1e3, segments=len(result.schedule))
    return result


def test_pisingers_knapsacks_are_proved_in_5_s(benchmark, shared):
    instances = [read_knapsack(path) for path in sorted((shared / "data/knapsack").glob("knapPI*"))]
    check_knapsacks(benchmark, instances)


@pytest.mark.parametrize("kind", ["uncorrelated", "weakly correlated", "strongly correlated"])
def test_knapsacks_of_10_000_items_are_proved_in_5_s(benchmark, kind):
    def make(seed):
        rng = np.random.default_rng(seed)
        weight = rng.integers(1, 1001, 10_000)
        profit = {
            "uncorrelated": rng.integers(1, 1001, 10_000),
            "weakly correlated": np.maximum(weight + rng.integers(-100, 101, 10_000), 1),
            "strongly correlated": weight + 100,
        }
        return knapsack(profit[kind], weight, weight.sum() * (1 + seed % 10 * 11) // 101)

    check_knapsacks(benchmark, [make(seed) for seed in SEEDS[:20]])


def check_knapsacks(benchmark, instances):
    results = once(benchmark, lambda: [sdsp.solve(instance, time_limit=5) for instance in instances])
    times = [result.runtime for result in results]
    report(benchmark, instances=len(times), median_s=statistics.median(times), worst_s=max(times))
    assert {result.status for result in results} == {"optimal"}
