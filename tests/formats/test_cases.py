"""Every row of the README of the shared cases, run as it says. They skip without SDSP_SHARED."""

import json
import re
from datetime import datetime

import pytest
from typer.testing import CliRunner

from sdsp_fast.cli import app
from tests.formats.helpers import column

RUNS = {
    "W": "convert --windows {}",
    "I": "convert --images {} --windows w.csv",
    "S": "passes --tle wren.tle --stations {} --start 2027-03-04 --days 1",
    "T": "passes --tle {} --stations alder.csv --min-elevation 5 --days 1",
}
MARCH, JUNE = "--start 2027-03-04", "--start 2027-06-01"
FIRST = "2027-03-04T01:02:03"

REFUSED = [
    ("T", "reentered.tle --start 2027-03-10", "decayed"),
    ("T", f"xp.tle {JUNE}", "SGP4-XP"),
    ("W", "stk_conflict.csv", "row 2.*merge conflict"),
    ("W", "stk_gaps.txt", "without contact"),
    ("I", "rank.csv", "--priorities rank"),
    ("I", "i_prio_words.csv", "--priorities High=10,Low=1"),
    ("W", "station_schedule.EOF", "Earth Explorer.*not read"),
    ("W", "events.csv", "list of events.*not read"),
    ("S", "strict.xlsx", "Strict Open XML"),
]
# The run, its file and flags, a note, and what the rows must be: their number, or the start of each one's value.
READ = [
    ("S", "mask_min_horizon.geojson", "", 3),
    ("S", "st_angle.csv", "", 4),
    *(("S", name, "", 6) for name in ("st_ewcol.csv", "st_hemis.csv", "st_west.csv")),
    ("S", "satnogs_stations.json", "", 3),
    ("S", "with_track.geojson", "passed over 1 feature.*track", 7),
    ("W", "sc_name.csv", "", {"satellite": ["Wren1", "Wren2", "Wren1"]}),
    ("W", "satnogs_jobs.json", "", {"satellite": ["WREN-1", "WREN-2", "WREN-1"]}),
    ("W", "stk_chain_strands.txt", "", {"satellite": ["Wren1"] * 3 + ["Wren2"] * 2, "station": ["Alder"] * 5}),
    ("W", "stk_target_and_station.txt", "Target 'Quarry'", {"station": ["Alder"] * 3}),
    ("W", "title_zone.csv", r"UTC\+09:00", {"start": [FIRST, "", ""]}),
    ("W", "w_tz_unitrow.csv", "", {"start": ["2027-06-01T04:00:00Z"]}),
    ("W", "aws_table.txt", "1 CANCELLED", {"start": [FIRST, "2027-03-04T14:26:51"]}),
    ("W", "satnogs_page1.json", "25 .* one page.*newest first.*HTTP header", 25),
    ("W", "w_rate_bare.csv", "450 times the nominal rate.*looks like Mbit/s", 1),
    ("I", "i_filter.xlsx", "1 row that the sheet has hidden", 3),
    ("I", "i_dl_dateonly.csv", "00:00.*before the image is taken", 2),
    ("W", "w_grouped.csv", "station is blank", 3),
    ("W", "pct.xlsx", "", {"rate": [0.5]}),
    ("W", "d1904_general.xlsx", "", {"start": ["2027-06-01T01:00", "2027-06-01T02:00", "2027-06-01T03:00"]}),
    ("I", "i_prio_words.csv --priorities High=10,Low=1", "", {"priority": [10, 1]}),
    ("I", "i_dl_hdr.csv", "Deadline", {"deadline": ["2027-06-01T08:01:00Z", "2027-06-02T03:00:30Z"]}),
    ("I", "i_tworow2.csv", "", {"id": ["a", "b"], "priority": [5, 1], "duration": [100, 50]}),
    ("I", "i_zh.csv", "", {"id": ["甲", "乙"], "priority": [5, 1], "start": ["2027-06-01T02:00:00Z", ""]}),
    ("I", "i_zhdate.csv", "", {"end": ["2027-06-01T02:01:00Z"]}),
    *(("I", name, "", {"duration": [90] * 3}) for name in ("stk_area_images.txt", "stac.json", "plan.kml")),
    *(
        ("W", name, "", {"start": [FIRST, "2027-03-04T02:38:00", "2027-03-04T14:26:51"]})
        for name in (
            *("stk_utcjfour.txt", "stk_modjdate.txt", "two_durations.csv"),
            *("plain_list.json", "aws_query.json", "own_version.json"),
        )
    ),
    ("W", "stk_chain_strandcol.csv", "", {"station": ["Alder"] * 3 + ["Birch"] * 2, "satellite": [None] * 5}),
    *(("W", name, "", {"satellite": [None] * 2}) for name in ("tabs_padded.txt", "aos_utc_sec.csv", "aws_noarn.json")),
    ("W", "midnight24.xlsx", "", {"end": ["2027-06-02T00:00:00Z"]}),
    ("T", f"alpha5.tle --satellite 100123 {MARCH}", "", 5),
    ("T", f"five_decimals.tle {MARCH}", "", 5),
    ("T", f"satnogs_db_tle.json {MARCH}", "", 5),
    ("T", f"damaged_other.tle --satellite WREN-1 {MARCH}", "", 5),
    *(("T", f"{name} {JUNE}", "", 6) for name in ("omm_semicolons.csv", "omm_blank_rows.csv", "omm_gbk.xml")),
    ("T", "omm_tle.xml --start 2025-06-28", "makes no pass", 0),
]


