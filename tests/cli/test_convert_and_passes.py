import json

import pytest
from typer.testing import CliRunner

from sdsp_fast.cli import app

IMAGES = "Image;Start;End;Cloud\n=1+1;01.06.2027 00:00:00;01.06.2027 00:00:10;3\n"
WINDOWS = "Station,AOS,LOS\nA,2027-06-01 01:00,2027-06-01 01:10\nB,2027-06-01 01:05,2027-06-01 01:15\n"


@pytest.fixture
def sdsp(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(IMAGES, "images.csv")
    save(WINDOWS, "passes.csv")
    return lambda line: CliRunner().invoke(app, line.split())


def test_convert_keeps_overlapping_windows_as_given_and_notes_go_to_standard_error(sdsp):
    run = sdsp("convert --images images.csv --windows passes.csv --setup 20 -o -")
    document = json.loads(run.stdout)
    assert [window["start"][11:16] for window in document["windows"]] == ["01:00", "01:05"]
    assert document["setup"] == 20
    assert "priority defaults to 1" in run.stderr
    assert "'Cloud'" in run.stderr


@pytest.mark.parametrize("name", ["windows.json", "windows.csv"])
def test_converted_windows_serve_a_later_solve(sdsp, name):
    run = sdsp(f"convert --windows passes.csv -o {name}")
    assert (run.exit_code, run.stderr) == (0, "")
    assert "2 windows at 2 stations" in run.stdout
    files = f"--images images.csv --windows {name} --min-segment 5"
    assert "priority defaults to 1" in sdsp(f"solve {files} --method greedy -o plan.csv").output
    assert "Valid: reward 1" in sdsp(f"verify {files} plan.csv").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--windows passes.csv -o passes.csv", "overwrite an input"),
        ("--images images.csv", "give --windows too"),
        ("--windows passes.csv --min-segment -1", "--min-segment: must not be negative"),
        ("--windows passes.csv --column station", "FIELD=HEADER"),
        ("--windows passes.csv --encoding klingon", "'klingon' is unknown"),
        ("--windows passes.csv --time-format ymd", "expected one of dmy"),
        ("", "nothing to read"),
    ],
)
def test_convert_refuses_bad_options_and_changes_nothing(sdsp, tmp_path, options, message):
    run = sdsp(f"convert {options}")
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr
    assert (tmp_path / "passes.csv").read_text() == WINDOWS


def test_passes_writes_a_plain_table_that_solve_reads(sdsp, save, tmp_path):
    from tests.scenarios.test_passes import tle

    save(tle(day=100), "orbit.tle")
    save("name,lat,lon\nTroll,-72,2.5\n", "stations.csv")
    run = sdsp("passes --tle orbit.tle --stations stations.csv --start 2027-06-01 --days 1 -o windows.csv")
    assert "days from their epoch" in run.stderr
    assert (tmp_path / "windows.csv").read_text().startswith("id,start,end,station\nTroll-1,2027-06-01T")
    plan = sdsp("solve --images images.csv --windows windows.csv --method greedy -o -")
    assert json.loads(plan.stdout)["reward"] == 1
