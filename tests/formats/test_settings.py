import json

import pytest
from typer.testing import CliRunner

import sdsp_fast as sdsp
from sdsp_fast.cli import app
from tests.formats.helpers import noted

WINDOWS = "station,start,end\nTroll,100,200\nSanta_Maria,300,400\n"


@pytest.fixture
def read(save):
    def read(images="id,priority,start,end,duration\na,1,0,10,50\n", windows=WINDOWS, **options):
        return noted(sdsp.read, images=save(images, "i.csv"), windows=save(windows, "w.csv"), min_segment=5, **options)

    return read


@pytest.mark.parametrize(
    ("storage", "seconds"),
    [(1500, 1500), ("1500", 1500), ("2 h", 7200), ("500GB", 10_000), ("500 Gbit", 1250), ("1GiB", 21.474836)],
)
def test_storage_is_seconds_or_a_size(read, storage, seconds):
    assert read(storage=storage, nominal_rate="0.4 Gbps")[0].storage == seconds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"storage": "500GB"}, "storage 500GB: a size needs the link's rate; give --nominal-rate"),
        ({"storage": "lots"}, "storage: expected seconds, or a size"),
        ({"storage": "-5"}, "storage: must not be negative"),
        ({"nominal_rate": "5GB"}, "nominal_rate: expected Mbit/s"),
        ({"nominal_rate": 0}, "nominal_rate: expected Mbit/s above 0"),
        ({"sending": "always"}, "sending: expected one of playback"),
        ({"turnaround": -1}, "turnaround: must not be negative"),
        ({"stations": [{"name": "Troll", "antennas": 1.5}]}, r"stations\[0\].antennas: expected a whole number"),
        ({"priorities": "High"}, "--priorities: expected rank"),
        ({"priorities": {"High": -1}}, "--priorities: expected rank"),
    ],
)
def test_a_bad_option_is_refused_by_name(read, options, message):
    with pytest.raises(sdsp.InputError, match=message):
        read(**options)


def test_a_stations_own_turnaround_comes_before_the_option_and_an_unknown_station_is_noted(read, save):
    stations = save("Station;Antennas;Turnaround;Rate\nsanta maria;2;30;\nTroll;;;0,5\nRedu;3;;\n", "stations.csv")
    instance, notes = read(stations=stations, turnaround=60)
    assert instance.to_dict()["stations"] == [
        {"id": "Troll", "antennas": 1, "turnaround": 60},
        {"id": "Santa_Maria", "antennas": 2, "turnaround": 30},
    ]
    assert instance.rate.tolist() == [0.5, 1]
    assert "no window is at 'Redu'" in notes


def test_rows_of_an_instance_that_match_nothing_are_noted(save):
    window = {"id": "w", "start": 5, "end": 50, "station": "Troll", "satellite": "A"}
    lists = {"satellites": [{"id": "B", "storage": 5}], "stations": [{"id": "Trol", "antennas": 2}]}
    notes = noted(sdsp.read, save({"min_segment": 1, "images": [], "windows": [window]} | lists))[1]
    assert "no window is at 'Trol', listed in stations" in notes
    assert "no image or window is of 'B', listed in satellites" in notes


def test_the_flags_reach_the_instance(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("id,priority,start,end\na,High,0,10\nb,low,0,10\n", "i.csv")
    save(WINDOWS, "w1.csv")
    save("station,start,end\nRedu,500,600\n", "w2.csv")
    save("name,antennas\nRedu,2\n", "s.csv")
    line = (
        "convert --images i.csv --windows w1.csv --windows w2.csv --sending in-pass --resume-overhead 100MB "
        "--storage 500GB --nominal-rate 400 --stations s.csv --turnaround 45 --priorities High=10,Low=1"
    )
    document = json.loads(CliRunner().invoke(app, line.split()).stdout)
    expected = {"sending": "in-pass", "resume_overhead": 2, "storage": 10_000, "nominal_rate": 400}
    assert document.items() >= expected.items()
    assert document["stations"][2] == {"id": "Redu", "antennas": 2, "turnaround": 45}
    assert [image["priority"] for image in document["images"]] == [10, 1]
    assert "overwrite an input" in CliRunner().invoke(app, [*line.split(), "-o", "s.csv"]).stderr
