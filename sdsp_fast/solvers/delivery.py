"""Among the schedules that send the same images, move towards the one that sends them earliest."""

import numpy as np

from sdsp_fast.kernels import delivery as k
from sdsp_fast.kernels.clock import BEATS, NEVER
from sdsp_fast.kernels.exchange import MAX_ITEMS, NUM_COLUMNS, Rules
from sdsp_fast.kernels.storage import Storage
from sdsp_fast.recorder import resumes
from sdsp_fast.solvers.flattening import Flat
from sdsp_fast.solvers.placed import Placed
from sdsp_fast.solvers.trimming import Usable
from sdsp_fast.units import Floats, Ints

NO_STORAGE = Storage(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.zeros((2, 2), dtype=np.int64))

_PIECES_PER_BIN = 12
_BINS_PER_SLICE = 20_000
_NO_WEIGHTS = np.empty(0)


def deliver(
    flat: Flat, placed: Placed, contacts: Usable, order: str, storage: Storage = NO_STORAGE, begun: Ints | None = None
) -> Placed:
    """Reorder segments within contacts that hold them all and never compete, given in beats.

    `storage` must have the segments on board, and `begun` is the overhead of each image's first segment.
    """
    if not len(placed.image):
        return placed
    data = flat.instance._columns
    satellite = None if data.fleet is None else data.fleet.of_window[flat.usable.window]
    contacts, owner = _in_order(contacts, satellite)
    of_piece = None if satellite is None else satellite[placed.window]
    rows = placed.start.argsort(kind="stable") if of_piece is None else np.lexsort((placed.start, of_piece))
    image, length, start = placed.image[rows], placed.length[rows], placed.start[rows]
    where = _locate(contacts.start, owner, start, None if of_piece is None else of_piece[rows])

    # A bin starts with each contact, and after every few pieces of a crowded one.
    contact = np.arange(len(contacts.window))
    opens, closes = contacts.start, contacts.end
    if len(where) > _PIECES_PER_BIN and np.count_nonzero(where[_PIECES_PER_BIN:] == where[:-_PIECES_PER_BIN]):
        rank = np.arange(len(where)) - where.searchsorted(where)
        splits = (rank > 0) & (rank % _PIECES_PER_BIN == 0)
        after = where[splits]
        contact, opens = np.insert(contact, after + 1, after), np.insert(opens, after + 1, start[splits])
        closes, where = np.insert(closes, after, start[splits]), where + splits.cumsum()

    repeated = 0 if begun is None else begun[image]
    if data.resume_overhead:
        repeated = np.where(resumes(image, start), data.resume_overhead, repeated)
    pieces = image, length - repeated, repeated, start, where
    return _run(flat, contacts, owner, (contact, opens, closes), pieces, order, storage, False)


def dispatch(flat: Flat, images: Ints, contacts: Usable, begun: Ints, urgency: Floats) -> Placed:
    """Fill the contacts to their ends with these images, the most urgent first. One that does not all fit is left out.

    Storage is not looked at, as sending at once is the best that can be done for it.
    """
    data = flat.instance._columns
    contacts, owner = _in_order(contacts, None if data.fleet is None else data.fleet.of_window[flat.usable.window])
    bins = np.arange(len(contacts.window)), contacts.start, contacts.end
    pieces = images, flat.problem.duration[images] - begun[images], begun[images], NEVER - 1, len(contacts.window)
    return _run(flat, contacts, owner, bins, pieces, urgency, NO_STORAGE, not data.resume_overhead)


def _in_order(contacts: Usable, satellite: Ints | None) -> tuple[Usable, Ints | None]:
    """Sort the contacts that are not empty by satellite and then by time. Return their satellites too."""
    window, start, end, _, antenna = contacts
    order = start.argsort(kind="stable") if satellite is None else np.lexsort((start, satellite[window]))
    order = order[(start < end)[order]]
    ordered = Usable(window[order], start[order], end[order], (), None if antenna is None else antenna[order])
    return ordered, None if satellite is None else satellite[ordered.window]


def _locate(opens: Ints, owner: Ints | None, start: Ints, of_piece: Ints | None) -> Ints:
    """Return the contact of each piece. Both are in order."""
    if owner is None or of_piece is None:
        return opens.searchsorted(start, "right") - 1
    is_contact = np.lexsort((np.concatenate((opens, start)), np.concatenate((owner, of_piece)))) < len(opens)
    return is_contact.cumsum()[~is_contact] - 1


