from datetime import datetime, timedelta

import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted, read_images

openpyxl = pytest.importorskip("openpyxl")

START = datetime(2027, 6, 1, 2, 52, 11, 393000)
HEADER = ["ID", "Priority", "Start", "End", "Duration"]
TIMES = [START, START + timedelta(seconds=10)]


@pytest.fixture
def workbook(tmp_path):
    def make(edit=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        edit(book.worksheets[0])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return make


def test_cells_keep_the_values_that_the_sheet_shows(workbook):
    def edit(sheet):
        sheet["A4"].number_format = "000"
        sheet.merge_cells("B4:B5")

    rows = [["Week 22"], [], HEADER, [7, 1.234, *TIMES, timedelta(seconds=90.5)], ["=1+1", None, *TIMES, "12,5"]]
    times = {"priority": 1.234, "start": "2027-06-01T02:52:11.393Z", "end": "2027-06-01T02:52:21.393Z"}
    assert read_images(workbook(edit, Plan=rows)) == (
        [{"id": "007", "duration": 90.5} | times, {"id": "=1+1", "duration": 12.5} | times],
        "",
    )


def test_a_number_typed_as_text_follows_the_other_typed_numbers(workbook):
    rows = [HEADER, ["a", "1.200", *TIMES, "54,5"], ["b", 1.125, *TIMES, 20]]
    assert column(read_images(workbook(Plan=rows))[0], "priority") == [1200, 1.125]


def test_a_formula_without_a_stored_result_is_not_taken_for_a_blank(workbook):
    with pytest.raises(sdsp.InputError, match=r"sheet 'Plan', row 2, column 'Priority'.*=2\*3.*save the workbook"):
        read_images(workbook(Plan=[HEADER, ["a", "=2*3", *TIMES, 20]]))


def test_one_workbook_can_hold_images_and_windows(workbook):
    path = workbook(Notes=[["Read me"]], Passes=[["Start", "End"], [50, 90]], Images=[HEADER, ["a", 2, 0, 5, 20]])
    for instance, _ in (noted(sdsp.read, path), noted(sdsp.read, images=path, windows=path)):
        assert (instance.image_end.tolist(), instance.window_end.tolist()) == ([5], [90])


def test_several_sheets_that_fit_need_the_option_that_the_message_names(workbook):
    path = workbook(May=[HEADER, ["a", 2, 0, 5, 20]], June=[HEADER, ["b", 2, 0, 5, 20]])
    with pytest.raises(sdsp.InputError, match="--image-sheet: 'May', 'June'"):
        read_images(path)
    assert column(read_images(path, image_sheet="june")[0], "id") == ["b"]
