"""The paper's Table 3 and Figures 5 to 7 from this run's records, each with whether the paper's finding holds."""

from itertools import pairwise
from statistics import fmean

from benchmarks.study import plots
from benchmarks.study.design import RULES, SOLVERS
from benchmarks.study.markdown import NAMES, mean_reward, size, table
from sdsp_fast.report.wording import span


def table_3(design, records):
    rows, small, large, spreads = [], [], [], []
    for case in design.paper_cases:
        runs = {method: records.finished(design.trials(case, method)) for method in ("auto", "seha", *SOLVERS)}
        rewards = {method: [run["reward"] for run in found] for method, found in runs.items() if found}
        seha = rewards.get("seha")
        for method, found in runs.items():
            row = [size(case) if method == "auto" else "", NAMES[method]]
            if not found:
                rows.append([*row, records.absence(design.trials(case, method))])
                continue
            earned = rewards[method]
            gaps = (max(earned) - max(seha), fmean(earned) - fmean(seha)) if seha and method != "seha" else (None, None)
            bound = min((run["bound"] for run in found if run["bound"] is not None), default=None)
            proofs = f"{sum(run['proved'] for run in found)}/{len(found)}"
            builds = [run["timings"]["build"] for run in found if run["timings"]]
            times = span(fmean(run["time"] for run in found)), span(fmean(builds)) if builds else None
            rows.append([*row, max(earned), min(earned), fmean(earned), bound, proofs, *times, *gaps])
        if seha:
            spreads.append((max(seha) - min(seha)) <= 0.025 * max(seha))
            optimum = [run["reward"] for found in runs.values() for run in found if run["proved"]]
            outside = [max(rewards[method]) for method in SOLVERS if method in rewards]
            if case.images <= 30 and optimum:
                small.append(max(seha) == optimum[0])
            if case.images >= 200 and outside:
                large.append(max(seha) > max(outside))
    header = ["Size", "Method", "Best", "Worst", "Mean", "Bound", "Proved", "Time", "Of it, build", "Gap R", "Gap mean"]
    return [
        "## Table 3: reward and time at the paper's sizes",
        "One instance for each size. Time is the mean over the seeds. As in the paper, the gaps are the method's best "
        "and mean reward less SEHA's. auto and SEHA have their default limits.",
        table(header, rows, labels=2),
        findings(
            ("SEHA reaches the optimum at the two smallest sizes", small),
            ("From 200 images up SEHA beats the exact solver, here the best of those that ran", large),
            ("SEHA's best and worst rewards are close, here within 2.5 %", spreads),
        ),
    ]


def figure_5(design, records, folder):
    lines, means = _figure(design, records, folder / "figure5.png", "greedy", RULES)
    return [
        "## Figure 5: the rules of the construction",
        *lines,
        findings(
            ("Both rules beat neither", [row["both rules"] > row["neither"] for row in means]),
            ("Rule 1 does more than Rule 2", [row["Rule 1 only"] > row["Rule 2 only"] for row in means]),
        ),
    ]


def figure_6(design, records, folder):
    settings = {"heuristic start": (), "random start": (("random_start", True),)}
    lines, means = _figure(design, records, folder / "figure6.png", "seha", settings)
    better = [row["heuristic start"] > row["random start"] for row in means]
    return [
        "## Figure 6: SEHA's start",
        *lines,
        findings(("The heuristic start ends better than a random one", better)),
    ]


def figure_7(design, records, folder):
    settings = {"with segmentation": (), "without": (("segmentation", False),)}
    lines, means = _figure(design, records, folder / "figure7.png", "seha", settings)
    gains = [row["with segmentation"] - row["without"] for row in means]
    growing = [later > earlier for earlier, later in pairwise(gains)]
    return [
        "## Figure 7: segmentation",
        *lines,
        findings(("Segmentation earns more", [gain > 0 for gain in gains]), ("Its gain grows with the size", growing)),
    ]


def findings(*claims):
    """List the paper's claims, each with the sizes at which it holds."""
    lines = []
    for claim, checks in claims:
        outcome = "holds" if all(checks) else "holds in part" if any(checks) else "does not hold"
        lines.append(
            f"- {claim}: " + (f"**{outcome}** ({sum(checks)} of {len(checks)})." if checks else "not measured.")
        )
    return "The paper's findings, by size:\n\n" + "\n".join(lines)


def _figure(design, records, path, method, settings):
    """Return the Markdown, and each size's mean reward under each setting."""
    means = {}
    for case in design.paper_cases:
        row = {name: mean_reward(records.finished(design.trials(case, method, on))) for name, on in settings.items()}
        if None not in row.values():
            means[size(case)] = row
    if not means:
        return ["Not measured."], []
    plots.bars(means, path)
    rows = [(label, *row.values()) for label, row in means.items()]
    caption = f"Mean reward of {NAMES[method]} over {design.seeds} seeds"
    return [f"![{caption}]({path.name})", f"{caption}:", table(["Size", *settings], rows)], list(means.values())
