"""Empty a few windows and fill each again with the best set of whole images that a short search finds."""

import math
from typing import NamedTuple

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.jit import Floats2D, Ints, Ints2D, inline, kernel

# Rows of Shelves.images. HOME is an image's window, or -1, and HOME_BEFORE is as the step found it.
DURATION, FIRST, GAIN, HOME, HOME_BEFORE, BEST_HOME, POOL, STACK, CHOICE = range(9)
# Rows of Shelves.weights. MERIT is what filling maximises: at most the duration.
MERIT, KEY = range(2)
# Rows of Shelves.windows.
CAPACITY, FREE, FREE_BEFORE, ORDER = range(4)
# Entries of Shelves.counters.
STEP, TOTAL, BEST, GOAL = range(4)

_EMPTIED = 5
_WAITING = 6
_NODES = 400


class Shelves(NamedTuple):
    """Where the images are, and working space."""

    images: Ints2D
    weights: Floats2D
    windows: Ints2D
    counters: Ints


@kernel
def refill(shelves: Shelves, heat: float, state: Ints, until: int) -> None:
    """Go on to step `until`, unless the total GAIN reaches GOAL. With no image at home, a step fills all windows."""
    images, windows, counters = shelves.images, shelves.windows, shelves.counters
    count, width = images.shape[1], windows.shape[1]
    while counters[STEP] < until and counters[BEST] < counters[GOAL]:
        counters[STEP] += 1
        afresh = counters[TOTAL] == 0
        emptied = width if afresh else min(2 + rng.below(state, _EMPTIED - 1), width)
        for turn in range(0 if afresh else emptied):
            place = turn + rng.below(state, width - turn)
            for _ in range(8 if turn < 2 else 0):  # the first have time to spare
                other = turn + rng.below(state, width - turn)
                place = other if windows[FREE, windows[ORDER, other]] > windows[FREE, windows[ORDER, place]] else place
                if rng.below(state, 4) == 0 and windows[FREE, windows[ORDER, place]] > 0:
                    break
            windows[ORDER, turn], windows[ORDER, place] = windows[ORDER, place], windows[ORDER, turn]
        for turn in range(emptied):
            window = windows[ORDER, turn]
            windows[FREE_BEFORE, turn], windows[FREE, window] = windows[FREE, window], -1

        waiting = 0
        for image in range(count):
            images[STACK, waiting] = image
            waiting += images[HOME, image] < 0
        size, total, noise = 0, counters[TOTAL], 2 * rng.uniform(state) ** 2
        for _ in range(waiting if afresh else min(waiting, _WAITING)):
            place, other = rng.below(state, waiting), rng.below(state, waiting)
            if _keenness(shelves, images[STACK, other]) > _keenness(shelves, images[STACK, place]):
                place = other
            size, waiting = _enter(shelves, images[STACK, place], size, noise, state), waiting - 1
            images[STACK, place] = images[STACK, waiting]
        for image in range(count):
            if images[HOME, image] >= 0 and windows[FREE, images[HOME, image]] < 0:
                total -= images[GAIN, image]
                size = _enter(shelves, image, size, noise, state)
        left = size
        for turn in range(emptied):
            left = _fill(shelves, windows[ORDER, turn], left)

        for place in range(left, size):
            total += images[GAIN, images[POOL, place]]
        if total - counters[TOTAL] >= heat * math.log(rng.uniform(state)):
            counters[TOTAL] = total
            if total > counters[BEST]:
                counters[BEST] = total
                for image in range(count):
                    images[BEST_HOME, image] = images[HOME, image]
        else:
            for place in range(size):
                images[HOME, images[POOL, place]] = images[HOME_BEFORE, images[POOL, place]]
            for turn in range(emptied):
                windows[FREE, windows[ORDER, turn]] = windows[FREE_BEFORE, turn]


@inline
def _keenness(shelves: Shelves, image: int) -> float:
    return shelves.weights[MERIT, image] - shelves.images[DURATION, image]


@inline
def _enter(shelves: Shelves, image: int, size: int, noise: float, state: Ints) -> int:
    """Put an image in the pool. Long ones go first, as the short ones fit more easily later."""
    images, keys = shelves.images, shelves.weights[KEY]
    images[HOME_BEFORE, image], images[HOME, image] = images[HOME, image], -1
    key, place = images[GAIN, image] * (1 + noise * rng.uniform(state)), size
    while place > 0 and keys[place - 1] < key:
        keys[place], images[POOL, place] = keys[place - 1], images[POOL, place - 1]
        place -= 1
    keys[place], images[POOL, place] = key, image
    return size + 1


@inline
def _fill(shelves: Shelves, window: int, size: int) -> int:
    """Fill an empty window from the pool's first `size` images. Move those used to their end, and count the rest."""
    images, merit = shelves.images, shelves.weights[MERIT]
    free = left = shelves.windows[CAPACITY, window]
    depth = place = taken = 0
    value = highest = 0.0
    for _ in range(_NODES + 8 * size):
        if place < size and value + free > highest:
            image = images[POOL, place]
            place += 1
            if images[DURATION, image] <= free and images[FIRST, image] <= window:
                images[STACK, depth] = place
                depth, free, value = depth + 1, free - images[DURATION, image], value + merit[image]
                if value > highest:
                    highest, left, taken = value, free, depth
                    for index in range(depth):
                        images[CHOICE, index] = images[STACK, index]
        elif depth == 0:
            break
        else:
            depth -= 1
            place = images[STACK, depth]
            free, value = free + images[DURATION, images[POOL, place - 1]], value - merit[images[POOL, place - 1]]
    shelves.windows[FREE, window] = left
    for index in range(taken):
        images[HOME, images[POOL, images[CHOICE, index] - 1]] = window
    kept = 0
    for place in range(size):
        image = images[POOL, place]
        if images[HOME, image] < 0:
            images[POOL, place], images[POOL, kept] = images[POOL, kept], image
            kept += 1
    return kept
