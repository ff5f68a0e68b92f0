"""How early images arrive, and what the paper's problem pays for that and for handovers."""

import statistics

import numpy as np
import pytest

import sdsp_fast as sdsp
from benchmarks.instances import DEMO_WEEK
from benchmarks.measuring import once, report, side_by_side
from tests.reference import oldest_first

SEEDS = range(1000, 1010)
ESA_MEAN, ESA_WORST = 93.3, 294.4


def thinned(instance, step, **settings):
    document = instance.to_dict()
    return sdsp.Instance.from_dict(document | {"images": document["images"][::step]} | settings)


def check_latency(benchmark, instances):
    results = once(benchmark, lambda: [sdsp.solve(instance, time_limit=0.3) for instance in instances])
    ratios = [
        (np.nanmean(result.latency) / ideal.mean(), np.nanmax(result.latency) / ideal.max())
        for result in results
        for ideal in [oldest_first(result)]
    ]
    mean, worst = np.max(ratios, axis=0)
    report(benchmark, instances=len(results), highest_ratio_of_means=mean, highest_ratio_of_worsts=worst)
    assert (mean <= 1.05, worst <= 1.15) == (True, True)


@pytest.mark.parametrize("step", [1, 3], ids=["oversubscribed", "with time to spare"])
def test_latency_is_that_of_an_oldest_first_dispatch(benchmark, step):
    kinds = (
        ("handover", {}),
        ("storage", {}),
        ("storage", {"storage": None}),
        ("storage", {"storage": None, "sending": "in-pass"}),
    )
    instances = [
        thinned(sdsp.generate(None, seed=seed, family=family), step, **rules)
        for seed in SEEDS
        for family, rules in kinds
    ]
    check_latency(benchmark, [*instances, thinned(sdsp.read(DEMO_WEEK), step)])


def test_latency_on_esas_contacts(benchmark, shared):
    check_latency(
        benchmark, [sdsp.read(shared / f"instances/{name}.json") for name in ("sentinel2b", "sentinel2b-no-relay")]
    )


def test_esas_live_plan_is_matched_and_its_mean_can_be_beaten(benchmark, shared):
    instance = sdsp.read(shared / "missions/sentinel2b-live.json")
    equal = instance.with_priorities(np.ones(instance.num_images))
    sdsp.solve(instance)
    oldest, weighted = once(benchmark, lambda: (sdsp.solve(instance), sdsp.solve(equal, deliver="priority")))
    minutes = {name: result.latency / 60 for name, result in (("oldest", oldest), ("priority", weighted))}
    figures = {f"{name}_{way.__name__}_min": way(own) for name, own in minutes.items() for way in (np.mean, np.max)}
    report(benchmark, ms=oldest.runtime * 1e3, **figures)
    assert (oldest.reward, oldest.status, weighted.reward) == (93_677, "optimal", 795)
    assert minutes["oldest"].max() <= 1.02 * ESA_WORST
    assert minutes["priority"].mean() <= 0.85 * ESA_MEAN


TIMES = """
import json, sys, time
import sdsp_fast as sdsp

def timed(path):
    instance, times = sdsp.read(path), []
    for _ in range(3):
        began = time.perf_counter()
        result = sdsp.solve(instance)
        times.append(time.perf_counter() - began)
    return min(times), result.status == "optimal", result.reward

print(json.dumps([timed(path) for path in sys.argv[1:]]))
"""


def both_releases(benchmark, instances, folder, rounds):
    """Return, for the first release and for this tree, each instance's least seconds, proof and reward."""
    paths = [folder / f"{number}.json" for number in range(len(instances))]
    for instance, path in zip(instances, paths, strict=True):
        sdsp.write(instance, path)
    return [np.min(runs, axis=0).T for runs in once(benchmark, lambda: side_by_side(TIMES, *paths, rounds=rounds))]


def test_the_papers_problem_takes_at_most_a_quarter_longer(benchmark, tmp_path):
    old, new = both_releases(benchmark, [sdsp.generate(1000, 530, seed) for seed in range(1000, 1060)], tmp_path, 3)
    before, now = statistics.median(old[0]), statistics.median(new[0])
    report(benchmark, first_release_ms=before * 1e3, now_ms=now * 1e3, ratio=now / before)
    assert now <= 1.25 * before


def test_better_handovers_take_at_most_ten_times_as_long_or_0_2_s(benchmark, tmp_path):
    instances = [
        sdsp.generate(images, seed=seed, family="handover") for images in (30, 300, 1700, 20_000) for seed in SEEDS[:5]
    ]
    instances += [
        thinned(sdsp.generate(*size, seed), 1, setup=105) for size in ((50, 24), (1000, 530)) for seed in SEEDS[:5]
    ]
    old, new = both_releases(benchmark, instances, tmp_path, 1)
    proved = old[1] > 0
    allowed = np.maximum(10 * old[0], 0.2)
    gain = statistics.mean(new[2] / old[2] - 1)
    report(
        benchmark,
        proved_before=proved.sum(),
        proved_now=new[1].sum(),
        gain_percent=100 * gain,
        worst_share_of_allowed=(new[0] / allowed)[proved].max(),
    )
    assert (new[0] <= allowed)[proved].all()
    assert (new[2] >= old[2])[proved].all()
