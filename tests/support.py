"""What the pipeline tests share."""

import os
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

import sdsp_fast as sdsp
from sdsp_fast.cli import app

PACKAGE = Path(sdsp.__file__).parent


def build(images, windows, min_segment=10, **extra):
    """Make an instance from {id: (priority, duration, end)} and {id: (start, end)}."""
    priority, duration, image_end = zip(*images.values(), strict=True) if images else ((), (), ())
    window_start, window_end = zip(*windows.values(), strict=True) if windows else ((), ())
    return sdsp.Instance.from_arrays(
        priority=priority,
        duration=duration,
        image_end=image_end,
        window_start=window_start,
        window_end=window_end,
        min_segment=min_segment,
        image_ids=list(images),
        window_ids=list(windows),
        **extra,
    )


def plan(*segments):
    """Make a schedule from (image id, window id, start, end) rows."""
    images, windows, start, end = zip(*segments, strict=True)
    image_ids, window_ids = sorted(set(images)), sorted(set(windows))
    image, window = [image_ids.index(name) for name in images], [window_ids.index(name) for name in windows]
    return sdsp.Schedule(image, window, start, end, image_ids, window_ids)


def rows(schedule):
    """Return a schedule's or a result's segments as (image id, window id, start, end)."""
    schedule = getattr(schedule, "schedule", schedule)
    columns = (schedule.image, schedule.window, schedule.start, schedule.end)
    return [
        (schedule.image_ids[image], schedule.window_ids[window], start, end)
        for image, window, start, end in zip(*(column.tolist() for column in columns), strict=True)
    ]


def outcome(result):
    """Return what must be equal in two runs of the same instance and options."""
    return result.reward, result.bound, result.status, rows(result)


def run_python(*arguments, cwd=None, **environment):
    """Run a fresh interpreter, and return the finished process once it has succeeded."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": str(PACKAGE.parent), **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done


def start_sdsp(*arguments, cwd):
    """Start the command in a process group of its own, as a shell does."""
    return subprocess.Popen(
        [sys.executable, "-c", "from sdsp_fast.cli import main; main()", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": str(PACKAGE.parent)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def invoke(*arguments):
    """Run the command in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
