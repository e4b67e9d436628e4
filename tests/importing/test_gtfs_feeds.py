import re
import zipfile

import pytest
from samples import CALENDAR, MONDAY, STOPS, TUESDAY, feed_files, import_feed, journey, names, train, write

import mpcrail
from mpcrail.errors import InputError

TRIP = {"t": "A 08:00, B 08:05 08:06, C 08:12"}
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def test_an_untidy_zip_gives_the_same_train(tmp_path):
    times = (
        "\ufeff trip_id , stop_sequence,stop_id,arrival_time,departure_time\r\n007,30,C,8:12:00,8:12:00\r\n"
    )
    times += "007, 2 , NA ,8:00:00,8:00:00\r\n\r\n007,10,B,8:05:00,8:06:00\r\n"
    files = feed_files(
        {"007": "A"}, stop_times=times, stops=STOPS.replace("A,Aston", "NA,Aston"), transfers=""
    )
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(f"export/{name}", text)
            archive.writestr(f"__MACOSX/export/._{name}", b"\0\5")
    scenario, _ = mpcrail.import_timetable(tmp_path / "feed.zip", date=MONDAY)
    assert journey(scenario, "007") == "NA 08:00, B 08:05 08:06, C 08:12"


def test_a_run_of_many_hours_is_kept_and_named(tmp_path):
    scenario, account = import_feed(tmp_path, {**TRIP, "odd": "A 00:00, B 14:46, C 14:51"})
    assert journey(scenario, "odd").startswith("A 00:00, B 14:46")
    assert account.amount("may have a wrong time") == 1
    assert "odd leaving A at 00:00" in str(account)


def test_platforms_fold_into_stations(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Aston,50,4,\nA1,,50,4,A\nA2,,50,4,A\n"
    stops += "Bn,Burn,50.1,4,\nBs,Burn,50.1001,4,\nfar,Burn,51,4,\n"
    scenario, _ = import_feed(
        tmp_path, {"up": "A1 08:00, Bn 08:05, far 09:00", "down": "Bs 09:00, A2 09:05"}, {"stops": stops}
    )
    assert list(scenario.stations) == ["A", "Bn", "far"]


def test_exceptions_add_and_remove_days(tmp_path):
    dates = f"service_id,date,exception_type\nweek,{MONDAY.replace('-', '')},2\nextra,20240304,1\n"
    trips = {**TRIP, "x,,,R,extra": "A 09:00, B 09:05"}
    assert names(import_feed(tmp_path, trips, {"calendar_dates": dates}).scenario) == ["x"]
    assert names(
        import_feed(tmp_path / "b", trips, {"calendar_dates": dates, "calendar": None}).scenario
    ) == ["x"]


def test_without_a_date_a_typical_weekday_is_taken_and_named(tmp_path):
    holidays = "service_id,date,exception_type\nweek,20240102,2\n"
    _, account = import_feed(tmp_path, TRIP, {"calendar_dates": holidays}, date=None)
    assert "Wednesday 2024-01-03, a typical weekday" in str(account)


def test_a_date_without_trains_gives_the_range(tmp_path):
    with pytest.raises(InputError, match="run from 2024-01-01 to 2024-06-28"):
        import_feed(tmp_path, TRIP, date="2025-01-01")


def test_trains_of_the_day_before_run_on_from_midnight(tmp_path):
    trips = {"owl": "A 23:50, B 23:59 24:01, C 24:10", "last": "A 24:30, B 24:40"}
    scenario, _ = import_feed(tmp_path, trips, date=TUESDAY)
    assert journey(scenario, "owl@-1d") == "B 00:01, C 00:10"
    assert journey(scenario, "last@-1d") == "A 00:30, B 00:40"
    assert journey(scenario, "last") == "A 24:30, B 24:40"
    assert names(import_feed(tmp_path, trips).scenario) == ["owl", "last"]  # nothing runs on Sunday
    assert names(import_feed(tmp_path, trips, date=TUESDAY, start="00:01", end="06:00").scenario) == [
        "last@-1d"
    ]


def test_the_day_before_is_an_hour_closer_when_clocks_go_forward(tmp_path):
    daily = {"calendar": CALENDAR.replace("0,0,2024", "1,1,2024")}
    scenario, _ = import_feed(tmp_path, {"t": "A 24:30, B 24:40"}, daily, date="2024-03-31")
    assert journey(scenario, "t@-1d") == "A 01:30, B 01:40"


def test_blank_times_are_interpolated_by_distance(tmp_path):
    scenario, account = import_feed(tmp_path, {"t": "C 08:00, D, E 08:20"})
    assert journey(scenario, "t") == "C 08:00, D 08:05, E 08:20"
    assert account.amount("interpolated") == 1


def test_frequencies_repeat_a_trip_until_before_the_end(tmp_path):
    scenario, _ = import_feed(tmp_path, TRIP, {"frequencies": FREQUENCIES + "t,06:00:00,06:30:00,600\n"})
    assert names(scenario) == ["t@06:00", "t@06:10", "t@06:20"]
    assert journey(scenario, "t@06:10") == "A 06:10, B 06:15 06:16, C 06:22"


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, ["t", "m"]),
        ({"routes": "metro"}, ["m"]),
        ({"route_types": 3}, ["b"]),
        ({"agencies": "Toy Rail", "start": "08:00", "end": "09:00"}, ["t"]),
    ],
)
def test_filters(options, kept, tmp_path):
    trips = {**TRIP, "m,,,M": "A 09:00, B 09:05", "b,,,BUS": "A 10:00, B 10:05"}
    assert names(import_feed(tmp_path, trips, **options).scenario) == kept


