import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted, read_images, read_windows

CLEAN = """\
id,priority,start,end,duration
Zürich,7,2027-06-13T02:10:00,2027-06-13T02:10:12,54.5
007,1200,2027-06-02T13:20:05,2027-06-02T13:20:35,1135.25
"""
IMAGES = [
    {"id": "Zürich", "priority": 7, "start": "2027-06-13T02:10:00Z", "end": "2027-06-13T02:10:12Z", "duration": 54.5},
    {
        "id": "007",
        "priority": 1200,
        "start": "2027-06-02T13:20:05Z",
        "end": "2027-06-02T13:20:35Z",
        "duration": 1135.25,
    },
]
HEADER, FIRST, SECOND = CLEAN.splitlines()

SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"').replace("1135.25", '"1,135.25"'),
    "title and empty rows": f"Plan, week 22\n,,,,\n\n{HEADER}\n\n{FIRST}\n,,,,\n{SECOND}\n\nBy the desk\n",
    "many empty rows": ";;;;\n" * 2000 + CLEAN.replace(",", ";"),
    "title like a header": "Start,2027-06-01,End,2027-06-08\nSpace-To-Ground\n" + CLEAN,
    "header twice": f"{HEADER}\n{FIRST}\n{HEADER}\n{SECOND}\n",
    "total": CLEAN + "Total,1207,,,1189.75\n",
    "padded": '"id" , priority , start , end , duration\n' + CLEAN.partition("\n")[2].replace(",", " , "),
    "aligned": CLEAN.replace(",", "   "),
    "synonyms": CLEAN.replace(HEADER, "Image ID,WEIGHT,AcquisitionStart [UTC],stop_time_utc,Downlink Time (s)"),
    "milliseconds": CLEAN.replace("duration", "duration_ms").replace("54.5", "54500").replace("1135.25", "1135250"),
    "row of units": CLEAN.replace("duration", "duration\n,,UTC,UTC,ms").replace(".5", "500").replace(".25", "250"),
    "clock durations": CLEAN.replace("54.5", "0:00:54.5").replace("1135.25", "00:18:55.25"),
    "zone in header": CLEAN.replace("start,end", "start (UTC+2),end (UTC+2)")
    .replace("T02", "T04")
    .replace("T13", "T15"),
    "day first": CLEAN.replace("2027-06-13T", "13/06/2027 ").replace("2027-06-02T", "02/06/2027 "),
    "month first": CLEAN.replace("2027-06-13T", "6/13/2027 ").replace("2027-06-02T", "6/2/2027 "),
    "spreadsheet days": f"{HEADER}\nZürich,7,46551.0902777778,46551.0904166667,54.5\n"
    "007,1200,46540.5556134259,46540.5559606481,1135.25\n",
    "date apart": "id,priority,date,start,end,duration\nZürich,7,2027-06-13,02:10:00,02:10:12,54.5\n"
    "007,1200,2027-06-02,13:20:05,13:20:35,1135.25\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(save, form):
    assert read_images(save(SAVED[form]))[0] == IMAGES


def test_a_clean_table_draws_no_note(save):
    assert read_images(save(CLEAN))[1] == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("54.5", "54,5"), "row 2: has 6 cells under 5 headers"),
        (CLEAN.replace(",7,", ",high,"), "row 2, column 'priority': expected a finite number, got 'high'"),
        (CLEAN.replace(",7,", ",1_0,"), "row 2, column 'priority': expected a finite number"),
        (CLEAN.replace(",7,", ",NaN,"), "row 2, column 'priority': must be a finite number"),
        (CLEAN.replace("007", "Zürich"), "row 3, column 'id': duplicate id 'Zürich', first at .*row 2"),
        (CLEAN.replace("007", ""), "row 3, column 'id': is empty"),
        (CLEAN.replace("2027-06-02T13:20:35", ""), "row 3, column 'end': is empty"),
        (CLEAN.replace("2027-06-02T13:20:35", "35"), "row 3, column 'end'.*all seconds or all dates"),
        (CLEAN.replace("54.5", '"54.5'), "row 2: a quote is not closed"),
        (CLEAN.replace("54.5", "1:30"), "row 2, column 'duration': '1:30' is ambiguous"),
        (CLEAN.replace("duration", "duration (MB)"), "the unit 'mb' is not known"),
        (CLEAN.replace("start", "start (local)"), "cannot place dates in 'local'"),
        (CLEAN.replace("start,end", "end,end"), "could each be the end"),
        (CLEAN.replace("end", "ende"), "needs a column for 'end'.*--column end=HEADER"),
        (CLEAN + "img9\n", "row 4: has only 'img9'"),
        (CLEAN.encode().replace(b"007", b"\xe9"), "line 3: is not utf-8 text"),
        (CLEAN.partition("\n")[2], "no header row"),
        ("end\n5\n", "no header row"),
        (CLEAN.replace("start", "start (UTC+2)"), "column 'end': names no time zone"),
        (CLEAN + "Target-7,1,2027-06-02T13:20:05,,5\n", "row 4, column 'end': is empty"),
        (CLEAN + "#7,1,2027-06-02T13:20:05,,5\n", "row 4, column 'end': is empty"),
    ],
    ids=range(21),
)
def test_a_bad_table_is_refused_with_the_place_and_cause(save, text, message):
    with pytest.raises(sdsp.InputError, match=rf"images\.csv.*{message}"):
        read_images(save(text, "images.csv"))


