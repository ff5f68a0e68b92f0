import io
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import sdsp_fast as sdsp
from sdsp_fast.report.plot import save_plot
from tests.report.conftest import HOSTILE, hostile, replanned, small

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure


def part(ax, name):
    (collection,) = (collection for collection in ax.collections if collection.get_gid() == name)
    return collection


def boxes(ax, name):
    """Return each box's column, bottom and top."""
    extents = [path.get_extents() for path in part(ax, name).get_paths()]
    return [(round(box.intervalx.mean()), box.y0, box.y1) for box in extents]


def test_each_window_is_a_column_that_holds_its_segments():
    ax = sdsp.plot(small())
    assert boxes(ax, "unused") == [(0, 0, 40), (1, 0, 30), (2, 0, 40)]
    assert boxes(ax, "trimmed") == [(1, 0, 10)]
    assert boxes(ax, "segments") == [(0, 0, 40), (1, 10, 30), (2, 0, 20)]
    first, second, other = part(ax, "segments").get_facecolor().tolist()
    assert first == second != other
    assert [text.get_text() for text in ax.texts] == ["cut", "cut", "whole"]


def test_each_window_is_marked_in_its_station_s_lane():
    ax = sdsp.plot(small())
    lane = {round(label.get_position()[1], 6): label.get_text() for label in ax.get_yticklabels()}
    assert [lane[round((low + high) / 2, 6)] for _, low, high in boxes(ax, "stations")] == ["North", "South", "North"]


def test_an_acquisition_stands_left_of_the_windows_that_follow_it():
    ax = sdsp.plot(small())
    dull, late = (line[0, 0] for line in part(ax, "left out").get_segments())
    assert ax.get_xlim()[0] < dull < 0
    assert 2 < late < ax.get_xlim()[1]


def test_dates_are_shown_in_utc():
    labels = [label.get_text() for label in sdsp.plot(small(dated=True)).get_xticklabels()]
    assert labels[:2] == ["w0\n2027-06-01\n23:59:40", "w1\n2027-06-02\n00:00:10"]


def test_it_draws_on_the_caller_s_axes_alone():
    figure = Figure()
    mine, other = figure.subplots(2)
    assert sdsp.plot(replanned(), mine) is mine
    assert (len(boxes(mine, "segments")), len(other.collections), len(figure.axes)) == (2, 0, 2)


def test_it_leaves_pyplot_and_the_settings_alone():
    script = (
        "import sys, matplotlib, sdsp_fast as sdsp; before = list(dict.items(matplotlib.rcParams));"
        "sdsp.plot(sdsp.solve(sdsp.generate(5, 0), 'greedy'));"
        "print('matplotlib.pyplot' in sys.modules, before == list(dict.items(matplotlib.rcParams)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False True\n"


def test_ids_stay_plain_text():
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sdsp.plot(hostile()).figure.savefig(file, format="svg")
    texts = {text.text for text in ElementTree.fromstring(file.getvalue()).iterfind(".//{*}text")}
    assert texts >= {*HOSTILE[3:], "</scrip…/script>"}


def test_control_characters_and_missing_glyphs_give_a_valid_file_and_one_warning(tmp_path):
    with pytest.warns(UserWarning, match="font lacks") as caught:
        save_plot(small(["a\x01b", "\U000f0001\U000f0002", "c", "d"]), tmp_path / "plan.svg")
    assert len(caught) == 1
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(tmp_path, name, magic):
    save_plot(small(), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


@pytest.mark.filterwarnings("error")
def test_an_empty_plan_draws(empty):
    ax = sdsp.plot(empty)
    ax.figure.savefig(io.BytesIO(), dpi=20)
    assert ax.get_title("left").startswith("Reward 0")


def test_wrong_arguments_are_named():
    with pytest.raises(sdsp.InputError, match="result: expected a Result"):
        sdsp.plot(small().schedule)
    with pytest.raises(sdsp.InputError, match="ax: expected"):
        sdsp.plot(small(), Figure())
