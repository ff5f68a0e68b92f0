"""The ways in which a state of a sweep can deal with the next image, and their scores."""

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import lowest_bit
from sdsp_fast.kernels.jit import folded, inline
from sdsp_fast.kernels.problem import Problem
from sdsp_fast.kernels.sweep.frontier import (
    BLOCK,
    LANE,
    LANES,
    SEATS,
    Frontier,
    Outlook,
    Taste,
)
from sdsp_fast.kernels.sweep.states import (
    BAND,
    BANDS,
    DRIFT,
    EARNED,
    LAG,
    LEFT,
    MAX_SEGMENTS,
    MOVE,
    OPEN,
    OPTIONS,
    PARENT_BITS,
    PRINT,
    PULL,
    RANK,
    SALT,
    SEAT_BITS,
    SIDE,
    STACK,
    TAKEN,
    TRIAL,
    WORTH,
    Beam,
)


@inline
def _worth(price: float, free: int, least: int, taste: Taste) -> float:
    short = taste.single if free < 2 * least else taste.double if free < 3 * least else taste.ample
    return price * (free - short * least) if free >= least else 0.0


@folded
def expand(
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
