"""What each operator of the search is worth: `python -m benchmarks.ablation [SECONDS] [SEEDS]`.

Annealing runs without the other searches and the tolls. Each row switches one thing off in it,
and gives the mean reported gap in percent after the same time.
"""

import statistics
import sys
from unittest.mock import patch

import numpy as np

import sdsp_fast as sdsp
from benchmarks.instances import variant
from sdsp_fast.solvers import parts
from sdsp_fast.solvers.auto.jobs import Search
from sdsp_fast.solvers.general import annealing

TUNING = annealing.TUNING
VARIANTS = {
    "everything": {"TUNING": TUNING},
    "no annealing": {"HOT": 1e-9, "COLD": 1e-9},
    "free time is worthless": {"TUNING": TUNING._replace(sliver_worth=0.0, room_worth=0.0)},
    "one window a step": {"TUNING": TUNING._replace(windows=1)},
    "no related windows": {"TUNING": TUNING._replace(related=0.0)},
    "no preference for free windows": {"TUNING": TUNING._replace(rivals=1)},
    "no sliding": {"TUNING": TUNING._replace(slide=False)},
    "cuts ignore waste": {"TUNING": TUNING._replace(tolerance=1e4)},
    "no steps from a waiting image": {"TUNING": TUNING._replace(targeted=0.0)},
    "prices do not choose candidates": {"PROMISING": 1e9},
}


def instances(seed):
    """Four of the generator's families, then deadlines with fine priorities, and a sparse random r_ij."""
    sizes = {"deadline": (500, 250), "stations": (500, 250), "whole": (500, 75), "tight": (400, 350)}
    cases = {family: sdsp.generate(*size, seed, family=family) for family, size in sizes.items()}
    cases["correlated deadline"] = variant(cases["deadline"], priority=cases["deadline"].duration.round() + 10)
    serves = np.random.default_rng(seed).random((500, 250)) < 0.025
    cases["sparse matrix"] = variant(sdsp.generate(500, 250, seed, family="backlog"), serves=serves)
    return cases


@patch.multiple(Search, toll_jobs=lambda *_: [], sweep_jobs=lambda *_: [])
@patch.object(parts, "MAX_KNAPSACKS", 0)
def main(time_limit=1.0, seeds=6):
    families = list(instances(0))
    print("| Variant |", " | ".join(families), "| Mean |")
    print("|---" * (len(families) + 2) + "|")
    gaps = {name: {family: [] for family in families} for name in VARIANTS}
    for seed in range(1000, 1000 + int(seeds)):  # variants take turns, so a slow spell falls on them all
        for family, instance in instances(seed).items():
            for name, settings in VARIANTS.items():
                with patch.multiple(annealing, **settings):
                    result = sdsp.solve(instance, time_limit=time_limit, segmentation=family != "whole")
                gaps[name][family].append(100 * result.gap)
    for name, row in gaps.items():
        means = [statistics.mean(values) for values in row.values()]
        print(f"| {name} |", " | ".join(f"{mean:.2f}" for mean in (*means, statistics.mean(means))), "|")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
