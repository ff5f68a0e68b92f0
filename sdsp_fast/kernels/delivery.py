"""Send early: go through the contacts in order, and pull into each the most urgent data of the later ones.

The schedule is valid after every exchange, so the reward never changes.
"""

from sdsp_fast.kernels import exchange as x
from sdsp_fast.kernels.clock import NEVER, span_of
from sdsp_fast.kernels.exchange import FLOOR, HELD, HELD_REPEATED, HERE, MAX_ITEMS, TAKEN, THERE, Rules, exchange
from sdsp_fast.kernels.jit import Ints2D, Ints3D, folded, inline, kernel
from sdsp_fast.kernels.problem import Problem, serves
from sdsp_fast.kernels.queue import (
    AMOUNT,
    ARRIVED,
    BIN,
    CLOSE,
    CURRENT,
    DUE,
    END_ARRIVAL,
    FIRST,
    FIRST_ARRIVAL,
    HEAD,
    IMAGE,
    LEFT,
    NEXT,
    NONE,
    NUM_SPARE,
    OPEN,
    RELEASE,
    REPEATED,
    ROW,
    SATELLITE,
    SIBLING,
    START,
    WAITING,
    WINDOW,
    Queue,
    attach,
    detach,
    pop,
    push,
    record,
    take_in,
)
from sdsp_fast.kernels.storage import Storage, overflows, send

_ARRIVALS, _CROWDED = 12, 20
_FAILURES, _PASSED = 5, 128


