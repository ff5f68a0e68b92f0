"""An outside solver runs in a process of its own, which ends when it is told to."""

import subprocess
import sys
from unittest.mock import Mock, call

import numpy as np
import pytest

import sdsp_fast as sdsp
from sdsp_fast.mip import cplex, driver, pairs
from sdsp_fast.mip.process import _exit_with_parent
from tests.mip.reference import backlog

SMALL = backlog([5, 4, 3], [30, 20, 25], [25, 25])


def test_a_solver_prints_nothing_and_leaves_no_file(method, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    result = sdsp.solve(SMALL, method, workers=2, seed=2**63 - 1)
    assert (result.reward, result.bound, result.stop_reason) == (9, 9, "optimal")
    assert result.timings["build"] > 0
    assert result.timings["solve"] > 0
    assert sum(result.timings.values()) <= result.runtime
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_highs_takes_other_workers_on_each_call():
    assert [sdsp.solve(SMALL, "highs", workers=workers).reward for workers in (1, 3)] == [9, 9]


@pytest.mark.parametrize("first", ["highspy", "ortools.sat.python.cp_model"])
def test_both_solvers_run_whichever_the_caller_has_imported(first):
    script = f"""
import {first}
import sdsp_fast as sdsp
instance = sdsp.generate(8, 4, seed=1)
print(*(sdsp.solve(instance, method).status for method in ("highs", "cpsat")))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "optimal optimal\n"


def test_the_time_limit_ends_the_process_and_keeps_the_initial_schedule(method, started):
    instance = sdsp.generate(300, 150, seed=1)
    initial = sdsp.solve(instance, "greedy")
    result = sdsp.solve(instance, method, time_limit=0.05, initial=initial.schedule)
    assert (result.stop_reason, result.status) == ("time_limit", "feasible")
    assert result.reward >= initial.reward
    assert all(process.wait(10) != 0 for process in started)


@pytest.mark.parametrize("method", ["highs", "cpsat"])
def test_a_callback_sees_the_search_and_can_stop_it(method, started):
    instance = sdsp.generate(60, 30, seed=1, family="backlog")
    result = sdsp.solve(instance, method, workers=1, progress=lambda now: now.bound is not None)
    assert result.stop_reason == "stopped"
    assert result.bound >= sdsp.solve(instance, "greedy").reward
    assert started[0].wait(10) != 0


def test_a_solver_stops_at_the_gap_long_before_a_proof(method):
    rng = np.random.default_rng(0)
    duration = rng.uniform(20, 100, 60).round(3)
    instance = backlog(duration * 1000, duration, rng.uniform(150, 250, 8).round(3))
    result = sdsp.solve(instance, method, time_limit=60, workers=1, segmentation=False, gap=0.1)
    assert (result.stop_reason, result.status) == ("gap", "feasible")
    assert 0 < result.gap <= 0.1


def test_ctrl_c_ends_the_process(started):
    def interrupt(_):
        if started:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sdsp.solve(sdsp.generate(200, 85, seed=1), "highs", progress=interrupt)
    assert started[0].wait(10) != 0


def test_a_solver_that_dies_is_an_error_with_its_last_words(monkeypatch):
    monkeypatch.setattr(driver, "_BOOTSTRAP", "import sys; sys.exit('no such library')")
    with pytest.raises(sdsp.SolverError, match=r"highs: the solver's process ended with code .*no such library"):
        sdsp.solve(SMALL, "highs")


@pytest.mark.parametrize(("method", "package"), [("highs", "highspy"), ("cplex", "cplex"), ("cpsat", "ortools")])
def test_a_missing_solver_names_its_extra(method, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf"pip install .*\[{method}\]"):
        sdsp.solve(SMALL, method)


def test_the_free_cplex_edition_says_where_it_stops():
    if not cplex._is_free_edition():
        pytest.skip("CPLEX has a full licence here")
    with pytest.raises(sdsp.SolverError, match="Community Edition of CPLEX stops at 1,000 variables or rows"):
        sdsp.solve(sdsp.generate(100, 70, seed=1), "cplex")


@pytest.mark.usefixtures("in_process")
def test_a_model_too_large_for_memory_is_refused(method, monkeypatch):
    monkeypatch.setattr(pairs, "memory_limit", lambda: 2**30)
    with pytest.raises(sdsp.SolverError, match=r"too large.*1\.0 GB"):
        sdsp.solve(sdsp.generate(20_000, 10_000, seed=1), method)


def test_on_windows_the_solvers_process_watches_its_input_without_reading_it(monkeypatch):
    looks = Mock(side_effect=[(0, 0), (0, 0), BrokenPipeError])
    system = Mock()
    monkeypatch.setitem(sys.modules, "_winapi", Mock(PeekNamedPipe=looks))
    monkeypatch.setitem(sys.modules, "msvcrt", Mock())
    monkeypatch.setattr("sdsp_fast.mip.process.sys", Mock(platform="win32"))
    monkeypatch.setattr("sdsp_fast.mip.process.os", system)
    _exit_with_parent()
    assert (looks.call_count, system.method_calls) == (3, [call._exit(1)])
