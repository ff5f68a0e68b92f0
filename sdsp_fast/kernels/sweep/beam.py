"""A beam search from the latest image to the earliest."""

import math

from sdsp_fast.kernels.bitset import lowest_bit
from sdsp_fast.kernels.jit import Ints, Ints2D, folded, kernel
from sdsp_fast.kernels.problem import Problem, serves
from sdsp_fast.kernels.sweep.children import expand
from sdsp_fast.kernels.sweep.frontier import (
    BLOCK,
    FORESEEN,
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
from sdsp_fast.kernels.sweep.states import (
    BAND,
    BANDS,
    BINS,
    EARNED,
    IMAGE,
    LAG,
    LEADER,
    LEFT,
    MAX_WIDTH,
    MOVE,
    OPEN,
    OPTIONS,
    PARENT_BITS,
    PRINT,
    SEAT_BITS,
    SIDE,
    SIZE,
    TAKEN,
    WORK,
    Beam,
)

_LOST = -1e300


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
                count = expand(problem, outlook, taste, frontier, beam, image, parent, serving, live, count)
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
