"""The exact model is the judge of other tests, so it is tested itself."""

import pytest

import sdsp_fast as sdsp
from tests.missions import Rules, exact, tiny
from tests.reference import four_images, optimum
from tests.support import build, rows

PAIR = {"image_satellite": ["A", "B"], "window_satellite": ["A", "B"], "window_station": ["X", "X"]}


def test_an_urgent_image_cuts_another_in_two_within_one_window():
    def best(length, **rules):
        images, due = {"long": (1, 60, 0), "urgent": (2, 20, 30)}, [None, 50]
        return exact(build(images, {"w": (0, length)}, sending="in-pass", deadline=due, **rules))

    reward, schedule = best(80)
    assert (reward, rows(schedule)) == (3, [("long", "w", 0, 30), ("urgent", "w", 30, 50), ("long", "w", 50, 80)])
    assert (best(80, resume_overhead=5)[0], best(85, resume_overhead=5)[0]) == (2, 3)
    assert (best(80, storage=45)[0], best(80, storage=60)[0]) == (2, 3)


@pytest.mark.parametrize(
    ("station", "reward"), [({"turnaround": 10}, 3), ({"turnaround": 15}, 2), ({"antennas": 2}, 3)]
)
def test_two_satellites_share_a_station(station, reward):
    images, windows = {"a": (1, 20, 0), "b": (2, 20, 0)}, {"v": (10, 60), "w": (10, 60)}
    assert exact(build(images, windows, **PAIR, stations={"X": {"turnaround": 15} | station}))[0] == reward


def test_it_agrees_with_brute_force_on_the_papers_model():
    assert exact(four_images())[0] == 10
    for seed in range(25):
        images = tiny(seed).to_dict()["images"]
        shortest = min(image["duration"] for image in images)
        sizes = {row["id"]: (row["priority"], round(row["duration"] / shortest * 2) * 5, 0) for row in images}
        instance = build(sizes, {"u": (10, 25), "v": (50, 75), "w": (90, 95 + 5 * (seed % 6))})
        for segmentation in (True, False):
            assert exact(instance, segmentation)[0] == pytest.approx(optimum(instance, segmentation))


@pytest.mark.parametrize("fleet", [False, True])
def test_a_finer_grid_earns_no_more_and_whole_images_no_more(fleet):
    for seed in range(10):
        instance = tiny(seed, fleet)
        whole, schedule = exact(instance, segmentation=False)
        assert sdsp.verify(instance, schedule, segmentation=False) == []
        assert whole <= exact(instance)[0] == exact(instance, finer=2)[0]


@pytest.mark.parametrize("fleet", [False, True])
def test_tiny_instances_mix_every_rule(fleet):
    documents = [Rules(tiny(seed, fleet)).document for seed in range(60)]
    assert documents[7] == tiny(7, fleet).to_dict()
    assert {document.get("sending") for document in documents} == {None, "in-pass", "live"}
    keys = {key for document in documents for row in (document, *document["images"]) for key in row}
    assert keys >= {"setup", "resume_overhead", "storage", "stations", "release", "deadline", "windows"}
    assert ("satellites" in keys) == ("satellite" in keys) == fleet
    assert {row.get("rate", 1) for document in documents for row in document["windows"]} == {0.5, 1, 2}
