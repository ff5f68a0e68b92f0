import shutil
from dataclasses import replace

import numpy as np
import pytest

import sdsp_fast as sdsp

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"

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


def fleet(names=("A", "B", "C", "X", "Y"), **more):
    """A and B take turns at X, and A goes on to the second antenna of Y. C loses its only window, and is starved.

    A's recorder is full from 00:00:20. A second of data is 100 MB.
    """
    a, b, c, x, y = names
    origin = np.datetime64("2027-06-01T00:00:00")
    instance = sdsp.Instance.from_arrays(
        priority=[8, 4, 6, 1, 1],
        duration=[60, 40, 50, 50, 100],
        image_end=origin + np.array([10, 20, 30, 40, 25]),
        window_start=origin + np.array([100, 150, 120, 400]),
        window_end=origin + np.array([160, 220, 210, 440]),
        min_segment=10,
        image_ids=["a1", "a2", "b1", "c1", "a3"],
        image_satellite=[a, a, b, c, a],
        window_satellite=[a, b, c, a],
        window_station=[x, x, x, y],
        stations=[{"id": x, "turnaround": 10}, {"id": y, "antennas": 2}],
        satellites=[{"id": a, "storage": 100}],
        nominal_rate=800,
        **more,
    )
    start, end = instance.window_start[0] - 100 + np.array([[100, 170, 400], [160, 220, 440]])
    schedule = sdsp.Schedule([0, 2, 1], [0, 1, 3], start, end, antenna=[1, 1, 2])
    result = sdsp.solve(instance, "greedy", initial=schedule)
    assert (result.reward, sdsp.verify(instance, schedule)) == (18, [])
    return replace(result, schedule=schedule)


@pytest.fixture(params=[(0, 0), (3, 0), (0, 3)], ids=["nothing", "no windows", "no images"])
def empty(request):
    return sdsp.solve(sdsp.generate(*request.param), "greedy")


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=[*QUIET.split(), "--disable-sync"])
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report, far from UTC. A script error or a request for anything else fails the test."""
    page = browser.new_page(viewport={"width": 1360, "height": 920}, timezone_id="Asia/Kathmandu", offline=True)
    path = tmp_path / "report.html"
    faults, requests = [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(result, width=1360):
        sdsp.write(result, path)
        page.set_viewport_size({"width": width, "height": 920})
        page.goto(path.as_uri())
        page.wait_for_selector("#detail >> text=Point at an image")
        return page

    yield open_report
    page.close()
    assert (faults, set(requests)) == ([], {path.as_uri()})
