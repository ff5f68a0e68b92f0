import io
import zipfile
from datetime import datetime, timedelta
from functools import reduce

import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted, read_images, read_windows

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


def test_what_a_sheet_hides_or_strikes_out_is_read_and_named(workbook):
    def edit(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = sheet.column_dimensions["B"].hidden = True
        sheet["A2"].font = openpyxl.styles.Font(strike=True)

    rows, notes = read_images(workbook(edit, Plan=[HEADER, *([name, 1, *TIMES, 20] for name in "abc")]))
    assert len(rows) == 3
    assert "read 2 rows that the sheet has hidden, first row 3" in notes
    assert "read 1 row that the sheet has struck through, first row 2" in notes
    assert "read 'Priority', which the sheet has hidden" in notes


@pytest.mark.parametrize("header", ["Rate", "Rate (%)"])
def test_a_percentage_and_a_time_of_24_00_mean_what_they_show(workbook, header):
    def edit(sheet):
        sheet["B2"].number_format = sheet["C2"].number_format = "h:mm"
        sheet["D2"].number_format = "0%"

    [row], _ = read_windows(workbook(edit, Passes=[["Date", "AOS", "LOS", header], [START.date(), 0.75, 1, 0.5]]))
    assert row == {"id": "w1", "start": "2027-06-01T18:00:00Z", "end": "2027-06-02T00:00:00Z", "rate": 0.5}


@pytest.mark.parametrize("times", [[45077.5, 45077.75], [datetime(2027, 6, 1, 12), datetime(2027, 6, 1, 18)]])
def test_a_workbook_may_count_from_1904_and_name_a_zone_on_its_tab(workbook, times):
    def edit(sheet):
        sheet.parent.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904

    [row], _ = read_windows(workbook(edit, **{"Passes UTC+8": [["AOS", "LOS"], times]}))
    assert row["start"] == "2027-06-01T04:00:00Z"


def rewritten(path, changes):
    """Return a workbook's bytes with some text replaced in each part."""
    content = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, reduce(lambda text, change: text.replace(*change), changes, old.read(name)))
    return content.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"), "Strict Open XML"),
        ((b"<worksheet ", b'<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet '), "DOCTYPE"),
        ((b"<styleSheet ", b'<!DOCTYPE styleSheet [<!ENTITY a "b">]><styleSheet '), "DOCTYPE"),
        ((b'<row r="2"', b'<row r="2000000"'), "limit of 1,048,576 rows"),
        ((b"</sheetData>", b""), "damaged"),
    ],
    ids=range(5),
)
def test_a_workbook_that_cannot_be_read_is_told_why(workbook, save, change, message):
    with pytest.raises(sdsp.InputError, match=message):
        read_images(save(rewritten(workbook(Plan=[HEADER, ["a", 1, *TIMES, 20]]), [change])))


def test_shared_and_rich_texts_stored_results_and_cells_without_places_are_read(workbook, save):
    main = 'xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    texts = ["<x:t>id</x:t>", "<x:t>end</x:t>", "<x:t>duration</x:t>"]
    texts.append("<x:r><x:t>a&amp;</x:t></x:r><x:r><x:t>b</x:t></x:r><x:rPh><x:t>guide</x:t></x:rPh>")
    header = "".join(f'<x:c t="s"><x:v>{index}</x:v></x:c>' for index in range(3))
    row = '<x:c t="s"><x:v>3</x:v></x:c><x:c t="d"><x:v>2027-06-01T02:00:00</x:v></x:c>'
    row += "<x:c><x:f>2*3</x:f><x:v>6</x:v></x:c>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    with zipfile.ZipFile(workbook(Plan=[])) as empty:
        parts = {name: empty.read(name).decode() for name in empty.namelist()}
    parts["xl/sharedStrings.xml"] = f"<x:sst {main}><x:si>{'</x:si><x:si>'.join(texts)}</x:si></x:sst>"
    data = f"<x:sheetData><x:row>{header}</x:row><x:row>{row}</x:row></x:sheetData>"
    parts["xl/worksheets/sheet1.xml"] = f"<x:worksheet {main}>{data}</x:worksheet>"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    with zipfile.ZipFile(path := save("", "made.xlsx"), "w") as made:
        for name, text in parts.items():
            made.writestr(name, text)
    [image], _ = read_images(path)
    assert (image["id"], image["end"], image["duration"]) == ("a&b", "2027-06-01T02:00:00Z", 6)
