"""The windows that a sweep has in play, and what their time is worth to the images still to come.

Each has a seat, so that a set of them is a word of bits. Seat 0 is never used.
"""

from typing import NamedTuple

from sdsp_fast.kernels.bitset import lowest_bit
from sdsp_fast.kernels.jit import Floats, Floats2D, Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.problem import Problem, serves

SEATS = 63
LANES = 4
"""Free time is compared with the relaxation's for this many groups of stations."""
BLOCK = 32
"""Images for which the worth of a window is worked out at once."""

# Rows of Frontier.seats, and of Frontier.windows. BELOW leads past the windows that have had their turn.
WINDOW, LANE, LAST_USER, FORESEEN = range(4)
BELOW, SEAT, SEATED_AT, EARLIEST = range(4)

_ALL_SEATS = 2**SEATS - 2
_LOOKAHEAD = 64
_PASSED = 64


class Taste(NamedTuple):
    """The settings of a sweep."""

    choice: int = 12
    """Windows are seated until the leading state has this many cheap ones for the image."""
    sets: int = 5
    """The sets of windows that an image tries to use up, before the window that it ends in."""
    cuts: int = 2
    """The ways to send an image that each state hands in."""
    noise: float = 0.005
    single: float = 0.01
    double: float = 0.02
    ample: float = 0.002
    """What a window's worth falls short by, in minimum segments, with room for one, for two, and for more."""
    fading: float = 0.15
    demand: float = 1.0
    """A window's worth falls by up to `fading`, and by half of that with `demand` average images left to use it."""
    markup: float = 1.1
    """On the relaxation's prices, since cuts waste time."""
    outbid: float = 1.0
    """On what the images still to come pay for their time."""
    drift: float = 0.008
    lane_drift: float = 0.05
    """The loss, in average images' worth, for being one average image off the relaxation's free time."""
    fairness: float = 0.975
    band: float = 0.09
    """States compete mostly with those whose free time is in the same band, which is given in average images."""
    grain: float = 0.4
    """States count as the same if their free times agree to this many average images."""
    hopeless: float = 0.19
    """An image is passed over if it earns this many average images' worth less than its time."""


class Outlook(NamedTuple):
    """What the relaxation says about a problem."""

    price: Floats
    rate: Floats
    """What each image pays for a tick, or would pay at most."""
    duration: float
    worth: float
    """Of an average image's time."""


class Frontier(NamedTuple):
    """What all states of a sweep share."""

    seats: Ints2D
    windows: Ints2D
    """Column j + 1 is for window j."""
    worth: Floats2D
    """For each image of the block and each seat, what a tick is worth once the image is decided."""
    lag: Floats2D
    """Row i: how the free time that the relaxation leaves in seated windows falls at image i, for each lane."""


@kernel
def find_earliest(problem: Problem, earliest: Ints) -> None:
    """Move each window's earliest image on, from the first that has it in range to one that it serves."""
    for window in range(len(earliest)):
        limit = min(earliest[window] + 4 * _PASSED, len(problem.first) - 1)
        while earliest[window] < limit and not serves(problem, earliest[window], window):
            earliest[window] += 1


@inline
def next_window(problem: Problem, frontier: Frontier, image: int, window: int) -> int:
    """Return the latest window under `window` that serves the image and has not had a seat, or -1."""
    below = frontier.windows[BELOW]
    for _ in range(_PASSED):
        while below[window] != window:  # union-find with path halving
            below[window] = below[below[window]]
            window = below[window]
        window -= 1
        if window < problem.first[image]:
            break
        if problem.capacity[window] > 0 and serves(problem, image, window):
            return window
    return -1


@inline
def vacant_seat(frontier: Frontier, taken: int, kept: int) -> int:
    """Return a seat that is not taken, or else that of the latest window that is not to be kept, or else 0."""
    if taken != _ALL_SEATS:
        return lowest_bit(_ALL_SEATS & ~taken)
    found, latest = 0, -1
    for seat in range(1, SEATS):
        if not kept >> seat & 1 and frontier.seats[WINDOW, seat] > latest:
            found, latest = seat, frontier.seats[WINDOW, seat]
    return found


@inline
def take_seat(problem: Problem, frontier: Frontier, image: int, window: int, seat: int) -> None:
    """Bring a window into play."""
    seats, windows, lane = frontier.seats, frontier.windows, problem.station[window] % LANES
    earliest = windows[EARLIEST, window + 1]
    seats[WINDOW, seat], seats[LANE, seat], seats[LAST_USER, seat], seats[FORESEEN, seat] = window, lane, earliest, -1
    windows[BELOW, window + 1], windows[SEAT, window + 1], windows[SEATED_AT, window + 1] = window, seat, image
    frontier.lag[image, lane] -= problem.capacity[window]
    frontier.lag[earliest, lane] += problem.capacity[window]


@inline
def foresee(problem: Problem, outlook: Outlook, taste: Taste, frontier: Frontier, image: int, seat: int) -> None:
    """Work out a seat's worth for the block of this image: the most that is still bid, less if few are left to bid."""
    block, window = image // BLOCK, frontier.seats[WINDOW, seat]
    frontier.seats[FORESEEN, seat] = block
    price, begin = outlook.price[window], block * BLOCK
    bid = demand = 0.0
    for earlier in range(min(max(begin - _LOOKAHEAD, frontier.seats[LAST_USER, seat]), begin), image + 1):
        if earlier >= begin:
            fading = taste.fading / (1 + demand / (taste.demand * outlook.duration))
            frontier.worth[earlier - begin, seat] = min(bid * taste.outbid, price) * (1 - fading)
        if serves(problem, earlier, window):
            bid = max(bid, outlook.rate[earlier])
            keenness = min(outlook.rate[earlier] / price, 1.0)
            keenness *= keenness
            demand += keenness * keenness * keenness * problem.duration[earlier]
