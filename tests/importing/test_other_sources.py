import re
from pathlib import Path

import pytest
from samples import (
    NETWORK,
    RECORD,
    TUESDAY,
    import_feed,
    journey,
    names,
    netzgrafik_text,
    posix,
    snapshot,
    train,
    write,
)

import mpcrail
from mpcrail.cli import main
from mpcrail.errors import InputError

TRIPS = {
    "done": "A 07:00, B 07:10",
    "late": "A 07:40, B 07:50 07:51, C 08:01 08:02, D 08:12",
    "prompt": "A 07:55, B 08:05 08:06, C 08:16",
    "later": "A 08:30, B 08:40",
}


def from_file(folder, name, content, **options):
    return mpcrail.import_timetable(write(folder, {name: content}) / name, **options)


def from_snapshot(folder, *updates, date=None):
    write(folder, {"now.pb": snapshot("08:00", *updates)})
    return import_feed(folder / "feed", TRIPS, realtime=folder / "now.pb", date=date)


def scripted(scenario):
    return [(delay.train, delay.station, delay.kind, delay.amount) for delay in scenario.delays]


@pytest.mark.parametrize(
    "change",
    [
        {"stop_id": "A", "departure": {"delay": 600}},
        {"stop_sequence": 20, "arrival": {"time": posix("08:00")}},
    ],
)
def test_a_snapshot_cuts_trains_where_they_are_and_keeps_their_delay(change, tmp_path):
    scenario, _ = from_snapshot(tmp_path, {"trip": {"trip_id": "late"}, "stop_time_update": [change]})
    assert names(scenario) == ["late", "prompt", "later"]
    assert (
        journey(scenario, "late") == "B 07:51, C 08:01 08:02, D 08:12"
    )  # ten minutes late, it is still at B
    assert journey(scenario, "prompt") == "B 08:06, C 08:16"
    assert (scripted(scenario), scenario.random_delays) == ([("late", "B", "departure", 600)], None)


def test_cancelled_and_unknown_trips_of_a_snapshot(tmp_path):
    updates = (
        {"trip": {"trip_id": "later", "schedule_relationship": "CANCELED"}},
        {"trip": {"trip_id": "ghost"}},
    )
    scenario, account = from_snapshot(tmp_path, *updates)
    assert names(scenario) == ["late", "prompt"]
    assert account.amount("not among the day's rail trips") == 1


def test_a_snapshot_of_another_day_or_feed_is_refused(tmp_path):
    with pytest.raises(InputError, match="is of 2024-03-04 08:00"):
        from_snapshot(tmp_path, date=TUESDAY)
    with pytest.raises(InputError, match="No trip of the snapshot"):
        from_snapshot(tmp_path, {"trip": {"trip_id": "ghost"}})


def test_only_primary_delay_is_scripted_and_the_replay_makes_the_knock_on(tmp_path):
    scenario, _ = from_file(tmp_path, "day.csv", RECORD, supplement=0)
    assert scripted(scenario) == [("first", "A", "departure", 600), ("third", "A", "run", 240)]
    assert list(mpcrail.run(scenario, "timetable").events.delay_s) == [600, 600, 420, 420, 0, 240]
    assert list(mpcrail.run(scenario, "fcfs").events.delay_s) == [600, 600, 0, 0, 0, 240]


def test_a_record_with_its_own_column_names_and_several_days(tmp_path):
    rows = "nr;at;plan in;plan out;in;out\n"
    for day, actual in ((1, "00:12"), (2, "00:15")):
        rows += f"5;A;;2024-03-0{day}T23:50:00+01:00;;2024-03-0{day}T23:49:00+01:00\n"
        rows += f"5;B;2024-03-0{day + 1} 00:10;;2024-03-0{day + 1} {actual};\n"
    columns = "train=nr,station=at,planned_arrival=plan in,planned_departure=plan out"
    columns += ",actual_arrival=in,actual_departure=out"
    scenario, _ = from_file(tmp_path, "days.csv", rows, columns=columns, date="2024-03-02", supplement=0)
    assert journey(scenario, "5") == "A 23:50, B 24:10"
    assert scripted(scenario) == [("5", "A", "run", 300)]


def test_a_netzgrafik_line_runs_both_ways_and_turns(tmp_path):
    scenario, _ = from_file(tmp_path, "plan.json", netzgrafik_text())
    assert journey(scenario, "IC1 X-Z@06:40") == "X 06:40, Y 06:55, Z 07:10"
    assert journey(scenario, "IC1 Z-X@07:50") == "Z 07:50, Y 08:05, X 08:20"
    out = train(scenario, "IC1 X-Z@06:40")
    assert (out.next_train, out.calls[-1].min_dwell_s) == ("IC1 Z-X@07:50", 480)
    assert {track.headway_s for track in scenario.tracks} == {180}
    links = {link[:4] for link in scenario.connections}
    assert {
        ("IC1 X-Z@06:40", "IC2 Z-W@07:15", "Z", 240),
        ("IC2 W-Z@06:35", "IC1 Z-X@06:50", "Z", 240),
    } <= links


