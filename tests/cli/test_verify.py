import json

import pytest

SEGMENTS = [
    {"image": "a", "window": "w1", "start": 100, "end": 140},
    {"image": "a", "window": "w2", "start": 300, "end": 314},
]


@pytest.fixture
def check(sdsp, folder):
    def run(code, flags="", **fields):
        plan = {"format": "sdsp-schedule", "version": 1, "segments": SEGMENTS, **fields}
        (folder / "plan.json").write_text(json.dumps(plan))
        return sdsp(f"verify week.json plan.json {flags}", code).stdout

    return run


@pytest.mark.parametrize(
    "claims",
    [
        {},
        {"status": "optimal", "reward": 7, "bound": 7},
        {"status": "optimal", "reward": 7.0000000001, "bound": 6.9999999999},
        {"status": "feasible", "reward": 7, "bound": 8},
        {"status": "feasible", "reward": 7, "bound": None},
    ],
)
def test_true_claims_pass(check, claims):
    assert check(0, **claims).startswith("Valid: reward 7 ")


@pytest.mark.parametrize(
    ("claims", "kind"),
    [
        ({"reward": 8}, "reward"),
        ({"reward": 6.999999}, "reward"),
        ({"status": "optimal", "reward": 7, "bound": 8}, "status"),
        ({"status": "optimal", "reward": 7}, "status"),
        ({"status": "feasible", "reward": 7, "bound": 6}, "bound"),
        ({"segmentation": False}, "segmented"),
    ],
)
def test_a_false_claim_is_a_violation(check, claims, kind):
    violation, verdict = check(1, **claims).splitlines()
    assert violation.startswith(f"{kind}: ")
    assert verdict == "Invalid: 1 violation."


def test_each_violation_gets_a_line(check):
    lines = check(1, segments=[SEGMENTS[0] | {"start": 90}]).splitlines()
    assert [line.partition(":")[0] for line in lines] == ["outside_window", "incomplete", "Invalid"]


def test_segmentation_can_be_forbidden(check):
    assert check(1, "--no-segmentation").startswith("segmented")


def test_an_abandoned_image_earns_nothing(check):
    assert check(0, segments=SEGMENTS[:1], abandoned=["a"], reward=0) == "Valid: reward 0 from 0 images in 1 segment.\n"


def test_the_instance_may_come_as_two_tables(sdsp, folder):
    (folder / "images.csv").write_text("id,priority,start,end,duration\na,0.1,0,10,25\nb,0.2,0,10,15\n")
    (folder / "windows.csv").write_text("id,start,end\nw1,100,140\n")
    tables = "--images images.csv --windows windows.csv"
    sdsp(f"solve {tables} --method greedy -o plan.json")
    assert sdsp(f"verify {tables} plan.json").stdout.startswith("Valid: reward 0.3 ")
    assert sdsp(f"verify {tables} --min-segment 20 plan.json", 1).stdout.startswith("short_segment")


@pytest.mark.parametrize("files", ["week.json", "week.json week.json", "week.json absent.json", "a b c"])
def test_wrong_files_are_bad_input_and_not_an_invalid_plan(sdsp, files):
    assert sdsp(f"verify {files}", 2).stderr.startswith("error: ")