@pytest.mark.parametrize(("order", "day"), [("dmy", "2026-04-03"), ("mdy", "2026-03-04")])
def test_an_ambiguous_date_needs_the_option_that_the_message_names(save, order, day):
    path = save("AOS,LOS\n03/04/2026 10:00,03/04/2026 10:09\n")
    with pytest.raises(sdsp.InputError, match=f"row 2.*03/04/2026.*--time-format {order}"):
        read_windows(path)
    assert read_windows(path, time_format=order)[0][0]["start"] == f"{day}T10:00:00Z"


@pytest.mark.parametrize(("mark", "priority"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_number_needs_the_option_that_the_message_names(save, mark, priority):
    path = save("id\tpriority\tstart\tend\na\t1,234\t0\t10\n")
    with pytest.raises(sdsp.InputError, match=r"'1,234' is ambiguous.*--decimal"):
        read_images(path)
    assert read_images(path, decimal=mark)[0][0]["priority"] == priority


@pytest.mark.parametrize(
    ("unit", "start"),
    [
        ("UTC+10:00", "2026-04-03T02:00"),
        ("GMT-8", "2026-04-03T20:00"),
        ("UTC +05:30", "2026-04-03T06:30"),
        ("yyyy-mm-dd hh:mm:ss, UTC", "2026-04-03T12:00"),
        ("ISO 8601", "2026-04-03T12:00"),
    ],
)
def test_a_header_gives_the_zone_of_dates_that_name_none(save, unit, start):
    rows, _ = read_windows(save(f"Start ({unit});End ({unit})\n2026-04-03 12:00;2026-04-04T00:00Z\n"))
    assert (rows[0]["start"], rows[0]["end"]) == (f"{start}:00Z", "2026-04-04T00:00:00Z")


def test_a_header_can_give_the_order_of_day_and_month(save):
    rows, _ = read_windows(save("Start (dd/mm/yyyy hh:mm),End\n03/04/2026 12:00,03/04/2026 12:10\n"))
    assert rows[0]["end"] == "2026-04-03T12:10:00Z"


def test_a_code_page_can_be_named(save):
    path = save("id,start,end\nЖизнь,0,10\n", encoding="cp1251")
    assert "--encoding" in read_images(path)[1]
    assert read_images(path, encoding="cp1251")[0][0]["id"] == "Жизнь"


def test_defaults_and_ignored_columns_are_noted(save):
    rows, notes = read_images(save("Name,Priorty,Start,End,Cloud\na,5,0,10,3\n"))
    assert rows == [{"id": "a", "priority": 1, "start": 0, "end": 10, "duration": 45}]
    assert "priority defaults to 1" in notes
    assert "ignored the columns 'Priorty', 'Cloud'; if 'Priorty' is the priority" in notes


def test_a_blank_priority_is_1_and_its_row_is_noted(save):
    rows, notes = read_images(save(CLEAN.replace("1200", "")))
    assert column(rows, "priority") == [7, 1]
    assert "for 1 image without one, first in row 3" in notes


def test_a_duration_that_equals_the_acquisition_time_is_questioned(save):
    path = save("id,start,end,duration\na,0,10,10\n")
    assert "--column duration=" in read_images(path)[1]
    assert read_images(path, columns={"duration": ""}, playback_ratio=3)[0][0]["duration"] == 30


def test_other_column_names_can_be_mapped_for_one_table_or_both(save):
    files = {"images": save("Nom,Debut,Fin,Note\na,0,10,4\n", "i.csv"), "windows": save("Debut,Fin,end\n20,90,99\n")}
    columns = {"id": "nom", "start": "Debut", "image_end": "Fin", "priority": "Note"}
    instance, _ = noted(sdsp.read, **files, columns=columns)
    assert (instance.image_ids, instance.priority[0], instance.image_end[0]) == (("a",), 4, 10)
    assert (instance.window_start[0], instance.window_end[0]) == (20, 99)
    with pytest.raises(sdsp.InputError, match="no table has a column 'Frist'"):
        sdsp.read(**files, columns=columns | {"deadline": "Frist"})
    with pytest.raises(sdsp.InputError, match="did you mean 'priority'"):
        sdsp.read(**files, columns=columns | {"priorty": "Note"})


def test_numbers_beside_dates_need_the_option_that_the_message_names(save):
    files = {"images": save("id,start,end\na,1811808000,1811808010\n", "i.csv")}
    files["windows"] = save("AOS,LOS\n2027-06-01 01:00,2027-06-01 01:10\n")
    with pytest.raises(sdsp.InputError, match="--time-format unix"):
        sdsp.read(**files)
    assert noted(sdsp.read, **files, time_format="unix")[0].to_dict()["images"][0]["start"] == "2027-06-01T00:00:00Z"


def test_a_row_of_totals_is_no_image_even_with_its_times_summed(save):
    rows, notes = read_images(save("id,start,end\na,0,10\nb,5,20\nTotal,5,30\n"))
    assert column(rows, "id") == ["a", "b"]
    assert "row 4: passed over as a total" in notes


def test_lists_of_stations_take_any_usual_separator(save):
    cells = ["A|B", "A; B", '"A, B"', "\"['A', 'B']\"", "", "any"]
    text = "id,start,end,stations\n" + "".join(f"i{row},0,9,{cell}\n" for row, cell in enumerate(cells))
    assert column(read_images(save(text))[0], "stations") == [["A", "B"]] * 4 + [None] * 2


def test_a_station_spelt_another_way_in_the_other_file_is_matched_and_noted(save):
    images = save("id,start,end,station\na,0,9,santa maria\nb,0,9,Sematue\u0301\n", "images.csv")
    windows = save("start,end,station\n20,90,Santa_Maria\n100,190,Sematu\xe9\n")
    instance, notes = noted(sdsp.read, images=images, windows=windows)
    assert instance.service_matrix().tolist() == [[True, False], [False, True]]
    assert "took the images' 'santa maria'" in notes


def test_values_past_the_last_header_are_noted(save):
    assert "past the last header, first '5' in row 2" in read_images(save("id,start,end,duration,\na,0,9,54,5\n"))[1]


def test_a_pass_list_may_cross_midnight_or_give_a_duration(save):
    window = {"id": "Troll-1", "start": "2027-06-01T23:55:00Z", "end": "2027-06-02T00:05:00Z", "station": "Troll"}
    assert read_windows(save("Ground Station,Date,AOS,LOS\nTroll,1 Jun 2027,23:55,00:05\n"))[0] == [window]
    assert read_windows(save("Site,Start,Duration (min)\nTroll,2027-06-01 23:55,10\n"))[0] == [window]


def test_satellites_in_a_table_are_never_merged(save):
    path = save("Spacecraft,AOS,LOS\nS1,0,60\nS2,100,160\n")
    assert column(read_windows(path)[0], "satellite") == ["S1", "S2"]
    with pytest.raises(sdsp.InputError, match="'S3' matches none"):
        read_windows(path, satellite="S3")
    assert column(read_windows(path, satellite="s2")[0], "start") == [100]


def test_asking_for_a_satellite_that_no_file_could_name_is_noted(save):
    assert "left nothing out" in read_windows(save("AOS,LOS\n0,60\n"), satellite="S1")[1]


def test_a_table_alone_is_not_guessed_to_be_images_or_windows(save):
    with pytest.raises(sdsp.InputError, match="give it as --images or --windows"):
        sdsp.read(save(CLEAN))
