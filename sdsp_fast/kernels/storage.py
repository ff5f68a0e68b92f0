"""What is on board at each mark, which is a time when an image starts. A change costs the logarithm of their number."""

from typing import NamedTuple

from sdsp_fast.kernels.clock import NEVER, amount_in
from sdsp_fast.kernels.jit import Ints, Ints2D, helper, inline
from sdsp_fast.kernels.problem import first_above

# Columns of Storage.tree.
TOTAL, PEAK = range(2)


class Storage(NamedTuple):
    """The marks of one satellite after another. Each has a last one at NEVER. Without limits there are none."""

    times: Ints
    first_mark: Ints
    """For each satellite, and one more at the end."""
    tree: Ints2D
    """A binary tree whose leaves are the changes from one mark to the next in the data on board less its limit.
    A node has their sum, and their highest running sum."""


@inline
def overflows(storage: Storage) -> bool:
    """Tell whether any satellite holds more than it may."""
    return storage.tree[1, PEAK] > 0


@inline
def marks_within(storage: Storage, satellite: int, begin: int, end: int) -> bool:
    """Tell whether a mark lies after one beat and by another."""
    mark = first_above(storage.times, storage.first_mark[satellite], storage.first_mark[satellite + 1], begin)
    return storage.times[mark] <= end


@helper
def hold(tree: Ints2D, mark: int, amount: int) -> None:
    """Add to what is on board from a mark on."""
    node = (len(tree) >> 1) + mark
    tree[node, TOTAL] += amount
    tree[node, PEAK] = tree[node, TOTAL]
    while node > 1:
        left = node & ~1
        node >>= 1
        tree[node, TOTAL] += amount
        tree[node, PEAK] = max(tree[left, PEAK], tree[left, TOTAL] + tree[left + 1, PEAK])


@helper
def send(storage: Storage, satellite: int, begin: int, amount: int, pace: float, sign: int) -> None:
    """Free the space of new data that goes down from the beat `begin` on. A sign of -1 takes that back."""
    mark = first_above(storage.times, storage.first_mark[satellite], storage.first_mark[satellite + 1], begin)
    sent = 0
    while sent < amount:
        last = mark + 1 == storage.first_mark[satellite + 1]
        so_far = amount if last else min(amount_in(storage.times[mark] - begin, pace), amount)
        hold(storage.tree, mark, sign * (sent - so_far))
        sent, mark = so_far, mark + 1


@helper
def first_overflow(storage: Storage, satellite: int, mark: int, amount: int) -> int:
    """Return the first beat from a mark on at which the satellite has no room for an amount more, or NEVER."""
    if len(storage.times) == 0:
        return NEVER
    tree, leaves = storage.tree, len(storage.tree) >> 1
    node = leaves + mark
    while node > 1:  # add up all that comes before the mark
        if node & 1:
            amount += tree[node - 1, TOTAL]
        node >>= 1
    node = leaves + mark
    while amount + tree[node, PEAK] <= 0:
        amount += tree[node, TOTAL]
        while node & 1:
            node >>= 1
        if node == 0:
            return NEVER
        node += 1
    while node < leaves:
        node *= 2
        if amount + tree[node, PEAK] <= 0:
            amount += tree[node, TOTAL]
            node += 1
    return storage.times[node - leaves] if node - leaves < storage.first_mark[satellite + 1] else NEVER
