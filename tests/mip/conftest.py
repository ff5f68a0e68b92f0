import queue
import time
from contextlib import contextmanager

import pytest

from sdsp_fast.mip import driver, worker


@pytest.fixture(params=["highs", "cplex", "cpsat"])
def method(request):
    return request.param


@contextmanager
def solve_here(job):
    messages = queue.SimpleQueue()

    def send(kind, value):
        messages.put((kind, value, time.monotonic()))

    send("done", worker.work(job._replace(workers=1), send))
    yield messages


@pytest.fixture
def in_process(monkeypatch):
    """Run the solvers without a process of their own, whose start takes far longer than a small solve."""
    monkeypatch.setattr(driver, "_solver_process", solve_here)
