"""A fleet's report in Chromium. `conftest.fleet` describes the plan."""

import pytest

import sdsp_fast as sdsp
from sdsp_fast.report import gains
from tests.report.browsing import expect, lit, records
from tests.report.conftest import HOSTILE, fleet, small
from tests.support import build

LANES = 81, 119, 157  # their middles, in pixels


def lit_lanes(page):
    return [
        lane
        for lane, y in enumerate(LANES)
        if y < page.locator("#timeline").bounding_box()["height"] - 36 and lit(page, y)
    ]


def test_the_timeline_is_by_antenna_or_by_satellite(show):
    page = show(fleet())
    page.click("#images td:text-is('a2')")
    page.click("#zoom-all")
    assert lit_lanes(page) == [1]
    page.select_option("#rows", label="By satellite")
    assert lit_lanes(page) == [0]
    page.click("#images td:text-is('b1')")
    assert lit_lanes(page) == [1]
    assert page.locator("#partners li").all_text_contents() == ["X", "Y"]


def test_the_filter_narrows_the_timeline_the_lists_and_the_charts(show):
    page = show(fleet())
    page.click("#images td:text-is('a2')")
    page.click("#zoom-all")
    page.select_option("#station", label="Y")
    assert lit(page, 90)
    assert [row["Window"] for row in records(page, "windows")] == ["w3"]
    page.select_option("#station", label="All stations")
    page.click("#satellites td:text-is('B')")
    assert not lit(page, 90)
    assert [row["Image"] for row in records(page, "images")] == ["b1"]
    assert page.locator("#latency .aside b").all_text_contents() == ["3.17 min"] * 3
    assert page.locator("#storage figcaption b").all_text_contents() == ["B"]


def test_each_image_has_its_delivery_and_the_histogram_counts_them(show):
    page = show(fleet())
    first = records(page, "images")[0]
    assert (first["Delivered (UTC)"], first["Latency"], first["Size"]) == ("2027-06-01 00:02:40", "2.5 min", "6 GB")
    assert page.inner_text("#mean") == "4.22 min"
    bars = page.locator(".bars > div").evaluate_all("bars => bars.map((bar) => bar.title)")
    assert [bar for bar in bars if not bar.startswith("0")] == [
        "1 image after 2.5 min to 3 min",
        "1 image after 3 min to 3.5 min",
        "1 image after 7 min to 7.5 min",
    ]


def test_storage_is_shown_over_time_against_its_limit_in_bytes(show):
    page = show(fleet())
    captions = page.locator("#storage figcaption span")
    assert captions.all_text_contents() == ["peak 10 GB of 10 GB", "peak 5 GB, no limit", "peak 0 B, no limit"]
    chart = page.locator("#storage .limited")
    chart.hover(position={"x": chart.bounding_box()["width"] * 0.7, "y": 9})
    expect(captions.first).to_contain_text("4 GB at 2027-06-01 00:05:1")
    expect(show(small()).locator("#storage figcaption")).to_have_text("peak 80 s, no limit")


def test_the_totals_put_a_starved_satellite_first(show):
    page = show(fleet())
    expect(page.locator("#remarks")).to_contain_text("2 of 3 satellites in 3 contacts at 2 stations; none for C")
    starved, a, _ = records(page, "satellites")
    assert (starved["Satellite"], starved["Priority earned"], starved["In view"]) == ("starvedC", "0 %", "90 s")
    assert list(a.values()) == ["A", "92 %", "12", "3", "2", "1.67 min", "2", "1.67 min", "10 GB", "4.75 min", "7 min"]
    assert [list(row.values()) for row in records(page, "stations")] == [
        ["X", "1", "2", "2 min", "2", "1.83 min", "11 GB"],
        ["Y", "2", "1", "40 s", "1", "40 s", "4 GB"],
    ]


def test_a_station_s_pass_sheet_lists_its_contacts(show):
    page = show(fleet())
    assert [list(row.values()) for row in records(page, "sheet")] == [
        ["2027-06-01 00:01:40", "00:02:40", "1:00", "A", "w0", "00:01:40 – 00:02:40", "1", "6 GB"],
        ["2027-06-01 00:02:50", "00:03:40", "0:50", "B", "w1", "00:02:30 – 00:03:40", "1", "5 GB"],
    ]
    page.click("#stations td:text-is('Y')")
    assert [(row["Window"], row["Antenna"]) for row in records(page, "sheet")] == [("w3", "2")]


def test_a_pass_sheet_prints_alone_and_whole(show):
    windows = {f"w{number}": (100 * number, 100 * number + 20) for number in range(1, 131)}
    page = show(sdsp.solve(build({"i": (1, 2600, 0)}, windows, window_station=["Troll"] * 130), "greedy"), 700)
    page.evaluate("() => { window.print = () => dispatchEvent(new Event('beforeprint')) }")
    page.click("#print-sheet")
    page.emulate_media(media="print")
    text = page.inner_text("body")
    assert text.split("\n")[0].strip() == "Pass sheet: Troll · 130 contacts"
    assert len(records(page, "sheet")) == 130
    assert "Reward" not in text
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert "Reward" in page.inner_text("body")


def test_where_more_would_pay_gives_python_s_estimates(show):
    document = sdsp.generate(None, family="fleet", satellites=6, stations=1, days=0.3).to_dict()
    result = sdsp.solve(sdsp.Instance.from_dict(document | {"storage": 400}), "greedy")
    page, estimates = show(result), sdsp.estimates(result)
    for kind, name, column, worth in (
        ("contacts", "Window", "A minute", estimates.contacts),
        ("stations", "Station", "An antenna", estimates.antennas),
        ("recorders", "Satellite", "A minute of data", estimates.recorders),
    ):
        shown = {row[name]: float(row[column]) for row in records(page, f"gains-{kind}")}
        assert shown == pytest.approx({name: worth[name] for name in shown}, rel=0.05)
        assert next(iter(worth)) in shown


def test_the_report_does_not_wait_for_prices_that_take_long(show, monkeypatch):
    monkeypatch.setattr(gains, "MOST_WORK", 1000)
    page = show(fleet())
    expect(page.locator("#gains")).to_contain_text("does not wait for estimates")
    assert [row["Priority per second"] for row in records(page, "images")[3:]] == ["0.0200", "0.0100"]


def test_a_phone_hides_no_cell(show):
    page = show(fleet(), 360)
    page.wait_for_selector("#images .stacked")
    edges = page.locator("td, figure, select").evaluate_all(
        "all => all.map((one) => one.getBoundingClientRect().right)"
    )
    assert max(edges) <= 360 >= page.evaluate("document.documentElement.scrollWidth")
    for label in ("Used", "Outcome"):
        expect(page.locator(f"td[data-label='{label}']").first).to_be_visible()


def test_a_fleet_s_names_stay_plain_text(show):
    page = show(fleet([HOSTILE[index] for index in (0, 7, 1, 2, 6)]))
    assert set(page.locator("#satellite option").all_text_contents()[1:]) == {HOSTILE[0], HOSTILE[7], HOSTILE[1]}
    expect(page.locator("#remarks")).to_contain_text(f"none for {HOSTILE[1]}")
    assert {row["Station"] for row in records(page, "stations")} == {HOSTILE[2], HOSTILE[6]}
    assert page.evaluate("[window.hacked, document.images.length, document.scripts.length]") == [None, 0, 2]
