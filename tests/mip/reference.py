"""Small awkward instances, and their optimum by brute force. The brute force shares nothing with the model."""

from itertools import combinations

import numpy as np

import sdsp_fast as sdsp

SECOND = 1_000_000


def backlog(priority, duration, capacity, min_segment=10, **more):
    """An instance whose windows, of the given lengths, all come after the images."""
    start = 1000.0 * np.arange(1, len(capacity) + 1)
    return sdsp.Instance.from_arrays(
        priority=priority,
        duration=duration,
        image_end=np.zeros(len(priority)),
        window_start=start,
        window_end=start + np.array(capacity),
        min_segment=min_segment,
        **more,
    )


def awkward(seed):
    """Return an instance, whether to segment, and the optimum. Most lengths are at or beside multiples of ld / 2."""
    rng = np.random.default_rng(seed)
    images, windows = rng.integers(2, 7), rng.integers(1, 5)
    least = rng.choice([10 * SECOND, 10 * SECOND, 10 * SECOND, 0])
    nudge = rng.choice([1, 1, 100])  # a tick, or a step of the solvers' grid

    def lengths(count, most):
        if rng.random() < 0.2:
            return rng.integers(8 * SECOND, most * 5 * SECOND, count)
        return rng.integers(2, most + 1, count) * 5 * SECOND + nudge * rng.choice([-1, 0, 0, 1], count)

    duration, length = lengths(images, 7), lengths(windows, 8)
    priority = rng.integers(0, 10, images) + rng.choice([0, 0, 0, 10**6, 10**9, 10**12])
    scale = rng.choice([1, 1, 100, SECOND]) if priority.max() < 10**9 else 1
    rate = rng.choice([0.5, 1, 2], windows) if rng.random() < 0.3 else np.ones(windows)
    start = 50 * SECOND * np.arange(1, windows + 1)
    more = {}
    if rng.random() < 0.3:
        more["deadline"] = rng.integers(2, windows + 3, images) * 50.0 + 45
    if rng.random() < 0.3:
        more["window_station"] = rng.choice(["A", "B"], windows).tolist()
        names = sorted(set(more["window_station"]))
        more["image_stations"] = [[str(rng.choice(names))] if rng.random() < 0.6 else None for _ in range(images)]
    if rng.random() < 0.2:
        more["serves"] = rng.random((images, windows)) < 0.7
    setup = 20 if rng.random() < 0.3 else 0
    instance = sdsp.Instance.from_arrays(
        priority=priority / scale,
        duration=duration / SECOND,
        image_end=rng.choice([0, 0, 0, 50, 100], images),
        window_start=start / SECOND,
        window_end=(start + length) / SECOND,
        min_segment=least / SECOND,
        rate=rate,
        setup=setup,
        **more,
    )
    segmentation = bool(rng.random() < 0.75)
    usable = _after_setup(start, start + length, rate, setup * SECOND)
    capacity = (usable * rate).astype(np.int64).tolist()
    best = _best(priority.tolist(), duration.tolist(), capacity, instance.service_matrix(), int(least), segmentation)
    return instance, segmentation, best / scale


def _after_setup(start, end, rate, setup):
    """Each window's length once the faster, then the earlier, windows have had their setup time."""
    kept = {}
    for window in sorted(range(len(start)), key=lambda window: -rate[window]):
        opens = max([start[window], *(kept[other][1] + setup for other in kept if other < window)])
        closes = min([end[window], *(kept[other][0] - setup for other in kept if other > window)])
        if opens < closes:
            kept[window] = opens, closes
    return np.array([kept[window][1] - kept[window][0] if window in kept else 0 for window in range(len(start))])


def _best(priority, duration, capacity, serves, least, segmentation):
    """Try every set of windows for every image.

    By Hall's theorem, a choice fits if every set of windows holds the images that lie within it, and the least
    length for each segment that the other images have there.
    """
    least = max(least, 1)
    windows = range(len(capacity))
    sets = [frozenset(chosen) for size in windows for chosen in combinations(windows, size + 1)]
    best = 0

    def extend(image, room, reward):
        nonlocal best
        best = max(best, reward)
        if image == len(priority) or reward + sum(priority[image:]) <= best:
            return
        for chosen in sets:
            most = duration[image] // least
            if len(chosen) <= (most if segmentation else min(most, 1)) and all(serves[image, j] for j in chosen):
                taken = [duration[image] if chosen <= group else least * len(chosen & group) for group in sets]
                left = [had - lost for had, lost in zip(room, taken, strict=True)]
                if min(left) >= 0:
                    extend(image + 1, left, reward + priority[image])
        extend(image + 1, room, reward)

    extend(0, [sum(capacity[j] for j in group) for group in sets], 0)
    return best