def test_a_netzgrafik_line_in_the_odd_hours_and_one_way(tmp_path):
    scenario, _ = from_file(
        tmp_path, "plan.json", netzgrafik_text(120, 60, "one_way"), start="06:00", end="10:00"
    )
    assert names(scenario) == ["IC2 Z-W@07:15", "IC1 X-Z@07:40", "IC2 Z-W@09:15", "IC1 X-Z@09:40"]


def test_an_event_activity_network_with_demand(tmp_path):
    scenario, account = mpcrail.import_timetable(write(tmp_path, NETWORK))
    assert journey(scenario, "1>@06:50") == "1 06:50, 2 07:05 07:07, 3 08:17"  # a run longer than the period
    calls = train(scenario, "1>@06:50").calls
    assert [(call.min_dwell_s, call.min_run_s, call.passengers) for call in calls] == [
        (0, 840, 0),
        (60, 4200, 10),
        (0, 0, 25),
    ]
    assert train(scenario, "2>@07:12").calls[-1].passengers == 40  # they change at stop 2
    assert (scenario.objective.kind, account.amount("no train takes them")) == ("passenger", 7)


def test_the_lintim_layout_gives_the_same_trains(tmp_path):
    files = {
        "basis/Config.cnf": 'setting-name; setting-value\ninclude; "../Global.cnf"\nperiod_length; 60\n',
        "basis/OD.giv": NETWORK["OD.csv"],
        "timetabling/Events-periodic.giv": NETWORK["Events.csv"].replace("; >", "; 0.0; >"),
        "timetabling/Activities-periodic.giv": NETWORK["Activities.csv"],
        "timetabling/Timetable-periodic.tim": "#event-id; time\n" + NETWORK["Timetable.csv"],
    }
    one, other = (
        mpcrail.import_timetable(write(tmp_path / str(len(f)) / n, f))
        for n, f in (("a", files), ("b", NETWORK))
    )
    assert one.scenario.trains == other.scenario.trains


def test_an_infeasible_periodic_timetable_names_the_activity(tmp_path):
    files = NETWORK | {"Timetable.csv": NETWORK["Timetable.csv"].replace("2; 5", "2; 3")}
    with pytest.raises(InputError, match=re.escape("Activities.csv, row 2: this drive is timed to last 73")):
        mpcrail.import_timetable(write(tmp_path, files))


def test_the_command_prints_its_account_as_plain_text_and_spares_edited_tables(tmp_path, capsys):
    write(tmp_path, {"[red]x.csv": RECORD})
    command = ["import", str(tmp_path / "[red]x.csv"), "--to", "08:30", "--out", str(tmp_path / "out")]
    assert main(command) == main(command) == 0
    assert "[red]x" in capsys.readouterr().out
    assert names(mpcrail.load_scenario(tmp_path / "out")) == ["first", "second"]
    (tmp_path / "out/tracks.csv").write_text("from,to,single\nA,B,yes\n")
    assert main(command) == 2
    assert "tracks.csv was edited" in capsys.readouterr().err


@pytest.mark.parametrize(("late_min", "single"), [(0, ["AB", "BC"]), (5, [])])
def test_a_recorded_meet_on_the_line_refutes_single_track(late_min, single, tmp_path):
    rows = ["train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"]
    for hour in range(10, 16):
        for name, way, late in (("up", "ABC", 0), ("down", "CBA", late_min * (hour == 12))):
            for station, times in zip(way, ((0, 0), (10, 12), (22, 22)), strict=True):
                clocks = (f"{hour}:{minute + more:02d}" for more in (0, late) for minute in times)
                rows.append(f"{name}{hour},{station},{','.join(clocks)}")
    scenario, _ = from_file(tmp_path, "record.csv", "\n".join(rows))
    assert ["".join(track[:2]) for track in scenario.tracks if track.single] == single


def test_lintims_includes_are_read_in_their_place_and_after_config_wins(tmp_path):
    source = Path(__file__).parent / "inputs" / "demand-point-zero"
    files = {file.name: file.read_text() for file in source.iterdir() if file.name != "Config.csv"}
    files |= {
        "Global.cnf": 'period_length; 60\nptn_name; global\ninclude; "basis/Config.cnf"\n',
        "basis/Config.cnf": 'period_length;7\ninclude; "../Global.cnf"\ninclude; "Gone.cnf"\n',
        "basis/After-Config.cnf": "ptn_name; after\n",
    }
    scenario, account = mpcrail.import_timetable(write(tmp_path, files))
    assert (scenario.name, account.amount("included files are missing")) == ("after", 1)
    assert "period 60 min" in str(account)
    with pytest.raises(InputError, match="row 1: stop '9' is in neither"):
        mpcrail.import_timetable(write(tmp_path, {"OD.csv": "1; 9; 10\n"}))


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("#N/A; 3; 10\n", "spreadsheet's error"),
        ("# customers; destination; origin\n2; 3; 1\n", "in the order"),
    ],
)
def test_demand_that_would_be_misread_is_refused(demand, message, tmp_path):
    source = Path(__file__).parent / "inputs" / "demand-point-zero"
    files = {file.name: file.read_text() for file in source.iterdir()} | {"OD.csv": demand}
    with pytest.raises(InputError, match=message):
        mpcrail.import_timetable(write(tmp_path, files))
