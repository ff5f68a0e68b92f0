from dataclasses import replace

import numpy as np
import pytest

import sdsp_fast as sdsp
from sdsp_fast.report import view, wording
from tests.report.conftest import small


@pytest.mark.parametrize(
    ("reward", "bound", "expected"),
    [
        (14, None, "feasible, with no bound"),
        (98, 100, "within 2.0 % of the bound of 100"),
        (2, 3, "within 33.4 % of the bound of 3"),
        (0, 2.5, "within 100.0 % of the bound of 2.5"),
        (29_999_999, 30_000_000, "within 0.0000034 % of the bound of 30,000,000"),
    ],
)
def test_a_gap_is_rounded_up_and_never_reads_as_a_proof(reward, bound, expected):
    assert wording.quality(replace(small(), status="feasible", reward=reward, bound=bound)) == expected


def test_an_outside_solver_s_build_and_solve_times_are_told_apart():
    result = replace(
        small(), method="highs", runtime=2.5, timings={"build": 0.25, "solve": 2}, stop_reason="time_limit"
    )
    assert wording.effort(result) == "highs, seed 0, 2.5 s (build 250 ms, solve 2 s), stopped at the time limit"


def test_trimmed_time_does_not_count_as_unused():
    result = small()
    lost = view.lost_time(result)
    assert np.array(lost).tolist() == [[1], [130], [140]]
    assert np.array(view.window_use(result, lost)).tolist() == [[40, 20, 20], [40, 20, 40]]


def test_the_least_used_of_many_stations_share_a_lane():
    stations = [f"s{number:02}" for number in range(20)] + ["s19"]
    starts = 100 * np.arange(len(stations))
    instance = sdsp.Instance.from_arrays(
        priority=[],
        duration=[],
        image_end=[],
        window_start=starts,
        window_end=starts + 50,
        min_segment=10,
        window_station=stations,
    )
    names, of_window = view.lanes(instance)
    assert [names[lane] for lane in of_window] == [*stations[:10], *["9 others"] * 9, "s19", "s19"]
