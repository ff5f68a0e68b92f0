"""The library as a guest in someone else's program."""

import copy
import multiprocessing
import pickle
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sdsp_fast as sdsp
from sdsp_fast.errors import missing_extra
from tests.support import PACKAGE, outcome, run_python

INSTANCES = [sdsp.generate(40, seed=2, family=family) for family in ("paper", "backlog", "deadline", "stations")]
METHODS = ("auto", "seha", "greedy")

solve_briefly = partial(sdsp.solve, max_iterations=200, starts=2, workers=2)


def arrays():
    """Columns in the very types that the package works in, which it could be tempted not to copy."""
    return {
        "priority": np.array([3, 1, 2]),
        "duration": np.array([30.0, 25.0, 20.0]),
        "image_start": np.array([4.0, 0.0, 2.0]),
        "image_end": np.array([5.0, 1.0, 3.0]),
        "deadline": np.array([np.inf, 400.0, np.inf]),
        "window_start": np.array([300.0, 100.0, 110.0]),
        "window_end": np.array([330.0, 120.0, 125.0]),
        "rate": np.array([1.5, 2.0, 1.0]),
        "serves": np.array([[True, True, False], [True, False, True], [True, True, True]]),
    }


@pytest.mark.parametrize("clone", [lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy])
def test_instances_and_results_survive_pickling(clone):
    for instance in (*INSTANCES, sdsp.Instance.from_arrays(**arrays(), min_segment=10, setup=1)):
        assert clone(instance).to_dict() == instance.to_dict()
        result = solve_briefly(instance, progress=lambda _: False)
        assert outcome(solve_briefly(clone(instance))) == outcome(result)
        replanned = sdsp.replan(instance, result.schedule, np.median(instance.window_end), method="greedy")
        for original in (result, replanned):
            assert clone(original).to_dict() == original.to_dict()
            assert not clone(original).schedule.start.flags.writeable


@pytest.mark.parametrize(
    "error", [sdsp.InputError("a: b"), sdsp.SolverError("c"), missing_extra("distributed", "dask")]
)
def test_errors_survive_pickling(error):
    clone = pickle.loads(pickle.dumps(error))
    assert (type(clone), str(clone)) == (type(error), str(error))


def test_a_variant_equals_the_instance_built_afresh_and_leaves_the_original_alone():
    columns = arrays()
    instance = sdsp.Instance.from_arrays(**columns, min_segment=10)
    before = instance.to_dict()
    columns |= {name: columns[name][..., [0, 2]] for name in ("window_start", "window_end", "rate", "serves")}
    columns["priority"] = [0.5, 9, 2.25]
    afresh = sdsp.Instance.from_arrays(**columns, min_segment=10, window_ids=["w0", "w2"])
    for windows in (["w2", "w0"], [0, 2], np.array([True, False, True])):
        variant = instance.with_priorities(columns["priority"]).with_windows(windows)
        assert variant.to_dict() == afresh.to_dict()
        assert outcome(solve_briefly(variant)) == outcome(solve_briefly(afresh))
    assert instance.to_dict() == before


def test_a_schedule_of_fewer_windows_can_start_the_search_on_all():
    instance = INSTANCES[3]
    part = solve_briefly(instance.with_windows(range(1, instance.num_windows, 2)))
    assert sdsp.solve(instance, "greedy", initial=part.schedule).reward >= part.reward > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda instance: instance.with_priorities([1, 2]), "priority: expected 40 values"),
        (lambda instance: instance.with_priorities([-1] * 40), r"priority\[0\]: must not be negative"),
        (lambda instance: instance.with_windows(["w0", "x"]), r"windows\[1\]: unknown window 'x'"),
        (lambda instance: instance.with_windows([True]), "windows: expected a mask of"),
    ],
)
def test_a_wrong_variant_is_refused(make, message):
    with pytest.raises(sdsp.InputError, match=message):
        make(INSTANCES[0])


def test_threads_that_share_instances_get_the_results_of_one_thread():
    tasks = [(instance, method) for instance in INSTANCES for method in METHODS]
    alone = [outcome(solve_briefly(*task)) for task in tasks]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda task: outcome(solve_briefly(*task)), tasks * 4)) == alone * 4


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_child_process_gets_the_results_of_its_parent(start):
    if start not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {start}")
    tasks = [(instance, method) for instance in INSTANCES for method in METHODS]
    here = [outcome(solve_briefly(*task)) for task in tasks]  # so that threads have run before the fork
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert list(map(outcome, pool.starmap_async(solve_briefly, tasks).get(300))) == here


@pytest.mark.skipif(sys.platform == "win32", reason="the cache's folder is not found through the home there")
def test_an_install_with_nowhere_to_write_still_solves(tmp_path):
    # Permissions do not stop root, so a file stands wherever a folder for the cache could be made.
    shutil.copytree(PACKAGE, tmp_path / "sdsp_fast", ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(tmp_path.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    home = tmp_path / "home"
    home.touch()
    before = sorted(tmp_path.rglob("*"))
    script = "import sdsp_fast as s; print(s.__file__, s.solve(s.generate(40, seed=2), 'greedy').reward, sep='\\n')"
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "TMPDIR"), str(home))
    done = run_python("-c", script, cwd=tmp_path, PYTHONPATH=str(tmp_path), **places)
    where, reward = done.stdout.splitlines()
    assert Path(where).is_relative_to(tmp_path)
    assert (int(reward), done.stderr) == (sdsp.solve(INSTANCES[0], "greedy").reward, "")
    assert sorted(tmp_path.rglob("*")) == before


def test_the_library_prints_nothing_and_changes_no_global_state(tmp_path):
    done = run_python(Path(__file__).with_name("host_program.py"), cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("", "")


def test_the_callers_arrays_stay_unchanged_writable_and_their_own():
    columns, priority, mask = arrays(), np.array([1.0, 2.0, 3.0]), np.array([True, True, False])
    instance = sdsp.Instance.from_arrays(**columns, min_segment=10)
    variant = instance.with_priorities(priority).with_windows(mask)
    first = solve_briefly(instance).schedule
    segments = [np.array(column) for column in (first.image, first.window, first.start, first.end)]
    schedule = sdsp.Schedule(*segments)
    for method in METHODS:
        solve_briefly(instance, method, initial=schedule)
        sdsp.replan(instance, schedule, 115, ["w0"], method=method, max_iterations=200)

    np.testing.assert_equal(columns, arrays())
    np.testing.assert_equal(segments, [first.image, first.window, first.start, first.end])
    before = instance.to_dict(), variant.to_dict()
    for array in (*columns.values(), priority, mask, *segments):
        array[...] = 0
    assert (instance.to_dict(), variant.to_dict(), schedule) == (*before, first)


@pytest.mark.parametrize("method", ["auto", "seha"])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_progress_callback_can_stop_the_run(method, workers):
    instance, heard = sdsp.generate(600, seed=1, family="whole"), []
    endless = {"time_limit": 600, "max_iterations": 10**12, "max_no_improvement": 10**12, "segmentation": False}

    def progress(state):
        heard.append(state.reward)
        return state.reward > 0

    result = sdsp.solve(instance, method, workers=workers, progress=progress, **endless)
    assert result.stop_reason == "stopped"
    assert result.reward >= heard[-1] > 0
    assert not any(heard[:-1])


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        sdsp.solve(INSTANCES[2], "seha", workers=2, progress=lambda _: 1 / 0)
