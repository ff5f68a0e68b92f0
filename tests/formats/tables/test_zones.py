import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import read_windows

HEADER, ROW = "Station,AOS,LOS\n", "Troll,2027-06-01 12:00:00,2027-06-01 12:10:00\n"


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (f"Passes (UTC+8)\n{HEADER}{ROW}", "04:00"),
        (f"# all times are GMT -05:00\n{HEADER}{ROW}", "17:00"),
        (f"Time zone,+05:30\n\n{HEADER}{ROW}", "06:30"),
        (f"Time zone: JST (UTC+9)\n{HEADER}{ROW}", "03:00"),
        (f"Times in JST\nOffset: UTC+9\n{HEADER}{ROW}", "03:00"),
        (f"过境预报（北京时间）\n{HEADER}{ROW}", "04:00"),
        (f"{HEADER}# UTC+5.5\n{ROW}", "06:30"),
        (f"{HEADER}UTC+2\n{ROW}", "10:00"),
        (f"{HEADER}{ROW}\nNote: times are UTC−3\n", "15:00"),
        (f"{HEADER}name,(UTC+8),(UTC+8)\n{ROW}", "04:00"),
        (f",UTC+8,\n{HEADER}{ROW}", "04:00"),
        (f"Station,AOS,LOS,All times UTC+1\n{ROW}", "11:00"),
        (f"Station,AOS,LOS,UTC Offset\n{ROW.strip()},8\n", "04:00"),
        (f"Station,AOS,LOS,Zone\n{ROW.strip()},UTC-1\n", "13:00"),
        (f"Station,AOS,LOS,Zone\n{ROW.strip()},33\n", "12:00"),
        ("Date (UTC+8),AOS,LOS\n2027-06-01,12:00,12:10\n", "04:00"),
        ("UTC+8\nAOS,LOS\n46539.5,46539.51\n", "04:00"),
        ("AOS (local),LOS (local),AOS (UTC),LOS (UTC)\n1 Jun 2027 20:00,1 Jun 2027 20:10," + ROW[6:], "12:00"),
        ("Local,,UTC,\nAOS,LOS,AOS,LOS\n1 Jun 2027 20:00,1 Jun 2027 20:10," + ROW[6:], "12:00"),
        (f"Site is in UTC+8\nStation,AOS (UTC),LOS (UTC)\n{ROW}", "12:00"),
        ("Europe/Oslo\nAOS,LOS\n2027-06-01T12:00:00Z,2027-06-01T14:10:00+02:00\n", "12:00"),
        (f"Passes at West Point, in UTC, made 2027-05-30\n{HEADER}{ROW}", "12:00"),
        (f"Asia/Pacific passes, local time of ascending node 10:30\n{HEADER}{ROW}", "12:00"),
        (f"Station,AOS,LOS,Local Start,AOS JST\n{ROW.strip()},20:00,21:00\n", "12:00"),
        (f"Report UTC-2027-06-01\n{HEADER}{ROW}", "12:00"),
        ({"timezone": "UTC+8", "passes": [{"aos": "2027-06-01 12:00", "los": "2027-06-01 12:10"}]}, "04:00"),
    ],
    ids=range(26),
)
def test_a_stated_offset_applies_to_dates_without_a_zone(save, text, start):
    assert read_windows(save(text))[0][0]["start"] == f"2027-06-01T{start}:00Z"


@pytest.mark.parametrize(
    "text",
    [
        *(f"{title}\n{HEADER}{ROW}" for title in ("Times in CEST", "Time zone: Tokyo", "# America/Denver")),
        *(f"{title}\n{HEADER}{ROW}" for title in ("All times local", "Pacific Time", "GPS time", "UTC+1\nUTC+2")),
        f"{HEADER},JST,JST\n{ROW}",
        f"{HEADER}{ROW}All times are in Beijing local time\n",
        f"Station,AOS JST,LOS JST\n{ROW}",
        f"Station,Local Start,Local End\n{ROW}",
        f"Station,AOS,LOS,Time System\n{ROW.strip()},TAI\n",
        {"meta": {"tz": "Asia/Tokyo"}, "passes": [{"aos": "2027-06-01 12:00", "los": "2027-06-01 12:10"}]},
    ],
    ids=range(13),
)
def test_a_named_zone_is_never_passed_over(save, text):
    with pytest.raises(sdsp.InputError, match=r"cannot place dates in.*UTC\+2"):
        read_windows(save(text))


@pytest.mark.parametrize("title", ["Generated 30 May 2027 09:15 CEST", "All times UTC (the site is UTC+8)"])
def test_a_zone_that_may_not_be_the_datas_is_noted(save, title):
    rows, notes = read_windows(save(f"{title}\n{HEADER}{ROW}"))
    assert rows[0]["start"] == "2027-06-01T12:00:00Z"
    assert f"took the dates for UTC, though it says {title!r}" in notes
