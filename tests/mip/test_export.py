"""Exported models have the instance's optimum in CPLEX and in HiGHS."""

import re
import shutil
import subprocess

import cplex
import highspy
import pytest

import sdsp_fast as sdsp
from tests.mip.reference import backlog


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("threads", 1)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def cplex_optimum(path):
    with cplex.Cplex() as solver:
        solver.set_results_stream(None)
        solver.set_log_stream(None)
        solver.read(str(path))
        solver.parameters.mip.tolerances.mipgap.set(0)
        solver.solve()
        return solver.solution.get_objective_value()


@pytest.fixture(params=["model.mps", "model.LP"])
def optima(request, tmp_path):
    def export_and_solve(instance, **options):
        path = tmp_path / request.param
        sdsp.export(instance, path, **options)
        path = path.rename(path.with_suffix(path.suffix.lower()))
        return [highs_optimum(path), cplex_optimum(path)]

    return export_and_solve


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("family", ["paper", "money", "tight", "whole", "deadline", "stations"])
def test_both_readers_find_the_proved_optimum(optima, family):
    instance, segmentation = sdsp.generate(12, 6, seed=2, family=family), family != "whole"
    result = sdsp.solve(instance, "cpsat", segmentation=segmentation)
    assert result.status == "optimal"
    assert optima(instance, segmentation=segmentation) == pytest.approx([result.reward] * 2)


@pytest.mark.parametrize("min_segment", [0, 10])
def test_the_objective_is_in_the_users_priorities(optima, min_segment):
    instance = backlog([500.25, 400.5, 300.75], [30, 20, 25], [25, 25], min_segment)
    assert optima(instance) == pytest.approx([900.75] * 2)
    assert optima(instance, segmentation=False) == pytest.approx([701.25] * 2)


@pytest.mark.parametrize(
    ("command", "answer"),
    [("glpsol --lp model.lp -o /dev/stdout", r"reward = (\S+)"), ("cbc model.lp solve", r"Objective value: +(\S+)")],
)
def test_glpk_and_cbc_solve_the_lp_file(command, answer, tmp_path):
    if shutil.which(command.split()[0]) is None:
        pytest.skip("the solver is not on the path")
    sdsp.export(backlog([5, 4, 3], [30, 20, 25], [25, 25]), tmp_path / "model.lp")
    printed = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert float(re.search(answer, printed)[1]) == 9


def test_ids_of_any_characters_stay_in_comments(optima):
    ids = ["a b\nEnd\r\nENDATA", "\\ é 北京 <= 1e5 *\x00", "x" * 5000]
    assert optima(backlog([5, 4, 3], [30, 20, 25], [25, 25, 1], image_ids=ids, window_ids=ids)) == pytest.approx([9, 9])


def test_a_window_split_by_a_faster_one_keeps_both_stretches(optima):
    instance = sdsp.Instance.from_arrays(
        priority=[1, 2, 4],
        duration=[20, 20, 20],
        image_end=[0, 0, 0],
        window_start=[100, 120],
        window_end=[150, 130],
        rate=[1, 2],
        min_segment=10,
    )
    assert optima(instance) == pytest.approx([7, 7])


@pytest.mark.parametrize("instance", [backlog([], [], [25]), backlog([1], [30], [5]), backlog([0], [20], [25])])
def test_an_instance_that_earns_nothing_gives_a_readable_model(optima, instance):
    assert optima(instance) == [0, 0]


def test_a_bad_argument_is_refused_and_nothing_is_written(tmp_path):
    instance = backlog([1], [20], [25])
    with pytest.raises(sdsp.InputError, match=r"must end in \.mps or \.lp"):
        sdsp.export(instance, tmp_path / "model.json")
    with pytest.raises(sdsp.InputError, match="segmentation: expected True or False"):
        sdsp.export(instance, tmp_path / "model.lp", segmentation="no")
    with pytest.raises(sdsp.InputError, match="expected an Instance"):
        sdsp.export("week.json", tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
