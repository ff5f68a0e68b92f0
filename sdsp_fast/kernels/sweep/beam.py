"""A beam search from the latest image to the earliest. A state is a reward and the time free in each seated window."""

import math
from typing import Annotated, NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import lowest_bit
from sdsp_fast.kernels.jit import Floats, Floats2D, Ints, Ints2D, folded, inline, kernel
from sdsp_fast.kernels.problem import Problem, serves
from sdsp_fast.kernels.sweep.frontier import (
    BLOCK,
    FORESEEN,
    LANE,
    LANES,
    LAST_USER,
    SEATS,
    WINDOW,
    Frontier,
    Outlook,
    Taste,
    foresee,
    next_window,
    take_seat,
    vacant_seat,
)

MAX_SEGMENTS = 8
SEAT_BITS, PARENT_BITS = 6, 14
"""A move is its parent state, then the seat that the image ends in, then the seats that it uses up."""
MAX_WIDTH = 1 << PARENT_BITS
BANDS, BINS = 128, 256

# Entries of Beam.cursor. IMAGE is the one decided last, and SIDE the half of Beam.states that is current.
IMAGE, SIDE, SIZE, LEADER, TAKEN, WORK = range(6)
# Columns of a state, beside those of the seats.
OPEN, EARNED = 0, SEATS
# Columns of Beam.children.
MOVE, LEFT, PRINT, BAND = range(4)
# Rows of Beam.numbers and of Beam.values.
OPTIONS, STACK, SALT = range(3)
WORTH, RANK, LAG, DRIFT, PULL, TRIAL = range(6)

_LOST = -1e300


class Beam(NamedTuple):
    """The states, and working space."""

    cursor: Ints
    states: Annotated[Ints, 3]
    history: Ints2D
    """The move that made each state at each image. The first is -1 where the image was passed over."""
    children: Ints2D
    scores: Floats
    twins: Ints
    """A hash table of the children."""
    tops: Floats
    """The best score in each band."""
    bins: Ints
    numbers: Ints2D
    values: Floats2D
    random: Ints


@kernel
def advance(problem: Problem, outlook: Outlook, taste: Taste, frontier: Frontier, beam: Beam, work: int) -> None:
    """Decide images until there are none left or WORK, which counts the states expanded, reaches `work`."""
    cursor = beam.cursor
    while cursor[IMAGE] > 0 and cursor[WORK] < work:
        cursor[IMAGE] -= 1
        image = cursor[IMAGE]
        serving = _seat_windows(problem, outlook, taste, frontier, beam, image)
        for lane in range(LANES):
            beam.values[LAG, lane] += frontier.lag[image, lane]
        live, cheapest = 0, math.inf
        rest = cursor[TAKEN]
        while rest:
            seat = lowest_bit(rest)
            rest &= rest - 1
            if frontier.seats[FORESEEN, seat] != image // BLOCK:
                foresee(problem, outlook, taste, frontier, image, seat)
            live |= int(frontier.seats[LAST_USER, seat] < image) << seat
            if serving >> seat & 1:
                cheapest = min(cheapest, frontier.worth[image % BLOCK, seat])

        cursor[WORK] += 2
        if problem.priority[image] < cheapest * problem.duration[image] - taste.hopeless * outlook.worth:
            beam.history[image, 0] = -1
        else:
            count = 0
            for parent in range(cursor[SIZE]):
                count = _expand(problem, outlook, taste, frontier, beam, image, parent, serving, live, count)
            cursor[WORK] += cursor[SIZE]
            _select(problem, taste, beam, image, count)
        cursor[TAKEN] &= live


@folded
def _seat_windows(problem: Problem, outlook: Outlook, taste: Taste, frontier: Frontier, beam: Beam, image: int) -> int:
    """Seat more windows if the leader has little choice for the image. Return the seats that serve it."""
    cursor, states = beam.cursor, beam.states[beam.cursor[SIDE]]
    rate = outlook.rate[image]
    cheap = 1.02 * rate if rate * problem.duration[image] < 0.999 * problem.priority[image] else math.inf
    serving = choices = 0
    rest = cursor[TAKEN]
    while rest:
        seat = lowest_bit(rest)
        rest &= rest - 1
        window = frontier.seats[WINDOW, seat]
        if serves(problem, image, window):
            serving |= 1 << seat
            choices += states[cursor[LEADER], OPEN] >> seat & (outlook.price[window] <= cheap)
    window = problem.last[image]
    while choices < taste.choice:
        window = next_window(problem, frontier, image, window)
        seat = vacant_seat(frontier, cursor[TAKEN], states[cursor[LEADER], OPEN])
        if window < 0 or seat == 0:
            break
        take_seat(problem, frontier, image, window, seat)
        cursor[TAKEN] |= 1 << seat
        serving |= 1 << seat
        choices += outlook.price[window] <= cheap
        for state in range(cursor[SIZE]):
            states[state, seat] = problem.capacity[window]
            states[state, OPEN] |= 1 << seat
    return serving


