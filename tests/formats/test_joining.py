import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted
from tests.formats.sources.test_reports import stk_report, stk_section

IMAGES = "id,satellite,priority,start,end,duration\na,Wren-1,5,0,10,50\nb,Wren-2,3,0,10,50\nc,Lark,1,0,10,50\n"
WINDOWS = "satellite,station,start,end\nWren-1,Troll,100,200\nWren-2,Troll,150,250\nLark,Troll,300,400\n"


@pytest.fixture
def read(save):
    def read(images=IMAGES, windows=WINDOWS, **options):
        files = {"images": save(images, "images.csv"), "windows": save(windows, "windows.csv")}
        instance, notes = noted(sdsp.read, **files, min_segment=5, **options)
        return instance.to_dict(), notes

    return read


def test_images_and_windows_that_name_satellites_are_a_fleet(read):
    document, notes = read()
    assert column(document["images"], "satellite") == ["Wren-1", "Wren-2", "Lark"]
    assert (column(document["windows"], "id"), notes) == (["Wren-1/Troll-1", "Wren-2/Troll-1", "Lark/Troll-1"], "")


@pytest.mark.parametrize("chosen", [["wren-2", "Wren 1"], "WREN*", ("Wren-?", "Wren-1")])
def test_some_satellites_can_be_picked_and_keep_their_ids(read, chosen):
    document, whole = read(satellite=chosen)[0], read()[0]
    assert (document["images"], document["windows"]) == (whole["images"][:2], whole["windows"][:2])


def test_one_satellite_that_is_left_needs_no_name(read):
    document = read(satellite=["Lark"])[0]
    assert document["version"] == 1
    assert document["windows"] == [{"id": "Troll-1", "start": 300, "end": 400, "station": "Troll"}]


def test_each_satellite_asked_for_must_be_somewhere(read):
    with pytest.raises(sdsp.InputError, match="'Swift' matches none of its satellites: 'Wren-1'"):
        read(satellite=["Lark", "Swift"])


@pytest.mark.parametrize("bare", [{"images": "id,start,end\na,0,10\n"}, {"windows": "start,end\n50,90\n"}])
def test_several_satellites_beside_rows_that_name_none_are_refused(read, bare):
    with pytest.raises(sdsp.InputError, match=r"3 satellites; choose one with --satellite: 'Wren-1'.*a column"):
        read(**bare)
    assert read(**bare, satellite="Lark")[0]["version"] == 1


def test_a_satellite_with_images_and_no_windows_draws_a_note(read):
    document, notes = read(IMAGES.replace("Lark", "Larc").replace("Wren-1", "WREN 1"))
    assert column(document["images"], "satellite") == ["Wren-1", "Wren-2", "Larc"]
    assert "no window is of the satellite 'Larc', named by 1 image" in notes


def test_two_names_for_a_lone_satellite_are_noted(read):
    document, notes = read("id,satellite,start,end\na,S2B,0,10\n", "satellite,start,end\nSentinel-2B,50,90\n")
    assert document["version"] == 1
    assert "'S2B' has no windows by that name; took the windows' 'Sentinel-2B'" in notes


def windows_by_id(paths, **options):
    instance, notes = noted(sdsp.read, windows=paths, **options)
    return {row.pop("id"): row for row in instance.to_dict()["windows"]}, notes


def test_a_report_for_each_station_joins_with_the_ids_that_it_has_alone(save):
    paths = [
        save(stk_report(f"Satellite-A-To-Facility-{name}", stk_section(f"A-To-{name}", 2, 4)), f"{name}.txt")
        for name in ("Troll", "Redu")
    ]
    assert windows_by_id(paths) == (windows_by_id(paths[0])[0] | windows_by_id(paths[1])[0], "")


def test_reports_of_different_satellites_are_not_merged_and_one_may_lack_the_satellite_asked_for(save):
    paths = [save(stk_report(f"Satellite-{name}-To-Place-P", stk_section(f"{name}-To-P", 2)), name) for name in "AB"]
    assert list(windows_by_id(paths)[0]) == ["A/P-1", "B/P-1"]
    assert list(windows_by_id(paths, satellite="B")[0]) == ["P-1"]


@pytest.mark.parametrize(
    ("header", "lead", "ids"),
    [
        ("", "", {"north-1", "south-1"}),
        ("id,", "1,", {"north:1", "south:1"}),
        ("site,", "T,", {"north:T-1", "south:T-1"}),
    ],
)
def test_ids_that_files_share_are_made_unique_whatever_the_order(save, header, lead, ids):
    paths = [save(f"{header}start,end\n{lead}{at},{at + 9}\n", name) for name, at in (("north.csv", 0), ("south", 50))]
    assert windows_by_id(paths)[0] == windows_by_id(paths[::-1])[0]
    assert set(windows_by_id(paths)[0]) == ids


def test_a_contact_that_two_files_have_counts_once(save):
    pages = [
        save(f"id,station,start,end\n{rows}", name) for name, rows in (("a", "1,T,0,9"), ("b", "1,T,0,9\n2,T,20,29"))
    ]
    windows, notes = windows_by_id(pages)
    assert list(windows) == ["1", "2"]
    assert "left out 1 window that another file has too" in notes
    with pytest.raises(sdsp.InputError, match="given twice"):
        sdsp.read(windows=[pages[0], pages[0]])


def test_files_that_could_be_of_different_satellites_draw_a_note(save):
    first, later = (save(f"station,start,end\nT,{at},{at + 9}\nT,{at + 90},{at + 99}\n", str(at)) for at in (0, 200))
    assert "one satellite's" not in windows_by_id([first, later])[1]
    assert "taken for one satellite's" in windows_by_id([first, save("station,start,end\nT,40,49\n")])[1]


def test_a_fleet_without_stations_is_told_that_it_shares_no_antenna(read):
    assert "3 windows without a station, so sharing no antenna" in read(windows=WINDOWS.replace("Troll", ""))[1]


def test_files_of_images_join_and_a_fault_names_its_own_file(save):
    windows, first = save("start,end\n50,90\n", "w.csv"), save("start,end,release\n0,10,20\n", "mon.csv")
    instance, _ = noted(sdsp.read, images=[first, save("start,end,duration\n5,15,7\n", "tue.csv")], windows=windows)
    assert instance.image_ids == ("mon:row2", "tue:row2")
    assert (instance.duration.tolist(), instance.release.tolist()) == ([45, 7], [20, 15])
    with pytest.raises(sdsp.InputError, match=r"tue\.csv, row 3, column 'end': the end is 2 s before"):
        sdsp.read(images=[first, save("start,end\n5,15\n5,3\n", "tue.csv")], windows=windows)


def test_a_satellite_picked_from_an_instance_keeps_its_own_settings(read, save):
    path = save(read()[0] | {"satellites": [{"id": "Lark", "storage": 70}, {"id": "Wren-1", "setup": 3}]}, "fleet.json")
    instance, notes = noted(sdsp.read, path, satellite="Lark")
    assert (instance.to_dict()["satellites"], instance.image_ids, notes) == (
        [{"id": "Lark", "storage": 70}],
        ("c",),
        "",
    )
    assert sdsp.read(path, satellite="Lark", windows=save("start,end\n50,90\n")).storage == 70
