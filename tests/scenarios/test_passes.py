import socket
from datetime import datetime

import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted, utc

skyfield = pytest.importorskip("skyfield.api")

from sgp4.io import fix_checksum  # noqa: E402

TROLL = {"name": "Troll", "latitude": -72.0, "longitude": 2.5, "altitude": 1270}
OMM = {
    "OBJECT_NAME": "LOW (DEMO-1)",
    "NORAD_CAT_ID": 99001,
    "EPOCH": "2027-06-01T00:00:00",
    "MEAN_MOTION": 14.8,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 98.0,
    "RA_OF_ASC_NODE": 40.0,
    "ARG_OF_PERICENTER": 270.0,
    "MEAN_ANOMALY": 10.0,
    "BSTAR": 0.0,
}


def tle(name="LOW (DEMO-1)", number=99001, inclination=98.0, eccentricity=0.001, motion=14.8, day=152, drag=" 00000+0"):
    """Made-up elements; day 152 is 1 June 2027."""
    first = f"1 {number}U 27001A   27{day:03}.00000000  .00000000  00000+0 {drag} 0  999"
    second = f"2 {number} {inclination:8.4f}  40.0000 {eccentricity * 1e7:07.0f} 270.0000  10.0000 {motion:11.8f}    1"
    return f"{name}\n{fix_checksum(first)}\n{fix_checksum(second)}\n"


def predict(elements, stations=(TROLL,), **options):
    return sdsp.predict_passes(elements, stations, **{"start": "2027-06-01", "days": 1} | options)


@pytest.mark.parametrize(
    ("orbit", "latitude", "mask"),
    [({}, -72.0, 5), ({}, -72.0, 60), ({"inclination": 63.4, "eccentricity": 0.72, "motion": 2.006}, 50.0, 25)],
)
def test_windows_are_the_times_at_which_skyfield_sees_the_satellite_above_the_mask(save, orbit, latitude, mask):
    instance = predict(save(tle(**orbit)), [TROLL | {"latitude": latitude}], min_elevation=mask)
    scale = skyfield.load.timescale()
    line = skyfield.EarthSatellite(*tle(**orbit).splitlines()[1:]) - skyfield.wgs84.latlon(latitude, 2.5, 1270)
    opens, closes = instance.window_start - utc(2027, 6, 1), instance.window_end - utc(2027, 6, 1)
    times = np.concatenate([np.arange(1, 86400, 40.0), opens - 0.05, opens + 0.05, closes - 0.05, closes + 0.05])
    times = times[(times > 0) & (times < 86400)]
    above = line.at(scale.utc(2027, 6, 1, 0, 0, times)).altaz()[0].degrees > mask
    assert instance.num_windows
    assert np.array_equal(((opens < times[:, None]) & (times[:, None] < closes)).any(axis=1), above)


def test_a_pass_of_a_few_seconds_is_found(save):
    scale, site = skyfield.load.timescale(), skyfield.wgs84.latlon(-72.0, 2.5, 1270)
    satellite = skyfield.EarthSatellite(*tle().splitlines()[1:])
    times, events = satellite.find_events(site, scale.utc(2027, 6, 1), scale.utc(2027, 6, 2))
    highest = (satellite - site).at(times[events == 1]).altaz()[0].degrees.max()
    instance = predict(save(tle()), min_elevation=highest - 0.02)
    assert instance.num_windows == 1
    assert instance.window_end[0] - instance.window_start[0] < 5


def test_a_pass_under_way_at_either_end_is_clipped(save):
    start = int(predict(save(tle())).window_start[1]) + 20
    begins = str(np.datetime64(start, "s"))
    instance = predict(save(tle()), start=datetime.fromisoformat(begins), days=30 / 86400)
    assert (instance.window_start.tolist(), instance.window_end.tolist()) == ([start], [start + 30])


def test_a_satellite_always_in_view_gives_one_window_and_one_never_in_view_a_note(save):
    stations = [{"name": f"E{east}", "latitude": 0, "longitude": east} for east in (70, 250)]
    instance, notes = noted(predict, save(tle(inclination=0.05, motion=1.0027)), stations, days=7)
    assert (instance.window_start.tolist(), instance.window_end.tolist()) == ([utc(2027, 6, 1)], [utc(2027, 6, 8)])
    assert "makes no pass over 'E250'" in notes


