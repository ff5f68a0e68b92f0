"""See each satellite of a task as a backlog: a bound, contacts that may meet it, and schedules that may."""

from itertools import pairwise

import numpy as np

from sdsp_fast.groups import highest_so_far, lowest_from, ranges, search_within
from sdsp_fast.instance import Instance
from sdsp_fast.kernels.clock import BEATS
from sdsp_fast.kernels.timeline.task import MARK, RELEASE, REPEATED, SATELLITE, SIZE
from sdsp_fast.solvers.delivery import dispatch
from sdsp_fast.solvers.flattening import Flat, flatten
from sdsp_fast.solvers.nested.backlog import Backlog
from sdsp_fast.solvers.placed import Placed
from sdsp_fast.solvers.run import Run
from sdsp_fast.solvers.timeline.cells import Cells, Lanes, cut_windows
from sdsp_fast.solvers.timeline.task import Task, room_at_marks
from sdsp_fast.solvers.trimming import Usable
from sdsp_fast.units import UNLIMITED, Bools, Floats, Ints, carried

_MOST_PAIRS = 200_000
"""Pairs of an image and a window of the run of clashes that it starts in."""


def is_nested(task: Task) -> bool:
    """Tell whether each image may use all of its satellite's time from its release on, and be cut."""
    data, problem = task.data, task.flat.problem
    return not (problem.whole or problem.filtered or data.pairs is not None or data.deadline is not None)


