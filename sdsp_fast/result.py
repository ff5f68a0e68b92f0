"""What every method returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sdsp_fast.instance import Instance
from sdsp_fast.schedule import Schedule
from sdsp_fast.units import Ints

REASONS = (
    "lost to better images",
    "no window serves it",
    "shorter than the minimum segment",
    "cannot fit even alone",
    "partly sent, then given up",
)
"""Why an image is unscheduled, indexed by the codes of `kernels.screen`; the last is for `Schedule.abandoned`."""


class Trim(NamedTuple):
    """A window that lost time to an overlapping or too close one."""

    window: str
    usable: tuple[tuple[float, float], ...]
    """The (start, end) intervals left to it: none, one or several."""
    lost: float
    """Seconds taken from it."""


class Changes(NamedTuple):
    """How a replanned schedule differs from the earlier one, as image ids."""

    added: tuple[str, ...]
    """Sent in full now, and not before."""
    dropped: tuple[str, ...]
    """Sent in full before, and not now."""
    moved: tuple[str, ...]
    """Sent in full by both, in different segments."""
    abandoned: tuple[str, ...]
    """Partly sent and given up."""


@dataclass(frozen=True, eq=False)
class Result:
    """A verified schedule, with what is known of its quality and how it was found."""

    instance: Instance = field(repr=False)
    schedule: Schedule = field(repr=False)
    status: str
    """`optimal` when the reward equals the bound, else `feasible`."""
    reward: float
    bound: float | None
    """No schedule on the trimmed windows earns more. None when the method has no bound."""
    stop_reason: str
    """`optimal`, `time_limit`, `max_iterations`, `max_no_improvement`, `completed` or `stopped`."""
    runtime: float
    """Seconds for the whole call, without compiling."""
    iterations: int
    moves: int
    """Images removed plus insertions tried."""
    method: str
    seed: int
    segmentation: bool
    _reasons: Ints = field(repr=False)
    trimmed: tuple[Trim, ...] = field(default=(), repr=False)
    timings: Mapping[str, float] = field(default_factory=dict, repr=False)
    """For the outside solvers, seconds spent on `startup` of their process, on `build` and on `solve`."""
    changes: Changes | None = field(default=None, repr=False)
    """Set by `replan`."""

    @property
    def gap(self) -> float | None:
        """The share of the bound that the reward falls short by: 0 for a proof, None without a bound."""
        if self.bound is None:
            return None
        return (self.bound - self.reward) / self.bound if self.bound else 0.0

    @property
    def unscheduled(self) -> dict[str, str]:
        """The id of each image that earns nothing, with the reason."""
        codes = self._reason_codes()
        left = np.flatnonzero(codes >= 0)
        ids = self.instance.image_ids
        return {ids[image]: REASONS[code] for image, code in zip(left.tolist(), codes[left].tolist(), strict=True)}

    def _reason_codes(self) -> Ints:
        """Return each image's index into `REASONS`, or -1 if it is sent in full."""
        codes = self._reasons.copy()
        codes[self.schedule.image] = -1
        codes[list(self.schedule.abandoned)] = len(REASONS) - 1
        return codes

    def to_dict(self) -> dict[str, Any]:
        """Return the `sdsp-schedule` document."""
        from sdsp_fast.documents.schedule import FACTS, schedule_document

        return schedule_document(self.instance._columns, self.schedule, {key: getattr(self, key) for key in FACTS})


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. The callback returns True to stop the run."""

    elapsed: float
    reward: float
    bound: float | None
    iterations: int
    _snapshot: Callable[[], Result] = field(repr=False, compare=False)
    """Builds a result from the best schedule so far, from any thread and without compiling."""
