import io
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import sdsp_fast as sdsp
from sdsp_fast.report.plot import save_plot
from tests.report.conftest import HOSTILE, fleet, hostile, replanned, small
from tests.support import build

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


def svg_texts(result):
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sdsp.plot(result).figure.savefig(file, format="svg")
    return {text.text for text in ElementTree.fromstring(file.getvalue()).iterfind(".//{*}text")}


def test_ids_stay_plain_text():
    assert svg_texts(hostile()) >= {*HOSTILE[3:], "</scrip…/script>"}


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


def test_a_fleet_s_contacts_are_drawn_by_antenna_and_by_satellite():
    result = fleet()
    ax = sdsp.plot(result)
    lane = {label.get_position()[1]: label.get_text() for label in ax.get_yticklabels()}
    origin = result.instance.window_start[0] - 100
    drawn = [collection for collection in ax.collections if collection.get_gid() == "contacts"]
    found = [
        [(lane[min(lane, key=lambda y: abs(y - box.intervaly.mean()))], *(box.intervalx - origin)) for box in extents]
        for extents in ([path.get_extents() for path in collection.get_paths()] for collection in drawn)
    ]
    assert found[0] == [("X", 100, 160), ("X", 170, 220), ("Y · 2", 400, 440)]
    assert found[1] == [("A", 100, 160), ("B", 170, 220), ("A", 400, 440)]
    first, second, third = drawn[0].get_facecolor().tolist()
    assert first == third != second
    assert {"2 of 3", "1 of 1", "0 of 1"} <= {text.get_text() for text in ax.texts}
    assert ax.get_xticklabels()[0].get_text().endswith("2027-06-01")


def test_of_very_many_satellites_those_that_lose_most_keep_a_lane():
    names = [f"S{number}" for number in range(70)]
    images = {name: (1, 20, 0 if name != "S69" else 900) for name in names}
    instance = build(images, dict.fromkeys(names, (100, 200)), image_satellite=names, window_satellite=names)
    labels = [label.get_text() for label in sdsp.plot(sdsp.solve(instance, "greedy")).get_yticklabels()]
    assert labels == [*names[:58], "S69", "11 others"]


def test_a_fleet_s_names_stay_plain_text():
    assert svg_texts(fleet([*HOSTILE[2:7]])) >= set(HOSTILE[2:6])


def test_wrong_arguments_are_named():
    with pytest.raises(sdsp.InputError, match="result: expected a Result"):
        sdsp.plot(small().schedule)
    with pytest.raises(sdsp.InputError, match="ax: expected"):
        sdsp.plot(small(), Figure())
