"""Batches on a Dask cluster that is bound to loopback."""

import os
import signal
import socket
from contextlib import suppress

import pytest

import sdsp_fast as sdsp
from tests.support import invoke, outcome

distributed = pytest.importorskip("distributed")

SEHA = {"method": "seha", "starts": 1, "max_iterations": 300}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Two workers, each a process of its own that stays in the folder it was started in."""
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as connected:
        yield connected


def test_a_worker_killed_midway_loses_no_result(client, tmp_path):
    instances = [sdsp.generate(40 + seed, seed=seed) for seed in range(36)]
    expected = [outcome(sdsp.solve(instance, **SEHA)) for instance in instances]
    calls, victim = tmp_path / "calls", tmp_path / "victim"

    def kill_one_worker_after_ten_calls(_):
        with open(calls, "a") as file:
            file.write("x")
        if calls.stat().st_size > 10:
            with suppress(FileExistsError):
                with open(victim, "x") as file:
                    file.write(str(os.getpid()))
                os.kill(os.getpid(), signal.SIGKILL)

    workers = set(client.run(os.getpid).values())
    results = sdsp.solve_many(instances, client, progress=kill_one_worker_after_ten_calls, **SEHA)
    assert list(map(outcome, results)) == expected
    assert workers - set(client.run(os.getpid).values()) == {int(victim.read_text())}


def test_a_clients_executor_serves_too(client):
    instance = sdsp.generate(30, seed=1)
    good, bad = sdsp.solve_many([instance, None], client.get_executor(), **SEHA)
    assert outcome(good) == outcome(sdsp.solve(instance, **SEHA))
    assert isinstance(bad, sdsp.InputError)


def test_the_command_needs_no_file_system_in_common_with_the_workers(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = sdsp.generate(30, seed=1)
    sdsp.write(instance, "only-here.json")
    (tmp_path / "bad.json").write_text("{")
    assert not any(client.run(os.path.exists, "only-here.json").values())

    arguments = ["only-here.json", "bad.json", "absent.json", "--method", "greedy", "-o", "plans"]
    done = invoke("batch", *arguments, "--scheduler", client.scheduler.address)
    assert done.exit_code == 1
    assert "1 solved, 0 skipped as unchanged, 2 failed" in done.stdout
    assert "error: bad.json" in done.stderr
    assert len(schedule := sdsp.read_schedule("plans/only-here.json")) > 0
    assert sdsp.verify(instance, schedule) == []


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr("sdsp_fast.cli.batch._CONNECT_SECONDS", 0.3)
    sdsp.write(sdsp.generate(5), tmp_path / "a.json")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = invoke("batch", tmp_path / "a.json", "-o", tmp_path / "plans", "--scheduler", address)
    assert done.exit_code == 2
    assert f"--scheduler {address}: cannot connect" in done.stderr
