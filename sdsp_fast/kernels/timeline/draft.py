"""A timeline under construction: segments in order on each transmitter and each antenna.

A segment has an earliest and a latest time, given that order. So the room between two segments is known at once,
with all that pushing their neighbours can add. The schedule is the earliest times.

A draft is one array, so that one log can undo any change. It holds the entries below, then a row for each slot, and
then the tables that those entries locate.
"""

import numpy as np

from sdsp_fast.kernels.jit import Ints, helper, inline

NONE = 0

# Entries. SPARE is the top of a stack of unused slots, and LOGGED the end of the log of (index, earlier value).
MOVES, STAMPS, SPARE, LOGGED, LOG, LOG_END, STACK, QUEUE = range(8)
# Where the tables start: each image's first slot, each window's USERS and LANE, and each lane's row.
IMAGES, WINDOWS, LANES, FIRST_SLOT, END_OF_SLOTS = range(8, 13)
HEADER = 21

# A slot is named by the index of its row, whose columns follow. STAMP is 0 while it is unused.
# Add FORWARD or BACKWARD to TIME and LIMIT. Backward, they are minus the latest end, which makes the two alike.
# Add a side to LANE and PAUSE, and twice a direction plus a side to LINK, for the neighbour that limits its TIME.
# BOOKED is the start at which the storage has it, or -1.
# IS_FIRST marks the earliest segment of an image.
WIDTH = 21
TIME, LIMIT, LINK, PAUSE, LANE = 0, 2, 4, 8, 10
SPAN, KEY, STAMP, IMAGE, WINDOW, AMOUNT, SIBLING, BOOKED, IS_FIRST = range(12, 21)
FORWARD, BACKWARD = range(2)
TRANSMITTER, ANTENNA = range(2)
BEFORE, AFTER = LINK, LINK + 2

# Columns of a lane's row. Its time is cut into buckets of 2**BUCKET beats, each with a hint:
# a slot near it, and that slot's stamp.
LANE_WIDTH = 5
HEAD, ORIGIN, BUCKET, NUM_BUCKETS, HINTS = range(LANE_WIDTH)

QUEUE_SIZE = 4096
_RELAXED = 48
"""The most segments whose times a removal loosens. The rest keep times that are valid, if not the widest."""
_LOG_MARGIN = 64


@inline
def get(draft: Ints, index: int) -> int:
    """Read an entry. An unsigned index spares the test for a negative one."""
    return draft[np.uint64(index)]


@inline
def put(draft: Ints, index: int, value: int) -> None:
    """Change an entry so that `undo` can take it back."""
    end = draft[LOGGED]
    draft[np.uint64(end)], draft[np.uint64(end + 1)] = index, get(draft, index)
    draft[LOGGED] = end + 2
    draft[np.uint64(index)] = value


@inline
def has_log_for(draft: Ints, segments: int) -> bool:
    """Tell whether the log has room to add or to drop this many segments."""
    return draft[LOGGED] + (segments + 1) * (8 * _RELAXED + _LOG_MARGIN) < draft[LOG_END]


@helper
def undo(draft: Ints, to: int) -> None:
    """Take back the changes since the log ended at `to`. Its entries stay readable until the next change."""
    for entry in range(draft[LOGGED] - 2, to - 2, -2):
        draft[np.uint64(get(draft, entry))] = get(draft, entry + 1)
    draft[LOGGED] = to


@inline
def changed_slot(draft: Ints, entry: int, column: int) -> int:
    """Return the slot whose column an entry of the log is about, or NONE."""
    slot = get(draft, entry) - column
    return slot if slot % WIDTH == 0 and HEADER <= slot < draft[END_OF_SLOTS] else NONE


@helper
def commit(draft: Ints) -> None:
    """Keep the changes made so far. Only now can the slots that they freed be used again."""
    for entry in range(draft[LOG], draft[LOGGED], 2):
        slot = changed_slot(draft, entry, STAMP)
        if slot != NONE and get(draft, entry + 1) != 0:
            draft[draft[SPARE]] = slot
            draft[SPARE] += 1
    draft[LOGGED] = draft[LOG]


@inline
def first_slot(draft: Ints, image: int) -> int:
    """Return the head of the image's list of segments, or NONE while it waits."""
    return get(draft, draft[IMAGES] + image)


@inline
def is_segment(draft: Ints, slot: int) -> bool:
    """Tell a segment from the slots that stand at both ends of each lane."""
    return slot >= draft[FIRST_SLOT]


@inline
def latest_start(draft: Ints, slot: int) -> int:
    """Return how late the segment could start."""
    return -get(draft, slot + TIME + BACKWARD) - get(draft, slot + SPAN)


@inline
def clear_of(draft: Ints, slot: int, direction: int, side: int, key: int) -> int:
    """Return the TIME that a segment of the window `key` may have next to this slot."""
    pause = 0 if get(draft, slot + KEY) == key else get(draft, slot + PAUSE + side)
    return get(draft, slot + TIME + direction) + get(draft, slot + SPAN) + pause


@inline
def tightest(draft: Ints, slot: int, direction: int) -> int:
    """Return the TIME that a segment's own limit and its two neighbours allow."""
    key, links = get(draft, slot + KEY), slot + LINK + 2 * direction
    on_transmitter = clear_of(draft, get(draft, links + TRANSMITTER), direction, TRANSMITTER, key)
    on_antenna = clear_of(draft, get(draft, links + ANTENNA), direction, ANTENNA, key)
    return max(get(draft, slot + LIMIT + direction), max(on_transmitter, on_antenna))


