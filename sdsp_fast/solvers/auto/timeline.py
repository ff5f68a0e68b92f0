"""Which engines run on a task, and in what order. Each step is skipped once the best schedule meets the bound.

Effort is counted in work, not by the clock, so that a run can be repeated. Constants turn it into nominal seconds.
"""

import math
from itertools import count

import numpy as np

from sdsp_fast.kernels.jit import expect
from sdsp_fast.kernels.timeline import annealing, loading
from sdsp_fast.kernels.timeline.task import DUE
from sdsp_fast.solvers import layout
from sdsp_fast.solvers.auto import jobs, rounds, windows
from sdsp_fast.solvers.delivery import deliver
from sdsp_fast.solvers.pricing import by_density
from sdsp_fast.solvers.run import Run
from sdsp_fast.solvers.timeline import contacts
from sdsp_fast.solvers.timeline.annealing import Annealer
from sdsp_fast.solvers.timeline.backlogs import Backlogs, can_bound, is_nested
from sdsp_fast.solvers.timeline.branch import AsCapacities, Branch, Narrowed
from sdsp_fast.solvers.timeline.draft import NOTHING_PLACED, Timeline, repair
from sdsp_fast.solvers.timeline.prices import Prices
from sdsp_fast.solvers.timeline.task import Task
from sdsp_fast.units import Floats

STEPS_PER_SECOND = 110_000
STATES_PER_SECOND = 100_000_000
PRICE_WORK_PER_SECOND = 450_000_000

_QUICK_SECONDS, _QUICK_SECONDS_PER_IMAGE = 0.04, 8e-6
"""The effort for better handovers, with no limit given, once the fixed rule's optimum is proved."""
_PRICE_SHARE, _FLEET_PRICE_SHARE = 0.2, 0.25
_MOST_PRICE_STEPS = 500
_CELLS_PER_SECOND = 12_000
"""So many cells can be priced in a second."""
_FEW_IMAGES = 40
_DISPATCHES, _DISPATCH_SECONDS_PER_IMAGE = 12, 3e-6
_HOPELESS = 3
"""A gap, in average priorities, that another dispatch will not close."""
_MAX_STEPS_PER_IMAGE = 3_000


def search(task: Task, run: Run, effort: float) -> None:
    """Find a solution and a bound, and stop as soon as they meet. `effort` is the nominal seconds to plan for."""
    run.tighten(int(task.flat.problem.priority.sum()))
    if not run.best.reward:
        run.offer(task.flat.problem, NOTHING_PLACED)
    if not len(task.satellite):
        return
    if task.has_plain_windows and not task.competes:
        branch = AsCapacities(run, task)
        windows.search(branch.problem, branch, effort)
        run.stop_reason, run.halted = branch.stop_reason, run.halted or branch.halted
        return

    if task.fixed is not None and task.fixed.trimmed:
        effort = _under_the_fixed_rule(task, run, effort)
    few = len(task.satellite) <= _FEW_IMAGES
    if _is_open(run) and task.data.sending == "playback" and not task.competes:
        effort -= _as_capacities(task, run, 0.1 * effort)
    elif _is_open(run) and few:
        _as_capacities(task, run, 0.005)
    if _is_open(run) and can_bound(task) and (few or is_nested(task)):
        effort -= _as_backlogs(task, run, 0.25 * effort)
    if _is_open(run) and can_bound(task) and few and task.data.has_storage:
        from_the_start = Backlogs(task, from_the_start=True)
        from_the_start.tighten(run, effort * STATES_PER_SECOND / 20)
        run.tighten(from_the_start.bound)
    if _is_open(run):
        _by_prices(task, run, effort)
    if not run.best.reward and run.halted == "time_limit":  # even no time at all gives a first schedule
        _fill(task, run, None)


def _is_open(run: Run) -> bool:
    return run.best.reward != run.bound and not run.should_stop()


def _under_the_fixed_rule(task: Task, run: Run, effort: float) -> float:
    """Begin with what `handovers="fixed"` finds, so as never to earn less. Return the effort that is left."""
    assert task.fixed is not None
    options, branch = run.options, Narrowed(run, task, task.fixed)
    share = 1.0 if options.time_limit is None else 0.1
    search(branch.task, branch, share * effort)
    if options.time_limit is not None:
        return effort * (1 - share * (branch.iterations > 0))
    if branch.best.reward == branch.bound and task.data.version == 1 and options.max_iterations is None:
        return _QUICK_SECONDS + _QUICK_SECONDS_PER_IMAGE * len(task.satellite)
    return effort / 2 if branch.iterations else effort


def _as_capacities(task: Task, run: Run, effort: float) -> float:
    """Take a bound from the engine for plain windows; and its schedule, if only storage may stand in the way."""
    branch, flat = AsCapacities(run, task), task.flat
    windows.search(branch.problem, branch, effort)
    if task.data.sending == "playback" and not task.competes and (flat.problem.whole or not task.data.resume_overhead):
        early = deliver(flat, layout.place(flat, branch.best.segments), task.whole_windows(), "oldest")
        run.offer(flat.problem, repair(task, early))
    return min(branch.iterations / rounds.STEPS_PER_SECOND, effort)


