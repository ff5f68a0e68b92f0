"""`solve_many` without an executor and on the standard library's."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import sdsp_fast as sdsp
from sdsp_fast.batch.dispatch import locally
from sdsp_fast.batch.forks import can_fork, in_forks
from tests.support import outcome, run_python

SEHA = {"method": "seha", "starts": 1, "max_iterations": 300, "seed": 3}
INSTANCES = [sdsp.generate(60 - 4 * seed, seed=seed) for seed in range(12)]

linux = pytest.mark.skipif(sys.platform != "linux", reason="forks are used only on Linux")
pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")


def expected():
    return [outcome(sdsp.solve(instance, **SEHA)) for instance in INSTANCES]


class Inline(Executor):
    """Runs each task at once and keeps its options. After `capacity` tasks it is broken."""

    def __init__(self, capacity=100):
        self.capacity, self.options = capacity, []

    def submit(self, function, *arguments):
        if len(self.options) == self.capacity:
            raise RuntimeError("the pool is broken")
        self.options.append(arguments[-1])
        future = Future()
        future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize("workers", [None, 1, 2, 5, 40])
def test_results_are_those_of_solve_in_the_same_order(workers):
    results = sdsp.solve_many(iter(INSTANCES), workers=workers, **SEHA)
    assert list(map(outcome, results)) == expected()
    assert all(result.instance is instance for result, instance in zip(results, INSTANCES, strict=True))


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_executor_gives_the_same_results_and_is_left_running(kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(1, spawn) as executor:
        assert list(map(outcome, sdsp.solve_many(INSTANCES, executor, **SEHA))) == expected()
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.parametrize("executor", [None, Inline()])
def test_a_bad_instance_has_its_error_in_its_place(executor):
    good = INSTANCES[0]
    initial = sdsp.solve(good, "greedy").schedule
    first, wrong_type, refused, last = sdsp.solve_many(
        [good, "week.json", good.with_windows([]), good], executor, initial=initial, **SEHA
    )
    assert outcome(first) == outcome(last) == outcome(sdsp.solve(good, initial=initial, **SEHA))
    assert (type(wrong_type), type(refused)) == (sdsp.InputError, sdsp.InputError)
    assert str(wrong_type).startswith("instances[1]: expected an Instance")
    assert str(refused).startswith("initial: the schedule is invalid")


def test_an_executor_that_breaks_does_not_lose_finished_results():
    results = sdsp.solve_many(INSTANCES, Inline(capacity=5), **SEHA)
    assert list(map(outcome, results[:5])) == expected()[:5]
    assert list(map(str, results[5:])) == ["the pool is broken"] * 7


def test_a_task_on_an_executor_uses_one_core_unless_told_otherwise():
    executor = Inline()
    sdsp.solve_many(INSTANCES[:1], executor, **SEHA)
    sdsp.solve_many(INSTANCES[:1], executor, workers=3, **SEHA)
    assert [options["workers"] for options in executor.options] == [1, 3]


@pytest.mark.parametrize(("items", "cores", "each"), [(9, 4, 1), (2, 4, 2), (3, 4, 1), (1, 4, 4)])
def test_the_cores_are_shared_out_and_not_multiplied(items, cores, each):
    def work(_, options):
        time.sleep(0.01)
        return threading.get_ident(), options["workers"]

    answers = [answer for _, answer in locally(work, range(items), {"workers": cores}, fork=False)]
    assert {workers for _, workers in answers} == {each}
    assert len({thread for thread, _ in answers}) * each <= cores


def test_no_instances_give_no_results():
    assert sdsp.solve_many([]) == sdsp.solve_many([], Inline()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instances": INSTANCES[0]}, "instances: expected a list"),
        ({"instances": "week.json"}, "instances: expected a list"),
        ({"executor": 4}, "executor: expected"),
        ({"method": "fast"}, "method: expected"),
        ({"workers": 0}, "workers: expected"),
        ({"initial": 3}, "initial: expected"),
    ],
)
def test_a_wrong_argument_fails_the_whole_call(arguments, message):
    with pytest.raises(sdsp.InputError, match=message):
        sdsp.solve_many(**{"instances": INSTANCES} | arguments)


def test_a_progress_callback_runs_in_this_process_and_can_stop_each_search():
    heard = []
    endless = {"method": "seha", "max_iterations": 10**12, "max_no_improvement": 10**12, "workers": 2}
    results = sdsp.solve_many(INSTANCES[:8], progress=lambda _: heard.append(os.getpid()) or True, **endless)
    assert {result.stop_reason for result in results} == {"stopped"}
    assert heard == [os.getpid()] * 8


@linux
@pytest.mark.parametrize("eager", [False, True])
def test_forks_answer_more_jobs_than_there_are_tickets(eager):
    answers = in_forks(lambda number: -number, 5003, 3, eager=eager)
    assert sorted(answers) == [(number, -number) for number in range(5003)]
    assert multiprocessing.active_children() == []


@linux
def test_a_job_that_kills_its_fork_loses_no_other():
    def job(number):
        if number in (2, 3, 4, 19):
            os.kill(os.getpid(), signal.SIGKILL)
        return number

    answers = dict(in_forks(job, 20, 2, eager=True))
    assert [number for number in range(20) if answers[number] != number] == [2, 3, 4, 19]
    assert isinstance(answers[2], sdsp.SolverError)


@linux
def test_answers_that_die_with_a_fork_are_worked_out_again(tmp_path):
    caller, killed, done = os.getpid(), tmp_path / "killed", []

    def job(number):
        done.append(number)
        if os.getpid() == caller:
            for child in multiprocessing.active_children():
                child.join()
        elif len(done) == 3 and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number

    assert sorted(in_forks(job, 20, 2, eager=False)) == [(number, number) for number in range(20)]
    assert killed.exists()


@linux
def test_leaving_early_stops_the_forks():
    answers = in_forks(lambda number: time.sleep(600 * number), 4, 2, eager=True)
    assert next(answers) == (0, None)
    answers.close()
    assert multiprocessing.active_children() == []


def test_a_process_with_other_threads_is_not_forked():
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(can_fork).result()
        assert not can_fork()
        assert list(map(outcome, pool.submit(sdsp.solve_many, INSTANCES, workers=2, **SEHA).result())) == expected()


def test_it_works_inside_a_daemonic_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        results = pool.apply(sdsp.solve_many, (INSTANCES * 10,), {"workers": 2, **SEHA})
    assert list(map(outcome, results)) == expected() * 10


@linux
def test_a_script_needs_no_main_guard_and_its_output_is_not_repeated(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"""
import atexit, multiprocessing, os
import sdsp_fast as sdsp

forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
atexit.register(print, "end")
print("begin")
instances = [sdsp.generate(300, seed=seed) for seed in range(8)] * 20
many = sdsp.solve_many(instances, workers=2, **{SEHA})
one = [sdsp.solve(instance, **{SEHA}) for instance in instances[:8]] * 20
print(all(a.schedule == b.schedule and a.unscheduled == b.unscheduled for a, b in zip(many, one, strict=True)))
print(len(forks), multiprocessing.get_start_method(allow_none=True))
"""
    )
    done = run_python(script)
    assert (done.stdout, done.stderr) == ("begin\nTrue\n1 None\nend\n", "")
