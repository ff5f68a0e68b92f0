"""The two halves of a step on a timeline: clear a few related stretches of time, then send the best that fits."""

from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import next_member
from sdsp_fast.kernels.clock import NEVER, amount_in, span_of
from sdsp_fast.kernels.jit import Floats, Ints, Ints2D, folded, helper, inline
from sdsp_fast.kernels.problem import Problem, choice, num_choices, serves
from sdsp_fast.kernels.storage import Storage, first_overflow
from sdsp_fast.kernels.timeline import draft as d
from sdsp_fast.kernels.timeline import insert
from sdsp_fast.kernels.timeline.draft import NONE, get
from sdsp_fast.kernels.timeline.insert import CHOICE, ERRATIC, FROM, ROOM, WHOLE, WINDOW, best_gap, place, remove
from sdsp_fast.kernels.timeline.task import ANTENNA, ANTENNAS, CLOSE, DUE, MARK, OPEN, RELEASE, SATELLITE, SIZE, Times

MAX_QUEUED, MAX_SITES, MAX_OPTIONS = 40, 24, 48
# Entries of Step.manner, after those that `place` reads.
QUEUED, SITES = range(8, 10)
# Bits of Guide.flags.
MOVABLE, PROMISING = 1, 2
# Columns of Guide.near: the images that are released in time for a window, and its neighbours at its station.
FIRST_IMAGE, END_IMAGE, EARLIER, LATER = range(4)
# Columns of Step.queue. HOME is a window that the image was taken from, or -1.
IMAGE, HOME = range(2)

_MAX_REMOVED = 14
_NEAR_WINDOWS = 48


class Tuning(NamedTuple):
    """The settings of the search."""

    targeted: float = 0.45
    """The chance that a step starts from a waiting image, and not from a window."""
    further: int = 3
    """A step clears up to one less than this many further places."""
    radius: int = 12
    """How many windows away such a place may be."""
    cleared: float = 1.6
    """The most time that is cleared in one place, in average images."""
    takeover: float = 0.05
    """The chance that all of the first window is cleared."""
    candidates: int = 6
    """Draws for waiting images to try."""
    outsiders: float = 0.1
    """The chance that a draw is from all images, and not only the promising ones."""
    probes: int = 2
    """Further windows in which an image looks for room."""
    noise: float = 0.3
    by_priority: float = 0.35
    """The chance that images are inserted by priority, and not by priority per tick."""
    price_noise: float = 0.03
    uncut: float = 0.4
    """The chance that an image prefers a window that takes all of it."""
    erratic: float = 0.02
    """The chance that a step takes gaps and cuts at random."""


class Guide(NamedTuple):
    """What the prices say about the task."""

    price: Floats
    """What a tick of data costs in each window, with the storage up to then."""
    credit: Floats
    """For each image, the part of that cost which is for storage before it is taken."""
    flags: Ints
    near: Ints2D
    spots: Ints
    """The windows that steps start from, in order of time."""
    unit: float
    """A typical price."""
    typical: int
    """The span of an average image."""


class Step(NamedTuple):
    """One start's working space."""

    manner: Ints
    waiting: Ints
    """A bitset of the promising images that are not sent."""
    queue: Ints2D
    sites: Ints2D
    """The windows that may have gained room, as options of `place`."""
    options: Ints2D
    keys: Floats


@helper
def cost(draft: Ints, price: Floats, credit: Floats, image: int) -> float:
    """Return what an image's segments cost at the prices."""
    slot, total = d.first_slot(draft, image), 0.0
    while slot != NONE:
        total += get(draft, slot + d.AMOUNT) * (price[get(draft, slot + d.WINDOW)] - credit[image])
        slot = get(draft, slot + d.SIBLING)
    return total