@inline
def _worth(price: float, free: int, least: int, taste: Taste) -> float:
    short = taste.single if free < 2 * least else taste.double if free < 3 * least else taste.ample
    return price * (free - short * least) if free >= least else 0.0


@folded
def _expand(
    problem: Problem,
    outlook: Outlook,
    taste: Taste,
    frontier: Frontier,
    beam: Beam,
    image: int,
    parent: int,
    serving: int,
    live: int,
    count: int,
) -> int:
    """Add a state's children: the one that skips the image, and the best few that send it. Return the new count."""
    free, price, lanes = beam.states[beam.cursor[SIDE], parent], frontier.worth[image % BLOCK], frontier.seats[LANE]
    numbers, values, children, scores = beam.numbers, beam.values, beam.children, beam.scores
    least, duration = problem.min_segment, problem.duration[image]
    per_grain = 1 / (taste.grain * outlook.duration)
    stiffness = outlook.worth / (outlook.duration * outlook.duration)
    lane_drift = taste.lane_drift * stiffness

    score, fingerprint, room = float(free[EARNED]), 0, 0
    for lane in range(LANES):
        values[DRIFT, lane] = values[LAG, lane]
    rest = free[OPEN] & beam.cursor[TAKEN]
    while rest:
        seat = lowest_bit(rest)
        rest &= rest - 1
        values[WORTH, seat] = _worth(price[seat], free[seat], least, taste)
        score += values[WORTH, seat]
        room += free[seat] * (serving >> seat & 1)
        if live >> seat & 1:
            fingerprint ^= numbers[SALT, seat] * (1 + (int(free[seat] * per_grain) & 0xFFFF))
            values[DRIFT, lanes[seat]] += free[seat]
    children[count, MOVE], children[count, LEFT], scores[count] = parent, 0, score
    end = count + 1

    if room >= duration:
        for lane in range(LANES):
            values[PULL, lane] = -2 * lane_drift * values[DRIFT, lane]
        options = 0
        rest = free[OPEN] & serving
        while rest:  # the windows that are cheapest to use up go first
            seat = lowest_bit(rest)
            rest &= rest - 1
            pull = values[PULL, lanes[seat]]
            rank = values[WORTH, seat] / free[seat] * (1 + taste.noise * rng.uniform(beam.random)) + pull
            values[WORTH, seat] += pull * free[seat]
            place = options
            while place > 0 and values[RANK, place - 1] > rank:
                values[RANK, place], numbers[OPTIONS, place] = values[RANK, place - 1], numbers[OPTIONS, place - 1]
                place -= 1
            values[RANK, place], numbers[OPTIONS, place] = rank, seat
            options += 1

        most = 1 if problem.whole else min(duration // least, MAX_SEGMENTS)
        missing, gain, full, used = duration, score + problem.priority[image], 0, 0
        depth = place = sets = 0
        for _ in range(8 * taste.sets):
            ended = False
            for index in range(options):
                seat = numbers[OPTIONS, index]
                if free[seat] < missing or used >> seat & 1:
                    continue
                ended = True
                left = free[seat] - max(missing, least)
                left *= left >= least
                value = gain - values[WORTH, seat] + _worth(price[seat], left, least, taste)
                value += values[PULL, lanes[seat]] * left
                if end - count <= taste.cuts or value > scores[end - 1]:
                    row = min(end, count + taste.cuts)
                    end = row + 1
                    while row > count + 1 and scores[row - 1] < value:
                        children[row, MOVE], children[row, LEFT] = children[row - 1, MOVE], children[row - 1, LEFT]
                        scores[row] = scores[row - 1]
                        row -= 1
                    children[row, MOVE] = (full << SEAT_BITS | seat) << PARENT_BITS | parent
                    children[row, LEFT], scores[row] = left, value
            sets += ended
            # On to the next set of windows to use up, depth first.
            while sets < taste.sets:
                if place < options and depth + 1 < most:
                    seat = numbers[OPTIONS, place]
                    place += 1
                    if free[seat] < missing:
                        numbers[STACK, depth] = place
                        depth, missing, gain = depth + 1, missing - free[seat], gain - values[WORTH, seat]
                        full, used = full << SEAT_BITS | seat, used | 1 << seat
                        break
                elif depth == 0:
                    sets = taste.sets
                else:
                    seat = full & SEATS
                    depth, missing, gain = depth - 1, missing + free[seat], gain + values[WORTH, seat]
                    place, full, used = numbers[STACK, depth], full >> SEAT_BITS, used ^ 1 << seat
            if sets >= taste.sets:
                break

    for row in range(count, end):  # replace the pull, which is only a slope, by the true loss for drifting
        for lane in range(LANES):
            values[TRIAL, lane] = values[DRIFT, lane]
        seats, left, changed, value = children[row, MOVE] >> PARENT_BITS, children[row, LEFT], fingerprint, scores[row]
        while seats:
            seat = seats & SEATS
            value += values[PULL, lanes[seat]] * (free[seat] - left)
            if live >> seat & 1:
                values[TRIAL, lanes[seat]] -= free[seat] - left
                changed ^= numbers[SALT, seat] * (1 + (int(free[seat] * per_grain) & 0xFFFF))
                changed ^= numbers[SALT, seat] * (1 + (int(left * per_grain) & 0xFFFF)) * (left > 0)
            seats, left = seats >> SEAT_BITS, 0
        drift = 0.0
        for lane in range(LANES):
            drift += values[TRIAL, lane]
            value -= lane_drift * values[TRIAL, lane] * values[TRIAL, lane]
        scores[row] = value - taste.drift * stiffness * drift * drift
        children[row, PRINT] = changed
        children[row, BAND] = int(min(max(BANDS / 2 + drift / (taste.band * outlook.duration), 0.0), BANDS - 1.0))
    return end


@folded
def _select(problem: Problem, taste: Taste, beam: Beam, image: int, count: int) -> None:
    """Make the best children the new states. Of twins only the better counts."""
    cursor, children, scores, twins, tops, bins = (
        beam.cursor,
        beam.children,
        beam.scores,
        beam.twins,
        beam.tops,
        beam.bins,
    )
    width = beam.history.shape[1]
    for index in range(len(twins)):
        twins[index] = -1
    for band in range(BANDS):
        tops[band] = _LOST
    best, worst = _LOST, -_LOST
    for row in range(count):
        score = scores[row]
        tops[children[row, BAND]] = max(tops[children[row, BAND]], score)
        best, worst = max(best, score), min(worst, score)
        index = children[row, PRINT] >> 12 & len(twins) - 1
        other = twins[index]
        if other >= 0 and children[other, PRINT] == children[row, PRINT]:
            if scores[other] >= score:
                scores[row] = _LOST
                continue
            scores[other] = _LOST
        twins[index] = row

    for index in range(BINS + 1):
        bins[index] = 0
    scale = 1 / (best - worst) if best > worst else 0.0
    for row in range(count):  # from here on, PRINT holds a rank
        rank = BINS
        if scores[row] > _LOST:
            top = tops[children[row, BAND]]
            loss = (top - scores[row] + (1 - taste.fairness) * (best - top)) * scale
            rank = int(math.sqrt(loss) * (BINS - 2)) + (scores[row] < best)
        children[row, PRINT] = rank
        bins[rank] += 1
    limit, spare = 0, width
    while limit < BINS - 1 and bins[limit] < spare:
        spare -= bins[limit]
        limit += 1

    old, new = beam.states[cursor[SIDE]], beam.states[1 - cursor[SIDE]]
    size = taken = 0
    for row in range(count):
        rank = children[row, PRINT]
        if rank > limit or (rank == limit and spare == 0):
            continue
        spare -= rank == limit
        move = beam.history[image, size] = children[row, MOVE]
        parent, seats = move & MAX_WIDTH - 1, move >> PARENT_BITS
        for seat in range(SEATS + 1):
            new[size, seat] = old[parent, seat]
        left, opened = children[row, LEFT], old[parent, OPEN]
        if seats:
            new[size, EARNED] += problem.priority[image]
            new[size, seats & SEATS] = left
            seats >>= SEAT_BITS * (left > 0)
        while seats:
            opened &= ~(1 << (seats & SEATS))
            seats >>= SEAT_BITS
        new[size, OPEN] = opened
        taken |= opened
        if rank == 0:
            cursor[LEADER] = size
        size += 1
    cursor[SIDE], cursor[SIZE] = 1 - cursor[SIDE], size
    cursor[TAKEN] &= taken


@kernel
def retrace(problem: Problem, beam: Beam, state: int, seatings: Ints2D, free: Ints, segments: Ints2D) -> int:
    """Write the segments that led to a final state as rows of (image, window, length), and return their number.

    `seatings` has rows of (image, seat, window), the latest image first, and `free` starts as the capacities.
    """
    history, windows, least = beam.history, beam.numbers[OPTIONS], problem.min_segment
    for image in range(len(history)):
        move = state if history[image, 0] < 0 else history[image, state]
        history[image, 0], state = move >> PARENT_BITS, move & MAX_WIDTH - 1
    count = seated = 0
    for image in range(len(history) - 1, -1, -1):
        while seated < len(seatings) and seatings[seated, 0] == image:
            windows[seatings[seated, 1]] = seatings[seated, 2]
            seated += 1
        seats, begin, excess = history[image, 0], count, -problem.duration[image]
        while seats:
            segments[count, 0], segments[count, 1] = image, windows[seats & SEATS]
            excess += free[windows[seats & SEATS]]
            seats, count = seats >> SEAT_BITS, count + 1
        for row in range(begin, count):  # the window that the image ends in comes first, and keeps all that it can
            window = segments[row, 1]
            kept = min(excess, free[window] - least)
            segments[row, 2], free[window] = free[window] - kept, kept
            excess -= kept
    return count
