"""Each further rule, on instances that can be checked by eye."""

import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.solvers.timeline.support import changed, mission, rows

pytestmark = pytest.mark.kernels


def proved(instance, **options):
    result = sdsp.solve(instance, **options)
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_images_taken_during_a_long_window_go_down_in_it(method):
    images = {f"i{row}": (1, 100, 1000 * row + 50) for row in range(50)}
    instance = mission(images, {"relay": (0, 86_400)})
    assert sdsp.solve(instance, method).reward == 0
    result = sdsp.solve(changed(instance, sending="in-pass"), method)
    assert (result.reward, result.latency.tolist()) == (50, [100] * 50)


def test_a_live_image_goes_down_while_it_is_taken():
    instance = mission({"a": (1, 40, 100, {"start": 0})}, {"w": (0, 100)}, sending="live")
    assert rows(proved(instance)) == [("a", "w", 60, 100)]


def test_an_urgent_image_interrupts_a_long_one_within_a_window():
    images = {"long": (1, 80, 0), "urgent": (1, 20, 40, {"deadline": 60})}
    result = proved(mission(images, {"w": (0, 100)}, sending="in-pass"))
    assert rows(result) == [("long", "w", 0, 40), ("urgent", "w", 40, 60), ("long", "w", 60, 100)]


@pytest.mark.parametrize(("overhead", "reward"), [(5, 1), (5.000001, 0)])
def test_a_resume_costs_its_overhead(overhead, reward):
    instance = mission({"a": (1, 55, 0)}, {"p": (10, 40), "q": (50, 80)}, resume_overhead=overhead)
    assert proved(instance).reward == reward


@pytest.mark.parametrize("sending", ["playback", "in-pass"])
def test_the_overhead_counts_towards_the_minimum_segment(sending):
    instance = mission({"a": (1, 16, 0)}, {"p": (10, 22), "q": (50, 60)}, resume_overhead=6, sending=sending)
    assert rows(proved(instance)) == [("a", "p", 10, 22), ("a", "q", 50, 60)]


@pytest.mark.parametrize(("storage", "reward"), [(70, 5), (69.999999, 3)])
def test_space_comes_free_as_data_goes_down(storage, reward):
    images = {"a": (3, 50, 0), "b": (2, 50, 40)}
    result = proved(mission(images, {"p": (10, 60), "q": (100, 150)}, storage=storage))
    assert result.reward == reward
    assert result.unscheduled == ({} if reward == 5 else {"b": "lost to better images for lack of storage"})


def test_a_pass_within_another_is_kept_for_the_image_that_needs_it():
    images = {"any": (1, 50, 0), "tied": (100, 60, 0, {"stations": ["B"]})}
    instance = mission(images, {"a": (100, 400, {"station": "A"}), "b": (200, 260, {"station": "B"})}, setup=20)
    result = proved(instance)
    assert (result.reward, result.handovers) == (101, "optimised")
    assert [tuple(trim) for trim in result.trimmed] == [("a", ((100, 180), (280, 400)), 100)]
    assert proved(instance, handovers="fixed").reward == 1


def two_satellites(antennas, turnaround):
    images = {"a": (3, 50, 0, {"satellite": "A"}), "b": (2, 50, 0, {"satellite": "B"})}
    windows = {"p": (10, 90, {"satellite": "A", "station": "X"}), "q": (40, 130, {"satellite": "B", "station": "X"})}
    return mission(images, windows, stations=[{"id": "X", "antennas": antennas, "turnaround": turnaround}])


@pytest.mark.parametrize(("antennas", "turnaround", "reward"), [(1, 20, 5), (1, 20.000001, 3), (2, 1000, 5)])
def test_satellites_take_turns_on_an_antenna(antennas, turnaround, reward):
    result = sdsp.solve(two_satellites(antennas, turnaround))
    assert result.reward == reward <= result.bound
    assert sorted(set(result.schedule.antenna.tolist())) == list(range(1, antennas + 1))


def test_the_bound_knows_about_the_turnaround():
    assert sdsp.solve(two_satellites(1, 50)).bound < 5