def _as_backlogs(task: Task, run: Run, effort: float) -> float:
    """Bound each satellite as a backlog, and try to reach that. Return the nominal seconds spent."""
    backlogs = Backlogs(task)
    run.tighten(backlogs.bound)
    if not _is_open(run):
        return 0.0
    spent = backlogs.tighten(run, effort * STATES_PER_SECOND / 2) / STATES_PER_SECOND
    run.tighten(backlogs.bound)
    if not (_is_open(run) and is_nested(task)):
        return spent
    if task.competes:
        branch = Narrowed.to_contacts(run, task, backlogs.contacts())
        if not len(branch.images):
            return spent
        if not task.has_plain_windows:
            return spent + _as_backlogs(branch.task, branch, effort / 2)
        search(branch.task, branch, effort / 2)
        return spent + min(branch.iterations / rounds.STEPS_PER_SECOND, effort / 2)

    for attempt in range(1 if task.data.resume_overhead else _DISPATCHES):
        placed = backlogs.dispatch(run.options.seed, attempt)
        run.offer(task.flat.problem, repair(task, placed) if len(task.storage.times) else placed)
        spent += _DISPATCH_SECONDS_PER_IMAGE * (len(task.satellite) + 300)
        if (
            spent > effort
            or not _is_open(run)
            or run.best.reward < run.bound - _HOPELESS * task.flat.problem.priority.mean()
        ):
            break
    if (
        _is_open(run)
        and task.data.sending != "playback"
        and not task.data.resume_overhead
        and not task.data.has_storage
    ):
        spent += _as_playback(task, backlogs, run, effort / 2)
    return spent


def _as_playback(task: Task, backlogs: Backlogs, run: Run, effort: float) -> float:
    """Where windows are short, the packer for plain windows cuts better than a dispatch does."""
    (flat, window), branch = backlogs.as_playback(), Branch(run)
    if len(flat.images):
        windows.search(flat.problem, branch, effort)
        placed, usable = layout.place(flat, branch.best.segments), task.flat.usable
        window = window[placed.window]
        antenna = placed.antenna if usable.antenna is None else usable.antenna[window]
        run.offer(
            task.flat.problem,
            placed._replace(image=task.flat.numbers()[flat.images[placed.image]], window=window, antenna=antenna),
        )
    return min(branch.iterations / rounds.STEPS_PER_SECOND, effort)


def _by_prices(task: Task, run: Run, effort: float) -> None:
    """Find prices and their bound, a schedule on the contacts that they favour, and then better ones."""
    expect(annealing.anneal, loading.load, loading.fill, *(loading.claim,) * task.competes)
    fleet = task.data.num_satellites > 1 and task.competes
    share = _FLEET_PRICE_SHARE if fleet else _PRICE_SHARE
    prices = Prices(task, int(share * effort * _CELLS_PER_SECOND))
    cost = prices.work / PRICE_WORK_PER_SECOND
    steps = int(min(max(share * effort / cost, 40), 60 + 10 * len(task.satellite), _MOST_PRICE_STEPS))
    if not run.best.reward and steps * cost > 0.5:  # so that a run that is ended early has something to show
        _on_contacts(Narrowed.to_contacts(run, task, contacts.first_come(task)), None, 0)
    prices.descend(steps, run, 0.45 * run.remaining() + 1e-9)
    run.tighten(prices.bound)
    effort -= steps * cost
    if _is_open(run) and task.competes:
        firm = prices.made_firm(steps // 2 * fleet, run, 0.4 * run.remaining() + 1e-9)
        effort -= steps // 2 * fleet * cost
        branch = Narrowed.to_contacts(run, task, contacts.by_prices(task, firm))
        effort -= _on_contacts(branch, firm.demand.bought[branch.images], 0.05 * effort)
    elif _is_open(run):
        _fill(task, run, prices.demand.bought)
    if _is_open(run):
        _anneal(task, prices, run, effort)


def _on_contacts(branch: Narrowed, bought: Floats | None, effort: float) -> float:
    """Choose images for contacts that are settled. Return the nominal seconds spent."""
    task = branch.task
    exact = bought is not None and is_nested(task) and len(branch.images) > 0
    if not exact or task.data.resume_overhead:
        _fill(task, branch, bought)
    return _as_backlogs(task, branch, effort) if exact else 0.0


def _fill(task: Task, run: Run, bought: Floats | None) -> None:
    """Send the images that the prices buy, those with least choice first; and then what else fits, by merit."""
    problem = task.flat.problem
    order = by_density(problem.priority, problem.duration)
    if bought is not None:
        first = np.flatnonzero(bought > 0.5)
        stations = np.count_nonzero(problem.permits, 1)[problem.group[first]]
        order = np.concatenate((first[np.lexsort((task.times.images[first, DUE], stations))], order))
    timeline = Timeline(task)
    timeline.fill(order, run)
    run.offer(problem, timeline.placed())


def _anneal(task: Task, prices: Prices, run: Run, effort: float) -> None:
    """Search in rounds that grow, until a proof or a limit. With no limit given, that is `effort`."""
    options, images = run.options, len(task.satellite)
    planned = min(effort * STEPS_PER_SECOND / min(1 + images / 100_000, 2), _MAX_STEPS_PER_IMAGE * images)
    left: float = math.inf
    if options.max_iterations is not None:
        left = planned = int(options.max_iterations)
    elif options.time_limit is None and options.max_no_improvement is None:
        left = int(planned) if 2 * planned > images else 0
    annealer = Annealer(task, prices, run, options.starts or jobs.STARTS)
    steps, pace = float(max(500, images)), math.inf
    for round_ in count():
        if min(annealer.idle) >= annealer.max_idle:
            run.stop_reason = "max_no_improvement"
            return
        if left <= 0 or not _is_open(run):
            run.stop_reason = "completed" if options.max_iterations is None else "max_iterations"
            return
        steps = min(steps, max(planned * 0.5, 500), left)
        if round_ and pace * run.remaining() < steps:  # a round that the clock will end had better be cold by then
            steps = max(0.95 * pace * run.remaining(), 1)
        began = run.elapsed()
        annealer.cool(round_, math.ceil(steps))
        pace = steps / max(run.elapsed() - began, 1e-9)
        left -= math.ceil(steps)
        steps *= 4
