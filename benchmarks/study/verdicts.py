"""Does `auto` match the solvers' proofs, and beat their times and rewards?"""

from collections import defaultdict
from statistics import median
from typing import NamedTuple

from benchmarks.study.design import SOLVERS, SPEED_SIZES, SPRINT
from benchmarks.study.markdown import NAMES, table
from sdsp_fast.report.wording import span

SPEED_UP = 100


class Verdict(NamedTuple):
    claim: str
    checked: int
    """The comparisons made."""
    faults: list[str]
    missing: list[str]
    """The comparisons that lack a run, though the solver could have run."""
    evidence: str

    def __str__(self):
        outcome = "FAILS" if self.faults else "HOLDS" if self.checked else "NOT MEASURED"
        parts = [f"{outcome}: {self.claim} ({self.checked} comparisons)."]
        if self.faults:
            parts.append(f"Against it: {'; '.join(self.faults)}.")
        if self.missing:
            parts.append(f"Not compared: {'; '.join(self.missing)}.")
        return " ".join(parts)


def all_verdicts(design, records):
    limit = f"each solver that can run earns in {design.solver_limit:g} s"
    return [
        same_optimum(design, records),
        faster(design, records),
        earns_as_much(
            design, records, design.large_cases, f"From 100 × 70 up, auto in {SPRINT:g} s earns at least what {limit}"
        ),
        earns_as_much(
            design,
            records,
            design.family_cases,
            f"On deadline, stations, whole and tight, auto in {design.family_limit:g} s earns at least what {limit}",
        ),
    ]


def same_optimum(design, records):
    """Also look for a false bound: a reward of one run above the bound of another."""
    groups = defaultdict(list)
    for run in records.finished(design.all_trials()):
        groups[run["case"], run["segmentation"]].append(run)
    checked, faults = 0, []
    for (case, _), runs in groups.items():
        best = max(run["reward"] for run in runs)
        worst = min((run["reward"] for run in runs if run["method"] == "auto"), default=None)
        for run in runs:
            name = NAMES[run["method"]]
            if run["bound"] is not None and run["bound"] < best:
                faults.append(f"on {case} the bound of {name}, {run['bound']}, is under a reward of {best}")
            if run["proved"] and run["method"] in SOLVERS and worst is not None:
                checked += 1
                if worst != run["reward"]:
                    faults.append(f"on {case} {name} proved {run['reward']} and auto has {worst}")
    return Verdict("Where a solver proves an optimum, auto has the same reward", checked, faults, [], "")


def faster(design, records):
    rows, faults, missing = [], [], []
    for size in SPEED_SIZES:
        for method in ("cplex", "highs"):
            label = f"{NAMES[method]} at {size[0]} × {size[1]}"
            both = [
                (ours, theirs)
                for case in design.speed_cases(size)
                if (ours := records.finished(design.trials(case, "auto")))
                and (theirs := records.finished(design.trials(case, method)))
            ]
            if not both:
                missing.append(label)
                continue
            times = [[median(run["time"] for run in runs) for runs in pair] for pair in both]
            ratio = median(theirs / ours for ours, theirs in times)
            proofs = [f"{sum(all(r['proved'] for r in pair[side]) for pair in both)}/{len(both)}" for side in (0, 1)]
            ours, theirs = (span(median(column)) for column in zip(*times, strict=True))
            rows.append((label, theirs, proofs[1], ours, proofs[0], f"{ratio:,.0f}×"))
            if ratio < SPEED_UP:
                faults.append(f"{ratio:.1f}× against {label}")
    header = ["Solver", "Its time", "Its proofs", "auto's time", "auto's proofs", "Median speed-up"]
    claim = f"At 30 × 15 and 50 × 24, auto is at least {SPEED_UP}× faster than CPLEX and HiGHS by the median"
    return Verdict(claim, len(rows), faults, missing, table(header, rows))


def earns_as_much(design, records, cases, claim):
    """Set the worst run of `auto` against the best of each solver."""
    rows, checked, faults, missing = [], 0, [], []
    for case in cases:
        ours = records.finished(design.sprints(case))
        if not ours:
            missing.append(f"auto on {case.name}")
            continue
        worst = min(ours, key=lambda run: run["reward"])
        row = [case.name, worst["reward"], worst["bound"], span(worst["time"])]
        for method in SOLVERS:
            trials = design.trials(case, method)
            if not (theirs := records.finished(trials)):
                row.append(records.absence(trials))
                if row[-1] != "over the free limit":
                    missing.append(f"{NAMES[method]} on {case.name} ({row[-1]})")
                continue
            best = max(theirs, key=lambda run: (run["reward"], run["proved"]))
            row.append(f"{best['reward']:,}" + (" (proved)" if best["proved"] else ""))
            checked += 1
            if best["reward"] > worst["reward"]:
                faults.append(f"on {case.name} {NAMES[method]} has {best['reward']} and auto {worst['reward']}")
        rows.append(row)
    header = ["Instance", "auto, worst run", "Its bound", "Its time", *(f"{NAMES[name]}, best run" for name in SOLVERS)]
    return Verdict(claim, checked, faults, missing, table(header, rows))
