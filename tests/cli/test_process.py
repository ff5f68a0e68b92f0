"""What shows only in a process of its own: imports, signals, terminals and pipes."""

import json
import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import sdsp_fast

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")
needs_jit = pytest.mark.skipif(os.environ.get("NUMBA_DISABLE_JIT") == "1", reason="nothing is compiled")

SDSP = [sys.executable, "-m", "sdsp_fast"]
GREEDY = [*SDSP, "solve", "week.json", "--method", "greedy"]
TIMEOUT = 120


def run(command, **how):
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **how}
    return subprocess.run(command, text=True, timeout=TIMEOUT, **how)


@contextmanager
def running(command, until, **variables):
    """Start a command with a terminal for its standard error, and wait until it has shown a text there."""
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", **variables}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment, text=True) as process:
        os.close(theirs)
        try:
            shown = b""
            while until not in shown:
                assert select.select([ours], [], [], TIMEOUT)[0], shown
                shown += os.read(ours, 4096)
            yield process
        finally:
            process.kill()
            os.close(ours)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_help_lists_every_command_and_loads_nothing_heavy():
    outcome = run([sys.executable, "-X", "importtime", *SDSP[1:], "--help"])
    listed = [line.split()[0] for line in outcome.stdout.partition("Commands:\n")[2].splitlines()]
    assert " ".join(listed) == "demo solve verify generate convert passes compare export replan batch compile"
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in outcome.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "matplotlib", "openpyxl", "skyfield", "highspy", "ortools", "cplex", "distributed"}


@needs_jit
def test_compiling_is_announced_once_and_only_when_it_happens(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    assert run(GREEDY, env=environment).stderr.count("Compiling") == 1
    again = run(GREEDY, env=environment)
    assert (again.returncode, again.stderr) == (0, "")


def test_ctrl_c_under_the_progress_bar_writes_the_best_schedule(folder):
    instance = sdsp_fast.generate(60, 30, 1)
    sdsp_fast.write(instance, "big.json")
    endless = ["--max-iterations", str(10**12), "--max-no-improvement", str(10**12), "--time-limit", "1000"]
    with running([*SDSP, "solve", "big.json", "--method", "seha", *endless, "-o", "plan.json"], b"reward") as process:
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 130
        assert "stopped early" in process.stdout.read()
    plan = json.loads((folder / "plan.json").read_text())
    assert plan["reward"] > 0
    assert sdsp_fast.verify(instance, sdsp_fast.read_schedule("plan.json")) == []


@pytest.mark.parametrize("module", ["numpy", "typer"])
@pytest.mark.parametrize("program", ["-m", "sdsp", "mine.py"])
def test_ctrl_c_during_the_imports_is_quiet_in_the_command_alone(folder, program, module):
    (folder / "early").mkdir()
    (folder / "early" / f"{module}.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    (folder / program).write_text("from sdsp_fast.cli import main; main()")
    path = os.pathsep.join((str(folder / "early"), os.path.dirname(sdsp_fast.__path__[0])))
    command = SDSP if program == "-m" else [sys.executable, program]
    outcome = run([*command, "solve", "week.json"], env=os.environ | {"PYTHONPATH": path})
    if program == "mine.py":
        assert outcome.stderr.endswith("KeyboardInterrupt\n")
    else:
        assert (outcome.returncode, outcome.stderr) == (130, "")


STUCK = """
import sys, threading
from sdsp_fast import cli, solve

def stuck(instance, progress, **_):
    if {found}:
        solve(instance, "greedy", progress=progress)
    print("stuck", file=sys.stderr, flush=True)
    helper = threading.Thread(target=threading.Event().wait, daemon=False)
    helper.start()
    helper.join()

cli.solve.solve = stuck
cli.main()
"""


@pytest.mark.parametrize("found", [True, False])
def test_ctrl_c_does_not_wait_for_a_search_that_cannot_answer(folder, found):
    """As in the compiler. The earlier plan gives way only if there is a schedule."""
    (folder / "plan.json").write_text('{"reward": "earlier"}')
    command = [sys.executable, "-c", STUCK.format(found=found), "solve", "week.json", "-o", "plan.json"]
    with running(command, b"stuck") as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 130
    assert json.loads((folder / "plan.json").read_text())["reward"] == (7 if found else "earlier")


def test_ctrl_c_does_not_wait_for_the_report_s_estimates(folder):
    script = STUCK.format(found=False).replace("cli.solve.solve = stuck", "gains.for_report = lambda _: stuck(0, 0)")
    script = f"from sdsp_fast.report import gains{script}"
    with running([sys.executable, "-c", script, *GREEDY[len(SDSP) :], "--report", "plan.html"], b"stuck") as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 130
    assert "interrupted, so there are no estimates" in (folder / "plan.html").read_text(encoding="utf-8")


def test_a_document_for_a_closed_pipe_ends_quietly(closed_pipe):
    outcome = run([*SDSP, "generate", "50"], stdout=closed_pipe)
    assert (outcome.returncode, outcome.stderr) == (141, "")


def test_a_summary_for_a_closed_pipe_costs_no_file(folder, closed_pipe):
    assert run([*GREEDY, "-o", "plan.json"], stdout=closed_pipe, stderr=closed_pipe).returncode == 0
    assert json.loads((folder / "plan.json").read_text())["reward"] == 7


def test_a_name_that_the_terminal_cannot_show_is_spelt_out():
    outcome = run([*SDSP, "generate", "5", "-o", "密云.json"], env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert outcome.stdout.endswith("\\u5bc6\\u4e91.json\n")
