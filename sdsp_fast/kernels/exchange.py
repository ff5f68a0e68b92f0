"""Share out a few images between two stretches of time, the most urgent to the earlier one."""

from typing import NamedTuple

from sdsp_fast.kernels.clock import NEVER, amount_in, span_of
from sdsp_fast.kernels.jit import Floats, Ints2D, Ints3D, helper, inline

MAX_ITEMS = 64
HERE, THERE = range(2)

# Columns of Pool.items. Amounts are new data, and REPEATED is the overhead in front of it. HELD, HELD_REPEATED and
# START describe the present segment, and TAKEN, REPEATED and NEW_START the one that is found. The pool is what is HELD
# here. Of that, FLOOR or more must stay here. ORDER lists the rows, and the columns after it go by place in that list.
IMAGE, RELEASE, DUE, HELD, HELD_REPEATED, START, FLOOR, TAKEN, REPEATED, NEW_START = range(10)
LEAST, MOST, LATEST, ORDER, TRIED, SOONEST, FURTHEST, RESERVED = range(10, 18)
NUM_COLUMNS = 18
BY_URGENCY, DUE_FIRST, AS_THEY_ARE = range(3)

_NODES = 60


class Rules(NamedTuple):
    """What an exchange must keep to."""

    min_segment: int
    overhead: int
    whole: bool
    in_pass: bool
    """Releases and deadlines may lie within a stretch."""
    tight: bool
    """Fill the earlier stretch to the end, even by holding back some of a more urgent image."""


@helper
def exchange(rules: Rules, items: Ints3D, count: int, urgency: Floats, spans: Ints2D, pace: Floats) -> bool:
    """Find the first way to fill the earlier stretch, in order of urgency, whose rest fits in the later one.

    `items` has a table for each stretch with a row for each image, `spans` their starts and ends and then the
    rows in ORDER, and `pace` their paces.
    A later stretch that starts at NEVER holds anything. Each image stays in full, in part or not at all.
    """
    close = spans[HERE, 1]
    for attempt in range((3 if rules.in_pass else 1) << rules.tight):
        exact, manner = rules.tight and attempt < (3 if rules.in_pass else 1), attempt % 3 * rules.in_pass
        for row in range(count):
            items[HERE, row, TAKEN], items[HERE, row, REPEATED] = (
                items[HERE, row, HELD],
                items[HERE, row, HELD_REPEATED],
            )
        size = _arrange(items, HERE, count, urgency, spans, pace[HERE], manner)
        items[HERE, size, RESERVED] = 0
        for depth in range(size - 1, -1, -1):
            row = items[HERE, depth, ORDER]
            floor = items[HERE, row, FLOOR]
            kept = span_of(floor + items[HERE, row, REPEATED], pace[HERE]) if floor else 0
            items[HERE, depth, RESERVED] = items[HERE, depth + 1, RESERVED] + kept
        items[HERE, 0, TRIED], items[HERE, 0, SOONEST], items[HERE, 0, FURTHEST] = 0, spans[HERE, 0], spans[HERE, 0]

        depth, nodes = 0, _NODES + 3 * size
        while depth >= 0 and nodes > 0:
            nodes -= 1
            if depth == size:
                full = items[HERE, depth, FURTHEST] > close - span_of(1, pace[HERE])
                if _lay_out(items, HERE, size, spans, pace[HERE]) and _rest_fits(
                    rules, items, count, urgency, spans, pace, exact and not full
                ):
                    return True
                depth -= 1
            elif items[HERE, depth, TRIED] == 3:
                depth -= 1
            elif _try_next(rules, items, depth, close, pace[HERE]):
                depth += 1
    return False


@inline
def _try_next(rules: Rules, items: Ints3D, depth: int, close: int, pace: float) -> bool:
    """Let the image at this place stay in full, in part or not at all; the other way round once the time is taken."""
    row, soonest, furthest = items[HERE, depth, ORDER], items[HERE, depth, SOONEST], items[HERE, depth, FURTHEST]
    held, repeated, floor = items[HERE, row, HELD], items[HERE, row, REPEATED], items[HERE, row, FLOOR]
    tried = items[HERE, depth, TRIED]
    items[HERE, depth, TRIED] += 1
    option = 2 - tried if furthest + items[HERE, depth, RESERVED] >= close else tried
    least = most = 0 if option == 2 else held
    if option == 1:
        least = max(max(rules.min_segment - repeated, floor), 1)
        most = 0 if rules.whole else held - max(rules.min_segment - rules.overhead, 1)
    if least > most or most < floor:
        return False
    if most:
        soonest = max(soonest, items[HERE, row, RELEASE]) + span_of(least + repeated, pace)
        furthest = min(max(furthest, items[HERE, row, RELEASE]) + span_of(most + repeated, pace), items[HERE, row, DUE])
        if soonest > min(close - items[HERE, depth + 1, RESERVED], items[HERE, row, DUE]):
            return False
    items[HERE, row, LEAST], items[HERE, row, MOST] = least, most
    items[HERE, depth + 1, TRIED], items[HERE, depth + 1, SOONEST], items[HERE, depth + 1, FURTHEST] = (
        0,
        soonest,
        furthest,
    )
    return True