@pytest.fixture
def run(shared, monkeypatch):
    monkeypatch.chdir(shared / "cases")
    return lambda line: CliRunner().invoke(app, line.split())


@pytest.mark.parametrize(("kind", "file", "cause"), REFUSED, ids=[case[1] for case in REFUSED])
def test_a_file_is_refused_for_its_cause(run, kind, file, cause):
    done = run(RUNS[kind].format(file))
    assert done.exit_code == 2
    assert re.search(cause, done.stderr)
    assert "Add a header" not in done.stderr


@pytest.mark.parametrize(("kind", "file", "note", "expected"), READ, ids=[case[1] for case in READ])
def test_a_file_gives_the_right_rows_and_note(run, kind, file, note, expected):
    done = run(RUNS[kind].format(file))
    assert done.exit_code == 0, done.stderr
    assert re.search(note, done.stderr)
    rows = json.loads(done.stdout)["images" if kind == "I" else "windows"]
    if isinstance(expected, int):
        assert len(rows) == expected
        return
    for key, values in expected.items():
        pairs = zip(column(rows, key), values, strict=True)
        assert [got[: len(value)] if isinstance(value, str) else got for got, value in pairs] == values


def test_a_size_takes_its_time_at_the_windows_rate(run):
    [segment, *_] = sorted(
        json.loads(run("solve --images i_size_mb.csv --windows w_rate_mbps.csv -o -").stdout)["segments"],
        key=lambda segment: segment["image"],
    )
    start, end = (datetime.fromisoformat(segment[key]) for key in ("start", "end"))
    assert (end - start).total_seconds() == pytest.approx(213.33, abs=0.01)


def test_fresh_elements_do_not_block_a_replan(run):
    done = run("replan --images images.csv --windows p2.csv plan1.json --now 2027-03-04T10:00:00Z -o -")
    assert json.loads(done.stdout)["reward"] == 12


def test_every_file_in_the_readme_is_run(shared):
    named = re.findall(r"`(\w+\.\w+)`", (shared / "cases/README.md").read_text())
    run = {case[1].split()[0] for case in REFUSED + READ} | {"i_size_mb.csv", "w_rate_mbps.csv", "p1.csv", "p2.csv"}
    assert set(named) <= run
