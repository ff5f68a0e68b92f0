import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.reference import four_images


@pytest.mark.kernels
def test_rule_1_takes_the_most_priority_per_second_first():
    result = sdsp.solve(four_images(priority=[7, 9, 3, 3]), "greedy")
    assert set(result.unscheduled) == {"a", "b"}


@pytest.mark.kernels
def test_rule_2_takes_the_window_that_serves_fewest_images_first():
    instance = four_images(priority=[1, 1, 1, 9], serves=[[1, 0], [0, 0], [1, 0], [1, 1]], duration=[20, 20, 20, 16])
    schedule = sdsp.solve(instance, "greedy").schedule
    assert schedule.window[schedule.image == 3].tolist() == [1]


@pytest.mark.kernels
def test_a_cut_avoids_leaving_a_sliver():
    instance = four_images(duration=[35, 20, 35, 99])  # a sliver of 5 s would leave no room for the second
    assert sdsp.solve(instance, "greedy").reward == 9


def test_each_rule_pays_on_the_papers_instances():
    def mean(**rules):
        return np.mean([sdsp.solve(sdsp.generate(200, 85, seed), "greedy", **rules).reward for seed in range(10)])

    assert mean() > mean(rule2=False) > mean(rule1=False) > mean(random_start=True) == mean(rule1=False, rule2=False)


def test_the_search_starts_from_the_greedy_schedule_and_only_improves():
    instance = sdsp.generate(200, family="deadline")
    rewards = [sdsp.solve(instance, "seha", starts=1, max_iterations=n).reward for n in (0, 100, 1000, 10_000)]
    assert sdsp.solve(instance, "greedy").reward == rewards[0] < rewards[-1]
    assert rewards == sorted(rewards)


def test_the_defaults_are_those_of_table_2():
    assert sdsp.solve(four_images(priority=[0] * 4), "seha", starts=1).iterations == 5_000
    assert sdsp.solve(four_images(), "seha", starts=1, max_no_improvement=10**9).iterations == 100_000


def test_seha_comes_close_on_esas_plan(shared):
    assert sdsp.solve(sdsp.read(shared / "instances/sentinel2b-no-relay.json"), "seha").reward >= 0.995 * 59_528
