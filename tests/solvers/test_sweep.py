"""The beam search along time."""

import pytest

import sdsp_fast as sdsp
from sdsp_fast.options import Options
from sdsp_fast.solvers import layout
from sdsp_fast.solvers.flattening import flatten
from sdsp_fast.solvers.parts import Part
from sdsp_fast.solvers.run import Run
from sdsp_fast.solvers.sweep import sections, sweeps
from sdsp_fast.verify import earned
from tests.reference import KINDS, awkward
from tests.support import outcome


def sweep(instance, segmentation, width):
    """Return the reward of sweeps that start from nothing, once the verifier has passed their schedule."""
    flat = flatten(instance, segmentation)
    if not flat.problem.priority.any():
        return 0
    search = sweeps.Sweeps(Part(flat.problem, False), Run(Options(workers=1)), 2, None)
    solution = search.sweep(0, 2 * width * len(flat.images) * (search.taste.choice + 8))
    schedule = layout.to_schedule(flat, layout.place(flat, solution.segments))
    assert sdsp.verify(instance, schedule, segmentation=segmentation) == []
    assert earned(instance, schedule) == solution.reward * flat.unit
    return solution.reward * flat.unit


@pytest.mark.kernels
@pytest.mark.parametrize("segmentation", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("section_images", [4000, 6])
def test_sweeps_give_valid_schedules_on_the_edges_of_the_model(kind, segmentation, section_images, monkeypatch):
    monkeypatch.setattr(sections, "SECTION_IMAGES", section_images)
    assert sum(sweep(awkward(seed, kind, images=30, windows=90), segmentation, 4) > 0 for seed in range(6)) >= 3


@pytest.mark.parametrize(
    ("family", "windows", "gap"), [("deadline", 320, 0.005), ("stations", 320, 0.01), ("whole", 90, 0.015)]
)
def test_one_sweep_comes_close_to_the_bound(family, windows, gap):
    instance, segmentation = sdsp.generate(600, windows, seed=7, family=family), family != "whole"
    bound = sdsp.solve(instance, max_iterations=0, segmentation=segmentation).bound
    assert (1 - gap) * bound <= sweep(instance, segmentation, 100) <= bound


def test_sections_lose_little_and_do_not_depend_on_the_workers(monkeypatch):
    instance = sdsp.generate(1500, seed=7, family="deadline")
    whole = sdsp.solve(instance, max_iterations=20_000)
    monkeypatch.setattr(sections, "SECTION_IMAGES", 500)
    one, three = (sdsp.solve(instance, max_iterations=20_000, workers=workers) for workers in (1, 3))
    assert outcome(one) == outcome(three)
    assert one.reward >= 0.995 * whole.reward
