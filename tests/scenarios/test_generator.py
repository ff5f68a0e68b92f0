import numpy as np
import pytest

import sdsp_fast as sdsp
from sdsp_fast.scenarios.generator import FAMILIES


def test_the_paper_family_follows_table_1():
    instance = sdsp.generate(4000, 2000, seed=1)
    length = instance.window_end - instance.window_start
    assert set(instance.priority) == set(range(1, 11))
    assert (instance.duration.min(), instance.duration.max()) == pytest.approx((20, 100), abs=0.2)
    assert (length.min(), length.max()) == pytest.approx((10, 50), abs=0.2)
    assert instance.image_end - instance.image_start == pytest.approx(instance.duration / 4.5, abs=0.001)
    for start, end in ((instance.image_start, instance.image_end), (instance.window_start, instance.window_end)):
        pause = start[1:] - end[:-1]
        assert (pause.mean(), pause.std()) == pytest.approx((100, 1), abs=0.1)


def test_without_a_number_of_windows_there_are_1_5_to_2_5_images_for_each():
    ratios = [1000 / sdsp.generate(1000, seed=seed).num_windows for seed in range(50)]
    assert (min(ratios), max(ratios)) == pytest.approx((1.55, 2.45), abs=0.06)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_instance(family):
    first, again, other = (sdsp.generate(30, seed=seed, family=family).to_dict() for seed in (1, 1, 2))
    assert first == again != other
    assert sdsp.generate(0, 0, family=family).num_images == sdsp.generate(3, 0, family=family).num_windows == 0


def test_each_family_varies_what_it_names():
    def make(family):
        return sdsp.generate(1000, 500, family=family)

    assert make("backlog").service_matrix().all()
    assert (make("correlated").priority == make("correlated").duration.round() + 10).all()
    assert np.count_nonzero(make("money").priority % 1) > 900
    assert make("tight").duration.max() <= 40
    assert (make("whole").window_end - make("whole").window_start).min() >= 50
    assert set(make("deadline").service_matrix()[:900].sum(axis=1)) == set(range(3, 26))
    assert {len(image["stations"]) for image in make("stations").to_dict()["images"]} == {1, 2}


@pytest.mark.parametrize(
    "bad", [{"images": -1}, {"windows": 2.5}, {"images": 10**9}, {"family": "x"}, {"min_segment": 0}]
)
def test_bad_arguments_are_refused_by_name(bad):
    with pytest.raises(sdsp.InputError, match=f"^{next(iter(bad))}: "):
        sdsp.generate(**{"images": 5} | bad)