def test_an_area_keeps_the_runs_inside_it(tmp_path):
    scenario, _ = import_feed(tmp_path, {**TRIP, "far": "D 08:00, E 08:10"}, area="50.04,3,50.2,5")
    assert [journey(scenario, name) for name in names(scenario)] == ["B 08:06, C 08:12"]


def test_a_block_gives_through_trains_and_turnarounds(tmp_path):
    trips = {"a,1,10": "A 08:00, B 08:05", "b,1,10": "B 08:15, C 08:20", "c,1,11": "C 08:23, B 08:28"}
    scenario, _ = import_feed(tmp_path, trips)
    assert journey(scenario, "10") == "A 08:00, B 08:05 08:15, C 08:20"
    assert (train(scenario, "10").next_train, train(scenario, "10").calls[-1].min_dwell_s) == ("11", 180)


def test_linked_trips_win_over_blocks_and_may_split(tmp_path):
    trips = {
        "a,1": "A 08:00, B 08:05",
        "x,1": "B 08:06, A 08:11",
        "b": "B 08:20, C 08:25",
        "c": "B 08:25, A 08:30",
    }
    scenario, _ = import_feed(tmp_path, trips, {"transfers": TRANSFERS + ",,4,,a,b\n,,5,,a,c\n"})
    assert journey(scenario, "a") == "A 08:00, B 08:05 08:20, C 08:25"
    assert [link[:4] for link in scenario.connections] == [("a", "c", "B", 240)]


@pytest.mark.parametrize(("row", "seconds"), [("B,B,1,,a,b", 180), ("B,B,1,120,,", 120)])
def test_a_timed_transfer_is_a_connection_that_the_timetable_keeps(row, seconds, tmp_path):
    trips = {
        "a": "A 08:00, B 08:05",
        "back": "B 08:07, A 08:12",
        "b": "B 08:08, C 08:15",
        "z": "B 08:12, C 08:19",
    }
    scenario, _ = import_feed(tmp_path, trips, {"transfers": TRANSFERS + row})
    assert scenario.connections == (("a", "b", "B", seconds, None),)