class Backlogs:
    """Valid as a bound for any task whose images are in order of release, as it only leaves rules out."""

    def __init__(self, task: Task, from_the_start: bool = False) -> None:
        """`from_the_start` lets images be sent as soon as they start. That loosens the time, but storage is exact."""
        self.task = task
        problem, images, usable = task.flat.problem, task.times.images, task.flat.usable
        playback = task.data.sending == "playback"
        clashes, room, least = (
            bool(task.clashes.any()),
            np.full(len(images), UNLIMITED // 2),
            np.ones_like(problem.first),
        )
        if clashes and not _is_pooled(task):
            ahead = _most_ahead(task)
        else:
            after = _Capacity(
                task,
                self._best_contacts(None)
                if clashes
                else Usable(np.arange(len(usable.window)), usable.start, usable.end),
            )
            opens = lowest_from(task.times.windows[:, SATELLITE], usable.start)[problem.first]
            if not playback:  # an image cannot begin in the last moments of a window
                release, first = images[:, RELEASE] // BEATS, problem.first
                brief = (usable.end[first] - release) * task.rates[first] < problem.min_segment - 1
                opens = highest_so_far(task.satellite, np.where(brief & (not clashes), usable.end[first], release))
            if from_the_start:
                opens = lowest_from(task.satellite, task.data.image_start[task.flat.images])
            ahead = after.from_time(opens)
            if not clashes and not from_the_start:  # no segment spans a time between windows
                between = (opens <= usable.start[problem.first]) | (opens >= usable.end[problem.first])
                least[:-1][between[1:]] = max(problem.min_segment - task.data.resume_overhead, 1)
            if len(task.storage.times):
                room = _room(task, ahead, after, int(least.max()))
        edges = np.flatnonzero(np.diff(task.satellite, prepend=-1, append=-1)).tolist()
        self._rows = [slice(low, high) for low, high in pairwise(edges)]
        size = images[:, SIZE].copy()
        self.backlogs = [
            Backlog(problem.priority[rows], size[rows], ahead[rows], room[rows], least[rows]) for rows in self._rows
        ]

    @property
    def bound(self) -> int:
        """No schedule earns more."""
        return sum(backlog.bound for backlog in self.backlogs)

    def tighten(self, run: Run, states: float) -> int:
        """Work out the tables of needs, with about this many states in all. Return how many it took."""
        for backlog in self.backlogs:
            if run.should_stop():
                break
            backlog.tighten(run, states * len(backlog.stages.image) / len(self.task.satellite))
        return sum(backlog.states for backlog in self.backlogs)

    def contacts(self) -> Usable:
        """Return the contacts, in beats, that are worth most at the backlogs' prices. Antennas are not looked at."""
        worth = np.concatenate([backlog.worth for backlog in self.backlogs])
        # Between equal prices, the time goes where more images can use it.
        worth = np.maximum(worth, 1e-3 * (worth.max() or 1.0)) * (1 + np.linspace(0, 1e-4, len(worth)))
        window, start, end = self._best_contacts(worth)[:3]
        return Usable(window, start * BEATS, end * BEATS)

    def _best_contacts(self, worth: Floats | None) -> Usable:
        task = self.task
        usable, playback = task.flat.usable, task.data.sending == "playback"
        window = np.flatnonzero(task.flat.problem.capacity)
        owner, release = task.times.windows[:, SATELLITE], task.times.images[:, RELEASE] // BEATS
        cuts = [] if playback or worth is None else [(owner[window], task.satellite, release)]
        cells = cut_windows(window, usable.start[window], usable.end[window], cuts, 8 * (len(window) + len(release)))
        value = BEATS / task.times.pace[cells.window]
        if worth is not None:
            keys = (task.flat.problem.first, cells.window) if playback else (release, cells.start)
            latest = search_within(task.satellite, keys[0], owner[cells.window], keys[1], "right") - 1
            value *= np.where(task.satellite[latest] == owner[cells.window], worth[latest], 0) * (latest >= 0)
        return Lanes(cells, owner[cells.window], task.setups).best(value, np.zeros(len(value)))

    def as_playback(self) -> tuple[Flat, Ints]:
        """Return plain windows within the task's, and the task's window for each. The task's must not compete.

        They are cut at the releases where the backlog runs low, as only there does it pay to send in the pass.
        """
        task, problem = self.task, self.task.flat.problem
        data, usable, owner = task.data, task.flat.usable, task.times.windows[:, SATELLITE]
        low = np.concatenate([backlog.stages.relaxed_carry[:-1] for backlog in self.backlogs]) < problem.duration.mean()
        release, window = task.times.images[low, RELEASE] // BEATS, problem.first[low]
        before, after = (
            span * task.rates[window] for span in (release - usable.start[window], usable.end[window] - release)
        )
        cut = (after >= problem.min_segment) & (np.abs(before - 0.75 * problem.min_segment) >= problem.min_segment / 4)
        cells = cut_windows(
            np.arange(len(owner)), usable.start, usable.end, [(owner, owner[window[cut]], release[cut])], 2**62
        )
        given = usable.window[cells.window]
        plain = data._replace(
            window_start=cells.start + 1,
            window_end=cells.end,
            rate=None if data.rate is None else data.rate[given],
            fleet=data.fleet and data.fleet._replace(of_window=owner[cells.window]),
            release=data.releases(),
            sending="playback",
            stations=None,
        )
        stretches = Usable(np.arange(len(given)), cells.start, cells.end)
        return flatten(Instance(plain), True, stretches, task.past.duration), cells.window

    def dispatch(self, seed: int, attempt: int) -> Placed:
        """Choose images by the tables, and send them oldest first. The task's windows must not compete."""
        task = self.task
        chosen: Bools = np.concatenate([backlog.choose(seed, attempt) for backlog in self.backlogs])
        urgency = np.arange(len(chosen), dtype=np.float64)
        if attempt:
            urgency += np.random.default_rng((seed, attempt)).uniform(0, 4 * attempt, len(chosen))
        return dispatch(
            task.flat, np.flatnonzero(chosen), task.whole_windows(), task.times.images[:, REPEATED], urgency
        )


def can_bound(task: Task) -> bool:
    """Tell whether `Backlogs` are worth making: no antenna is short, and it takes about linear time."""
    heads = np.flatnonzero(np.append(~task.clashes, True))
    pairs = int((heads[heads.searchsorted(task.flat.problem.first, "right")] - task.flat.problem.first).sum())
    return (
        task.data.pairs is None
        and not (task.station >= 0).any()
        and (_is_pooled(task) or pairs <= _MOST_PAIRS + 8 * len(task.satellite))
    )


def _is_pooled(task: Task) -> bool:
    """Tell whether to see clashing windows as one stretch of time in which the fastest link is always on."""
    return not task.setups.any() and (task.data.sending != "playback" or task.data.has_storage)


class _Capacity:
    """What disjoint stretches can carry for each image's satellite, from some point on."""

    def __init__(self, task: Task, stretches: Usable) -> None:
        owner = task.times.windows[stretches.window, SATELLITE]
        order = np.lexsort((stretches.end, stretches.start, owner))
        order = order[task.flat.problem.capacity[stretches.window[order]] > 0]
        self._window, self._start, self._end = (column[order] for column in stretches[:3])
        self._owner, self._satellite, self._rate = owner[order], task.satellite, task.rates[self._window]
        whole = task.flat.usable.start[self._window] == self._start
        whole &= task.flat.usable.end[self._window] == self._end
        self._capacity = np.where(
            whole,
            task.flat.problem.capacity[self._window],
            carried(self._end - self._start, self._rate) + (self._rate != 1),
        )
        self._before = np.append(0, self._capacity.cumsum())
        self._stop = self._owner.searchsorted(task.satellite, "right")

    def from_time(self, ticks: Ints) -> Ints:
        """Return the capacity after a time for each image."""
        stretch = search_within(self._owner, self._end, self._satellite, ticks, "right")
        at = np.minimum(stretch, len(self._end) - 1)
        past = np.where(stretch < self._stop, self._capacity[at] - carried(self._end[at] - ticks, self._rate[at]), 0)
        return self._before[self._stop] - self._before[stretch] - np.maximum(past, 0)


def _room(task: Task, ahead: Ints, after: _Capacity, least: int) -> Ints:
    """Return the most that each stage may need, by the storage when its image and all earlier ones have started.

    The need leaves out what goes down between that time and the image's first chance, though it is on board. So there
    is that much less room, unless the backlog may have run dry since; and then the need is at most the newest images.
    """
    mark = highest_so_far(None, task.times.images[:, MARK])
    free, then = room_at_marks(task.storage)[mark], after.from_time(task.storage.times[mark] // BEATS)
    total = np.append(0, task.times.images[:, SIZE].cumsum())
    newest = np.minimum(search_within(task.satellite, -ahead, task.satellite, -then, "right"), np.arange(len(mark)) + 1)
    return np.maximum(free - (then - ahead), np.minimum(free, total[1:] - total[newest] + least * (least > 1)))


def _most_ahead(task: Task) -> Ints:
    """Return, for each image, the most that the time open to it can carry under any handovers."""
    usable, first, owner = task.flat.usable, task.flat.problem.first, task.times.windows[:, SATELLITE]
    heads = np.flatnonzero(~task.clashes)
    ends, cluster = np.append(heads[1:], len(owner)), heads.searchsorted(first, "right") - 1
    # One lane for each run of clashing windows, and one for what each image has of the run that it starts in.
    low, sizes = np.concatenate((heads, first)), np.concatenate((ends - heads, ends[cluster] - first))
    window, lane = ranges(low, sizes), np.arange(len(low)).repeat(sizes)
    since = np.concatenate((np.zeros_like(heads), task.times.images[:, RELEASE] // BEATS))
    start, end = np.maximum(usable.start[window], since[lane]), usable.end[window]
    kept = (start < end) & (task.flat.problem.capacity[window] > 0)
    cells = Cells(np.arange(np.count_nonzero(kept)), start[kept], end[kept])
    lanes = Lanes(cells, lane[kept], task.setups[owner[low]])
    lanes.best(task.rates[window[kept]], np.zeros(len(cells.window)))
    most = (lanes.totals * (1 + 2.0**-50 * (sizes + 2))).astype(np.int64)
    before = np.append(0, most[: len(heads)].cumsum())
    ahead = most[len(heads) :] + before[owner[heads].searchsorted(task.satellite, "right")] - before[cluster + 1]
    edges = np.flatnonzero(np.diff(task.satellite)) + 1
    return np.concatenate([np.minimum.accumulate(own) for own in np.split(ahead, edges)])
