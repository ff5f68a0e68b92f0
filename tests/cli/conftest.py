import json

import pytest
from typer.testing import CliRunner

from sdsp_fast.cli import app


@pytest.fixture
def week():
    """Only `a` can be sent, and only in two segments. Each of the others has its own reason."""
    return {
        "format": "sdsp-instance",
        "version": 1,
        "min_segment": 10,
        "images": [
            {"id": "a", "priority": 7, "start": 0, "end": 12, "duration": 54},
            {"id": "dull", "priority": 1, "start": 20, "end": 30, "duration": 30},
            {"id": "brief", "priority": 2, "start": 40, "end": 41, "duration": 4},
            {"id": "late", "priority": 9, "start": 400, "end": 410, "duration": 20},
        ],
        "windows": [{"id": "w1", "start": 100, "end": 140}, {"id": "w2", "start": 300, "end": 330}],
    }


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, week):
    """Each test runs in a folder of its own that holds week.json."""
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "week.json").write_text(json.dumps(week))
    return tmp_path


@pytest.fixture
def sdsp():
    """Run a command line in this process, and require its exit code."""

    def run(line, code=0):
        outcome = CliRunner().invoke(app, line, catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    return run
