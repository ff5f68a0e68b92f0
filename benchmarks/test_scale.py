"""Time and memory at each power of ten, and the first run on a new machine. Run with `-s` to see the figures."""

import json
import sys

import pytest

import sdsp_fast as sdsp
from benchmarks.measuring import in_new_process, once, report, seconds

LIMITS = {10**3: (0, 5, 1e3), 10**4: (1e-4, 5, 1e3), 10**5: (1e-4, 5, 1e3), 10**6: (5e-4, 60, 4e3)}
"""The most gap, seconds and megabytes for each number of images."""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def measure(benchmark, family, images, time_limit):
    figures = once(benchmark, lambda: in_new_process("benchmarks.test_scale", family, images, time_limit))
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


@pytest.mark.parametrize(("family", "images"), [("paper", 1000), ("deadline", 1000), ("stations", 200), ("tight", 200)])
def test_the_first_run_takes_at_most_30_s(benchmark, tmp_path, family, images):
    arguments = "benchmarks.test_scale", family, images, "first"
    wall = once(benchmark, lambda: seconds(in_new_process, *arguments, NUMBA_CACHE_DIR=str(tmp_path)))
    report(benchmark, whole_process_s=wall, kernels_compiled=len(list(tmp_path.rglob("*.nbi"))))
    assert wall <= 30


def main(family, images, time_limit):
    if time_limit != "first":
        sdsp.solve(sdsp.generate(1000, 530, family=family), time_limit=0.1)
    instance = sdsp.generate(int(images), int(images) * 53 // 100, seed=1000, family=family)
    result = sdsp.solve(instance, time_limit=int(time_limit) if time_limit.isdigit() else None)
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return {
        "reward": result.reward,
        "gap_percent": 100 * result.gap,
        "seconds": result.runtime,
        "peak_mb": round(peak / 1e3),
    }


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