@folded
def ruin(
    problem: Problem, draft: Ints, times: Times, guide: Guide, tuning: Tuning, step: Step, spot: int
) -> tuple[int, int, float]:
    """Remove images, and queue them with some that wait. Return how many go first, and the reward and cost removed."""
    state, queue, windows = step.manner, step.queue, times.windows
    state[QUEUED] = state[SITES] = 0
    window, forced, reward, spent = spot, 0, 0, 0.0
    low, high, length = (
        windows[spot, OPEN],
        windows[spot, CLOSE],
        int(rng.uniform(state) * tuning.cleared * guide.typical),
    )
    if rng.uniform(state) < tuning.targeted:
        image = _draw_waiting(draft, guide, step, spot, rng.uniform(state) < tuning.outsiders)
        other = -1 if image < 0 else _draw_window(problem, state, image)
        if other >= 0:
            window, forced = other, int(rng.below(state, 4) > 0)
            _enqueue(step, image, window)
            low = max(windows[window, OPEN], times.images[image, RELEASE])
            high = min(windows[window, CLOSE], times.images[image, DUE])
            length = int(span_of(problem.duration[image], times.pace[window]) * min(1.5 * rng.uniform(state), 1.0))
    if rng.uniform(state) < tuning.takeover:
        length = 8 * guide.typical
    focus = window

    for turn in range(1 + rng.below(state, tuning.further)):
        if turn:
            image = queue[rng.below(state, state[QUEUED]), IMAGE] if state[QUEUED] else -1
            home = step.sites[rng.below(state, state[SITES]), WINDOW]
            for _ in range(4):
                if image >= 0 and rng.below(state, 5) < 2:
                    window = _draw_window(problem, state, image)
                else:
                    window = home + (1 + rng.near(state, tuning.radius)) * (2 * rng.below(state, 2) - 1)
                    window = window if 0 <= window < len(windows) else -1
                if window >= 0 and (get(draft, draft[d.WINDOWS] + 2 * window) or problem.whole):
                    break
            if window < 0:
                continue
            low, high = windows[window, OPEN], windows[window, CLOSE]
            length = int(rng.uniform(state) * tuning.cleared * guide.typical)
            if high - low > times.drift:  # stay close in a long window
                low = min(max(low, step.sites[0, FROM] - times.drift // 4), high - 1)
                high = min(high, low + times.drift)
        begin = low + int(rng.uniform(state) * max(high - low - length, 0))
        end = min(begin + length, high)
        _add_site(step, window, begin - times.drift // 4)
        lane = windows[window, ANTENNA] + rng.below(state, windows[window, ANTENNAS])
        if windows[window, ANTENNAS] > 1 and get(draft, draft[d.WINDOWS] + 2 * window):
            lane = get(draft, draft[d.WINDOWS] + 2 * window + 1)
        for side in range(2):
            slot = d.find(draft, lane if side else windows[window, SATELLITE], side, begin)
            if not d.is_segment(draft, slot) or d.clear_of(draft, slot, d.FORWARD, side, window) <= begin:
                slot = get(draft, slot + d.AFTER + side)
            while d.is_segment(draft, slot) and state[QUEUED] < _MAX_REMOVED:
                pause = 0 if get(draft, slot + d.WINDOW) == window else get(draft, slot + d.PAUSE + side)
                if get(draft, slot + d.TIME) - pause > end:
                    break
                image = get(draft, slot + d.IMAGE)
                # A slot that was dropped keeps its links until the step ends.
                if (
                    get(draft, slot + d.STAMP)
                    and guide.flags[image] & MOVABLE
                    and _note_sites(draft, times, step, image)
                ):
                    _enqueue(step, image, get(draft, slot + d.WINDOW))
                    reward += problem.priority[image]
                    spent += cost(draft, guide.price, guide.credit, image)
                    remove(draft, image)
                slot = get(draft, slot + d.AFTER + side)

    rival = focus
    for _ in range(1 + rng.below(state, 3)):
        rival = guide.near[rival, EARLIER + rng.below(state, 2)]
    _add_site(step, rival, step.sites[0, FROM])
    for index in range(state[SITES]):
        _measure(draft, times, state, step.sites, index, 0, NEVER)
    for _ in range(tuning.candidates):
        index, other = rng.below(state, state[SITES]), rng.below(state, state[SITES])
        window = step.sites[index if step.sites[index, ROOM] > step.sites[other, ROOM] else other, WINDOW]
        image = _draw_waiting(draft, guide, step, window, rng.uniform(state) < tuning.outsiders)
        if image >= 0 and serves(problem, image, window):
            _enqueue(step, image, -1)
    return forced, reward, spent


@folded
def recreate(
    problem: Problem, draft: Ints, times: Times, storage: Storage, guide: Guide, tuning: Tuning, step: Step, forced: int
) -> tuple[int, float]:
    """Insert the queued images in a noisy order of merit. Return the reward and the cost added."""
    state, queue, keys, options, sites = step.manner, step.queue, step.keys, step.options, step.sites
    by_priority = rng.uniform(state) < tuning.by_priority
    erratic = rng.uniform(state) < tuning.erratic
    for index in range(forced, state[QUEUED]):
        image, home = queue[index, IMAGE], queue[index, HOME]
        key = problem.priority[image] * (1 + (4 if erratic else tuning.noise) * rng.uniform(state))
        key /= 1 if by_priority else problem.duration[image]
        while index > forced and keys[index - 1] < key:
            queue[index, IMAGE], queue[index, HOME], keys[index] = (
                queue[index - 1, IMAGE],
                queue[index - 1, HOME],
                keys[index - 1],
            )
            index -= 1
        queue[index, IMAGE], queue[index, HOME], keys[index] = image, home, key

    reward, spent = 0, 0.0
    for index in range(state[QUEUED]):
        image, home = queue[index, IMAGE], queue[index, HOME]
        duration, release, due = problem.duration[image], times.images[image, RELEASE], times.images[image, DUE]
        if d.first_slot(draft, image) != NONE:
            continue
        count = total = 0
        for site in range(state[SITES]):
            if sites[site, ROOM] >= problem.min_segment and serves(problem, image, sites[site, WINDOW]):
                for column in range(3):
                    options[count, column] = sites[site, column]
                total += sites[site, ROOM]
                count += 1
        if home < 0 and 2 * total < duration and not (erratic and total):
            continue
        satellite = times.windows[problem.first[image], SATELLITE]
        crowded = first_overflow(storage, satellite, times.images[image, MARK], times.images[image, SIZE])
        if crowded <= times.windows[problem.first[image], OPEN]:
            continue
        choices, probes = num_choices(problem, image), tuning.probes
        probes = choices if choices <= 6 * probes and (problem.whole or erratic) else probes
        for probe in range(min(probes, MAX_OPTIONS - MAX_SITES)):
            window = choice(problem, image, probe) if probes == choices else _draw_window(problem, state, image)
            for option in range(count):
                window = -1 if options[option, WINDOW] == window else window
            if window >= 0:
                options[count, WINDOW], options[count, FROM] = window, 0
                _measure(draft, times, state, options, count, release, due)
                if options[count, ROOM] >= problem.min_segment:
                    total += options[count, ROOM]
                    count += 1
        if count == 0 or (total < duration and not erratic):
            continue
        if not _rank(times, guide, tuning, step, count, duration, crowded, erratic):
            continue

        state[CHOICE] = insert.ROOMIEST if rng.below(state, 4) else 1 + rng.below(state, 2)
        state[WHOLE], state[ERRATIC] = problem.whole, erratic and rng.below(state, 2)
        placed = place(draft, times, storage, image, duration, options, count, state)
        state[ERRATIC] = 0
        if placed:
            reward += problem.priority[image]
            spent += cost(draft, guide.price, guide.credit, image)
            slot = d.first_slot(draft, image)
            while slot != NONE:
                for site in range(state[SITES]):
                    if sites[site, WINDOW] == get(draft, slot + d.WINDOW):
                        _measure(draft, times, state, sites, site, 0, NEVER)
                slot = get(draft, slot + d.SIBLING)
    return reward, spent


@inline
def _rank(
    times: Times, guide: Guide, tuning: Tuning, step: Step, count: int, duration: int, crowded: int, erratic: bool
) -> bool:
    """Put the options in a noisy order of price. Tell whether any opens before the storage is `crowded`."""
    state, options, keys = step.manner, step.options, step.keys
    uncut, in_time = rng.uniform(state) < tuning.uncut, False
    for index in range(count):
        window, begin, room = options[index, WINDOW], options[index, FROM], options[index, ROOM]
        early = times.windows[window, OPEN] < crowded
        in_time |= early
        key = (
            rng.uniform(state)
            if erratic
            else guide.price[window] + tuning.price_noise * guide.unit * rng.uniform(state)
        )
        key += 0 if early else 4 * guide.unit
        key -= guide.unit if uncut and room >= duration else 0
        while index > 0 and keys[index - 1] > key:
            for column in range(3):
                options[index, column] = options[index - 1, column]
            keys[index] = keys[index - 1]
            index -= 1
        options[index, WINDOW], options[index, FROM], options[index, ROOM], keys[index] = window, begin, room, key
    return in_time


@helper
def _measure(draft: Ints, times: Times, manner: Ints, rows: Ints2D, row: int, low: int, high: int) -> None:
    window = rows[row, WINDOW]
    low = max(max(times.windows[window, OPEN], low), manner[insert.LOW])
    high = min(min(times.windows[window, CLOSE], high), manner[insert.HIGH])
    room = best_gap(draft, times.windows, window, low, high, rows[row, FROM], NEVER, manner)[0] if low < high else 0
    rows[row, ROOM] = amount_in(room + 1, times.pace[window])


@inline
def _note_sites(draft: Ints, times: Times, step: Step, image: int) -> bool:
    """List the windows that gain room when an image goes. Tell whether the log can take its going."""
    slot, count = d.first_slot(draft, image), 0
    while slot != NONE:
        begin = get(draft, slot + d.TIME) - times.drift // 4
        _add_site(step, get(draft, slot + d.WINDOW), begin)
        # The next contact on a lane gains too, if this one can be pushed away from it.
        link, other = d.LINK + rng.below(step.manner, 4), slot
        for _ in range(8):
            other = get(draft, other + link)
            if not d.is_segment(draft, other):
                break
            if get(draft, other + d.KEY) != get(draft, slot + d.KEY):
                _add_site(step, get(draft, other + d.WINDOW), begin)
                break
        slot, count = get(draft, slot + d.SIBLING), count + 1
    return d.has_log_for(draft, count)


@inline
def _add_site(step: Step, window: int, begin: int) -> None:
    count = step.manner[SITES]
    for site in range(count):
        if step.sites[site, WINDOW] == window:
            step.sites[site, FROM] = min(step.sites[site, FROM], begin)
            return
    if count < MAX_SITES:
        step.sites[count, WINDOW], step.sites[count, FROM] = window, begin
        step.manner[SITES] += 1


@inline
def _enqueue(step: Step, image: int, home: int) -> None:
    count = step.manner[QUEUED]
    for index in range(count):
        if step.queue[index, IMAGE] == image:
            return
    step.queue[count, IMAGE], step.queue[count, HOME] = image, home
    step.manner[QUEUED] += 1


@inline
def _draw_waiting(draft: Ints, guide: Guide, step: Step, window: int, any_image: bool) -> int:
    """Return a waiting image that is released by the window's end, more likely a recent one; or -1."""
    state, low, high = step.manner, guide.near[window, FIRST_IMAGE], guide.near[window, END_IMAGE]
    if low >= high:
        return -1
    image = high - 1 - rng.near(state, high - low)
    if not any_image:
        image = next_member(step.waiting, max(image - 4, low), high)
    return image if image < high and guide.flags[image] & MOVABLE and d.first_slot(draft, image) == NONE else -1


@inline
def _draw_window(problem: Problem, state: Ints, image: int) -> int:
    """Return a window that serves the image, more likely an early one; or -1."""
    count = num_choices(problem, image)
    return choice(
        problem,
        image,
        rng.below(state, count)
        if count < 12
        else rng.near(state, min(count, _NEAR_WINDOWS) if rng.below(state, 8) else count),
    )
