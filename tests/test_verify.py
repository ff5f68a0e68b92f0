from dataclasses import replace

import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.reference import KINDS, TICK, awkward, four_images

VALID = [(0, 0, 100, 140), (0, 1, 300, 314), (3, 1, 314, 330)]


def kinds(rows, instance=None, abandoned=(), **options):
    schedule = sdsp.Schedule(*zip(*rows, strict=True), abandoned=abandoned)
    return {violation.kind for violation in sdsp.verify(instance or four_images(), schedule, **options)}


def test_a_valid_schedule_passes_in_any_row_order():
    assert kinds(VALID) == kinds(VALID[::-1]) == set()


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ([(4, 0, 100, 120)], "unknown_image"),
        ([(-1, 0, 100, 116)], "unknown_image"),
        ([(3, 2, 100, 116)], "unknown_window"),
        ([(3, 0, 116, 100)], "bad_time"),
        ([(3, 0, 100, np.nan)], "bad_time"),
        ([(1, 1, 300, 320)], "not_served"),
        ([(3, 0, 100 - TICK, 116 - TICK)], "outside_window"),
        ([(3, 0, 124 + TICK, 140 + TICK)], "outside_window"),
        ([(3, 0, 100, 110), (3, 1, 300, 306)], "short_segment"),
        ([(3, 0, 100, 116 - TICK)], "incomplete"),
        ([(3, 0, 100, 116 + TICK)], "excess"),
        ([(3, 0, 100, 116), (3, 1, 300, 316)], "excess"),
        ([(3, 0, 100, 116), (2, 0, 116 - TICK, 131 - TICK)], "overlap"),
        ([(2, 0, 110, 125), *VALID], "overlap"),
    ],
)
def test_each_fault_is_named(rows, kind):
    assert kinds(rows) == {kind}


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"image_end": [100, 400, 20, 30]}, "not_served"),
        ({"deadline": [330 - TICK, None, None, None]}, "not_served"),
        ({"window_station": ["A", "B"], "image_stations": [["A"], None, None, None]}, "not_served"),
        ({"image_stations": [["A"], None, None, None]}, "not_served"),
        ({"serves": [[1, 1], [1, 1], [1, 1], [1, 0]]}, "not_served"),
        ({"setup": 160 + TICK}, "setup"),
        ({"min_segment": 14 + TICK}, "short_segment"),
        ({"rate": [1, 1.00001]}, "excess"),
        ({"rate": [0.99999, 1]}, "incomplete"),
    ],
)
def test_each_rule_of_the_instance_is_applied(change, kind):
    assert kinds(VALID, four_images(**change)) == {kind}


def test_a_pause_of_exactly_the_setup_time_is_enough():
    assert kinds(VALID, four_images(setup=160)) == set()


def test_overlapping_windows_do_not_give_a_second_transmitter():
    instance = four_images(window_start=[100, 105], window_end=[140, 135])
    assert kinds([(3, 0, 100, 116), (2, 1, 105, 120)], instance) == {"overlap"}


def test_a_cut_is_a_violation_without_segmentation():
    assert kinds(VALID, segmentation=False) == {"segmented"}


def test_only_a_partly_sent_image_may_be_abandoned():
    assert kinds(VALID[:1], abandoned=(0,)) == set()
    assert kinds(VALID, abandoned=(0,)) == {"not_abandoned"}
    assert kinds(VALID, abandoned=(9,)) == {"unknown_image"}


def test_a_schedule_is_matched_to_an_instance_by_id():
    schedule = sdsp.Schedule([1], [0], [300], [316], image_ids=["x", "d"], window_ids=["w2"])
    assert sdsp.verify(four_images(), schedule) == []
    (violation,) = sdsp.verify(four_images(), replace(schedule, image=[0]))
    assert str(violation) == "unknown_image: segment 1 (image 'x', window 'w2') names no image"


@pytest.mark.parametrize("kind", KINDS)
def test_any_change_of_one_tick_in_a_segments_length_is_caught(kind):
    tried = 0
    for seed in range(20):
        instance = awkward(seed, kind)
        schedule = sdsp.solve(instance, "greedy").schedule
        for step in np.vstack([np.eye(len(schedule)), -np.eye(len(schedule))]) * TICK:
            assert sdsp.verify(instance, replace(schedule, end=schedule.end + step))
            assert sdsp.verify(instance, replace(schedule, start=schedule.start + step))
            tried += 1
    assert tried > 20