@helper
def _spread(draft: Ints, origin: int, direction: int, push: bool) -> bool:
    """Push or loosen the times of the segments beyond a slot. Return False if a push goes too far to be logged."""
    head = tail = draft[QUEUE]
    slot, onward = origin, LINK + 2 - 2 * direction
    end = head + (QUEUE_SIZE - 2 if push else _RELAXED)
    while True:
        one, other = get(draft, slot + onward), get(draft, slot + onward + 1)
        if tail >= end or (push and not has_log_for(draft, 0)):
            return False
        if is_segment(draft, one):
            draft[tail] = one
            tail += 1
        if other != one and is_segment(draft, other):
            draft[tail] = other
            tail += 1
        while True:
            if head == tail:
                return True
            slot = get(draft, head)
            head += 1
            time, old = tightest(draft, slot, direction), get(draft, slot + TIME + direction)
            if time != old and (time > old) == push:
                put(draft, slot + TIME + direction, time)
                break


@inline
def _hint(draft: Ints, lane: int, time: int) -> int:
    row = draft[LANES] + lane * LANE_WIDTH
    bucket = max(time - get(draft, row + ORIGIN), 0) >> get(draft, row + BUCKET)
    return get(draft, row + HINTS) + 2 * min(bucket, get(draft, row + NUM_BUCKETS) - 1)


@inline
def leave_hints(draft: Ints, slot: int) -> None:
    """Let `find` start from this segment for the times near it."""
    for side in range(2):
        if get(draft, slot + LANE + side) >= 0:
            hint = _hint(draft, get(draft, slot + LANE + side), get(draft, slot + TIME))
            draft[hint], draft[hint + 1] = slot, get(draft, slot + STAMP)


@helper
def find(draft: Ints, lane: int, side: int, time: int) -> int:
    """Return the last slot on a lane that must start by this time, which may be the lane's head."""
    row = draft[LANES] + lane * LANE_WIDTH
    hint = own = _hint(draft, lane, time)
    while hint >= get(draft, row + HINTS) and get(draft, get(draft, hint) + STAMP) != get(draft, hint + 1):
        hint -= 2
    slot = get(draft, hint) if hint >= get(draft, row + HINTS) else get(draft, row + HEAD)
    while latest_start(draft, slot) > time:
        slot = get(draft, slot + BEFORE + side)
    while latest_start(draft, get(draft, slot + AFTER + side)) <= time:
        slot = get(draft, slot + AFTER + side)
    draft[own], draft[own + 1] = slot, get(draft, slot + STAMP)
    return slot


@helper
def link(
    draft: Ints, image: int, window: int, key: int, amount: int, span: int, on_transmitter: int, on_antenna: int
) -> int:
    """Put a new segment behind these two slots, and return it. The caller sets its limits and its times."""
    put(draft, SPARE, draft[SPARE] - 1)
    slot = get(draft, draft[SPARE])
    draft[STAMPS] += 1
    put(draft, slot + STAMP, draft[STAMPS])
    draft[slot + IMAGE], draft[slot + WINDOW], draft[slot + KEY] = image, window, key
    draft[slot + AMOUNT], draft[slot + SPAN], draft[slot + BOOKED] = amount, span, -1
    for side in range(2):
        before = on_antenna if side else on_transmitter
        after, lane = get(draft, before + AFTER + side), get(draft, before + LANE + side)
        draft[slot + BEFORE + side], draft[slot + AFTER + side] = before, after
        draft[slot + LANE + side], draft[slot + PAUSE + side] = lane, get(draft, before + PAUSE + side)
        if lane >= 0:
            put(draft, before + AFTER + side, slot)
            put(draft, after + BEFORE + side, slot)
    users = draft[WINDOWS] + 2 * key
    put(draft, users, get(draft, users) + 1)
    put(draft, users + 1, get(draft, slot + LANE + ANTENNA))
    draft[slot + SIBLING] = first_slot(draft, image)
    put(draft, draft[IMAGES] + image, slot)
    return slot


@helper
def settle(draft: Ints, slot: int, earliest: int, latest_end: int) -> bool:
    """Give a new segment its limits, and push its neighbours. On False, the caller must undo."""
    draft[slot + LIMIT + FORWARD], draft[slot + LIMIT + BACKWARD] = earliest, -latest_end
    for direction in range(2):
        draft[slot + TIME + direction] = tightest(draft, slot, direction)
    return _spread(draft, slot, FORWARD, True) and _spread(draft, slot, BACKWARD, True)


@helper
def drop_first(draft: Ints, image: int) -> None:
    """Take the head of an image's list of segments off its lanes."""
    slot = first_slot(draft, image)
    put(draft, draft[IMAGES] + image, get(draft, slot + SIBLING))
    put(draft, slot + STAMP, 0)
    users = draft[WINDOWS] + 2 * get(draft, slot + KEY)
    put(draft, users, get(draft, users) - 1)
    for side in range(2):
        if get(draft, slot + LANE + side) >= 0:
            before, after = get(draft, slot + BEFORE + side), get(draft, slot + AFTER + side)
            put(draft, before + AFTER + side, after)
            put(draft, after + BEFORE + side, before)
    for direction in range(2):
        _spread(draft, slot, direction, False)
