"""Time and memory at each power of ten. Run with `-s` to see the figures."""

import json
import statistics
import sys

import pytest

import sdsp_fast as sdsp
from benchmarks.measuring import in_new_process, once, report

LIMITS = {10**3: (0, 5, 1e3), 10**4: (1e-4, 5, 1e3), 10**5: (1e-4, 5, 1e3), 10**6: (5e-4, 60, 4e3)}
"""The most gap, seconds and megabytes for each number of images."""
SEEDS = (1000, 1001, 1002)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def measure(benchmark, family, images, time_limit):
    """Return the worst gap, the median time and the highest peak of memory."""
    arguments = "benchmarks.test_scale", family, images, time_limit
    runs = once(benchmark, lambda: [in_new_process(*arguments, seed) for seed in SEEDS])
    summaries = {"gap_percent": max, "seconds": statistics.median, "peak_mb": max}
    figures = {name: summarise(run[name] for run in runs) for name, summarise in summaries.items()}
    report(benchmark, **figures)
    return figures["gap_percent"] / 100, figures["seconds"], figures["peak_mb"]


@pytest.mark.parametrize("images", LIMITS)
@pytest.mark.parametrize("family", ["paper", "backlog"])
def test_nested_instances_scale(benchmark, family, images):
    figures = measure(benchmark, family, images, None)
    assert all(figure <= limit for figure, limit in zip(figures, LIMITS[images], strict=True))


def test_deadlines_scale_to_100_000_images(benchmark):
    gap, runtime, megabytes = measure(benchmark, "deadline", 10**5, 55)
    assert (gap <= 0.03, runtime <= 60, megabytes <= 1e3) == (True, True, True)


def main(family, images, time_limit, seed):
    sdsp.solve(sdsp.generate(1000, 530, family=family), time_limit=0.1)
    instance = sdsp.generate(int(images), int(images) * 53 // 100, int(seed), family=family)
    result = sdsp.solve(instance, time_limit=int(time_limit) if time_limit.isdigit() else None)
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return {
        "gap_percent": 100 * result.gap,
        "seconds": result.runtime,
        "peak_mb": round(peak / 1e3),
    }


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
