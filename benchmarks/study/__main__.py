"""Redo the paper's study and compare with CPLEX, HiGHS and CP-SAT. Run it again to go on after an interruption."""

import argparse
import sys
import time
from pathlib import Path

import sdsp_fast as sdsp
from benchmarks.measuring import ROOT
from benchmarks.study import page
from benchmarks.study.design import SOLVERS, Design
from benchmarks.study.records import Records
from benchmarks.study.verdicts import all_verdicts
from sdsp_fast.atomic import atomic_write
from sdsp_fast.options import METHODS, available_cores
from sdsp_fast.report.wording import span

FULL = {"output": Path("build/study"), "solver_limit": 60.0, "seeds": 5, "instances": 20}
QUICK = {"output": Path("build/study-quick"), "solver_limit": 2.0, "seeds": 2, "instances": 2}


def positive(kind):
    def parse(text):
        if not 0 < kind(text) < float("inf"):
            raise ValueError(text)
        return kind(text)

    parse.__name__ = f"positive {kind.__name__}"
    return parse


def parse_arguments(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    add, count, amount = parser.add_argument, positive(int), positive(float)
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--quick", action="store_true", help="small sizes and short limits: about a minute")
    mode("--publish", action="store_true", help="also write the page and pictures into the manual")
    add("--output", type=Path, metavar="FOLDER", help="for the page, pictures and records; build/study")
    add("--budget", type=amount, default=32, metavar="MINUTES", help="start no run that could end later; 32")
    add("--solver-limit", type=amount, metavar="SECONDS", help="for each run of an outside solver; 60")
    add("--seeds", type=count, metavar="N", help="runs of auto, seha and greedy on the paper's family; 5")
    add("--solver-seeds", type=count, default=1, metavar="N", help="runs of the solvers, and on other families; 1")
    add("--instances", type=count, metavar="N", help="instances for each median speed-up; 20")
    add("--workers", type=count, default=available_cores(), metavar="N", help="for every run; all cores")
    add("--redo", nargs="+", default=(), choices=METHODS, metavar="METHOD", help="measure these methods anew")
    parser.set_defaults(**(QUICK if parser.parse_args(arguments).quick else FULL))
    return parser.parse_args(arguments)


def warm_up(trials, workers):
    """Compile the kernels and import the modules that the timed runs will use."""
    for trial in {(trial.case, trial.method, trial.options): trial for trial in trials}.values():
        if trial.method not in SOLVERS:
            sdsp.solve(trial.case.load(), trial.method, 0.02, workers=workers, **dict(trial.options))


def measure(design, records, deadline):
    """Run what has no record yet, as far as the time allows."""
    waiting = [trial for trial in design.all_trials() if trial.key not in records.runs]
    warm_up(waiting, records.workers)
    for place, trial in enumerate(waiting, 1):
        if time.monotonic() + (trial.time_limit or 0) > deadline:
            continue
        run = records.measure(trial)
        outcome = run.get("error") or f"reward {run['reward']}, bound {run['bound']}, {span(run['time'])}"
        print(f"[{place}/{len(waiting)}] {trial.key}: {outcome}", file=sys.stderr, flush=True)


def main(arguments=None):
    deadline = time.monotonic()
    given = parse_arguments(arguments)
    deadline += 60 * given.budget
    design = Design(
        quick=given.quick,
        solver_limit=given.solver_limit,
        family_limit=0.5 if given.quick else 4.0,
        seeds=given.seeds,
        solver_seeds=given.solver_seeds,
        instances=given.instances,
    )
    given.output.mkdir(parents=True, exist_ok=True)
    records = Records(given.output, given.workers)
    records.forget(given.redo)
    try:
        measure(design, records, deadline)
    except KeyboardInterrupt:
        print("Interrupted. The finished runs are kept, and the same command goes on from them.", file=sys.stderr)
        return 130

    verdicts = all_verdicts(design, records)
    text = page.render(design, records, verdicts, given.output)
    with atomic_write(given.output / "study.md") as file:
        file.write(text)
    if given.publish:
        page.publish(text, given.output, ROOT / "docs")
    print(*verdicts, *page.omissions(design, records), f"Wrote {given.output / 'study.md'}", sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
