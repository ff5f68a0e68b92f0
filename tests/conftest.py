import json
import os
import signal
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and the processes under test would inherit that."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of shared instances and public files, which is not part of the project."""
    folder = os.environ.get("SDSP_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SDSP_SHARED does not name the shared folder")
    return Path(folder)


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or a JSON document to a file, and return its path."""

    def write(content, name="input.txt", encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def started(monkeypatch):
    """The processes that the test starts."""
    processes, popen = [], subprocess.Popen

    def record(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return processes