def test_a_faulty_trip_is_dropped_and_its_row_named(tmp_path):
    scenario, account = import_feed(
        tmp_path, {**TRIP, "bad": "A 09:00, B 08:50", "wraps": "A 23:55, B 00:05"}
    )
    assert names(scenario) == ["t", "wraps"]
    assert "stop_times.txt row 6: time goes backwards" in str(account)


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("stops", "A,Again,50,4", "stops.txt, row 7: stop_id 'A'"),
        ("routes", "R,Again,2", "routes.txt, row 5: route_id 'R' is listed twice"),
        ("trips", "t,,,BUS,week", "trips.txt, row 3: trip_id 't'"),
        ("calendar", "week,0,1,1,1,1,0,0,20240101,20240630", "calendar.txt, row 3: service_id 'week' is"),
        ("stop_times", "t,09:00:00,09:00:00,D,40,x", "stop_times.txt, row 5: 6 values for 5 columns"),
        ("stop_times", "t,09:00:00,09:00:00,Q,40", "stop_times.txt, row 5: stop_id 'Q' is not in stops.txt"),
        (
            "stop_times",
            "t,09:00:00,09:00:00,D,30",
            "stop_times.txt, row 5: trip 't' has stop_sequence 30 twice",
        ),
        ("stop_times", "t,09:61:00,09:61:00,D,40", "stop_times.txt, row 5: '09:61:00' is not a clock time"),
    ],
)
def test_a_bad_key_or_value_names_its_file_and_row(table, row, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        import_feed(tmp_path, TRIP, {table: feed_files(TRIP)[f"{table}.txt"] + row})


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("stops", "A,Aston,50.000,4.0"),
        ("stops", "E,Again,50,4"),
        ("stops", "X,Bus stop, north,50,4"),
        ("stops", ",Nameless,50,4"),
        ("routes", "BUS,Again,3"),
        ("routes", "Q,Odd,ferry"),
        ("trips", "t,,,R,week"),
        ("trips", "b,,,BUS,other"),
        ("trips", "u,,,Q,week"),
        ("trips", "u,,,R,never"),
        ("calendar", CALENDAR.splitlines()[1]),
        ("calendar_dates", "service_id,date,exception_type\nweek,20240501,3"),
        ("stop_times", "u,09:00:00,09:00:00,A,1"),
        ("stop_times", "t,08:12:00,08:12:00,C,30"),
        ("stop_times", "evening,20:61:00,20:61:00,C,30"),
        ("stop_times", "evening,20:10:00,20:10:00,Q,30"),
        ("frequencies", FREQUENCIES + "u,06:00:00,07:00:00,600"),
        ("transfers", TRANSFERS + "B,B,9,,,"),
        ("transfers", TRANSFERS + "E,E,2,soon,,"),
    ],
)
def test_a_bad_row_that_no_chosen_train_needs_is_named_and_skipped(table, row, tmp_path):
    trips = TRIP | {"b,,,BUS": "A 08:00, B 08:20", "evening": "A 20:00, B 20:05"}
    text = feed_files(trips).get(f"{table}.txt", "") + row
    scenario, account = import_feed(tmp_path, trips, {table: text}, end="12:00")
    assert [journey(scenario, name) for name in names(scenario)] == [TRIP["t"]]
    assert f"no chosen train needs ({table}.txt, row" in str(account)


RULES = "from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id,from_route_id,to_route_id\n"


@pytest.mark.parametrize(
    ("rows", "onward"),
    [
        ("B,B,1.0,,,,", ["b"]),
        ("B,B,1,,,,\nB,B,3,a,b,,", ["z"]),
        ("B,B,1,,,,\nB,B,2,,,R,", []),
        ("B,B,1,,,R,\nB,B,,,,R,R", []),
        ("B,B,3,,,R,R\nB,B,1,a,,,", ["b"]),
        ("B,B,3,a,,,R\nB,B,1,a,,,", []),
        ("B,B,3,a,,,R\nB,B,1,a,z,,", ["z"]),
        ("B,B,1,,,,\nB,B,3,,,M,", ["b"]),
    ],
)
def test_the_most_specific_transfer_rule_wins(rows, onward, tmp_path):
    trips = {"a": "A 08:00, B 08:05", "b": "B 08:08, C 08:15", "z": "B 08:12, C 08:19"}
    scenario, _ = import_feed(tmp_path, trips, {"transfers": RULES + rows})
    assert [link.to_train for link in scenario.connections] == onward


@pytest.mark.parametrize(
    ("onward", "counted"),
    [
        ("B 08:04, C 08:10", "too early"),
        ("C 08:10, D 08:15", "elsewhere"),
        ("E 08:00, B 08:10, C 08:15", "join"),
    ],
)
def test_no_linked_trip_vanishes(onward, counted, tmp_path):
    trips = {"a": "A 08:00, B 08:05", "b": onward}
    assert import_feed(tmp_path, trips, {"transfers": RULES + ",,5.0,a,b,,"}).account.amount(counted) == 1


def test_endless_frequencies_are_refused_before_they_are_expanded(tmp_path):
    trips = {"t": ", ".join(f"{'AB'[minute % 2]} 08:{minute:02d}" for minute in range(40))}
    with pytest.raises(InputError, match="events is over the limit"):
        import_feed(tmp_path, trips, {"frequencies": FREQUENCIES + "t,00:00:00,99:00:00,1\n"})


