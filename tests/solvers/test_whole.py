"""Nested parts without segmentation. SDSP_CASES sets how many instances of each kind are tried."""

import csv

import numpy as np
import pytest

import sdsp_fast as sdsp
from benchmarks.instances import knapsacks, random_knapsacks, read_knapsacks
from sdsp_fast.kernels import rng
from sdsp_fast.solvers import layout
from sdsp_fast.solvers.flattening import flatten
from sdsp_fast.solvers.nested.relaxation import make_stages
from sdsp_fast.solvers.pricing import by_density
from sdsp_fast.solvers.run import NO_SEGMENTS, Solution
from sdsp_fast.solvers.whole import patterns
from sdsp_fast.solvers.whole.branching import Brancher
from sdsp_fast.solvers.whole.refill import polish, share_out
from tests.reference import awkward, optimum
from tests.solvers.test_exactness import CASES, full_table
from tests.support import outcome


def small_knapsacks(seed):
    """Return an instance with many ties, and its optimum from a table with one axis for each knapsack."""
    random = np.random.default_rng(seed)
    capacity, weight = random.integers(3, 22, random.integers(2, 5)), random.integers(2, 15, random.integers(5, 15))
    profit = (random.integers(0, 30, len(weight)), weight + 2, weight, weight + 10**12)[seed % 4]
    best = np.zeros(capacity + 1, dtype=np.int64)
    for gain, size in zip(profit, weight, strict=True):
        before = best.copy()
        for axis in np.flatnonzero(capacity >= size):
            new, old = np.moveaxis(best, axis, 0), np.moveaxis(before, axis, 0)
            new[size:] = np.maximum(new[size:], old[:-size] + gain)
    return knapsacks(profit, weight, capacity), int(best.max())


def cases(kind):
    """Yield each instance that earns something: flattened, with its prices and its optimum in the problem's unit."""
    for seed in range(CASES // 2):
        instance, best = small_knapsacks(seed) if kind == "knapsacks" else (awkward(seed, kind), None)
        flat = flatten(instance, False)
        if flat.problem.priority.any():
            best = round((best or optimum(instance, False)) * instance._columns.priority_scale) // flat.unit
            _, price = make_stages(flat.problem, by_density(flat.problem.priority, flat.problem.duration))
            yield seed, flat, price, best


def check(flat, solution):
    assert (
        sdsp.verify(flat.instance, layout.to_schedule(flat, layout.place(flat, solution.segments)), segmentation=False)
        == []
    )
    return solution.reward


@pytest.mark.parametrize("kind", ["knapsacks", "nested", "backlog"])
@pytest.mark.parametrize("grid", [5000, 6])
def test_branching_never_bounds_under_the_optimum(kind, grid, monkeypatch):
    monkeypatch.setattr(patterns, "GRID", grid)
    proved = []
    for seed, flat, price, best in cases(kind):
        for known in (0, best - 1):
            brancher = Brancher(flat.problem, price, seed)
            solution, bound = brancher.settle(known, int(flat.problem.priority.sum()), 5 * 10**6, lambda: False)
            assert (check(flat, solution) if solution else 0) <= best <= bound, seed
        proved.append(bound == best)
    assert np.mean(proved) > (0.7 if grid > 100 else 0)


@pytest.mark.kernels
def test_patterns_know_that_no_two_of_three_images_share_a_window():
    problem = flatten(knapsacks([5, 6, 7], [6, 6, 6], np.array([9, 9])), False).problem
    solution, bound = Brancher(problem, np.zeros(2), 0).settle(0, 18, 10**7, lambda: False)
    assert solution.reward == bound == 13


@pytest.mark.kernels
@pytest.mark.parametrize("kind", ["knapsacks", "nested"])
def test_refilling_gives_valid_schedules_and_mostly_the_best(kind):
    reached = []
    for seed, flat, price, best in cases(kind):
        state, needs = rng.new_state(seed), full_table(flat.problem, best)
        assert check(flat, share_out(flat.problem, needs, needs.best, 1, state, lambda: False)) <= best
        polished = polish(flat.problem, price, Solution(0, NO_SEGMENTS), best, 200, state, lambda: False)
        reached.append(check(flat, polished) == best)
    assert np.mean(reached) > 0.6


@pytest.mark.parametrize(("items", "count", "kind"), [(60, 30, 0), (45, 15, 0), (48, 12, 3), (200, 20, 2)])
def test_knapsacks_are_proved_with_the_same_schedule_for_any_workers(items, count, kind):
    instance = random_knapsacks(items, count, kind, 0)
    one, three = (sdsp.solve(instance, segmentation=False, workers=workers) for workers in (1, 3))
    assert one.status == "optimal"
    assert outcome(one) == outcome(three)


def test_the_public_optima_lie_between_reward_and_bound(shared):
    with open(shared / "data/multiple-knapsack/optima.csv") as file:
        for row in list(csv.DictReader(file))[:24]:
            instance = read_knapsacks(shared / "data/multiple-knapsack" / row["file"])
            result = sdsp.solve(instance, segmentation=False, max_iterations=8000)
            assert 0.995 * int(row["optimum"]) <= result.reward <= int(row["optimum"]) <= result.bound, row["file"]
