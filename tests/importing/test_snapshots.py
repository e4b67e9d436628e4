"""GTFS-Realtime's schedule relationships, and its other ways to say where a train is."""

import pytest
from samples import STOPS, import_feed, journey, names, posix, snapshot, train, write

import mpcrail
from mpcrail.model.units import parse_clock

TRIPS = {"one": "A 07:55, B 08:05 08:06, C 08:16 08:17, D 08:27", "two": "A 08:30, B 08:40"}
LATE = {"stop_id": "B", "departure": {"delay": 300}}


def start(folder, *updates, trips=TRIPS, at="08:00", tables=None, **options):
    write(folder, {"now.pb": snapshot(at, *updates)})
    return import_feed(folder / "feed", trips, tables, realtime=folder / "now.pb", date=None, **options)


def update(*changes, **trip):
    return {"trip": {"trip_id": "one", **trip}, "stop_time_update": list(changes)}


def late(scenario):
    return [(delay.train, delay.station, delay.amount) for delay in scenario.delays]


@pytest.mark.parametrize(
    ("relationship", "trains", "is_late", "counted"),
    [
        ("SCHEDULED", ["one", "two"], True, "trains start late"),
        ("UNSCHEDULED", ["one", "two"], True, "trains start late"),
        ("REPLACEMENT", ["one", "two"], True, "trips replaced"),
        ("CANCELED", ["two"], False, "trips cancelled"),
        ("DELETED", ["two"], False, "trips cancelled"),
        *((extra, ["one", "two"], False, "extra trains") for extra in ("ADDED", "NEW", "DUPLICATED")),
    ],
)
def test_each_relationship_of_a_trip(relationship, trains, is_late, counted, tmp_path):
    scenario, account = start(tmp_path, update(LATE, schedule_relationship=relationship))
    assert (names(scenario), late(scenario)) == (trains, [("one", "B", 300)] * is_late)
    assert counted in str(account)


def test_a_skipped_call_is_passed_and_one_with_no_data_ends_the_delay(tmp_path):
    changes = [
        {"stop_id": "A", "departure": {"delay": 120}},
        {"stop_id": "B", "schedule_relationship": "NO_DATA"},
        {"stop_id": "C", "schedule_relationship": "SKIPPED"},
    ]
    scenario, _ = start(tmp_path, update(*changes))
    assert late(scenario) == []
    passed = train(scenario, "one").calls[1]
    assert (passed.min_dwell_s, passed.stops) == (0, False)


def test_a_delay_of_the_whole_trip_holds_where_no_stop_has_one(tmp_path):
    scenario, _ = start(tmp_path, update() | {"delay": 600})
    assert late(scenario) == [("one", "A", 600)]


def test_start_time_chooses_among_the_repeats_of_a_trip(tmp_path):
    repeats = {"frequencies": "trip_id,start_time,end_time,headway_secs\none,07:55:00,08:30:00,600\n"}
    scenario, _ = start(tmp_path, update(LATE | {"stop_id": "A"}, start_time="08:15:00"), tables=repeats)
    assert late(scenario) == [("one@08:15", "A", 300)]


def test_a_train_that_is_late_from_before_midnight_starts_where_it_stands(tmp_path):
    trips = {"one": "A 23:40, B 23:50 23:51, C 23:58", "two": "A 00:30, B 00:40"}
    held = update({"stop_id": "B", "departure": {"delay": 1200}})
    scenario, _ = start(tmp_path, held, trips=trips, at="24:05", end="01:00")
    assert (late(scenario), journey(scenario, "one")) == ([("one", "B", 1200)], "B 23:51, C 23:58")
    assert len(scenario.trains) == 2


PLATFORMS = {
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code\n"
    + "".join(f"{row},,\n" for row in STOPS.splitlines()[1:])
    + "".join(f"{key}{code},,,,{key},{code}\n" for key in "BC" for code in "12")
}
AT_PLATFORMS = {"one": "A 07:55, B1 08:05 08:06, C1 08:16 08:17, D 08:27"}
OLD, NEW = {"stop_id": "C1", "schedule_relationship": "SKIPPED"}, {"stop_id": "C2", "arrival": {"delay": 0}}


def actual(scenario, controller="fcfs"):
    events = mpcrail.run(scenario, controller).events
    return {(row.train, row.station, row.kind[:3]): row.actual_s for row in events.itertuples()}


@pytest.mark.parametrize(
    "changes",
    [[OLD, NEW], [NEW, OLD], [{"stop_sequence": 30, "stop_time_properties": {"assigned_stop_id": "C2"}}]],
)
def test_each_way_to_write_a_change_of_platform(changes, tmp_path):
    given = {"trips": AT_PLATFORMS, "tables": PLATFORMS}
    scenario, _ = start(tmp_path, update(*changes), **given, platforms=True)
    call = train(scenario, "one").calls[1]
    assert (call.station, call.platform, call.stops) == ("C", "2", True)
    assert start(tmp_path, update(*changes), **given).account.amount("changes of platform dropped") == 1


