"""Reading and writing large files, side by side with the first release; and how soon a file past a limit is refused."""

import csv
from datetime import datetime

import numpy as np
import pytest

import sdsp_fast as sdsp
from benchmarks.measuring import ROOT, in_tree, once, report, side_by_side

START = np.datetime64("2027-01-01T00:00:00", "ms")

# `greedy` gives both trees the same schedule to write. The garbage collector is set as the command sets it.
FILE_TO_PLAN = """
import gc, json, resource, sys, time, warnings
import sdsp_fast as sdsp

gc.set_threshold(200_000)
warnings.simplefilter("ignore")
plan, *files = sys.argv[1:]
began = time.process_time()
instance = sdsp.read(images=files[0], windows=files[1]) if files[1:] else sdsp.read(files[0])
reading = time.process_time() - began
result = sdsp.solve(instance, method="greedy")
began = time.process_time()
sdsp.write(result, plan)
writing = time.process_time() - began
peak = int(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]) / 1000
print(json.dumps({"read": reading, "write": writing, "megabytes": peak, "reward": result.reward}))
"""
REFUSAL = """
import json, sys, time
import sdsp_fast as sdsp

read, began, message = sdsp.read, time.perf_counter(), ""
try:
    read(windows=sys.argv[1])
except sdsp.InputError as error:
    message = str(error)
peak = int(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]) / 1000
print(json.dumps({"seconds": time.perf_counter() - began, "megabytes": peak, "message": message}))
"""


def dated(images):
    """The paper's family, with ids, and with dates to the millisecond."""
    plain, rng = sdsp.generate(images, seed=1), np.random.default_rng(1)

    def dates(*columns):
        shift = rng.integers(0, 1000, len(columns[0]))
        return [START + (column * 1000 + shift).astype("timedelta64[ms]") for column in columns]

    (taken, done), (opens, closes) = (
        dates(plain.image_start, plain.image_end),
        dates(plain.window_start, plain.window_end),
    )
    return sdsp.Instance.from_arrays(
        priority=plain.priority,
        duration=plain.duration,
        image_start=taken,
        image_end=done,
        window_start=opens,
        window_end=closes,
        min_segment=10,
        image_ids=[f"scene-{number}" for number in range(images)],
    )


def write_csv(rows, path):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_workbook(rows, path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(list(rows[0]))
    for row in rows:
        book.active.append(
            list((row | {key: datetime.fromisoformat(row[key][:-1]) for key in ("start", "end")}).values())
        )
    book.save(path)
    return path


def write_files(form, images, folder):
    instance = dated(images)
    if form == "json":
        sdsp.write(instance, folder / "instance.json")
        return [folder / "instance.json"]
    write, document = write_csv if form == "csv" else write_workbook, instance.to_dict()
    return [write(document[half], folder / f"{half}.{form}") for half in ("images", "windows")]


@pytest.mark.parametrize(
    ("form", "images", "plan", "share"),
    [
        ("csv", 1_000_000, "csv", 1 / 3),
        ("csv", 1_000_000, "json", 1 / 3),
        ("json", 1_000_000, "json", 1 / 3),
        ("xlsx", 100_000, "json", 1 / 2),
    ],
)
def test_reading_and_writing_take_a_share_of_the_first_releases_time(benchmark, tmp_path, form, images, plan, share):
    files = write_files(form, images, tmp_path)
    runs = once(benchmark, lambda: side_by_side(FILE_TO_PLAN, tmp_path / f"plan.{plan}", *files, rounds=2))
    old, new = (min(rounds, key=lambda run: run["read"] + run["write"]) for rounds in runs)
    ratio = (new["read"] + new["write"]) / (old["read"] + old["write"])
    assert new.pop("reward") == old.pop("reward")
    report(benchmark, **{f"first_{key}": value for key, value in old.items()}, **new, ratio=ratio)
    assert ratio <= share


@pytest.mark.parametrize(
    ("head", "filler", "count"),
    [(b"", b"x", 200_000_000), (b"start,end\n0,60", b",", 100_000_000), (b"start,end\n0,60", b",", 500_000)],
    ids=["a line of 200 MB", "100 million commas", "half a million commas"],
)
def test_a_file_past_a_limit_is_refused_at_once(benchmark, tmp_path, head, filler, count):
    (tmp_path / "windows.csv").write_bytes(head + filler * count)
    run = once(benchmark, lambda: in_tree(ROOT, REFUSAL, tmp_path / "windows.csv"))
    assert "the limit is" in run.pop("message")
    report(benchmark, **run)
    assert run["seconds"] < 1
    assert run["megabytes"] < 200