@inline
def _rest_fits(
    rules: Rules, items: Ints3D, count: int, urgency: Floats, spans: Ints2D, pace: Floats, none: bool
) -> bool:
    """Add what does not stay to the later stretch, and lay that out. With `none`, nothing may be left."""
    load = 0
    for row in range(count):
        left, held = items[HERE, row, HELD] - items[HERE, row, TAKEN], items[THERE, row, HELD]
        repeated = items[THERE, row, HELD_REPEATED] if held else rules.overhead
        if left:
            if none:
                return False
            repeated = rules.overhead if items[HERE, row, TAKEN] else items[HERE, row, HELD_REPEATED]
        items[THERE, row, TAKEN] = items[THERE, row, LEAST] = items[THERE, row, MOST] = held + left
        items[THERE, row, REPEATED] = repeated
        if held + left and load < NEVER:
            load += span_of(held + left + repeated, pace[THERE])
    if spans[THERE, 0] == NEVER:
        return True
    for manner in range(0 if load > spans[THERE, 1] - spans[THERE, 0] else 3 if rules.in_pass else 1):
        size = _arrange(items, THERE, count, urgency, spans, pace[THERE], manner)
        if _lay_out(items, THERE, size, spans, pace[THERE]):
            return True
    return False


@helper
def _arrange(items: Ints3D, side: int, count: int, urgency: Floats, spans: Ints2D, pace: float, manner: int) -> int:
    """Put the rows with something TAKEN in ORDER: of those released, the first by the manner. Count them."""
    size = 0
    for row in range(count):
        if items[side, row, TAKEN]:
            key = (
                items[side, row, START]
                if manner == AS_THEY_ARE
                else min(items[side, row, DUE], spans[side, 1]) * manner
            )
            place, items[side, row, LATEST] = size, key
            while place:
                other = items[side, place - 1, ORDER]
                tied = items[side, other, LATEST] == key
                if not (
                    urgency[items[side, other, IMAGE]] > urgency[items[side, row, IMAGE]]
                    if tied
                    else items[side, other, LATEST] > key
                ):
                    break
                items[side, place, ORDER], place = other, place - 1
            items[side, place, ORDER] = row
            size += 1
    now = spans[side, 0]
    for place in range(0 if manner == AS_THEY_ARE else size):
        best, ready = place, items[side, items[side, place, ORDER], RELEASE]
        for other in range(place + 1, size):
            if ready <= now:
                break
            if items[side, items[side, other, ORDER], RELEASE] < ready:
                best, ready = other, items[side, items[side, other, ORDER], RELEASE]
        row = items[side, best, ORDER]
        for other in range(best, place, -1):
            items[side, other, ORDER] = items[side, other - 1, ORDER]
        items[side, place, ORDER] = row
        now = min(max(now, ready) + span_of(items[side, row, TAKEN] + items[side, row, REPEATED], pace), spans[side, 1])
    spans[side, 2] = size
    return size


@helper
def _lay_out(items: Ints3D, side: int, size: int, spans: Ints2D, pace: float) -> bool:
    """Give each row in ORDER a start, and as much from LEAST to MOST as leaves the later ones their least."""
    latest = spans[side, 1]
    for place in range(size - 1, -1, -1):
        row = items[side, place, ORDER]
        if items[side, row, MOST]:
            latest = items[side, row, LATEST] = min(latest, items[side, row, DUE])
            latest -= span_of(items[side, row, LEAST] + items[side, row, REPEATED], pace)
            if latest < max(spans[side, 0], items[side, row, RELEASE]):
                return False
    now = spans[side, 0]
    for place in range(size):
        row = items[side, place, ORDER]
        items[side, row, TAKEN] = 0
        if items[side, row, MOST]:
            now = items[side, row, NEW_START] = max(now, items[side, row, RELEASE])
            fits = amount_in(items[side, row, LATEST] - now, pace) - items[side, row, REPEATED]
            items[side, row, TAKEN] = max(min(fits, items[side, row, MOST]), items[side, row, LEAST])
            now += span_of(items[side, row, TAKEN] + items[side, row, REPEATED], pace)
    return True
