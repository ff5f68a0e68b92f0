"""What the study runs. Every table and figure names its runs through `Design`, so a run is shared, never repeated."""

from dataclasses import dataclass
from functools import cache

import sdsp_fast as sdsp
from benchmarks.instances import PAPER_SIZES

SOLVERS = ("cplex", "highs", "cpsat")
SPEED_SIZES = ((30, 15), (50, 24))
FAMILY_SIZES = {
    "deadline": ((200, 85), (1000, 530)),
    "stations": ((200, 85), (1000, 530)),
    "whole": ((200, 30), (1000, 150)),
    "tight": ((200, 200), (1000, 800)),
}
RULES = {
    "both rules": (),
    "Rule 1 only": (("rule2", False),),
    "Rule 2 only": (("rule1", False),),
    "neither": (("rule1", False), ("rule2", False)),
}
SPRINT = 0.1
"""The seconds that `auto` gets against the solvers on the paper's family."""


@dataclass(frozen=True)
class Case:
    """The arguments of `generate`."""

    family: str
    images: int
    windows: int
    seed: int

    @property
    def size(self):
        return f"{self.images}x{self.windows}"

    @property
    def name(self):
        return f"{self.family}-{self.size}-{self.seed}"

    @cache  # noqa: B019 (the cases last as long as the process)
    def load(self):
        return sdsp.generate(self.images, self.windows, self.seed, family=self.family)


@dataclass(frozen=True)
class Trial:
    """One call of `solve`."""

    case: Case
    method: str
    seed: int
    time_limit: float | None
    options: tuple[tuple[str, bool], ...]

    @property
    def key(self):
        options = "".join(f" {name}={value}" for name, value in self.options)
        return f"{self.case.name} {self.method} seed={self.seed} time_limit={self.time_limit}{options}"


@dataclass(frozen=True)
class Design:
    """The size of the study."""

    quick: bool
    solver_limit: float
    family_limit: float
    """The seconds that `auto` gets on the other families."""
    seeds: int
    solver_seeds: int
    instances: int

    @property
    def paper_cases(self):
        return [Case("paper", *size, 1) for size in PAPER_SIZES[: 4 if self.quick else None]]

    @property
    def large_cases(self):
        return [case for case in self.paper_cases if case.images >= 100]

    @property
    def family_cases(self):
        sizes = range(1 if self.quick else 2)
        return [Case(name, *FAMILY_SIZES[name][size], 1) for size in sizes for name in FAMILY_SIZES]

    def speed_cases(self, size):
        return [Case("paper", *size, seed) for seed in range(1, self.instances + 1)]

    def trials(self, case, method, options=(), time_limit=None):
        """Return a method's runs on a case, one for each seed."""
        slow = method in SOLVERS or (case.family != "paper" and method != "greedy")
        if method in SOLVERS:
            time_limit = self.solver_limit
        elif case.family != "paper" and method == "auto":
            time_limit = self.family_limit
        if case.family == "whole":
            options = (*options, ("segmentation", False))
        return [
            Trial(case, method, seed, time_limit, options) for seed in range(self.solver_seeds if slow else self.seeds)
        ]

    def sprints(self, case):
        """Return the runs of `auto` that are set against the solvers' long ones."""
        return self.trials(case, "auto", time_limit=SPRINT)

    def all_trials(self):
        """Return every run, the most telling first: if time runs out, it is the last that are left out."""
        speed = [case for size in SPEED_SIZES for case in self.speed_cases(size)]
        own = []
        for case in self.paper_cases:
            own += [trial for rules in RULES.values() for trial in self.trials(case, "greedy", rules)]
            for options in ((), (("random_start", True),), (("segmentation", False),)):
                own += self.trials(case, "seha", options)
        own += [trial for case in self.paper_cases + speed for trial in self.trials(case, "auto")]
        own += [trial for case in self.large_cases for trial in self.sprints(case)]
        for case in self.family_cases:
            own += [trial for method in ("greedy", "seha", "auto") for trial in self.trials(case, method)]

        # Where `auto` has a proof no solver can do better, so the paper's largest sizes can best be spared.
        cases = self.paper_cases[:5] + self.family_cases + self.paper_cases[5:]
        outside = [trial for case in speed for method in ("cplex", "highs") for trial in self.trials(case, method)]
        outside += [trial for case in cases for method in SOLVERS for trial in self.trials(case, method)]
        return list(dict.fromkeys(own + sorted(outside, key=lambda trial: trial.seed)))
