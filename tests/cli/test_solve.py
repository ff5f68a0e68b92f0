import errno
import json
import os
import sys

import pytest

import sdsp_fast
from sdsp_fast.cli import solve as solve_command

GREEDY = "solve week.json --method greedy"


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(solve_command, "solve", lambda *_, **__: pytest.fail("the search began"))


def test_the_summary_gives_the_reward_the_segments_and_the_reasons(sdsp):
    lines = [" ".join(line.split()) for line in sdsp("solve week.json -o plan.json").stdout.splitlines()]
    assert lines[:6] == [
        "Reward 7, proved optimal",
        "Sent 1 of 4 images in 2 segments, using 2 of 2 windows",
        "Unscheduled 1: lost to better images",
        "1: no window serves it",
        "1: shorter than the minimum segment",
        "Latency mean 5.03 min, worst 5.03 min",
    ]
    assert lines[-1] == "Wrote plan.json"


def test_the_summary_names_trimmed_windows_and_defaults(sdsp, folder):
    (folder / "images.csv").write_text("id,start,end,duration\na,0,10,50\n")
    (folder / "windows.csv").write_text("id,start,end\nw1,100,140\nw2,130,160\n")
    line = "solve --images images.csv --windows windows.csv"
    summary = sdsp(f"{line} --handovers fixed").stdout
    assert "1 window lost 10 s to overlaps; the bound holds for the trimmed windows" in summary
    assert any(line.startswith("Note") and "priority" in line for line in summary.splitlines())
    assert "1 window lost 10 s to overlaps; the bound holds for the windows as given" in sdsp(line).stdout


def test_the_notes_reach_the_report_however_it_is_asked_for(sdsp, folder):
    (folder / "images.csv").write_text("id,start,end\na,0,10\n")
    sdsp("solve week.json --images images.csv -o one.html --report other.html")
    for name in ("one.html", "other.html"):
        assert "<b>Note</b> images.csv: has no duration column" in (folder / name).read_text(encoding="utf-8")


def test_the_summary_of_a_fleet_counts_its_contacts_and_names_a_starved_satellite(sdsp, folder):
    (folder / "images.csv").write_text("id,satellite,priority,end,duration\na,A,5,10,40\nb,B,1,10,40\nc,C,1,10,20\n")
    (folder / "windows.csv").write_text("satellite,station,start,end\nA,X,100,140\nB,X,110,150\nC,Y,110,150\n")
    summary = sdsp("solve --images images.csv --windows windows.csv").stdout
    assert "Fleet        2 of 3 satellites in 2 contacts at 2 stations; none for B\n" in summary
    assert "Latency      mean 2.08 min, worst 2.17 min\n" in summary
    assert "Trimmed" not in summary


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "PLAN.JSON", "plan"])
def test_a_written_plan_passes_verify(sdsp, name):
    sdsp(f"{GREEDY} -o {name}")
    assert sdsp(f"verify week.json {name}").stdout == "Valid: reward 7 from 1 image in 2 segments.\n"


def test_a_dash_puts_only_json_on_standard_output(sdsp, folder):
    outcome = sdsp(f"{GREEDY} -o -")
    assert json.loads(outcome.stdout)["reward"] == 7
    assert "Reward" in outcome.stderr
    assert os.listdir(folder) == ["week.json"]


def test_every_option_reaches_the_solver(sdsp, folder):
    instance = sdsp_fast.generate(60, 30, 1, family="whole")
    sdsp_fast.write(instance, "big.json")
    flags = "--seed 5 --workers 1 --starts 3 --max-iterations 40 --max-no-improvement 25 --no-segmentation"
    plan = json.loads(sdsp(f"solve big.json --method seha {flags} -o -").stdout)
    limits = {"starts": 3, "max_iterations": 40, "max_no_improvement": 25}
    expected = sdsp_fast.solve(instance, "seha", seed=5, segmentation=False, **limits).to_dict()
    assert plan | {"runtime": 0} == expected | {"runtime": 0}


def test_an_initial_plan_is_kept_when_there_is_no_time(sdsp):
    sdsp("generate 60 30 -o big.json")
    sdsp("solve big.json --method seha --max-iterations 300 -o first.json")
    second = json.loads(sdsp("solve big.json --method seha --time-limit 0 --initial first.json -o -").stdout)
    with open("first.json") as file:
        assert second["reward"] >= json.load(file)["reward"] > 0
    assert second["stop_reason"] == "time_limit"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o week.json", "overwrite an input"),
        ("-o link.json", "overwrite an input"),
        ("--initial old.json -o old.json", "overwrite an input"),
        ("-o nowhere/plan.json", "there is no folder"),
        ("-o .", "is a folder"),
        ("-o plan.xml", "must end in .json or .csv"),
        ("--report plan.txt", "must end in .html"),
        ("--report -", "must end in .html"),
        ("--plot plan.gif", "must end in .png or .svg or .pdf"),
        ("-o plan.html --report plan.html", "the same file"),
        ("--method best", "expected one of auto"),
        ("--time-limit inf", "finite number"),
        ("--workers 0", "--workers"),
    ],
)
@pytest.mark.usefixtures("no_search")
def test_a_bad_option_is_refused_before_the_search(sdsp, folder, week, flags, message):
    (folder / "link.json").symlink_to("week.json")
    assert message in sdsp(f"solve week.json {flags}", 2).stderr
    assert json.loads((folder / "week.json").read_text()) == week


@pytest.mark.usefixtures("no_search")
def test_a_plot_without_matplotlib_names_the_extra_before_the_search(sdsp, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert ".[plot]" in sdsp("solve week.json --plot plan.png", 2).stderr


def test_bad_input_is_one_line_that_names_the_place(sdsp, folder, week):
    week["images"][1]["duration"] = -1
    (folder / "bad.json").write_text(json.dumps(week))
    (line,) = sdsp("solve bad.json", 2).stderr.splitlines()
    assert line.startswith("error: bad.json")
    assert "duration" in line
    assert "absent.json" in sdsp("solve absent.json", 2).stderr


def test_a_full_disk_is_one_line_and_keeps_the_earlier_plan(sdsp, folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (folder / "plan.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert sdsp(f"{GREEDY} -o plan.json", 2).stderr.endswith("error: plan.json: No space left on device\n")
    assert (folder / "plan.json").read_text() == "earlier"


def test_names_are_neither_markup_nor_terminal_codes(sdsp):
    summary = sdsp([*GREEDY.split(), "-o", "[red]:smile:\x1b[2J.json"]).stdout
    assert "[red]:smile:\\x1b[2J.json" in summary


def test_the_report_and_the_plot_are_written_beside_the_plan(sdsp, folder):
    pytest.importorskip("matplotlib")
    sdsp(f"{GREEDY} -o plan.json --report plan.html --plot plan.png")
    assert '<b id="reward">7</b>' in (folder / "plan.html").read_text(encoding="utf-8")
    assert (folder / "plan.png").read_bytes().startswith(b"\x89PNG")
