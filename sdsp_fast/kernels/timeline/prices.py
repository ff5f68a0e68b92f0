"""What the images would buy at given prices, and the step that moves the prices towards a balance."""

import math
from typing import NamedTuple

from sdsp_fast.kernels.jit import Floats, Floats2D, Ints, Ints2D, inline, kernel

# Columns of Demand.nodes. A node stands for a set of cells. CHEAPEST is the least cost among them, and MASS their
# weight, discounted by how much more each costs. LEFT and RIGHT are its children's discounts. PULL is demand by mass.
CHEAPEST, MASS, PULL, LEFT, RIGHT = range(5)
# Columns of Demand.marks. RENT is the price of a tick of storage there, and PAID the sum of the rents before it.
RENT, PAID, EXCESS, SPEED = range(4)

_FAR = 1e200


class Market(NamedTuple):
    """Which cells each image may use. Nodes number the cells first, then an empty set, then unions of earlier nodes."""

    children: Ints2D
    first_entry: Ints
    entries: Ints
    """The nodes that make up each image's cells."""
    priority: Floats
    size: Floats
    image_mark: Ints
    cell_mark: Ints
    """The first mark after the cell starts."""
    room: Floats
    """The storage at each mark; infinite where another mark says more."""


class Demand(NamedTuple):
    """The answer to one set of prices."""

    nodes: Floats2D
    marks: Floats2D
    bought: Floats
    """The share of each image."""


@inline
def _discount(extra: float) -> float:
    return 1.0 if extra == 0 else 0.0 if extra > 40 else math.exp(-extra)


@kernel
def buy(market: Market, price: Floats, weight: Floats, blur: float, demand: Demand) -> float:
    """Return the rent for all storage plus what the images gain, each at the least cost open to it.

    For the step, also spread each image over the cells that cost up to about `blur` more, by their weights.
    """
    nodes, marks, cells, sharpness = demand.nodes, demand.marks, len(price), 1 / blur
    total = paid = 0.0
    for mark in range(len(marks)):
        marks[mark, PAID], marks[mark, EXCESS] = paid, 0.0
        paid += marks[mark, RENT]
        total += marks[mark, RENT] * market.room[mark] if marks[mark, RENT] > 0 else 0.0
    for cell in range(cells):
        nodes[cell, CHEAPEST] = price[cell] + marks[market.cell_mark[cell], PAID]
        nodes[cell, MASS], nodes[cell, PULL] = weight[cell], 0.0
    nodes[cells, CHEAPEST], nodes[cells, MASS] = _FAR, 0.0
    for row in range(len(market.children)):
        node, left, right = cells + 1 + row, market.children[row, 0], market.children[row, 1]
        extra = nodes[left, CHEAPEST] - nodes[right, CHEAPEST]
        factor = _discount(abs(extra) * sharpness)
        nodes[node, LEFT], nodes[node, RIGHT] = (factor, 1.0) if extra > 0 else (1.0, factor)
        nodes[node, CHEAPEST], nodes[node, PULL] = min(nodes[left, CHEAPEST], nodes[right, CHEAPEST]), 0.0
        nodes[node, MASS] = nodes[node, LEFT] * nodes[left, MASS] + nodes[node, RIGHT] * nodes[right, MASS]

    for image in range(len(market.size)):
        low, high, size = market.first_entry[image], market.first_entry[image + 1], market.size[image]
        cheapest, mass = _FAR, 0.0
        for entry in range(low, high):
            cheapest = min(cheapest, nodes[market.entries[entry], CHEAPEST])
        margin = market.priority[image] / size - (cheapest - marks[market.image_mark[image], PAID])
        total += max(margin, 0.0) * size
        demand.bought[image] = 0.0
        if margin > -20 * blur:
            for entry in range(low, high):
                node = market.entries[entry]
                mass += nodes[node, MASS] * _discount((nodes[node, CHEAPEST] - cheapest) * sharpness)
            share = demand.bought[image] = mass / (mass + size * math.exp(-min(margin * sharpness, 40.0)))
            marks[market.image_mark[image], EXCESS] += share * size
            for entry in range(low, high):
                node = market.entries[entry]
                nodes[node, PULL] += share * size / mass * _discount((nodes[node, CHEAPEST] - cheapest) * sharpness)

    for row in range(len(market.children) - 1, -1, -1):
        node = cells + 1 + row
        nodes[market.children[row, 0], PULL] += nodes[node, PULL] * nodes[node, LEFT]
        nodes[market.children[row, 1], PULL] += nodes[node, PULL] * nodes[node, RIGHT]
    for cell in range(cells):
        marks[market.cell_mark[cell], EXCESS] -= nodes[cell, PULL] * weight[cell]
    held = 0.0
    for mark in range(len(marks)):
        held += marks[mark, EXCESS]
        marks[mark, EXCESS] = min(held / (market.room[mark] + 1) - 1, 0.25)
    return total


class Offers(NamedTuple):
    """What a tick of each cell is worth to its transmitter, in row 0, and to an antenna, in row 1."""

    value: Floats2D
    speed: Floats2D
    used: Floats2D
    """The share of the cell that the best contacts on that lane cover."""
    mean_value: Floats2D
    mean_used: Floats2D
    lanes: Floats2D
    """How many such lanes the cell has; 0 where they are never short."""
    rate: Floats


@kernel
def adjust(
    offers: Offers, demand: Demand, price: Floats, step: float, rent_step: float, momentum: float, memory: float
) -> None:
    """Raise the values and rents where more is wanted than there is, and lower the others. Keep running means."""
    for cell in range(len(price)):
        wanted, total = min(demand.nodes[cell, PULL], 3.0), 0.0
        for side in range(2):
            lanes = offers.lanes[side, cell]
            if lanes > 0:
                supplied = lanes * offers.used[side, cell]
                speed = momentum * offers.speed[side, cell] + step * offers.rate[cell] * (wanted - supplied)
                value = max(offers.value[side, cell] + speed, 0.0)
                offers.speed[side, cell], offers.value[side, cell] = value - offers.value[side, cell], value
                offers.mean_value[side, cell] += memory * (value - offers.mean_value[side, cell])
                offers.mean_used[side, cell] += memory * (supplied - offers.mean_used[side, cell])
                offers.used[side, cell] = 0.0
                total += value
        price[cell] = total / offers.rate[cell]
    marks = demand.marks
    for mark in range(len(marks)):
        rent = max(marks[mark, RENT] + momentum * marks[mark, SPEED] + rent_step * marks[mark, EXCESS], 0.0)
        marks[mark, SPEED], marks[mark, RENT] = rent - marks[mark, RENT], rent
