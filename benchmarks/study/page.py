"""Put the study together as one Markdown page."""

import re
import shutil

from benchmarks.study import experiments, plots, published
from benchmarks.study.markdown import NAMES, table
from sdsp_fast.atomic import atomic_write

INTRODUCTION = (
    "`python -m benchmarks.study --publish` measures all of this and writes this page, in about half an hour. An "
    "instance's name is its [family](model.md#generated-instances), size and seed, from which `generate` makes it."
)


def render(design, records, verdicts, folder):
    """Return the page, and write its pictures to the folder."""
    blocks = ["# The paper's study, redone", INTRODUCTION, *_conditions(design, records)]
    blocks.append("## auto against the outside solvers")
    for verdict in verdicts:
        blocks += filter(None, (str(verdict), verdict.evidence))
    blocks += experiments.table_3(design, records)
    for figure in (experiments.figure_5, experiments.figure_6, experiments.figure_7):
        blocks += figure(design, records, folder)
    blocks += _reward_against_time(design, records, folder)
    return "\n\n".join([*blocks, *published.section()]) + "\n"


def publish(text, folder, manual):
    """Put the page and its pictures from the folder into the manual."""
    for picture in re.findall(r"\]\(([\w-]+\.png)\)", text):
        shutil.copyfile(folder / picture, manual / "images" / picture)
        text = text.replace(f"]({picture})", f"](images/{picture})")
    with atomic_write(manual / "study.md") as file:
        file.write(text)


def omissions(design, records):
    """List the runs that were left out for time, and those that failed for a reason other than the free CPLEX limit."""
    trials = design.all_trials()
    lines = []
    if left := [trial for trial in trials if trial.key not in records.runs]:
        names = dict.fromkeys(f"{NAMES[trial.method]} on {trial.case.name}" for trial in left)
        lines.append(f"Left out for time: {len(left)} runs ({', '.join(names)}). The same command adds them.")
    for trial in trials:
        if "error" in records.runs.get(trial.key, ()) and records.absence([trial]) == "failed":
            lines.append(f"Failed: {trial.key}: {records.runs[trial.key]['error']}")
    return lines


def _conditions(design, records):
    runs = records.finished(design.all_trials())
    rows = [*records.environment.items(), ("Date", ", ".join(sorted({run["date"] for run in runs})))]
    blocks = ["**Quick mode: fewer sizes and short limits. It checks the study, not the solvers.**"] * design.quick
    blocks += [
        table(["Measured with", ""], [(name, str(value)) for name, value in rows], labels=2),
        f"Runs go one at a time, each with all workers. The outside solvers get {design.solver_limit:g} s and no "
        "initial schedule. Their times include building the model but not starting their process; the others' cover "
        f"the whole `solve` call, once compiled. Seeds for each instance: {design.seeds}, but {design.solver_seeds} "
        "for the outside solvers and on the other families. Each call is timed alone after a write to disk, so "
        "`auto` takes longer here than in a loop. "
        "“Over the free limit” means that the free edition of CPLEX refused the model.",
    ]
    if len({run["source"] for run in runs}) > 1:
        blocks.append("The solvers' source changed between some of these runs.")
    return blocks + omissions(design, records)


def _reward_against_time(design, records, folder):
    blocks = [
        "## Reward against time",
        "Seed 0 of the runs above, sampled ten times a second. A star marks a proof, and a dot the end of a run "
        "without one.",
    ]
    for name, cases in (("paper", design.paper_cases), ("families", design.family_cases)):
        panels = {}
        for case in cases:
            firsts = records.finished(design.trials(case, method)[0] for method in NAMES)
            if firsts:
                panels[case.name] = {run["method"]: run for run in firsts}
        if panels:
            plots.curves(panels, folder / f"time-{name}.png")
            blocks.append(f"![Reward against time](time-{name}.png)")
    return blocks