def test_elements_far_from_their_epoch_draw_a_warning_unless_nearer_ones_are_there(save):
    assert "53 days from their epoch" in noted(predict, save(tle(day=100)))[1]
    instance, notes = noted(predict, save(tle(day=100) + tle()))
    assert (instance.to_dict(), notes) == (predict(save(tle())).to_dict(), "")


def test_nothing_is_downloaded_or_written(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(socket, "socket")
    assert predict(path := save(tle())).num_windows > 5
    assert list(tmp_path.iterdir()) == [path]


def omm_xml():
    fields = "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
    data = f"<data><meanElements>{fields}</meanElements><tleParameters/></data>"
    return f'<?xml version="1.0"?><ndm><omm><body><segment><metadata/>{data}</segment></body></omm></ndm>'


@pytest.mark.parametrize(
    "content",
    [
        [OMM],
        {key: str(value) for key, value in OMM.items()},
        ",".join(OMM) + "\r\n" + ",".join(map(str, OMM.values())),
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items()),
        omm_xml(),
        "0 " + tle().replace("\n", "  \r\n"),
        ";".join(OMM).lower() + "\n" + ";".join(map(str, OMM.values())).replace(".", ",") + "\n;;;\n",
        omm_xml().replace('"1.0"', '"1.0" encoding="GBK"').replace("<ndm", '<ndm xmlns="urn:星"').encode("gbk"),
        [dict(zip(("tle0", "tle1", "tle2"), tle().splitlines(), strict=True))],
        "name,line1,line2\n" + ",".join(tle().splitlines()),
        tle().replace(" 98.0000", "98.00000"),
        tle("BROKEN", 99002).rpartition("2 99002")[0] + tle() + tle("ALSO", 99003).replace("1 99003", ""),
    ],
    ids=range(12),
)
def test_every_form_of_the_elements_gives_the_same_passes(save, content):
    expected = predict(save(tle())).window_start
    assert predict(save(content), satellite="demo-1").window_start == pytest.approx(expected, abs=0.01, rel=0)


def test_a_satellite_is_chosen_by_name_or_number(save):
    path = save(tle() + tle("OTHER", 99002, motion=15.1))
    assert predict(path, satellite="other").to_dict() == predict(path, satellite="99002").to_dict()
    assert predict(path, satellite="other").to_dict() != predict(path, satellite="99001").to_dict()
    with pytest.raises(sdsp.InputError, match=r"--satellite.*LOW.*OTHER \(99002\)"):
        predict(path)
    with pytest.raises(sdsp.InputError, match="the nearest are 'OTHER"):
        predict(path, satellite="OTHR")


@pytest.mark.parametrize("number", ["100123", "a0123"])
def test_a_number_past_99999_is_found_in_either_form(save, number):
    path = save(tle(number="A0123") + tle("OTHER", "A0124", motion=15.1))
    assert predict(path, satellite=number).to_dict() == predict(save(tle(), "one")).to_dict()


def test_several_satellites_get_the_windows_that_each_gets_alone(save):
    path = save(tle("SKY-1") + tle("OTHER", 99002, motion=15.0) + tle("SKY-2", 99003, motion=15.1))
    fleet = predict(path, satellite="sky*").to_dict()
    assert fleet == predict(path, satellite=["99003", "SKY-1", "sky 1"]).to_dict()
    assert set(column(fleet["windows"], "satellite")) == {"SKY-1", "SKY-2"}
    for name in ("SKY-1", "SKY-2"):
        alone = predict(path, satellite=name).to_dict()["windows"]
        expected = [row | {"id": f"{name}/{row['id']}", "satellite": name} for row in alone]
        assert [row for row in fleet["windows"] if row["satellite"] == name] == expected


def test_satellites_that_share_a_name_are_told_apart_by_number(save):
    instance = predict(save(tle("DEB") + tle("DEB", 99002, motion=15.0)), satellite="*")
    assert set(instance.window_satellite) == {"DEB (99001)", "DEB (99002)"}


