"""A Dask cluster that cannot serve. Its scheduler and worker are processes of their own, bound to loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

import sdsp_fast as sdsp
from tests.support import PACKAGE, start_sdsp

distributed = pytest.importorskip("distributed")

ENDLESS = ("--method", "seha", "--max-iterations", 10**12, "--max-no-improvement", 10**12)


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        (folder / "broken").mkdir()
        (folder / "broken" / "sdsp_fast.py").write_text("raise ModuleNotFoundError('no such package')")
        for name, images in (("none.json", 0), ("some.json", 60)):
            sdsp.write(sdsp.generate(images, 30, seed=1), folder / name)

    def keep(self, process):
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def start(self, role, *arguments, has_package=True):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        path = PACKAGE.parent if has_package else self.folder / "broken"
        environment = os.environ | {"PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        return self.keep(subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL))

    def start_scheduler(self, **how):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file, **how)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, **how):
        self.start("worker", self.address, "--no-nanny", "--nthreads", "2", **how)

    def start_batch(self, *arguments):
        return self.keep(start_sdsp("batch", *arguments, "-o", "plans", "--scheduler", self.address, cwd=self.folder))


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started


def test_a_scheduler_without_the_package_is_named(cluster):
    cluster.start_scheduler(has_package=False)
    cause = f"scheduler at {cluster.address} cannot import sdsp_fast .no such package.; install"
    with distributed.Client(cluster.address, set_as_default=False) as client:
        for executor in (client, client.get_executor()):
            with pytest.raises(sdsp.SolverError, match=cause):
                sdsp.solve_many([sdsp.generate(5)], executor)


def test_a_worker_that_joins_without_the_package_is_named(cluster):
    cluster.start_scheduler()
    batch = cluster.start_batch("some.json")
    assert batch.stderr.readline().startswith("Waiting for a worker")
    cluster.start_worker(has_package=False)
    assert batch.wait(120) == 2
    [line] = batch.stderr.read().splitlines()
    assert line.startswith("error: the Dask worker at tcp://127.0.0.1:")
    assert "cannot import sdsp_fast (no such package); install" in line


def test_a_lost_scheduler_is_named_once_and_costs_no_finished_plan(cluster):
    cluster.start_scheduler()
    cluster.start_worker()
    with distributed.Client(cluster.address, set_as_default=False, timeout=5) as client:
        client.wait_for_workers(1, timeout=120)
        batch = cluster.start_batch("none.json", "some.json", *ENDLESS)
        assert batch.stdout.readline().startswith("none.json -> ")
        pid = cluster.scheduler.pid
        [error] = sdsp.solve_many([sdsp.generate(60)], client, method="seha", progress=lambda _: os.kill(pid, 9))
    lost = f"lost the connection to the Dask scheduler at {cluster.address}"
    assert (type(error), str(error)) == (sdsp.SolverError, lost)
    assert batch.wait(120) == 2
    assert batch.stderr.read() == f"error: {lost}, with 1 left; run the same command again to finish\n"
    assert (cluster.folder / "plans" / "none.json").is_file()
