import numpy as np
import pytest

import sdsp_fast as sdsp
from tests.formats.helpers import column, noted, read_images, read_windows


def stk_section(heading, *hours):
    lines = [heading, "-" * len(heading)]
    if not hours:
        return "\n".join([*lines, "No Access Found", "", ""])
    lines += [
        "          Access       Start Time (UTCG)           Stop Time (UTCG)       Duration (sec)",
        "          ------    -----------------------    -----------------------    --------------",
    ]
    spans = [f"1 Jun 2027 {hour:02}:52:11.393    1 Jun 2027 {hour:02}:59:11.393           420.000" for hour in hours]
    lines += [f"{number:16}    {span}" for number, span in enumerate(spans, 1)]
    lines += ["", f"Min Duration   1    {spans[0]}", f"Max Duration   1    {spans[0]}", "Total Duration      420.000"]
    return "\n".join([*lines, "", ""])


def stk_report(title, *sections):
    banner = "                         3 Jan 2027 12:08:40\nFOR UNFUNDED EDUCATIONAL USE ONLY\n"
    return f"{banner}{title}:  Access Summary Report\n\n\n" + "".join(sections)


def hours_and_stations(path, **options):
    return [(int(row["start"][11:13]), row.get("station")) for row in read_windows(path, **options)[0]]


def satellites(path, **options):
    return column(read_windows(path, **options)[0], "satellite")


def test_stk_statistics_are_not_windows_and_a_title_may_wrap(save):
    text = stk_report(
        "Satellite-EO-1-To-Facility-Kiruna, Facility-Troll,\nPlace-Redu",
        stk_section("EO-1-To-Kiruna", 2, 4),
        stk_section("EO-1-To-Troll"),
        stk_section("EO-1-To-Redu", 3),
    )
    rows, notes = read_windows(save(text))
    assert column(rows, "id") == ["Kiruna-1", "Kiruna-2", "Redu-1"]
    assert (rows[0]["start"], rows[0]["end"], notes) == ("2027-06-01T02:52:11.393Z", "2027-06-01T02:59:11.393Z", "")


def test_stk_satellites_are_kept_apart_and_never_merged(save):
    names = [f"S{number}" for number in range(300)]
    title = "Facility-SvalSat-To-" + ", ".join(f"Satellite-{name}" for name in names)
    wrapped = "\n".join(title[at : at + 100] for at in range(0, len(title), 100))
    path = save(stk_report(wrapped, *(stk_section(f"SvalSat-To-{name}", at % 24) for at, name in enumerate(names))))
    assert satellites(path) == names
    assert hours_and_stations(path, satellite="S29") == [(5, "SvalSat")]


def test_the_first_stk_access_may_come_after_hundreds_of_empty_sections(save):
    title = "Place-P-To-" + ", ".join(f"Satellite-S{number}" for number in range(501))
    path = save(stk_report(title, *(stk_section(f"P-To-S{at}") for at in range(500)), stk_section("P-To-S500", 2)))
    assert hours_and_stations(path, satellite="S500") == [(2, "P")]
    assert hours_and_stations(path, satellite="S7") == []


def test_stk_reports_pasted_together_keep_their_satellites_apart(save):
    reports = [
        "Licensed for evaluation\n"
        + stk_report(f"Satellite-{name}-To-Place-P", stk_section(f"{name}-To-Cape Town", hour))
        for name, hour in (("A", 2), ("B", 3))
    ]
    assert hours_and_stations(save("".join(reports)), satellite="B") == [(3, "Cape Town")]


def test_stk_sensors_and_antennas_stand_for_their_owners(save):
    title = "Satellite-A-Sensor-Tx, Satellite-B-Sensor-Tx-To-Facility-Kiruna-Antenna-Dish"
    path = save(stk_report(title, stk_section("Tx-To-Dish", 2), stk_section("Tx-To-Dish", 3)))
    assert satellites(path) == ["A", "B"]
    assert hours_and_stations(path, satellite="B") == [(3, "Kiruna")]


def test_stk_sections_without_a_title_need_the_satellite_named(save):
    path = save(stk_section("X-To-A", 2) + stk_section("X-To-B", 3))
    with pytest.raises(sdsp.InputError, match="which side is the satellite"):
        read_windows(path)
    assert hours_and_stations(path, satellite="X") == [(2, "A"), (3, "B")]
    assert hours_and_stations(path, satellite="B") == [(3, "X")]


