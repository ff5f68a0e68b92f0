"""What each image pays at least for its windows at given prices, when it is sent in full and in proper segments.

A segment that leaves its window no room for another pays for the whole window.
"""

from typing import NamedTuple

import numpy as np

from sdsp_fast.kernels.jit import Floats, Floats2D, Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.problem import Problem, choice, num_choices

LISTED = 10
"""An image's cheapest windows are compared exactly. All others count as one, without limit, at the next price."""
_NODES = 400

# Columns of Purse.path, whose row k is the state once k windows have been bought. MOVE is twice the place in
# the list of the window bought next, plus 1 if it is shared. SLACK is how much the shared windows could give back.
MOVE, MISSING, SLACK, BEST_MOVE = range(4)
# Columns of Purse.money. REFUND is the price of the dearest shared window.
PAID, REFUND = range(2)


class Purse(NamedTuple):
    """Working space."""

    cheapest: Ints
    path: Ints2D
    money: Floats2D


def new_purse() -> Purse:
    """Return working space for one thread."""
    return Purse(np.zeros(LISTED + 16, np.int64), np.zeros((LISTED + 2, 4), np.int64), np.zeros((LISTED + 2, 2)))


@kernel
def charge(problem: Problem, price: Floats, begin: int, end: int, purse: Purse, demand: Floats) -> float:
    """Return the sum of what these images earn beyond their tolls, and add the time that they buy to `demand`."""
    surplus = 0.0
    for image in range(begin, end):
        count = _list_cheapest(problem, price, image, purse.cheapest)
        if count and price[purse.cheapest[0]] * problem.duration[image] < problem.priority[image]:
            surplus += problem.priority[image] - _buy(problem, price, image, count, purse, demand)
    return surplus


@inline
def _list_cheapest(problem: Problem, price: Floats, image: int, cheapest: Ints) -> int:
    count = 0
    for index in range(num_choices(problem, image)):
        window = choice(problem, image, index)
        if window < 0 or problem.capacity[window] == 0 or (count > LISTED and price[window] >= price[cheapest[LISTED]]):
            continue
        place = min(count, LISTED)
        count = place + 1
        while place > 0 and price[cheapest[place - 1]] > price[window]:
            cheapest[place] = cheapest[place - 1]
            place -= 1
        cheapest[place] = window
    return count


@inline
def _buy(problem: Problem, price: Floats, image: int, count: int, purse: Purse, demand: Floats) -> float:
    """Search the listed windows depth first. Return the least toll, or the priority if that is less."""
    cheapest, path, money = purse
    least, duration = problem.min_segment, problem.duration[image]
    most = 1 if problem.whole else duration // least
    lowest, size, depth, move = float(problem.priority[image]), 0, 0, 0
    path[0, MISSING], path[0, SLACK], money[0, PAID], money[0, REFUND] = duration, 0, 0.0, 0.0
    for _ in range(_NODES):
        missing, place, shared = path[depth, MISSING], move >> 1, move & 1
        if place == count or money[depth, PAID] + missing * price[cheapest[place]] >= lowest:
            if depth == 0:
                break
            depth -= 1
            move = path[depth, MOVE] + 1
            continue
        path[depth, MOVE] = move
        move += 1
        amount = _amount(problem, cheapest, move - 1, missing)
        paid = money[depth, PAID] + amount * price[cheapest[place]]
        if amount >= missing:
            paid -= money[depth, REFUND] * min(amount - missing, path[depth, SLACK])
            if paid < lowest:
                lowest, size = paid, depth + 1
                for row in range(size):
                    path[row, BEST_MOVE] = path[row, MOVE]
        elif amount >= least and depth + 1 < most:
            depth, move = depth + 1, 2 * place + 2
            path[depth, MISSING], money[depth, PAID] = missing - amount, paid
            path[depth, SLACK] = path[depth - 1, SLACK] + shared * (amount - least)
            money[depth, REFUND] = price[cheapest[place]] if shared else money[depth - 1, REFUND]
    else:  # the search is too long, so let the image be cut anywhere
        lowest, missing = 0.0, duration
        for place in range(count):
            amount = missing if place == LISTED else min(missing, problem.capacity[cheapest[place]])
            lowest += amount * price[cheapest[place]]
            demand[cheapest[place]] += amount
            missing -= amount
        return min(lowest, problem.priority[image])

    missing, spare = duration, -1
    for row in range(size):
        move = path[row, BEST_MOVE]
        amount = _amount(problem, cheapest, move, missing)
        demand[cheapest[move >> 1]] += amount
        missing -= amount
        if missing < 0 <= spare:
            demand[spare] += max(missing, 2 * least - problem.capacity[spare])
        spare = cheapest[move >> 1] if move & 1 else spare
    return lowest


@inline
def _amount(problem: Problem, cheapest: Ints, move: int, missing: int) -> int:
    """Return the time that a move pays for: all of the window, or as much as helps while a segment still fits."""
    if move >> 1 == LISTED:
        return missing
    capacity, least = problem.capacity[cheapest[move >> 1]], problem.min_segment
    if move & 1:
        return min(max(missing, least), capacity - least) if capacity >= 2 * least else 0
    return capacity