@kernel
def deliver(problem: Problem, queue: Queue, rules: Rules, storage: Storage, given: int, until: int) -> None:
    """Go on up to the bin `until`. The first call takes in the `given` pieces, which are in order of bin and time."""
    bins, cursor, heap, images = queue.bins, queue.cursor, queue.heap, queue.images
    if cursor[CURRENT] == 0:
        take_in(queue, given)
    while cursor[CURRENT] < until:
        here = cursor[CURRENT]
        horizon = _admit(queue, here, rules.in_pass)
        # In a bin of a few minimum segments most exchanges fail, and the next one to try is no more likely to work.
        patience = 1 + (bins[here, CLOSE] - bins[here, OPEN]) // span_of(3 * rules.min_segment, queue.pace[here])
        patience, aside, failures = _FAILURES if rules.tight else min(patience, _FAILURES), 0, 0
        count, free, worst, unsorted = _survey(queue, here)
        while unsorted or (cursor[WAITING] > 0 and failures < patience and aside < _PASSED and count < _CROWDED):
            image = piece = NONE
            if not unsorted:
                image = heap[0]
                if queue.urgency[image] > worst and free < span_of(
                    1 if rules.tight else rules.min_segment, queue.pace[here]
                ):
                    break
                piece = images[image, FIRST]
                while piece != NONE and queue.pieces[piece, BIN] == here:
                    piece = queue.pieces[piece, SIBLING]
            if unsorted or (piece != NONE and serves(problem, image, bins[here, WINDOW])):
                complete = _pull(problem, queue, rules, storage, here, piece)
                count, free, worst, _ = _survey(queue, here)
                if unsorted or complete:
                    unsorted = False
                    continue
                failures += 1
            pop(heap, cursor, queue.urgency)
            if images[image, FIRST] != NONE:
                aside += 1
                heap[len(heap) - aside] = image

        _finish(queue, here, count // 2 if count >= _CROWDED else count, NEVER if count >= _CROWDED else horizon)
        for index in range(len(heap) - aside, len(heap)):
            if images[heap[index], FIRST] != NONE:
                push(queue.heap, cursor, queue.urgency, heap[index])
        if count < _CROWDED and horizon < NEVER:
            bins[here, OPEN] = max(bins[here, OPEN], horizon)
        elif count < _CROWDED:
            cursor[CURRENT] += 1
            if bins[here + 1, WINDOW] == bins[here, WINDOW] and bins[here + 1, OPEN] == bins[here, CLOSE]:
                bins[here + 1, OPEN] = bins[here, OPEN]


@inline
def _admit(queue: Queue, here: int, in_pass: bool) -> int:
    """Add the images that are released in time for a bin. A long one takes a few at a time: return up to when."""
    bins, cursor, late = queue.bins, queue.cursor, 0
    if cursor[ARRIVED] <= bins[here, FIRST_ARRIVAL]:
        cursor[ARRIVED], cursor[WAITING] = bins[here, FIRST_ARRIVAL], 0
    while cursor[ARRIVED] < bins[here, END_ARRIVAL]:
        image = queue.arrivals[cursor[ARRIVED]]
        release = queue.images[image, RELEASE]
        if release >= bins[here, CLOSE if in_pass else OPEN]:
            break
        late += release > bins[here, OPEN]
        if late > _ARRIVALS:
            return release
        push(queue.heap, cursor, queue.urgency, image)
        cursor[ARRIVED] += 1
    return NEVER


@inline
def _survey(queue: Queue, where: int) -> tuple[int, int, float, bool]:
    """Return a bin's number of pieces, free time and least urgency, and whether it has a pause or is out of order."""
    count, now, worst, unsorted = 0, queue.bins[where, OPEN], -1.0, False
    pieces, piece = queue.pieces, queue.bins[where, HEAD]
    while piece != NONE:
        urgency = queue.urgency[pieces[piece, IMAGE]]
        unsorted |= urgency <= worst or pieces[piece, START] > now
        now += span_of(pieces[piece, AMOUNT] + pieces[piece, REPEATED], queue.pace[where])
        count, worst, piece = count + 1, max(worst, urgency), pieces[piece, NEXT]
    return count, queue.bins[where, CLOSE] - now, worst, unsorted


@inline
def _finish(queue: Queue, here: int, count: int, horizon: int) -> None:
    """Make final the first pieces of a bin, as far as they start before the horizon."""
    pieces = queue.pieces
    for _ in range(count):
        piece = queue.bins[here, HEAD]
        if pieces[piece, START] >= horizon:
            break
        image, span = pieces[piece, IMAGE], span_of(pieces[piece, AMOUNT] + pieces[piece, REPEATED], queue.pace[here])
        queue.bins[here, HEAD], queue.bins[here, OPEN] = pieces[piece, NEXT], pieces[piece, START] + span
        record(queue, here, piece)
        queue.images[image, FIRST] = pieces[piece, SIBLING]
        queue.images[image, LEFT] -= pieces[piece, AMOUNT]
        if len(queue.weight):
            queue.urgency[image] = queue.images[image, LEFT] * queue.weight[image]


@folded
def _pull(problem: Problem, queue: Queue, rules: Rules, storage: Storage, here: int, wanted: int) -> bool:
    """Bring a later piece into a bin, in exchange for less urgent ones. Tell whether all of it came.

    With no piece wanted, only put the bin in order.
    """
    bins, pieces, items = queue.bins, queue.pieces, queue.items
    nowhere = len(bins) - 1
    there = nowhere if wanted == NONE else pieces[wanted, BIN]
    bar = 1e308 if wanted == NONE else -1.0 if rules.tight else queue.urgency[pieces[wanted, IMAGE]]
    count = puller = 0
    for side in range(2):
        where = there if side else here
        queue.spans[side, 0], queue.spans[side, 1], queue.paces[side] = (
            bins[where, OPEN],
            bins[where, CLOSE],
            queue.pace[where],
        )
        piece = wanted if where == nowhere else bins[where, HEAD]
        while piece != NONE:
            if count == MAX_ITEMS - 1:
                return False
            image, into = pieces[piece, IMAGE], HERE if piece == wanted else side
            row, count = _find_row(items, count, image, queue.images)
            held, repeated = items[into, row, HELD], pieces[piece, REPEATED]
            if held == 0:
                items[into, row, HELD_REPEATED], items[into, row, x.START] = repeated, pieces[piece, START]
            items[into, row, HELD] += pieces[piece, AMOUNT]
            if piece == wanted:
                puller, items[HERE, row, FLOOR] = row, held + 1
            elif side == HERE:
                # An image's first segment has no overhead, so it must stay the first.
                later = pieces[piece, SIBLING]
                pinned = repeated < rules.overhead and later != NONE and pieces[later, BIN] < there
                barred = there != nowhere and not serves(problem, image, bins[there, WINDOW])
                if (
                    pinned
                    or barred
                    or queue.urgency[image] <= bar
                    or items[HERE, row, FLOOR]
                    or queue.images[image, DUE] <= bins[there, OPEN] < NEVER
                ):
                    items[HERE, row, FLOOR] = items[HERE, row, HELD]
                items[THERE, row, x.START] = NEVER - 1 if wanted == NONE else pieces[wanted, START]
            piece = NONE if where == nowhere else pieces[piece, NEXT]
    if queue.cursor[NUM_SPARE] < 2 * count or not exchange(
        rules, items, count, queue.urgency, queue.spans, queue.paces
    ):
        return False

    sides = 1 if there == nowhere else 2
    for sign in range(1, -2 if len(storage.times) else 1, -2):  # and back again, if that overflows
        for side in range(sides):
            where = there if side else here
            piece = bins[where, HEAD]
            while piece != NONE:
                begin = pieces[piece, START] + int(pieces[piece, REPEATED] * queue.pace[where])
                send(storage, bins[where, SATELLITE], begin, pieces[piece, AMOUNT], queue.pace[where], -sign)
                piece = pieces[piece, NEXT]
            for row in range(count):
                begin = items[side, row, x.NEW_START] + int(items[side, row, x.REPEATED] * queue.pace[where])
                send(storage, bins[where, SATELLITE], begin, items[side, row, TAKEN], queue.pace[where], sign)
        if sign < 0:
            return False
        if not overflows(storage):
            break

    for side in range(2):
        where = there if side else here
        piece = wanted if where == nowhere else bins[where, HEAD]
        while piece != NONE:
            following = NONE if where == nowhere else pieces[piece, NEXT]
            detach(pieces, queue.images, queue.cursor, piece)
            piece = following
        bins[where, HEAD] = NONE
        for place in range((count if where == nowhere else queue.spans[side, 2]) - 1, -1, -1):
            row = place if where == nowhere else items[side, place, x.ORDER]
            if items[side, row, TAKEN]:
                attach(pieces, queue.images, queue.cursor, bins, where, items, side, row)
    return items[HERE, puller, TAKEN] == items[HERE, puller, HELD]


@inline
def _find_row(items: Ints3D, count: int, image: int, images: Ints2D) -> tuple[int, int]:
    """Return the image's row, which is new if need be, and the number of rows."""
    if images[image, ROW] < count and items[HERE, images[image, ROW], x.IMAGE] == image:
        return images[image, ROW], count
    images[image, ROW] = count
    for side in range(2):
        items[side, count, x.IMAGE], items[side, count, HELD], items[side, count, FLOOR] = image, 0, 0
        items[side, count, x.RELEASE], items[side, count, x.DUE] = images[image, RELEASE], images[image, DUE]
    return count, count + 1