def test_the_wrong_satellite_is_refused_even_where_there_is_only_one(save):
    with pytest.raises(sdsp.InputError, match="'B' matches none of its satellites: 'A'"):
        read_windows(save(stk_report("Satellite-A-To-Place-P", stk_section("A-To-P", 2))), satellite="B")


def test_an_stk_report_cut_short_is_refused(save):
    text = stk_report("Satellite-A-To-Place-P", stk_section("A-To-P", 2, 3))
    with pytest.raises(sdsp.InputError, match="cut short"):
        read_windows(save(text[: text.index("03:59:11") + 5]))


def test_stk_csv_sections_and_other_time_columns_are_understood(save):
    header = '"Start Time (UTCG)","Min Range Time (UTCG)","Stop Time (UTCG)","Duration (sec)"\n'
    row = "1 Jun 2027 02:00:00.123456789,1 Jun 2027 02:04:00.000000000,1 Jun 2027 02:08:00.000000000,479.876543211\n"
    rows, notes = read_windows(save(f"No Access Found\n\n{header}{row}\nNo Access Found\n\n{header}{row}"))
    assert column(rows, "start") == ["2027-06-01T02:00:00.123457Z"] * 2
    assert column(rows, "end") == ["2027-06-01T02:08:00Z"] * 2
    assert "2 sections have no names" in notes


@pytest.mark.parametrize(
    "text",
    [
        "No Access Found\n",
        stk_report("Satellite-A-To-Place-Laos", stk_section("A-To-Laos")),
        "No contacts detected\n",
        "Target: Sat\n\nNo contacts detected\n",
        "[]",
        '{"contactList": []}',
    ],
    ids=range(6),
)
def test_an_empty_report_gives_no_windows_and_says_so(save, text):
    rows, notes = read_windows(save(text))
    assert rows == []
    assert "lists no windows" in notes


AOS, LOS, PEAK = "01 Jun 2027 03:00:00.000", "01 Jun 2027 06:00:00.000", "01 Jun 2027 04:00:00.000"
SPAN = "Start Time (UTCGregorian)     Stop Time (UTCGregorian)"
GMAT = {
    "legacy": f"Observer: GS\nStart Time (UTC)    Stop Time (UTC)    Duration (s)\n{AOS}    {LOS}    10800.0\n\n\n"
    "Number of events : 1\n",
    "range": f"Observer     Duration (s)     {SPAN}     Start Range (km)\n-----     ---\n"
    f"GS   10800.0   {AOS}   {LOS}   9.5",
    "elevation": f"Observer     {SPAN}     Max Elevation Time (UTCGregorian)\n   GS     {AOS}     {LOS}     {PEAK}\n",
    "samples by day of year": "Pass Number     Observer     Time (ISO-YD)     Azimuth (deg)\n"
    + "".join(f"  1     GS     2027-152T0{hour}:00:00.000     17.5\n" for hour in (3, 4, 6)),
    "samples by julian date": "Pass Number     Observer     Time (UTC-MJD)     Range Rate (km/s)\n"
    + "".join(f"  1     GS     {day}     0.1\n" for day in ("31557.62500000", "31557.70000000", "31557.75000000")),
}


@pytest.mark.parametrize("form", GMAT)
def test_every_gmat_form_gives_the_same_window(save, form):
    window = {"id": "GS-1", "start": "2027-06-01T03:00:00Z", "end": "2027-06-01T06:00:00Z", "station": "GS"}
    for space in (" ", "\xa0"):
        assert read_windows(save(f"Target: Sat\n\n{GMAT[form]}".replace(" ", space))) == ([window], "")


def test_appended_gmat_reports_are_not_merged(save):
    path = save(f"Target: A\n\n{GMAT['legacy']}\nTarget: B\n\n{GMAT['legacy'].replace('GS', 'HQ')}")
    assert satellites(path) == ["A", "B"]
    assert hours_and_stations(path, satellite="B") == [(3, "HQ")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("events : 1", "events : 2", "counts 2 events"), ("(UTC)", "(TAI)", "in UTC"), ("    10800.0", "", "line 5")],
)
def test_a_doubtful_gmat_report_is_refused(save, old, new, message):
    with pytest.raises(sdsp.InputError, match=message):
        read_windows(save("Target: A\n\n" + GMAT["legacy"].replace(old, new)))


