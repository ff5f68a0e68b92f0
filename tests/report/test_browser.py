"""The report in Chromium, used as a person would use it."""

import re
import shutil

import pytest

import sdsp_fast as sdsp
from tests.report.conftest import HOSTILE, hostile, replanned, small

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"

# Once the next frame is drawn: the solid blocks of the highlight colour in a lane of the timeline, as [left, right].
LIT_BLOCKS = """async (canvas, y) => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const rows = [y - 11, y + 11].map((row) => canvas.getContext("2d").getImageData(0, row, canvas.width, 1).data);
  const lit = (x) => rows.every((data) => data[4 * x] > 240 && data[4 * x + 2] < 60 && data[4 * x + 3] > 250);
  const blocks = [];
  for (let x = 0; x < canvas.width; x++) {
    if (lit(x) && lit(x - 1)) blocks.at(-1)[1] = x;
    else if (lit(x)) blocks.push([x, x]);
  }
  return blocks;
}"""
NORTH, SOUTH = 81, 119  # the middles of the lanes of `small`, in pixels
ONLY = 90  # and of the one lane of a plan without stations


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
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

    def open_report(result):
        sdsp.write(result, path)
        page.goto(path.as_uri())
        expect(page.locator("#detail")).to_contain_text("Point at an image")
        return page

    yield open_report
    page.close()
    assert (faults, requests) == ([], [path.as_uri()])


def rows(page, table):
    script = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f"#{table} tbody tr").evaluate_all(script)


def lit(page, y):
    return page.locator("#timeline").evaluate(LIT_BLOCKS, y)


def pick_cut(page):
    page.locator("#windows [data-image='0']").first.click()
    page.click("#zoom-all")


def test_it_shows_the_reward_the_use_of_windows_and_what_was_left_out(show):
    page = show(small())
    assert [page.inner_text(name) for name in ("#reward", "#sent", "#use")] == ["14", "2", "80.0 %"]
    assert rows(page, "windows") == [
        ["100", "w0", "North", "", "100 %"],
        ["130", "w1", "South", "", "100 %"],
        ["300", "w2", "North", "", "50 %"],
    ]
    assert rows(page, "images") == [
        ["late", "7", "20 s", "510", "no window serves it"],
        ["dull", "1", "50 s", "50", "lost to better images"],
    ]
    expect(page.locator("#remarks")).to_contain_text("1 window lost 10 s to overlaps")
    page.hover("#windows td:text-is('w1')")
    expect(page.locator("#detail")).to_contain_text("1 segment in 20 s of 20 s, after 10 s was trimmed")


def test_an_image_s_segments_light_up_together(show):
    page = show(small())
    assert lit(page, NORTH) == lit(page, SOUTH) == []
    pick_cut(page)
    (first,), (second,) = lit(page, NORTH), lit(page, SOUTH)
    assert second[0] == pytest.approx(first[1], abs=4)
    assert first[1] - first[0] == pytest.approx(2 * (second[1] - second[0]), abs=6)

    page.keyboard.press("Escape")
    assert lit(page, NORTH) == []
    page.hover("#timeline", position={"x": sum(second) / 2, "y": SOUTH})
    assert lit(page, NORTH) == [first]
    expect(page.locator("#windows .track .lit")).to_have_count(2)
    expect(page.locator("#detail")).to_contain_text("Image cut: sent in 2 segments")


def test_the_timeline_zooms_pans_and_unshrinks(show):
    page = show(small())
    pick_cut(page)
    ((left, right),) = lit(page, SOUTH)
    page.hover("#timeline", position={"x": left + 10, "y": SOUTH})
    page.mouse.wheel(0, -208)
    page.wait_for_timeout(100)  # the wheel's event is not awaited
    ((zoomed_left, zoomed_right),) = lit(page, SOUTH)
    assert zoomed_right - zoomed_left == pytest.approx(2 * (right - left), abs=6)

    box = page.locator("#timeline").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + left - 90, box["y"] + SOUTH)
    page.mouse.up()
    assert lit(page, SOUTH)[0][0] == pytest.approx(zoomed_left - 100, abs=2)

    page.click("#zoom-all")
    page.uncheck("#squeeze")
    ((left, right),) = lit(page, SOUTH)
    assert right - left == pytest.approx((box["width"] - 116) * 20 / 510, abs=3)


@pytest.mark.parametrize("last", [(200, 210), (300, 300)], ids=["a window ends the plan", "an empty one does"])
def test_the_timeline_can_be_zoomed_to_its_limit_at_either_end(show, last):
    instance = sdsp.Instance.from_arrays(
        priority=[1],
        duration=[20],
        image_end=[0],
        window_start=[100, last[0]],
        window_end=[140, last[1]],
        min_segment=10,
    )
    page = show(sdsp.solve(instance, "greedy"))
    pick_cut(page)
    whole = lit(page, ONLY)
    for keys in (["+"] * 14, ["-"] * 12, ["ArrowRight"] * 15, ["ArrowLeft"] * 20, ["-"] * 2):
        for key in keys:
            page.press("#timeline", key)
        lit(page, ONLY)
    assert lit(page, ONLY) == whole != []


def test_dates_are_shown_in_utc(show):
    page = show(small(dated=True))
    assert [row[0] for row in rows(page, "windows")][:2] == ["2027-06-01 23:59:40", "2027-06-02 00:00:10"]


def test_ids_stay_plain_text(show):
    page = show(hostile())
    page.select_option("#images select", label="All (4)")
    assert {row[0] for row in rows(page, "images")} == set(HOSTILE[:4])
    assert [row[1:3] for row in rows(page, "windows")][:2] == [[HOSTILE[5], HOSTILE[1]], [HOSTILE[6], HOSTILE[4]]]
    pick_cut(page)
    assert page.locator("#detail b").all_text_contents() == [HOSTILE[0], HOSTILE[5], HOSTILE[6]]
    assert page.evaluate("[window.hacked, document.images.length, document.scripts.length]") == [None, 0, 2]


def test_an_empty_plan_has_a_report(show, empty):
    page = show(empty)
    page.click("#zoom-in")
    page.click("#timeline")
    assert (page.inner_text("#reward"), lit(page, NORTH)) == ("0", [])
    assert len(rows(page, "images")) == empty.instance.num_images
    assert len(rows(page, "windows")) == empty.instance.num_windows


def test_a_replan_lists_its_changes(show):
    page = show(replanned())
    expect(page.locator("#remarks")).to_contain_text(re.compile("1 image added.*1 image abandoned"))
    page.select_option("#images select", label="Replanned: dropped (2)")
    outcomes = {row[0]: row[-1] for row in rows(page, "images")}
    assert outcomes == {"cut": "partly sent, then given up", "whole": "no longer in the instance"}


def test_ten_thousand_images_can_be_paged_sorted_and_found(show):
    result = sdsp.solve(sdsp.generate(10_000, 5_300, 1), "greedy")
    page = show(result)
    assert page.locator("*").count() < 3_000
    page.click("#images .pager >> text=Last")
    assert page.inner_text("#images .pager span").endswith(f" of {len(result.unscheduled):,}")
    page.click("#windows th >> text=Start")
    assert rows(page, "windows")[0][1] == "w5299"

    segment = len(result.schedule) // 2
    name = f"i{result.schedule.image[segment]}"
    page.fill("#images input", name)
    page.click(f"#images td:text-is('{name}')")
    expect(page.locator("#detail")).to_contain_text(f"Image {name}: sent in")
    expect(page.locator(f"#windows [data-window='{result.schedule.window[segment]}'] .lit")).to_be_visible()
    assert lit(page, ONLY)