def test_greedy_gives_the_antenna_to_whoever_rises_first():
    result = sdsp.solve(two_satellites(1, 20), "greedy")
    assert (result.reward, result.bound) == (3, None)
    assert [tuple(trim) for trim in result.trimmed] == [("q", ((110, 130),), 70)]


def test_the_fixed_rule_is_refused_for_a_fleet():
    with pytest.raises(sdsp.InputError, match="handovers: 'fixed' is for one satellite"):
        sdsp.solve(two_satellites(1, 0), handovers="fixed")


@pytest.mark.parametrize("who", ["seha", "highs", "cplex", "export"])
@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"sending": "live"}, "sending 'live'"),
        ({"resume_overhead": 1}, "resume_overhead"),
        ({"storage": 1e6}, "storage"),
        ({"stations": [{"id": "X", "turnaround": 1}]}, "turnaround"),
        (None, "a fleet of 2 satellites"),
    ],
)
def test_a_rule_that_is_not_modelled_is_refused_by_name(who, settings, named, tmp_path):
    instance = two_satellites(1, 0) if settings is None else mission({"a": (1, 10, 0)}, {"w": (1, 20)}, **settings)
    with pytest.raises(sdsp.InputError, match=f"{who} does not model {named},"):
        sdsp.export(instance, tmp_path / "model.lp") if who == "export" else sdsp.solve(instance, who)
    assert not list(tmp_path.iterdir())


def test_seha_honours_a_release():
    instance = mission({"a": (1, 10, 0, {"release": 5})}, {"p": (5, 20), "q": (30, 50)}, nominal_rate=100)
    assert rows(sdsp.solve(instance, "seha")) == [("a", "q", 30, 40)]


@pytest.mark.parametrize("sending", ["playback", "in-pass"])
def test_the_reasons_name_the_cause(sending):
    images = {
        "due": (1, 20, 0, {"deadline": 50}),
        "due and long": (1, 60, 0, {"deadline": 150}),
        "tied": (1, 20, 250, {"stations": ["A"]}),
        "tied and long": (1, 60, 0, {"stations": ["A"]}),
        "huge": (1, 85, 0),
        "endless": (1, 500, 0, {"deadline": 150}),
        "late": (1, 20, 900, {"deadline": 950}),
    }
    windows = {"a": (100, 140, {"station": "A"}), "b": (300, 350, {"station": "B"})}
    assert sdsp.solve(mission(images, windows, storage=80, sending=sending)).unscheduled == {
        "due": "no window serves it by its deadline",
        "due and long": "cannot fit even alone by its deadline",
        "tied": "no window serves it at its permitted stations",
        "tied and long": "cannot fit even alone at its permitted stations",
        "huge": "larger than the storage",
        "endless": "cannot fit even alone",
        "late": "no window serves it",
    }


def test_large_priorities_stay_exact():
    images = {"a": (10**15 - 1, 50, 0), "b": (10**15, 50, 0), "c": (10**15 - 2, 50, 0)}
    assert proved(mission(images, {"w": (0, 100)}, sending="in-pass", storage=120)).reward == 2 * 10**15 - 1


def test_the_latest_times_and_longest_pauses_do_not_overflow():
    images = {"a": (1, 1e9, 0), "b": (2, 1e9, 2.9e9)}
    windows = {"p": (1, 2e9, {"station": "X"}), "q": (1e9, 4e9, {"station": "X"})}
    instance = mission(
        images, windows, sending="in-pass", setup=4e9, storage=4e9, stations=[{"id": "X", "turnaround": 4e9}]
    )
    assert rows(proved(instance)) == [("a", "q", 1e9, 2e9), ("b", "q", 2.9e9, 3.9e9)]


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_a_fleet_without_images_or_windows_has_an_empty_plan(method):
    instance = two_satellites(1, 20)
    for empty in (instance.with_windows([]), changed(instance, images=[]), instance.with_priorities(np.zeros(2))):
        assert sdsp.solve(empty, method).reward == 0