def test_satnogs_observations_are_those_of_one_satellite(save):
    def observation(number, hour, station, norad):
        span = {"start": f"2027-06-01T0{hour}:00:00Z", "end": f"2027-06-01T0{hour}:09:00Z"}
        return span | {"id": number, "ground_station": station, "station_name": "Home", "norad_cat_id": norad}

    path = save([observation(7, 5, 1, 25544), observation(8, 2, 2, 25544), observation(9, 3, 1, 40118)])
    assert satellites(path) == ["25544", "25544", "40118"]
    assert hours_and_stations(path, satellite="25544") == [(5, "Home (1)"), (2, "Home (2)")]
    assert column(read_windows(path, satellite=40118)[0], "id") == ["9"]


def test_aws_contacts_that_will_not_happen_are_skipped_and_noted(save):
    def contact(name, status, start=1811808000.5, satellite="one"):
        arn = f"arn:aws:groundstation::123456789012:satellite/{satellite}"
        span = {"startTime": start, "endTime": "2027-06-01T02:10:00+02:00"}
        return span | {"contactId": name, "contactStatus": status, "groundStation": "Ohio 1", "satelliteArn": arn}

    contacts = [contact("a", "SCHEDULED"), contact("b", "CANCELLED"), contact("c", "AWS_FAILED")]
    contacts += [contact(None, "AVAILABLE", "2027-06-01T00:01:00Z"), contact("e", "SCHEDULED", satellite="two")]
    rows, notes = read_windows(save({"contactList": contacts, "nextToken": "more"}), satellite="one")
    assert column(rows, "start") == ["2027-06-01T00:00:00.500Z", "2027-06-01T00:01:00Z"]
    assert column(rows, "end") == ["2027-06-01T00:10:00Z"] * 2
    assert "skipped 2 contacts" in notes
    assert "incomplete" in notes
    assert [arn[-3:] for arn in satellites(save({"contactList": contacts}))] == ["one", "one", "two"]
    with pytest.raises(sdsp.InputError, match=r"contactList\[0\].contactStatus: unknown status"):
        read_windows(save({"contactList": [contact("a", "PAUSED")]}))


def test_a_report_is_not_taken_for_images(save):
    with pytest.raises(sdsp.InputError, match="holds no images; give it as --windows"):
        read_images(save(stk_report("Satellite-A-To-Place-P", stk_section("A-To-P", 2))))


def test_the_rows_of_an_esa_plan_are_joined_into_images_and_windows(save):
    header = (
        "SatelliteID,AcquisitionID,Scenes,AcquisitionStart,AcquisitionStop,EffectiveDownlinkStart,"
        "EffectiveDownlinkStop,DownlinkDuration[msec],Station,Partial\n"
    )
    rows = "S,a,3,0,10,100,109,9000,X,P\nS,a,4,10,30,300,318,18000,Y,P\nS,b,1,40,45,318,322,4000,Y\n"
    instance, notes = noted(sdsp.read, save(header + rows))
    assert instance.to_dict()["images"][0] == {"id": "a", "priority": 7, "start": 0, "end": 30, "duration": 27}
    assert (instance.window_start.tolist(), instance.window_end.tolist()) == ([100, 300], [109, 322])
    assert "3 rows make 2 images" in notes
    words = {"columns": {"priority": "Station"}, "priorities": "X=9,Y=2"}
    assert noted(sdsp.read, save(header + rows), **words)[0].priority.tolist() == [9, 2]


def test_the_public_gmat_reports_agree_with_each_other(shared):
    reports = [read_windows(path)[0] for path in sorted((shared / "data/gmat").glob("*.txt"))]
    assert sorted(map(len, reports)) == [3, 3, 10, 10, 10, 10]
    assert len({(window["id"], window["start"][:19], window["end"][:19]) for one in reports for window in one}) == 10


def test_the_public_stk_report_has_the_contact_time_that_it_states(shared):
    instance = sdsp.read(windows=shared / "data/stk-reports/five-stations.txt")
    assert instance.num_windows == 90
    assert np.sum(instance.window_end - instance.window_start) == pytest.approx(55171.020, abs=0.05)


def test_the_public_esa_plan_has_the_windows_of_the_reference_instance(shared):
    instance, _ = noted(sdsp.read, next((shared / "data/esa-s2b-downlink-plan").glob("*.csv")))
    reference = sdsp.read(shared / "instances/sentinel2b.json")
    assert set(instance.image_ids) == set(reference.image_ids)
    lengths = [np.sort(one.window_end - one.window_start) for one in (instance, reference)]
    assert lengths[0] == pytest.approx(lengths[1], abs=1e-5)
