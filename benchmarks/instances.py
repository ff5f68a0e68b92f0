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
