"""The priced bound for any task, and the prices that guide the search. docs/method.md argues it."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from sdsp_fast.kernels.clock import BEATS
from sdsp_fast.kernels.timeline.contacts import best_contacts
from sdsp_fast.kernels.timeline.prices import PAID, PULL, RENT, Demand, Offers, adjust, buy
from sdsp_fast.kernels.timeline.task import DUE, KEY, RELEASE, SATELLITE
from sdsp_fast.solvers.pricing import rounding_error
from sdsp_fast.solvers.run import Run
from sdsp_fast.solvers.timeline.cells import Cells, Lanes, cut_windows
from sdsp_fast.solvers.timeline.market import make_market
from sdsp_fast.solvers.timeline.task import Task
from sdsp_fast.units import Floats

FIRST_BLUR, LAST_BLUR = 0.15, 0.002
"""As shares of a typical price."""
STEP, RENT_STEP = 0.4, 0.4
"""As shares of the blur."""
MOMENTUM = 0.9
_MEMORY = 0.1
"""The share of the steps that the running means remember."""

_NO_CONTACTS = np.empty((0, 3), dtype=np.int64)
_WORK_PER_THREAD = 500_000


class Prices:
    """A value for each tick of each cell on each of its two lanes, and a rent for storage at each mark."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.cells = cells = make_cells(task)
        self.market = market = make_market(task, cells)
        windows, count = task.times.windows, len(cells.window)
        satellite, station = windows[cells.window, SATELLITE], task.station[cells.window]
        if (windows[:, KEY] != np.arange(len(windows))).any():  # no turnaround parts the stretches of one window
            station = np.full(count, -1)
        self.lanes = Lanes(cells, satellite, task.setups), Lanes(cells, station, task.turnaround)
        rate = BEATS / task.times.pace[cells.window]
        self.capacity = (cells.end - cells.start) * rate
        lanes = np.stack((np.ones(count), np.append(task.antennas, 0)[station]))
        value, speed, used, mean_value, mean_used = np.zeros((5, 2, count))
        self.offers = Offers(value, speed, used, mean_value, mean_used, lanes, rate)
        self.demand = Demand(
            np.zeros((count + 1 + len(market.children), 5)), np.zeros((len(market.room), 4)), np.zeros(len(market.size))
        )
        self.price = np.zeros(count)
        self.bound = int(task.flat.problem.priority.sum())
        self.work = (
            sum(lanes.work for lanes in self.lanes) + 12 * (len(self.demand.nodes) + len(market.entries)) + 20_000
        )
        """What one step costs, in units of about a nanosecond."""
        density = market.priority / market.size
        self.unit = self.floor = float(np.quantile(density[density > 0], 0.05)) if density.any() else 1.0
        """A typical price."""
        self.unit = max(float(np.median(density)), self.floor)

    def descend(self, steps: int, run: Run) -> None:
        """Move the prices towards the least bound, with a blur that falls from step to step."""
        offers, marks = self.offers, self.demand.marks
        offers.value[:] = self.unit / 2 * offers.rate * np.stack((offers.lanes[1] == 0, offers.lanes[1] > 0))
        offers.mean_value[:] = offers.value
        self.price[:] = self.unit / 2
        mean_rent, memory = np.zeros(len(marks)), min(1 / (_MEMORY * steps), 1.0)
        blur = self.unit
        for step in range(steps):
            if run.should_stop():
                break
            blur = self.unit * FIRST_BLUR * (LAST_BLUR / FIRST_BLUR) ** (step / steps)
            self._evaluate(offers.value, self.price, offers.used, blur, run)
            adjust(offers, self.demand, self.price, STEP * blur, RENT_STEP * blur, MOMENTUM, memory)
            mean_rent += memory * (marks[:, RENT] - mean_rent)
            if step % 8 == 0:
                bought = self.demand.nodes[: len(self.price), PULL] * self.capacity
                self.unit = max(
                    float(bought @ self.price) / (float(bought.sum()) + 1) + self._mean_rent_paid(bought), self.floor
                )
        marks[:, RENT], self.price[:] = mean_rent, offers.mean_value.sum(0) / offers.rate
        self._evaluate(offers.mean_value, self.price, np.zeros_like(offers.used), blur, run)

    def _mean_rent_paid(self, bought: Floats) -> float:
        paid, market = self.demand.marks[:, PAID], self.market
        total = bought @ paid[market.cell_mark] - (self.demand.bought * market.size) @ paid[market.image_mark]
        return float(total) / (float(bought.sum()) + 1)

    def _evaluate(self, value: Floats, price: Floats, used: Floats, blur: float, run: Run) -> None:
        """Find the best answer to these prices on every side, and lower the bound to their sum."""
        jobs: list[Callable[[], float]] = [partial(buy, self.market, price, self.capacity, blur, self.demand)]
        threads = min(run.options.threads, 1 + self.work // (10 * _WORK_PER_THREAD))
        for side, lanes in enumerate(self.lanes):
            edges = lanes.sweep.first_event.searchsorted(np.linspace(0, len(lanes.sweep.events), threads + 1))
            edges[-1] = len(lanes.totals)
            jobs += [
                partial(
                    best_contacts,
                    lanes.sweep,
                    value[side],
                    low,
                    high,
                    lanes.workspace(),
                    lanes.totals,
                    used[side],
                    _NO_CONTACTS,
                )
                for low, high in pairwise(edges.tolist())
            ]
        gained = (run.map(lambda job: job(), jobs) if threads > 1 else [job() for job in jobs])[0]
        total = gained + float(self.lanes[0].totals.sum()) + float(self.lanes[1].totals @ self.task.antennas)
        # Costs are differences of the rents paid so far, so those count among the numbers that round.
        rents = 64 * self.demand.marks[-1, PAID] * float(self.market.size.sum())
        error = (
            rounding_error(total, 4 * len(price) + len(self.market.size))
            + rounding_error(rents, 0) * len(self.market.room) ** 0.5
        )
        self.bound = min(self.bound, int(total + error))


def make_cells(task: Task) -> Cells:
    """Cut the windows wherever their worth may change."""
    usable, data, images = task.flat.usable, task.data, task.times.images
    window = np.flatnonzero(task.flat.problem.capacity)
    start, end, satellite = usable.start[window], usable.end[window], task.times.windows[window, SATELLITE]
    station = task.station[window]
    times = []
    if data.sending != "playback":
        times += [images[:, RELEASE] // BEATS, images[:, DUE] // BEATS]
    if data.has_storage:
        times.append(data.image_start[task.flat.images])
    cuts = [(satellite, np.tile(task.satellite, len(times)), np.concatenate(times))] if times else []
    if (station >= 0).any():
        cuts.append((satellite, np.tile(satellite, 2), np.concatenate((start, end))))
        many = station >= 0
        turn = task.turnaround[station[many]]
        cuts.append((station, np.tile(station[many], 2), np.concatenate((start[many] - turn, end[many] + turn))))
    return cut_windows(window, start, end, cuts, 200_000 + 4 * len(window) + 3 * len(images))