def test_a_zip_that_unpacks_out_of_all_proportion_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("mpcrail.formats.limits.MAX_DOCUMENT_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in feed_files(TRIP).items():
            archive.writestr(name, text + "\n" * 10**6)
    with pytest.raises(InputError, match="times its packed size"):
        mpcrail.import_timetable(tmp_path / "feed.zip")


def test_an_option_that_would_do_nothing_is_refused(tmp_path):
    write(tmp_path, {"t.csv": "train,station,arrival,departure\n1,A,,8:00\n1,B,8:10,\n"})
    with pytest.raises(InputError, match="--agency does not apply to a table"):
        mpcrail.import_timetable(tmp_path / "t.csv", agencies="T")


def test_a_line_above_the_header_does_not_hide_the_transfers(tmp_path):
    transfers = "sep=,\nfrom_stop_id,to_stop_id,transfer_type\nB,B,1\n"
    trips = {"in": "A 08:00, B 08:10", "out": "B 08:17, C 08:27"}
    assert len(import_feed(tmp_path, trips, {"transfers": transfers}).scenario.connections) == 1
    with pytest.raises(InputError, match=r"transfers\.txt, row 1: there is no column"):
        import_feed(tmp_path, trips, {"transfers": "B,B,1\n"})


@pytest.mark.parametrize(
    ("row", "name", "is_warned_of"),
    [
        ('Z,"Zed,50,5\nB,Burn,50.1,4', "Burn", True),
        ('Z,"Zed,50,5\nB,"Burn, Low",50.1,4', "Burn, Low", True),
        ('"B","Burn,50.1,4', "Burn", True),
        ('B,"Burn\nLow ""Level""",50.1,4', 'Burn Low "Level"', False),
        ('B,Burn 5",50.1,4', 'Burn 5"', False),
    ],
)
def test_a_quote_that_is_never_closed_swallows_no_rows(row, name, is_warned_of, tmp_path, caplog):
    stops = f"stop_id,stop_name,stop_lat,stop_lon\n{row}\nA,Aston,50,4\n"
    scenario, _ = import_feed(tmp_path, {"t": "A 08:00, B 08:10"}, {"stops": stops})
    assert scenario.stations["B"].name == name
    assert ("row 2: a quote is never closed" in caplog.text) == is_warned_of


@pytest.mark.parametrize(("latitude", "onward"), [(50.048, "back"), (50.07, None)])
def test_a_linked_trip_may_start_at_a_station_close_by(latitude, onward, tmp_path):
    trips = {"out": "A 08:00, B 08:05", "back": "W 08:20, A 08:25"}
    tables = {"stops": STOPS + f"W,West,{latitude},4\n", "transfers": TRANSFERS + ",,5,,out,back\n"}
    scenario, _ = import_feed(tmp_path, trips, tables)
    assert train(scenario, "out").next_train == onward
    assert journey(scenario, "out") == "A 08:00, B 08:05" + ", W 08:07" * bool(onward)


def test_passing_points_are_marked_without_platforms_too(tmp_path):
    scenario, _ = import_feed(tmp_path, {**TRIP, "fast": "A 09:00, C 09:09"})
    assert [call.stops for call in train(scenario, "fast").calls] == [True, False, True]


def test_a_metro_at_a_rail_stop_gets_inferred_platforms_of_its_own(tmp_path):
    scenario, _ = import_feed(
        tmp_path,
        {**TRIP, "m,,,M": "D 09:00, B 09:05 09:06, W 09:12"},
        {"stops": STOPS + "W,West,50.045,4.05\n"},
        platforms=True,
    )
    assert [train(scenario, name).calls[1].platform for name in ("t", "m")] == ["1", "M1"]


def test_doubtful_platform_codes_are_named(tmp_path):
    codes = ["1", "01", "?", "0"]
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code\nA,Aston,50,4,,\nB,Burn,50.05,4,,\n"
    )
    stops += "".join(f"B{number},,,,B,{code}\n" for number, code in enumerate(codes))
    trips = {f"t{number}": f"A 1{number}:00, B{number} 1{number}:05" for number in range(4)}
    scenario, account = import_feed(tmp_path, trips, {"stops": stops}, platforms=True)
    assert {one.platform for one in scenario.platforms if one.station == "B"} == {"1", "01", "0"}
    for words in ("two spellings", "are placeholders", "may be placeholders"):
        assert account.amount(words) == 1
