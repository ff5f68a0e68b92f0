"""What holds for any instance on a timeline. `solve` verifies each schedule, and its reward against the bound."""

import numpy as np
import pytest

import sdsp_fast as sdsp
from sdsp_fast.solvers.timeline import annealing
from tests.solvers.timeline.support import CASES, changed, lowest_bound, messy


@pytest.mark.kernels
def test_no_bound_is_under_a_schedule_of_a_messy_instance():
    for seed in range(CASES):
        instance, options = (
            messy(seed, min(40, CASES)),
            {"segmentation": seed % 4 > 0, "deliver": ("oldest", "priority")[seed % 2]},
        )
        greedy = sdsp.solve(instance, "greedy", **options)
        result = sdsp.solve(instance, max_iterations=min(5 * CASES, 300), initial=greedy.schedule, **options)
        assert greedy.reward <= result.reward <= result.bound, seed
        assert lowest_bound(instance, options["segmentation"]) >= result.reward, seed


@pytest.mark.kernels
def test_stretches_of_time_that_are_searched_apart_fit_together(monkeypatch):
    monkeypatch.setattr(annealing, "_SHARED_IMAGES", 0)
    for seed in range(CASES):
        instance = messy(seed, min(2 * CASES, 120))
        result = sdsp.solve(instance, max_iterations=min(10 * CASES, 1500), starts=2 + seed % 3)
        assert sdsp.verify(instance, result.schedule) == [], seed


def test_optimised_handovers_never_earn_less_than_the_fixed_rule():
    gains = []
    for seed in range(CASES):
        if (instance := messy(seed)).image_satellite is None:
            optimised, fixed = (
                sdsp.solve(instance, max_iterations=200, handovers=way) for way in ("optimised", "fixed")
            )
            gains.append(optimised.reward - fixed.reward)
    assert min(gains) == 0 < max(gains)


@pytest.mark.parametrize("family", ["operations", "mixed"])
@pytest.mark.parametrize("images", [150, 900])
def test_the_schedule_is_the_same_for_any_workers(family, images):
    instance = sdsp.generate(images, seed=3, family=family)
    results = [
        sdsp.solve(instance, workers=workers, starts=3, max_iterations=3000, seed=seed)
        for workers, seed in ((1, 0), (3, 0), (1, 1))
    ]
    assert results[0].schedule == results[1].schedule != results[2].schedule
    assert results[0].bound == results[1].bound


def test_the_search_beats_first_come_and_comes_close_to_its_bound():
    instance = sdsp.generate(None, seed=1, family="fleet", days=0.5)
    result = sdsp.solve(instance, max_iterations=5000)
    assert result.reward > 1.05 * sdsp.solve(instance, "greedy").reward
    assert (result.gap < 0.02, result.stop_reason) == (True, "max_iterations")


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("storage", {"sending": "in-pass"}),
        ("storage", {"sending": "live", "storage": None}),
        ("storage", {}),
        ("handover", {"setup": 0}),
    ],
)
def test_proofs_survive_where_the_nested_structure_does(family, settings):
    results = [
        sdsp.solve(changed(sdsp.generate(300, seed=seed, family=family), **settings), max_iterations=0)
        for seed in range(10)
    ]
    assert sum(result.status == "optimal" for result in results) >= 8


def test_storage_that_is_never_short_costs_no_proof():
    instance = sdsp.generate(300, 150, seed=1)
    result = sdsp.solve(changed(instance, storage=20_000), max_iterations=0)
    assert (result.reward, result.status) == (sdsp.solve(instance).reward, "optimal")


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"gap": 0.05}, "gap"), ({"max_no_improvement": 50}, "max_no_improvement"), ({"time_limit": 0}, "time_limit")],
)
def test_each_limit_ends_the_search(options, reason):
    result = sdsp.solve(sdsp.generate(400, seed=1, family="mixed"), **options)
    assert result.stop_reason == reason
    assert 0 < result.reward < result.bound
    assert result.gap <= options.get("gap", 1)


def test_progress_can_stop_a_fleet_and_take_its_schedule_so_far():
    instance, seen = sdsp.generate(900, seed=1, family="mixed"), []

    def watch(now):
        seen.append(now._snapshot())
        return now.iterations > 0

    result = sdsp.solve(instance, time_limit=60, progress=watch)
    assert result.stop_reason == "stopped"
    assert 0 < seen[-1].reward <= result.reward
    assert np.all(np.diff([snapshot.reward for snapshot in seen]) >= 0)


def test_esas_live_plan_is_found_and_proved(shared):
    instance = sdsp.read(shared / "missions/sentinel2b-live.json")
    result = sdsp.solve(instance)
    assert (result.reward, result.status) == (93_677, "optimal")
    assert result.schedule == sdsp.read_schedule(shared / "missions/sentinel2b-live.esa-plan.json")
