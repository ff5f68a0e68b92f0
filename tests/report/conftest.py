from dataclasses import replace

import numpy as np
import pytest

import sdsp_fast as sdsp

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "<!--<script>",
    "$x$",
    "$\\nosuch{$",
    "=1+1",
    "${data}&amp;",
    "__proto__",
]


def small(image_ids=("cut", "whole", "dull", "late"), stations=("North", "South", "North"), dated=False, **more):
    """Three windows, of which the second loses 10 s to the first. `cut` is resumed; the last two images stay."""

    def times(*seconds):
        return np.datetime64("2027-06-01T23:58:00") + np.array(seconds, "timedelta64[s]") if dated else seconds

    instance = sdsp.Instance.from_arrays(
        priority=[9, 5, 1, 7],
        duration=[60, 20, 50, 20],
        image_start=times(0, 20, 40, 500),
        image_end=times(10, 30, 50, 510),
        window_start=times(100, 130, 300),
        window_end=times(140, 160, 340),
        min_segment=10,
        image_ids=image_ids,
        window_station=stations,
        **more,
    )
    shift = instance.image_start[0]
    schedule = sdsp.Schedule([0, 0, 1], [0, 1, 2], np.add([100, 140, 300], shift), np.add([140, 160, 320], shift))
    # The layout is fixed here, so that the tests do not depend on which of the equal ones a method picks.
    result = sdsp.solve(instance, "greedy", initial=schedule)
    assert (result.reward, sdsp.verify(instance, schedule)) == (14, [])
    return replace(result, schedule=schedule)


def hostile():
    return small(HOSTILE[:4], [HOSTILE[1], HOSTILE[4], HOSTILE[3]], window_ids=HOSTILE[5:])


def replanned():
    """`cut` is partly down when its second window fails, and an urgent image takes the last."""
    changed = sdsp.Instance.from_arrays(
        priority=[9, 50],
        duration=[60, 40],
        image_end=[10, 200],
        window_start=[100, 130, 300],
        window_end=[140, 160, 340],
        min_segment=10,
        image_ids=["cut", "urgent"],
    )
    first = small()
    earlier = replace(first.schedule, image_ids=first.instance.image_ids, window_ids=first.instance.window_ids)
    return sdsp.replan(changed, earlier, now=250, failed=["w1"], method="greedy")


@pytest.fixture(params=[(0, 0), (3, 0), (0, 3)], ids=["nothing", "no windows", "no images"])
def empty(request):
    return sdsp.solve(sdsp.generate(*request.param), "greedy")