def test_a_replacement_may_start_late_and_pass_a_stop(tmp_path):
    calls = [
        {"stop_id": key, "departure": {"time": posix(at)}} for key, at in (("B", "08:08"), ("D", "08:29"))
    ]
    scenario, _ = start(tmp_path, update(*calls, schedule_relationship="REPLACEMENT"), at="07:50")
    assert [(call.station, call.stops) for call in train(scenario, "one").calls] == [
        ("B", True),
        ("C", False),
        ("D", True),
    ]
    assert late(scenario) == [("one", "B", 120)]


def test_a_modified_trip_is_found_and_wins_over_its_plain_copy(tmp_path):
    modified = {
        "trip": {"modified_trip": {"affected_trip_id": "one"}},
        "stop_time_update": [LATE | {"stop_sequence": 10}],
    }
    scenario, _ = start(tmp_path, modified, update(LATE | {"departure": {"delay": 60}}))
    assert late(scenario) == [("one", "B", 300)]


def test_a_modification_renumbers_the_stops_and_moves_their_times(tmp_path):
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    second = {"stop_sequence": 2, "departure": {"delay": 60}}  # C, once B is gone
    modified = {"trip": {"modified_trip": {"affected_trip_id": "one"}}, "stop_time_update": [second]}
    message = FeedMessage.FromString(snapshot("08:15", modified))
    span = {f"{end}_stop_selector": {"stop_id": "B"} for end in ("start", "end")}
    without = {
        "modifications": [span | {"propagated_modification_delay": 120}],
        "service_dates": ["20240304"],
    }
    message.entity.add(id="m", trip_modifications=without | {"selected_trips": [{"trip_ids": ["one"]}]})
    write(tmp_path, {"now.pb": message.SerializeToString()})
    scenario, _ = import_feed(tmp_path / "feed", TRIPS, realtime=tmp_path / "now.pb", date=None)
    assert late(scenario) == [("one", "C", 180)]


def test_a_turnaround_that_a_cut_pulls_apart_is_counted(tmp_path):
    trips = {"one,k": TRIPS["one"], "back,k": "D 08:40, C 08:50"}
    scenario, account = start(
        tmp_path, update({"stop_id": "D", "schedule_relationship": "SKIPPED"}), trips=trips
    )
    assert (train(scenario, "one").next_train, account.amount("now ends elsewhere")) == (None, 1)


def test_an_opposing_train_waits_for_one_that_is_still_on_single_track(tmp_path):
    trips = {"one": TRIPS["one"], "back": "B 08:10, A 08:20"}
    tracks = write(tmp_path, {"tracks.csv": "from,to,single\nA,B,yes\n"}) / "tracks.csv"
    scenario, _ = start(
        tmp_path, update({"stop_id": "B", "arrival": {"delay": 900}}), trips=trips, tracks=tracks
    )
    assert actual(scenario)["back", "B", "dep"] == parse_clock("08:21")  # the arrival, and the separation


def test_a_train_may_pass_one_that_stands_only_at_another_platform(tmp_path):
    trips = AT_PLATFORMS | {
        "two": "A 08:10, B1 08:20 08:21, C1 08:31 08:32, D 08:42",
        "back": "C 09:50, B2 10:00, A 10:10",
    }
    stands = update({"stop_id": "B1", "arrival": {"delay": 0}, "departure": {"delay": 2400}})
    stations = write(tmp_path, {"stations.csv": "station,overtaking\nB,yes\n"}) / "stations.csv"
    given = {"trips": trips, "tables": PLATFORMS, "stations": stations}
    scenario, _ = start(tmp_path, stands, **given, at="08:08", platforms=True)
    assert actual(scenario)["two", "B", "arr"] == parse_clock("08:46:30")
    events = mpcrail.run(scenario, "mpc").events.query("station == 'B' and kind == 'departure'")
    assert list(events.sort_values("actual_s")[["train", "platform"]].itertuples(index=False))[:2] == [
        ("two", "2"),
        ("one", "1"),
    ]


def test_a_portion_that_joins_a_cancelled_trip_ends_where_it_would_join(tmp_path):
    trips = {"a": "A 08:10, B 08:20", "b": "D 08:05, B 08:22", "one": "B 08:26, C 08:36"}
    links = {"transfers": "from_trip_id,to_trip_id,transfer_type\na,one,4\nb,one,4\n"}
    given = {"trips": trips, "tables": links, "platforms": True, "route_expresses": False}
    assert journey(start(tmp_path, update(), **given).scenario, "b") == "D 08:05, B 08:22 08:26, C 08:36"
    scenario, _ = start(tmp_path, update(schedule_relationship="CANCELED"), **given)
    assert journey(scenario, "b") == "D 08:05, B 08:22"
