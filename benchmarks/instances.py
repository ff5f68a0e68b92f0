"""The instances that benchmarks and tests have in common."""

import csv
from pathlib import Path

import numpy as np

import sdsp_fast as sdsp

PAPER_SIZES = ((20, 8), (30, 15), (50, 24), (100, 70), (200, 85), (500, 220), (800, 340), (1000, 530))
DEMO_WEEK = Path(sdsp.__file__).parent / "scenarios" / "gaofen2-week.json"


def reference(shared):
    """Return the best known reward and the listed bound of each shared instance, by name."""
    with open(Path(shared) / "instances/reference.csv") as file:
        return {row["name"]: (float(row["best"]), float(row["bound"])) for row in csv.DictReader(file)}


def columns(instance):
    """Return the arguments that `Instance.from_arrays` requires, as this instance has them."""
    names = "priority", "duration", "image_end", "window_start", "window_end", "min_segment"
    return {name: getattr(instance, name) for name in names}


def variant(instance, **changes):
    """Return an instance with these columns and deadlines, but for the changes."""
    return sdsp.Instance.from_arrays(**columns(instance) | {"deadline": instance.deadline} | changes)


def knapsack(profit, weight, capacity):
    """A knapsack is one window after all images, with no minimum segment."""
    return sdsp.Instance.from_arrays(
        priority=profit,
        duration=weight,
        image_end=np.zeros(len(profit)),
        window_start=[1],
        window_end=[1 + capacity],
        min_segment=0,
    )


def read_knapsack(path):
    """Read one of David Pisinger's instances."""
    numbers = np.array(Path(path).read_text().split(), dtype=int)
    items = numbers[2 : 2 + 2 * numbers[0]].reshape(-1, 2)
    return knapsack(items[:, 0], items[:, 1], numbers[1])


def knapsacks(profit, weight, capacity):
    """Several knapsacks are windows after all images. Solve them with segmentation off."""
    start = np.cumsum([1, *capacity[:-1] + 1])
    return variant(knapsack(profit, weight, 1), window_start=start, window_end=start + capacity, deadline=None)


def read_knapsacks(path):
    """Read a multiple knapsack of the SMALL and FK sets."""
    count, _, *numbers = map(int, Path(path).read_text().split())
    weight, profit = np.reshape(numbers[count:], (-1, 2)).T
    return knapsacks(profit, weight, np.array(numbers[:count]))


def random_knapsacks(items, count, kind, seed):
    """Similar knapsacks that hold half of the weight. Kinds 0 to 3 go from unrelated profits to the weight itself."""
    rng = np.random.default_rng([items, count, kind, seed])
    weight = rng.integers(10, 1001, items)
    near = np.maximum(weight + rng.integers(-100, 101, items), 1)
    profit = (rng.integers(1, 1001, items), near, weight + 10, weight)[kind]
    return knapsacks(profit, weight, (rng.uniform(0.4, 0.6, count) * weight.sum() / count).astype(int))


def stations_and_deadlines(images, seed):
    """The family `deadline`, with the station lists of the family `stations`."""
    rng, instance = np.random.default_rng([seed, 1]), sdsp.generate(images, images * 53 // 100, seed, family="deadline")
    one = rng.integers(4, size=images)
    other = (one + rng.integers(2, size=images) * rng.integers(1, 4, images)) % 4
    names = np.array(list("ABCD"))
    at = names[rng.integers(4, size=instance.num_windows)].tolist()
    return variant(instance, window_station=at, image_stations=names[np.column_stack((one, other))].tolist())