def _run(
    flat: Flat,
    contacts: Usable,
    owner: Ints | None,
    bins: tuple[Ints, Ints, Ints],
    given: tuple[Ints | int, ...],
    order: str | Floats,
    storage: Storage,
    tight: bool,
) -> Placed:
    data, problem, (contact, opens, closes) = flat.instance._columns, flat.problem, bins
    count, num_images, num_bins = np.size(given[0]), len(flat.images), len(contact)
    pieces = np.empty((count + 2 * num_bins + num_images + 2 * MAX_ITEMS, 7), dtype=np.int64)
    for column, values in enumerate(given):
        pieces[:count, column] = values

    images = np.empty((num_images, 4), dtype=np.int64)
    release = images[:, k.RELEASE] = data.releases()[flat.images] * BEATS
    images[:, k.DUE] = (
        NEVER if data.deadline is None else np.minimum(data.deadline[flat.images], NEVER // BEATS) * BEATS
    )
    arrivals = np.bincount(given[0]).nonzero()[0]
    table = np.empty((num_bins + 1, 7), dtype=np.int64)
    table[:-1, k.OPEN], table[:-1, k.CLOSE], table[:-1, k.WINDOW] = opens, closes, contacts.window[contact]
    table[-1], table[:-1, k.SATELLITE : k.HEAD] = NEVER, (0, 0, len(arrivals))
    if data.fleet is not None or data.pairs is not None:
        of_image = data.satellites()[0][flat.images]
        arrivals = arrivals[np.lexsort((release[arrivals], of_image[arrivals]))]
        table[:-1, k.SATELLITE] = satellite = 0 if owner is None else owner[contact]
        table[:-1, k.FIRST_ARRIVAL], table[:-1, k.END_ARRIVAL] = (
            of_image[arrivals].searchsorted(satellite + edge) for edge in (0, 1)
        )
    pace = np.full(num_bins + 1, float(BEATS))
    if data.rate is not None:
        pace[:-1] /= data.rate[flat.usable.window[table[:-1, k.WINDOW]]]

    urgency, weight = np.empty(num_images), _NO_WEIGHTS
    if not isinstance(order, str):
        urgency[:] = order
    elif order == "priority":
        weight = 1 / np.maximum(problem.priority, 1e-30)
    else:
        urgency[data.image_end[flat.images].argsort(kind="stable")] = np.arange(num_images)
    scratch = np.empty((2, MAX_ITEMS + 1, NUM_COLUMNS), dtype=np.int64), np.empty((2, 2), dtype=np.int64), np.empty(2)
    queue = k.Queue(
        table,
        pace,
        pieces,
        images,
        urgency,
        weight,
        arrivals,
        np.empty(len(arrivals) + 1, dtype=np.int64),
        np.zeros(8, dtype=np.int64),
        *scratch,
    )
    rules = Rules(problem.min_segment, data.resume_overhead, problem.whole, data.sending != "playback", tight)
    for begin in range(0, max(num_bins, 1), _BINS_PER_SLICE):
        k.deliver(problem, queue, rules, storage, count, min(begin + _BINS_PER_SLICE, num_bins))

    pieces = pieces[pieces[:, k.AMOUNT].nonzero()[0]]
    if not isinstance(order, str):
        pieces = pieces[~np.isin(pieces[:, k.IMAGE], pieces[pieces[:, k.BIN] == num_bins, k.IMAGE])]
    image, amount, repeated, start, where = pieces[
        np.lexsort((pieces[:, k.START], pieces[:, k.BIN])), : k.NEXT
    ].T.copy()
    length, contact = amount + repeated, contact[where]
    end = start + (length * BEATS if data.rate is None else np.maximum(length * pace[where], 1).astype(np.int64))
    end = np.minimum(end, contacts.end[contact])  # a replan may fill a contact by half a tick too much
    joined = (image[1:] == image[:-1]) & (start[1:] == end[:-1]) & (contact[1:] == contact[:-1])
    if np.count_nonzero(joined):  # a cut between two bins of one contact is no cut
        first = np.flatnonzero(np.append(True, ~joined))
        length = np.add.reduceat(amount, first) + repeated[first]
        image, start, contact, end = image[first], start[first], contact[first], np.maximum.reduceat(end, first)
        end = np.minimum(end, start + np.maximum(length * pace[where[first]], 1).astype(np.int64))
    antenna = np.ones_like(image) if contacts.antenna is None else contacts.antenna[contact]
    return Placed(image, contacts.window[contact], length, start, end, antenna, contacts)