def test_a_pattern_leaves_out_a_dead_satellite_and_a_name_does_not(save):
    path = save(tle("SKY-1") + tle("SKY-2", 99002, motion=16.3, drag=" 50000-0") + tle("SKY-3", 99003))
    instance, notes = noted(predict, path, satellite="SKY*")
    assert set(instance.window_satellite) == {"SKY-1", "SKY-3"}
    assert "left out SKY-2" in notes
    with pytest.raises(sdsp.InputError, match="cannot be propagated"):
        predict(path, satellite=["SKY*", "SKY-2"])


def test_the_stations_antennas_and_turnaround_go_with_the_windows(save):
    stations = save("name,lat,lon,Antennas,Turnaround (min)\nTroll,-72,2.5,2,1.5\n", "stations.csv")
    assert predict(save(tle()), stations).to_dict()["stations"] == [{"id": "Troll", "antennas": 2, "turnaround": 90}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tle().replace("98.0000", "97.0000"), "checksum"),
        (tle().replace("  40.0000", " 40.0000"), "columns are shifted"),
        ("\n".join(tle().splitlines()[:2]), "expected line 2"),
        (tle(motion=16.3, drag=" 50000-0"), "cannot be propagated"),
        ([OMM | {"INCLINATION": None}], "INCLINATION: expected a number"),
        ([OMM | {"EPHEMERIS_TYPE": 4}], "SGP4-XP"),
        ([OMM | {"REF_FRAME": "EME2000"}], "only TEME"),
        (tle().replace(" 0  999", " 4  959"), "SGP4-XP"),
        (tle(day=140, motion=15.9, drag=" 40000-1"), "decayed"),
        ("Dear all,", "no orbital elements"),
    ],
    ids=range(10),
)
def test_bad_elements_are_refused(save, content, message):
    with pytest.raises(sdsp.InputError, match=message):
        predict(save(content))


@pytest.mark.parametrize(
    "content",
    [
        "Station;Long (deg);Lat (deg);Height (km);Mask\nTroll;2,5;-72;1,27;10\n",
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [2.5, -72, 1270]},
            "properties": {"name": "Troll", "min_elevation": 10},
        },
    ],
    ids=["table", "geojson"],
)
def test_a_station_file_may_give_each_station_its_own_mask(save, content):
    windows = predict(save(tle()), save(content, "stations"), min_elevation=30).to_dict()["windows"]
    assert windows == predict(save(tle()), min_elevation=10).to_dict()["windows"]
    assert set(column(windows, "station")) == {"Troll"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,lat,lon\nA,120,40\n", "row 2, column 'lat'.*swapped"),
        ("name,lat,lon\nA,,40\n", "row 2, column 'lat': is missing"),
        ("name,lat,lon\nA,1,2\nA,3,4\n", "row 3.*duplicate station"),
        ("name,lat,lon,elevation\nA,1,2,5\n", "a height or a mask"),
        ("name,lat,lon\n", "no stations"),
    ],
)
def test_bad_stations_are_refused(save, content, message):
    with pytest.raises(sdsp.InputError, match=message):
        predict(save(tle()), save(content, "stations.csv"))


@pytest.mark.parametrize("option", [{"days": 0}, {"days": 1e9}, {"start": "5"}, {"min_elevation": float("nan")}])
def test_bad_options_are_refused(save, option):
    with pytest.raises(sdsp.InputError, match=f"^{next(iter(option))}: "):
        predict(save(tle()), **option)


def test_passes_agree_with_stk_to_a_twentieth_of_a_second(shared):
    folder = shared / "data/stk-ostk"
    site = {"latitude": -45, "longitude": -170, "altitude": 5}
    ours, theirs = predict(folder / "Scenario_3.tle", [site], start="2018-09-06"), sdsp.read(folder / "Scenario_3.csv")
    assert ours.window_start == pytest.approx(theirs.window_start, abs=0.05, rel=0)
    assert ours.window_end == pytest.approx(theirs.window_end, abs=0.05, rel=0)
