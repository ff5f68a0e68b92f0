"""Overlapping windows, setup times and rates, in every method of our own."""

import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.reference import four_images, optimum

pytestmark = pytest.mark.kernels


def trimmed(windows, **changes):
    start, end = zip(*windows, strict=True)
    instance = four_images(window_start=start, window_end=end, window_ids=list("pqr"[: len(start)]), **changes)
    return {trim.window: list(trim.usable) for trim in sdsp.solve(instance, "greedy").trimmed}


@pytest.mark.parametrize(
    ("windows", "changes", "expected"),
    [
        ([(100, 140), (140, 170)], {}, {}),
        ([(100, 140), (130, 170)], {}, {"q": [(140, 170)]}),
        ([(130, 170), (100, 140)], {}, {"p": [(140, 170)]}),
        ([(100, 140), (100, 140)], {}, {"q": []}),
        ([(100, 200), (120, 150)], {}, {"q": []}),
        ([(100, 140), (130, 170)], {"rate": [1, 2]}, {"p": [(100, 130)]}),
        ([(100, 200), (120, 150)], {"rate": [1, 2], "setup": 5}, {"p": [(100, 115), (155, 200)]}),
        ([(100, 140), (145, 170)], {"setup": 20}, {"q": [(160, 170)]}),
        ([(100, 140), (130, 150), (160, 190)], {"setup": 20}, {"q": []}),
    ],
)
def test_shared_time_goes_to_the_faster_link_and_then_the_earlier(windows, changes, expected):
    assert trimmed(windows, **changes) == expected


def test_serving_goes_by_the_times_as_given():
    instance = four_images(window_start=[100, 110], window_end=[140, 300], image_end=[105, 120, 105, 105])
    assert sdsp.solve(instance).unscheduled == {"b": "no window serves it"}


def test_a_rate_multiplies_what_a_second_carries():
    result = sdsp.solve(four_images(window_start=[100], window_end=[127], window_ids=None, rate=[2]))
    assert (result.reward, result.schedule.start.tolist(), result.schedule.end.tolist()) == (7, [100], [127])


def crowded(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(2, 30, 4) * 5.0
    return sdsp.Instance.from_arrays(
        priority=rng.integers(1, 10, 6),
        duration=rng.integers(10, 50, 6),
        image_end=rng.integers(0, 60, 6),
        deadline=rng.integers(80, 250, 6) if seed % 2 else None,
        serves=rng.random((6, 4)) < 0.8 if seed % 3 == 0 else None,
        window_start=start,
        window_end=start + rng.integers(0, 14, 4) * 5,
        rate=rng.choice([1, 1, 0.7, 1 / 3, 2, 3], 4),
        setup=rng.choice([0, 5, 12]),
        min_segment=10,
    )


@pytest.mark.parametrize("method", ["auto", "seha", "greedy"])
def test_the_transmitter_is_never_booked_twice(method):
    for seed in range(40):
        instance = crowded(seed)
        schedule = sdsp.solve(instance, method, max_iterations=50, starts=1).schedule
        pause = schedule.start[1:] - schedule.end[:-1]
        assert (pause >= instance.setup * (np.diff(schedule.window) != 0) - 1e-9).all(), seed


def test_the_proof_holds_for_the_trimmed_windows():
    for seed in range(80):
        instance = crowded(seed)
        result = sdsp.solve(instance, handovers="fixed")
        usable = {trim.window: trim.usable for trim in result.trimmed}
        given = zip(instance.window_ids, instance.window_start, instance.window_end, strict=True)
        stretches = [(j, *span) for j, (name, *span) in enumerate(given) for span in usable.get(name, [span])]
        window, start, end = map(np.array, zip(*stretches, strict=True))
        separate = sdsp.Instance.from_arrays(
            priority=instance.priority,
            duration=instance.duration,
            image_end=np.zeros(6),
            window_start=1000 * np.arange(1, len(window) + 1),
            window_end=1000 * np.arange(1, len(window) + 1) + (end - start) * instance.rate[window],
            serves=instance.service_matrix()[:, window],
            min_segment=10,
        )
        assert result.reward == result.bound == optimum(separate), seed


def test_a_schedule_with_rates_comes_back_whole_as_a_warm_start():
    for seed in range(40):
        instance = crowded(seed)
        best, seen = sdsp.solve(instance, handovers="fixed"), []
        sdsp.solve(instance, "greedy", initial=best.schedule, progress=seen.append)
        assert seen[-1].reward == best.reward, seed


def test_an_initial_schedule_in_trimmed_time_is_kept_without_a_false_bound():
    instance = four_images(window_start=[100, 110], window_end=[140, 140], serves=[[0, 0], [0, 0], [1, 0], [0, 1]])
    assert sdsp.solve(instance, handovers="fixed").bound == 2
    initial = sdsp.Schedule([2, 3], [0, 1], [100, 115], [115, 131])
    result = sdsp.solve(instance, initial=initial, handovers="fixed")
    assert (result.reward, result.bound, result.status) == (5, None, "feasible")
