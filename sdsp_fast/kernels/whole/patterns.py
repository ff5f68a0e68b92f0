"""The linear programme over patterns, by the simplex method with an explicit inverse and a knapsack for pricing.

A pattern is a window and images that fit in it together. There is a row for each image and then for each window,
which may be used once. Only profits ever change, so the basis always stays feasible.
"""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.jit import Bools, Bools2D, Floats, Floats2D, Ints, Ints2D, helper, inline, kernel

# Entries of Master.cursor. The pool's first columns are the rows' slacks; then it is a ring, written at NEXT.
SIZE, NEXT, SCANNED, WORK, PIVOTS = range(5)
# Rows of Master.vectors. LEVEL is each basic column's value. CENTRE holds the duals that gave the lowest bound.
LEVEL, DUAL, ENTERING, CENTRE, TRIAL = range(5)

_TOLERANCE = 1e-9
_LEAST_PIVOT = 1e-7
_SCANNED, _COMPARED = 600, 30
_PIVOTS_PER_PRICING = 20
_SMOOTHING = 0.85


class Knapsacks(NamedTuple):
    """Images that ascend by their first window, with sizes on a coarse grid."""

    weight: Ints
    first: Ints
    capacity: Ints
    profit: Floats
    """For each row."""
    active: Bools
    """For each row, whether new patterns may use it."""
    best: Floats2D
    """Two rows of the knapsack's table."""
    takes: Bools2D
    """For each image and size, whether the table's best takes the image."""


class Master(NamedTuple):
    """The patterns found so far, and a basis."""

    pool: Ints2D
    """Each column's number of rows, and then those rows, the window's first."""
    cost: Floats
    is_basic: Bools
    basis: Ints
    inverse: Floats2D
    """Transposed."""
    vectors: Floats2D
    bound: Floats
    """One number."""
    cursor: Ints


@kernel
def optimise(sacks: Knapsacks, master: Master, enough: float, slack: float, work: int) -> bool:
    """Lower `master.bound`, which is for the active rows, until it is under `enough` or within `slack` of the optimum.

    Return False if WORK reaches `work` first.
    """
    cursor, vectors, lowest, rows = master.cursor, master.vectors, master.bound, len(master.basis)
    while cursor[WORK] < work:
        column = _choose_column(master)
        if column >= 0:
            _pivot(master, column)
            if cursor[PIVOTS] % _PIVOTS_PER_PRICING:
                continue
        objective = 0.0 if column < 0 else -np.inf
        for row in range(rows):
            objective += vectors[DUAL, row] * sacks.active[row]
        # Duals swing widely, so patterns are sought near the best ones so far. If none helps, move closer.
        found = False
        for attempt in range(3 if column < 0 else 1):
            smoothing = _SMOOTHING * (1 - attempt / 2)
            for row in range(rows):
                dual = smoothing * vectors[CENTRE, row] + (1 - smoothing) * vectors[DUAL, row]
                vectors[TRIAL, row] = max(dual, 0.0)
            bound, found = _price(sacks, master)
            if bound < lowest[0]:
                lowest[0] = bound
                for row in range(rows):
                    vectors[CENTRE, row] = vectors[TRIAL, row]
            if lowest[0] < enough or lowest[0] < objective + slack:
                return True
            if found:
                break
        if not found and column < 0:
            return True
    return False


@kernel
def reprice(sacks: Knapsacks, master: Master) -> None:
    """Work out the columns' costs and the duals anew, after a change of profits."""
    pool, dual = master.pool, master.vectors[DUAL]
    for column in range(len(dual), master.cursor[SIZE]):
        cost = 0.0
        for index in range(1, pool[column, 0] + 1):
            cost += sacks.profit[pool[column, index]]
        master.cost[column] = cost
    for row in range(len(dual)):
        total = 0.0
        for place in range(len(dual)):
            total += master.cost[master.basis[place]] * master.inverse[row, place]
        dual[row] = total
    master.cursor[WORK] += 8 * master.cursor[SIZE] + len(dual) * len(dual)


@inline
def _choose_column(master: Master) -> int:
    """Return the column with the steepest edge among the next few that gain, or -1 if none in the pool does."""
    pool, cursor, dual, entering = master.pool, master.cursor, master.vectors[DUAL], master.vectors[ENTERING]
    best, steepest, least, compared, column = -1, 0.0, _TOLERANCE, 0, cursor[SCANNED]
    for scanned in range(cursor[SIZE]):
        if compared == _COMPARED or (scanned > _SCANNED and compared):
            break
        column = column + 1 if column + 1 < cursor[SIZE] else 0
        gain = master.cost[column]
        for index in range(1, pool[column, 0] + 1):
            gain -= dual[pool[column, index]]
        cursor[WORK] += 16
        if gain > least:
            steepness = gain * gain / _express(master.inverse, pool[column], entering)
            best, steepest = (column, steepness) if steepness > steepest else (best, steepest)
            least, compared = max(least, 0.3 * gain), compared + 1
    cursor[SCANNED] = column
    cursor[WORK] += compared * len(dual) * 3 // 2
    return best


