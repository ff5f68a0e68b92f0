"""The report in Chromium, used as a person would use it."""

import pickle
import re

import pytest

import sdsp_fast as sdsp
from sdsp_fast.report import gains, listing
from tests.report.browsing import expect, lit, records, rows
from tests.report.conftest import HOSTILE, hostile, replanned, small
from tests.support import build

NORTH, SOUTH = 81, 119  # the middles of the lanes of `small`, in pixels
ONLY = 90  # and of the one lane of a plan without stations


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
        ["cut", "9", "60 s", "10", "160", "2.5 min", "", "", "sent in 2 segments"],
        ["late", "7", "20 s", "510", "", "", "", "", "no window serves it"],
        ["whole", "5", "20 s", "30", "320", "4.83 min", "", "", "sent in 1 segment"],
        ["dull", "1", "50 s", "50", "", "", "0.0200", "0.0200", "lost to better images"],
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
    assert [row["Used"] for row in records(page, "windows")] == ["100 %", "failed", "100 %"]


def test_ten_thousand_images_can_be_paged_sorted_and_found(show):
    result = sdsp.solve(sdsp.generate(10_000, 5_300, 1), "greedy")
    page = show(result)
    assert page.locator("*").count() < 5_000
    page.click("#images .pager >> text=Last")
    assert page.inner_text("#images .pager span").endswith(" of 10,000")
    page.click("#windows th >> text=Start")
    assert rows(page, "windows")[0][1] == "w5299"

    segment = len(result.schedule) // 2
    name = f"i{result.schedule.image[segment]}"
    page.fill("#images input", name)
    page.click(f"#images td:text-is('{name}')")
    expect(page.locator("#detail")).to_contain_text(f"Image {name}: sent in")
    expect(page.locator(f"#windows [data-window='{result.schedule.window[segment]}'] .lit")).to_be_visible()
    assert lit(page, ONLY)


def test_a_top_priority_that_lost_is_shown_against_the_going_price(show):
    images = {"long": (10, 500, 0)} | {f"i{number}": (2, 20, 0) for number in range(30)}
    page = show(sdsp.solve(build(images, {"w": (100, 610)})))
    top = records(page, "images")[0]
    assert (top["Image"], top["Priority per second"], top["Going price"]) == ("long", "0.0200", "0.100")
    page.hover("#images td:text-is('long')")
    expect(page.locator("#detail")).to_contain_text("It would need a priority of about 50.")


@pytest.mark.parametrize("width", [1360, 375])
def test_the_detail_box_shows_every_segment_and_moves_no_table(show, width):
    windows = {f"a-rather-long-name-{number}": (100 * number, 100 * number + 20) for number in range(1, 9)}
    page = show(sdsp.solve(build({"cut": (1, 160, 0)}, windows), "greedy"), width)
    row = page.locator("#images tbody tr")
    row.scroll_into_view_if_needed()
    before = row.bounding_box()
    page.mouse.move(before["x"] + 9, before["y"] + 9)
    expect(page.locator("#detail .piece")).to_have_count(8)
    assert page.locator("#detail").evaluate("box => box.scrollHeight <= box.clientHeight")
    assert row.bounding_box()["y"] == pytest.approx(before["y"], abs=1)


def test_the_notes_from_reading_reach_the_report(show, save):
    images, windows = save("id,start,end\na,0,10\n", "<i>.csv"), save("start,end\n100,200\n", "windows.csv")
    with pytest.warns(sdsp.InputWarning):
        instance = sdsp.read(images=images, windows=windows)
    instance = pickle.loads(pickle.dumps(instance.with_priorities([3]).with_windows([0])))
    expect(show(sdsp.solve(instance)).locator("#remarks")).to_contain_text("<i>.csv: has no duration column")


def test_a_plan_too_large_to_list_is_summarised_and_says_so(show, monkeypatch):
    result = sdsp.solve(sdsp.generate(600, 300, 1), "greedy")
    for name, most in (("MAX_IMAGES", 80), ("MAX_WINDOWS", 90)):
        monkeypatch.setattr(listing, name, most)
    monkeypatch.setattr(gains, "estimate_within", lambda *_: pytest.fail("the report waited for prices"))
    page = show(result)
    windows, images = records(page, "windows"), records(page, "images")
    expect(page.locator("#remarks")).to_contain_text(f"{len(windows)} of 300 windows up to")
    expect(page.locator("#remarks")).to_contain_text(f"{len(images)} of 600 images")
    assert [row["Window"] for row in windows] == [f"w{number}" for number in range(len(windows))]
    assert 20 <= len(images) <= 80
    assert all((row["Image"] in result.unscheduled) == ("Latency" not in row) for row in images)
    assert records(page, "satellites")[0]["Sent"] == str(600 - len(result.unscheduled))
    expect(page.locator("#gains")).to_contain_text("does not wait for estimates")
