"""The study's verdicts can fail, and it goes on after an interruption. The solvers' records here are made up."""

import json
import math

import pytest

from benchmarks.study import __main__ as study
from benchmarks.study import page
from benchmarks.study.design import SOLVERS, Design
from benchmarks.study.records import Records
from benchmarks.study.verdicts import all_verdicts

DESIGN = Design(quick=True, solver_limit=60, family_limit=4, seeds=1, solver_seeds=1, instances=1)


@pytest.fixture
def records(tmp_path):
    """Every method proves 10, and the solvers take a thousand times as long."""
    records = Records(tmp_path, 1)
    for trial in DESIGN.all_trials():
        records.runs[trial.key] = {
            "case": trial.case.name,
            "method": trial.method,
            "source": "",
            "date": "",
            "reward": 10,
            "bound": 10,
            "proved": True,
            "segmentation": dict(trial.options).get("segmentation", True),
            "time": 1 if trial.method in SOLVERS else 0.001,
            "timings": {},
            "curve": [],
        }
    return records


def outcomes(records):
    return [str(verdict).partition(":")[0] for verdict in all_verdicts(DESIGN, records)]


@pytest.mark.parametrize(
    ("key", "change", "failing"),
    [
        ("", {}, []),
        ("paper-20x8-1 auto", {"reward": 9}, [0]),
        ("paper-20x8-1 seha", {"reward": 11}, [0]),
        ("paper-30x15-1 cplex", {"time": 0.099}, [1]),
        ("paper-100x70-1 auto", {"reward": 9}, [0, 2]),
        ("tight-200x200-1 auto", {"reward": 9}, [0, 3]),
    ],
)
def test_each_verdict_fails_on_the_evidence_against_it(records, key, change, failing):
    for name, run in records.runs.items():
        if name.startswith(key):
            run.update(change)
    assert outcomes(records) == ["FAILS" if index in failing else "HOLDS" for index in range(4)]


def test_runs_left_out_are_named_and_prove_nothing(records, tmp_path):
    records.forget(SOLVERS)
    assert outcomes(records) == ["NOT MEASURED"] * 4
    text = page.render(DESIGN, records, all_verdicts(DESIGN, records), tmp_path)
    assert "HiGHS on paper-100x70-1 (left out)" in text
    assert "Left out for time" in text


def test_a_second_sitting_runs_only_what_is_missing(tmp_path, monkeypatch):
    trials = [trial for trial in DESIGN.all_trials() if trial.method == "greedy"][:3]
    monkeypatch.setattr(Design, "all_trials", lambda _: trials)
    first = Records(tmp_path, 1).measure(trials[0])
    study.measure(DESIGN, Records(tmp_path, 1), math.inf)
    saved = json.loads((tmp_path / "runs.json").read_text())["runs"]
    assert list(saved) == [trial.key for trial in trials]
    assert saved[trials[0].key]["time"] == first["time"]
    with pytest.raises(SystemExit, match="another Workers"):
        Records(tmp_path, 2)


def test_publishing_puts_the_page_and_its_pictures_in_the_manual(tmp_path):
    (tmp_path / "docs" / "images").mkdir(parents=True)
    (tmp_path / "time-paper.png").write_bytes(b"picture")
    page.publish("[a](model.md) ![b](time-paper.png)", tmp_path, tmp_path / "docs")
    assert (tmp_path / "docs" / "study.md").read_text() == "[a](model.md) ![b](images/time-paper.png)"
    assert (tmp_path / "docs" / "images" / "time-paper.png").read_bytes() == b"picture"