@helper
def _express(inverse: Floats2D, members: Ints, entering: Floats) -> float:
    """Write a column in terms of the basis, and return about the square of its edge's length."""
    for place in range(len(entering)):
        entering[place] = 0.0
    for index in range(1, members[0] + 1):
        line = inverse[members[index]]
        for place in range(len(entering)):
            entering[place] += line[place]
    even = odd = 0.5
    for place in range(1, len(entering), 2):
        even, odd = even + entering[place - 1] * entering[place - 1], odd + entering[place] * entering[place]
    return even + odd


@inline
def _pivot(master: Master, column: int) -> None:
    inverse, members, rows = master.inverse, master.pool[column], len(master.basis)
    level, dual, entering = master.vectors[LEVEL], master.vectors[DUAL], master.vectors[ENTERING]
    gain, leaving, ratio = master.cost[column], -1, np.inf
    for index in range(1, members[0] + 1):
        gain -= dual[members[index]]
    _express(inverse, members, entering)
    for place in range(rows):
        if entering[place] > _LEAST_PIVOT and level[place] + _TOLERANCE < ratio * entering[place]:
            leaving, ratio = place, (level[place] + _TOLERANCE) / entering[place]  # on a tie, the larger pivot
    master.cursor[PIVOTS] += 1
    master.cursor[WORK] += 8 * rows
    if leaving < 0:  # the inverse has decayed; the driver starts afresh
        master.cursor[PIVOTS] += 2**40
        master.cost[column] = -np.inf
        return

    scale = 1 / entering[leaving]
    entering[leaving] -= 1
    step = level[leaving] * scale
    for place in range(rows):
        level[place] = max(level[place] - step * entering[place], 0.0)
    for row in range(rows):
        line = inverse[row]
        step = line[leaving] * scale
        if abs(step) > 1e-13:
            dual[row] += gain * step
            for place in range(rows):
                line[place] -= step * entering[place]
            master.cursor[WORK] += rows // 3 + 8
    master.is_basic[master.basis[leaving]], master.is_basic[column] = False, True
    master.basis[leaving] = column


@helper
def _price(sacks: Knapsacks, master: Master) -> tuple[float, bool]:
    """Find each window's best pattern at the TRIAL duals. Return their bound, and whether any entered the pool."""
    trial, cursor, count = master.vectors[TRIAL], master.cursor, len(sacks.weight)
    old, new = sacks.best[0], sacks.best[1]
    for size in range(len(old)):
        old[size] = 0.0
    bound, found, image = 0.0, False, 0
    for window in range(len(sacks.capacity)):
        while image < count and sacks.first[image] <= window:
            bound += trial[image] * sacks.active[image]
            profit, weight = sacks.profit[image] - trial[image], sacks.weight[image]
            if sacks.active[image] and profit > 0:
                _add_image(old, new, sacks.takes[image], weight, profit)
                old, new = new, old
                cursor[WORK] += len(old) // 2
            image += 1
        if not sacks.active[count + window]:
            continue
        capacity = sacks.capacity[window]
        bound += old[capacity]
        found |= _add_pattern(sacks, master, window, image)
    return bound, found


@inline
def _add_pattern(sacks: Knapsacks, master: Master, window: int, images: int) -> bool:
    """Put the table's best pattern for a window in the pool if it gains at the true duals."""
    trial, dual, cursor, count = master.vectors[TRIAL], master.vectors[DUAL], master.cursor, len(sacks.weight)
    members = master.pool[len(master.cost)]  # a spare column
    members[0], members[1] = 1, count + window
    size, cost, paid = sacks.capacity[window], 0.0, dual[count + window]
    for image in range(images - 1, -1, -1):
        if sacks.takes[image, size] & sacks.active[image] & (sacks.profit[image] - trial[image] > 0):
            size -= sacks.weight[image]
            cost, paid = cost + sacks.profit[image], paid + dual[image]
            members[0] += 1
            members[members[0]] = image
    cursor[WORK] += 3 * images
    if cost - paid <= 4 * _TOLERANCE:
        return False
    column = cursor[NEXT]
    while column == len(master.cost) or master.is_basic[column]:
        column = column + 1 if column < len(master.cost) else len(dual)
    for index in range(members[0] + 1):
        master.pool[column, index] = members[index]
    master.cost[column], cursor[SIZE], cursor[NEXT] = cost, max(cursor[SIZE], column + 1), column + 1
    return True


@helper
def _add_image(old: Floats, new: Floats, takes: Bools, weight: int, profit: float) -> None:
    for size in range(weight):
        new[size], takes[size] = old[size], False
    without, after, taken = old[weight:], new[weight:], takes[weight:]
    for size in range(len(without)):
        value = old[size] + profit
        taken[size] = value > without[size]
        after[size] = value if value > without[size] else without[size]
