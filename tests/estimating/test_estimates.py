"""The estimates, against solving again with the change that each one speaks of."""

from dataclasses import replace

import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.estimating.changes import contacts_at, with_antenna, with_longer, with_storage
from tests.missions import tiny
from tests.support import build


def alike(name, priority, count=40, taken=0):
    """Images of 10 s, so that a minute is worth six times their priority."""
    return {f"{name}{number}": (priority, 10, taken) for number in range(count)}


def gain(result, changed):
    return sdsp.solve(changed, max_iterations=3000).reward - result.reward


def pair(start_of_b, **station):
    """A's images are worth three of B's. B's window at the same station opens after A's closes at 200."""
    return build(
        alike("a", 3) | alike("b", 1),
        {"A": (100, 200), "B": (start_of_b, start_of_b + 100)},
        image_satellite=["A"] * 40 + ["B"] * 40,
        window_satellite=["A", "B"],
        window_station=["X", "X"],
        stations={"X": {"turnaround": 10} | station},
        release=[99] * 80,
    )


def test_a_minute_is_worth_the_best_images_that_wait_for_it():
    instance = build(alike("early", 1) | alike("late", 2.5, taken=500), {"u": (100, 200), "v": (600, 700)}, rate=[1, 2])
    result = sdsp.solve(instance)
    estimates = sdsp.estimates(result)
    assert list(estimates.contacts) == ["v", "u"]
    for window, expected in (("u", 6), ("v", 30)):
        assert estimates.contacts[window] == pytest.approx(expected)
        assert gain(result, with_longer(instance, estimates, [window])) == expected
    assert estimates.going_price == pytest.approx([0.1] * 40 + [0.25] * 40)
    assert estimates.stations == estimates.antennas == estimates.recorders == {}


@pytest.mark.parametrize(
    ("start_of_b", "station", "expected"),
    [(400, {}, 18), (210, {}, 12), (240, {}, 15), (210, {"antennas": 2}, 18)],
    ids=["free", "held", "half held", "a second antenna is free"],
)
def test_a_minute_is_net_of_the_contact_that_it_displaces(start_of_b, station, expected):
    instance = pair(start_of_b, **station)
    result = sdsp.solve(instance, max_iterations=3000)
    estimates = sdsp.estimates(result)
    assert estimates.edges["A"] == "end"  # opening earlier, it would no longer serve its images
    assert estimates.contacts["A"] == pytest.approx(expected, rel=0.05)
    assert gain(result, with_longer(instance, estimates, ["A"])) == expected


def test_another_antenna_earns_what_the_waiting_satellite_would_send():
    instance = pair(100)
    result = sdsp.solve(instance, max_iterations=3000)
    assert sdsp.estimates(result).antennas["X"] == pytest.approx(gain(result, with_antenna(instance, "X")), rel=0.25)
    assert sdsp.estimates(sdsp.solve(pair(400), "greedy")).antennas == {"X": 0}


def test_storage_pays_each_time_that_it_is_full():
    instance = build(alike("a", 1) | alike("b", 2, taken=500), {"u": (100, 400), "v": (600, 900)}, storage=100)
    result = sdsp.solve(instance)
    estimates = sdsp.estimates(result)
    assert gain(result, with_storage(instance, [None])) == 18 == pytest.approx(estimates.recorders[None], rel=0.1)
    assert estimates.contacts == {"u": 0, "v": 0}
    assert estimates.going_price == pytest.approx([0.1] * 40 + [0.2] * 40, rel=0.1)


def test_on_a_mission_they_agree_with_solving_again():
    instance = sdsp.generate(None, seed=3, family="fleet", satellites=6, stations=2, days=0.3)
    result = sdsp.solve(instance, max_iterations=3000)
    estimates = sdsp.estimates(result)
    ranked, (station, each) = list(estimates.contacts), next(iter(estimates.stations.items()))
    for windows in (ranked[:12], ranked[-6:], contacts_at(result, station)):
        expected = sum(estimates.contacts[window] for window in windows)
        assert gain(result, with_longer(instance, estimates, windows)) == pytest.approx(expected, rel=0.25, abs=8)
    assert each * len(windows) == pytest.approx(expected, rel=0.1)
    assert sum(estimates.contacts[window] for window in ranked[:12]) > 20


def test_nothing_pays_when_everything_is_sent():
    estimates = sdsp.estimates(sdsp.solve(build(alike("a", 1, 10), {"u": (100, 200)}, storage=100)))
    assert (estimates.contacts, estimates.recorders) == ({"u": 0}, {None: 0})


def test_after_a_replan_they_are_for_the_time_that_is_left():
    instance = build(alike("good", 2, 25) | alike("poor", 1), {"u": (100, 200), "v": (300, 400), "w": (500, 700)})
    plan = sdsp.solve(instance)
    assert sdsp.estimates(plan).contacts["v"] == pytest.approx(6)
    result = sdsp.replan(instance, plan.schedule, 250, ["u", "w"])
    assert sdsp.estimates(result).contacts == pytest.approx({"v": 12})
    assert list(sdsp.estimates(sdsp.replan(instance, plan.schedule, 450)).contacts) == ["w"]
    with pytest.raises(sdsp.InputError, match="replanned by an earlier release"):
        sdsp.estimates(replace(result, _replanned=None))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fleet", [False, True])
def test_under_any_mix_of_rules_they_are_at_most_what_is_left_out(fleet):
    for seed in range(12):
        instance = tiny(seed, fleet)
        result = sdsp.solve(instance, "greedy", segmentation=seed % 4 > 0)
        if seed % 3 == 0:
            now = float(np.median(instance.window_start))
            result = sdsp.replan(instance, result.schedule, now, method="greedy", segmentation=result.segmentation)
        estimates = sdsp.estimates(result)
        for gains in (estimates.contacts, estimates.stations, estimates.antennas, estimates.recorders):
            assert all(0 <= gain <= instance.priority.sum() - result.reward + 1e-9 for gain in gains.values())
        assert not (estimates.going_price < 0).any()


def test_a_wrong_argument_is_named():
    with pytest.raises(sdsp.InputError, match="result: expected a Result, got Instance"):
        sdsp.estimates(pair(100))
