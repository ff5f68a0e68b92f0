"""The speed and quality of the paper's heuristic. Run with `-s` to see the figures."""

import json
import statistics
import subprocess
import sys

import pytest

import sdsp_fast as sdsp
from benchmarks.instances import PAPER_SIZES
from benchmarks.measuring import in_new_process, once, report, seconds
from sdsp_fast.options import available_cores

SEEDS = range(1000, 1005)


def run(iterations, workers=1, starts=1):
    instance = sdsp.generate(1000, 530, seed=1)
    return sdsp.solve(
        instance, "seha", workers=workers, starts=starts, max_iterations=iterations, max_no_improvement=iterations
    )


def test_a_million_moves_a_second_and_100_times_the_speed_without_the_jit(benchmark):
    result = benchmark.pedantic(run, (200_000,), rounds=5, warmup_rounds=1)
    compiled = result.moves / benchmark.stats["median"]
    plain = in_new_process("benchmarks.test_seha", NUMBA_DISABLE_JIT="1")
    iterations = result.iterations / benchmark.stats["median"]
    report(
        benchmark, moves_per_s=compiled, iterations_per_s=iterations, plain_moves_per_s=plain, ratio=compiled / plain
    )
    assert compiled >= 1e6
    assert compiled >= 100 * plain


@pytest.mark.skipif(available_cores() < 2, reason="needs two cores")
def test_two_workers_are_1_8_times_as_fast(benchmark):
    run(1)
    pairs = once(benchmark, lambda: [[seconds(run, 100_000, workers, 8) for workers in (1, 2)] for _ in range(9)])
    speed_up = statistics.median(one / two for one, two in pairs)
    report(benchmark, speed_up=speed_up)
    assert speed_up >= 1.8


def test_within_2_5_percent_of_the_optimum_in_a_second(benchmark):
    def shortfall(instance):
        return 1 - sdsp.solve(instance, "seha", time_limit=1).reward / sdsp.solve(instance).bound

    instances = [sdsp.generate(*size, seed) for size in PAPER_SIZES for seed in SEEDS]
    mean = once(benchmark, lambda: statistics.mean(map(shortfall, instances)))
    report(benchmark, mean_percent_under_bound=100 * mean)
    assert mean <= 0.025


def test_greedy_takes_about_a_second_as_a_whole_process(benchmark, tmp_path):
    sdsp.write(sdsp.generate(1000, 530), tmp_path / "in.json")
    command = [sys.executable, "-m", "sdsp_fast", "solve", "in.json", "--method", "greedy", "-o", "out.json"]
    options = {"cwd": tmp_path, "check": True, "capture_output": True}
    benchmark.pedantic(subprocess.run, (command,), options, rounds=7, warmup_rounds=1)
    report(benchmark, median_s=benchmark.stats["median"])
    assert benchmark.stats["median"] <= 1.3


if __name__ == "__main__":
    run(1)
    result = run(5_000)
    print(json.dumps(result.moves / result.runtime))
