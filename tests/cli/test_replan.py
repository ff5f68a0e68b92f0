"""`sdsp replan`."""

import json
from pathlib import Path

import pytest

from tests.support import invoke


def at(seconds):
    return f"2027-06-01T00:{seconds // 60:02}:{seconds % 60:02}Z"


def write_instance(name, images, time=at):
    document = {
        "format": "sdsp-instance",
        "version": 1,
        "min_segment": 10,
        "images": [
            {"id": image, "priority": priority, "start": time(0), "end": time(end), "duration": duration}
            for image, priority, duration, end in images
        ],
        "windows": [
            {"id": window, "start": time(start), "end": time(end)}
            for window, start, end in (("w1", 100, 140), ("w2", 300, 314), ("w3", 500, 514))
        ],
    }
    Path(name).write_text(json.dumps(document))


@pytest.fixture(autouse=True)
def _planned(tmp_path, monkeypatch):
    """Image a is planned in all three windows. Then an urgent one arrives."""
    monkeypatch.chdir(tmp_path)
    write_instance("week.json", [("a", 7, 68, 12)])
    write_instance("urgent.json", [("a", 7, 68, 12), ("u", 50, 14, 190)])
    assert invoke("solve", "week.json", "-o", "plan.json").exit_code == 0


def replan(*arguments):
    done = invoke("replan", *arguments, "-o", "-")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", ["plan2.json", "plan2.csv"])
def test_a_replanned_file_verifies_and_can_be_replanned(name):
    done = invoke("replan", "urgent.json", "plan.json", "--now", at(200), "--failed", "w2", "-o", name)
    assert done.exit_code == 0
    assert "1 image added, 1 image dropped, 1 image abandoned" in done.stdout
    assert invoke("verify", "urgent.json", name).exit_code == 0

    again = replan("urgent.json", name, "--now", at(400), "--failed", "w2")
    assert [(row["image"], row["start"]) for row in again["segments"]] == [("a", at(100)), ("u", at(500))]
    assert (again["reward"], again["bound"], again["abandoned"]) == (50, 50, ["a"])
    assert again["changes"] == {"added": [], "dropped": [], "moved": [], "abandoned": ["a"]}


@pytest.mark.parametrize("failed", [["--failed", "w2", "--failed", "w3"], ["--failed", "w2,w3"]])
def test_several_windows_can_fail(failed):
    assert replan("urgent.json", "plan.json", "--now", at(200), *failed)["reward"] == 0


def test_the_instance_may_come_as_images_and_windows():
    assert replan("--images", "urgent.json", "--windows", "week.json", "plan.json", "--now", at(200))["reward"] == 50


def test_a_plan_without_segmentation_is_replanned_without():
    invoke("solve", "week.json", "--no-segmentation", "-o", "whole.json")
    document = replan("week.json", "whole.json", "--now", at(0))
    assert (document["segmentation"], document["reward"]) == (False, 0)


def test_a_past_segment_that_cannot_stand_draws_a_warning():
    write_instance("later.json", [("a", 7, 68, 150)])
    assert (
        "1 segment planned before --now cannot stand"
        in invoke("replan", "later.json", "plan.json", "--now", at(200)).stderr
    )
    assert "warning" not in invoke("replan", "week.json", "plan.json", "--now", at(200), "--failed", "w1").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["week.json", "plan.json", "--now", "200"], "--now: expected a date"),
        (["week.json", "plan.json", "--now", at(0), "--failed", "w9"], "--failed: unknown window id 'w9'"),
        (["week.json", "plan.json", "--now", at(0), "--failed", "w1", "w2"], "repeat --failed"),
        (["week.json", "plan.json", "--now", at(0), "-o", "plan.json"], "would overwrite an input"),
        (["seconds.json", "plan.json", "--now", "0"], "plan.json: its times are dates, but the instance's are seconds"),
        (["plan.json", "--now", at(0)], "expected an instance and a plan"),
    ],
)
def test_bad_input_exits_with_2_and_a_plain_message(arguments, message):
    write_instance("seconds.json", [("a", 7, 68, 12)], time=int)
    done = invoke("replan", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr
