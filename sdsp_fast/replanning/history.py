"""Split the earlier schedule at `now`: what stands, and what can still go ahead as planned."""

from typing import NamedTuple

import numpy as np

from sdsp_fast.columns import Columns
from sdsp_fast.replanning.arguments import Earlier
from sdsp_fast.replanning.rows import Rows
from sdsp_fast.units import TICKS, Bools, Floats, Ints

_MILLISECOND = TICKS // 1000


class History(NamedTuple):
    """The state of the downlink at `now`."""

    standing: Rows
    """The segments that began before `now` and count."""
    complete: Bools
    """The images that those send in full."""
    partial: Bools
    """The images that those send in part."""
    remainder: Ints
    """What is left to send of each image; 0 if it is complete or cannot be resumed."""
    opens: Ints
    """For each window, the first tick at which a new segment may start."""
    planned: Rows
    """The earlier schedule's later segments, for the images that they still complete."""

    def abandoned(self, future: Rows) -> Ints:
        """Return the partly sent images that these later segments do not take up."""
        left = self.partial.copy()
        left[future.image] = False
        return np.flatnonzero(left)


def split(data: Columns, earlier: Earlier, now: int, segmentation: bool) -> History:
    """Apply `now`, the failed windows and the instance's changes to the earlier schedule."""
    rows = earlier.rows.take(~earlier.failed)
    known = (rows.image >= 0) & (rows.window >= 0)
    begun = rows.start < now
    begun[known] &= data.window_start[rows.window[known]] < now  # a contact that was put off has sent nothing
    holds = known.copy()
    holds[known] = rows.take(known).served(data)

    # A segment that no longer counts still keeps the transmitter busy.
    opens = np.maximum(data.window_start, _transmitter_free(data, rows.take(begun), now))
    standing = _in_whole_ticks(data, _without_excess(data, rows.take(begun & holds)))
    least, most = standing.totals(data)
    started = standing.pieces(data) > 0
    complete = started & (most >= data.duration)
    remainder = _remainders(data, least, most)
    remainder[complete if segmentation else started] = 0

    planned = _on_time(data, rows.take(~begun & holds), opens)
    planned = planned.take(_completing(data, standing, planned, segmentation) & (remainder[planned.image] > 0))
    return History(standing, complete, started & ~complete, remainder, opens, planned)


def _transmitter_free(data: Columns, begun: Rows, now: int) -> Ints:
    """Return when each window can have the transmitter. The one used last needs no setup."""
    free = np.full(len(data.window_start), now)
    if len(begun.end):
        last = begun.end.argmax()
        free[:] = max(now, begun.end[last] + data.setup)
        if (window := begun.window[last]) >= 0:
            elsewhere = begun.end[begun.window != window] + data.setup
            free[window] = elsewhere.max(initial=max(now, begun.end[last]))
    return free


def _without_excess(data: Columns, rows: Rows) -> Rows:
    """Leave out the segments that run past the end of an image that has become shorter."""
    suspects = (rows.totals(data)[0] > data.duration)[rows.image].nonzero()[0]
    if not len(suspects):
        return rows
    kept = np.ones(len(rows.image), dtype=np.bool_)
    sent: dict[int, float] = {}
    for row, amount in zip(suspects.tolist(), rows.take(suspects).amounts(data)[0].tolist(), strict=True):
        image = int(rows.image[row])
        sent[image] = sent.get(image, 0.0) + amount
        kept[row] = sent[image] <= data.duration[image]
    return rows.take(kept)


def _in_whole_ticks(data: Columns, rows: Rows) -> Rows:
    """Shave microseconds off segments on a slow link where no whole number of ticks could complete their image."""
    if data.rate is None:
        return rows
    least, most = rows.totals(data)
    rate = data.rate[rows.window]
    shaved = ((np.floor(most) < least) & (most < data.duration))[rows.image] & (rate < 1)
    length = np.rint(np.floor(rows.amounts(data)[1]) / rate).astype(np.int64)
    return rows._replace(end=np.where(shaved, np.minimum(rows.start + length, rows.end), rows.end))


def _remainders(data: Columns, least: Floats, most: Floats) -> Ints:
    """Return what is left of each image, given the least and the most that may have been sent."""
    remainder = data.duration - most.astype(np.int64)
    if data.rate is not None:
        # Of the few ticks in doubt, take the round number that was meant, and else the fewest: a tick too
        # many may not fit where the earlier schedule did, and a tick too few may be under the minimum segment.
        fewest, largest = remainder, data.duration - np.ceil(least).astype(np.int64)
        for unit in (_MILLISECOND, data.min_segment):
            if unit > 1:
                rounded = -(-fewest // unit) * unit
                remainder = np.where(rounded <= largest, rounded, remainder)
    return remainder


def _on_time(data: Columns, rows: Rows, opens: Ints) -> Rows:
    """Slide each window's segments along with it, and leave out those that then do not fit the timeline."""
    shift = np.zeros(len(opens), dtype=np.int64)
    np.minimum.at(shift, rows.window, data.window_end[rows.window] - rows.end)
    np.maximum.at(shift, rows.window, opens[rows.window] - rows.start)
    if np.count_nonzero(shift):
        rows = rows._replace(start=rows.start + shift[rows.window], end=rows.end + shift[rows.window])
        rows = rows.take(rows.start.argsort(kind="stable"))
    rows = rows.take((rows.end <= data.window_end[rows.window]) & (rows.amounts(data)[1] >= max(data.min_segment, 1)))

    busy = np.maximum.accumulate(rows.end)[:-1]
    ready = np.maximum.accumulate(busy + data.setup * (rows.window[1:] != rows.window[:-1]))
    fits = np.ones(len(rows.start), dtype=np.bool_)
    fits[1:] = rows.start[1:] >= ready
    return rows.take(fits)


def _completing(data: Columns, standing: Rows, planned: Rows, segmentation: bool) -> Bools:
    """Tell for each planned row whether its image comes out exactly complete."""
    both = standing.then(planned)
    least, most = both.totals(data)
    complete = (least <= data.duration) & (data.duration <= most)
    if not segmentation:
        complete &= both.pieces(data) == 1
    return complete[planned.image]
