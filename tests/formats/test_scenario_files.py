import re
from pathlib import Path

import pytest
from samples import TIMETABLE, contents, journey, scenario_files, train, write

from mpcrail.errors import InputError
from mpcrail.formats.scenario import read_scenario, write_scenario

CASES = sorted(path.parent for path in (Path(__file__).parents[1] / "cases").glob("*/scenario.toml"))
BARE = "train,station,arrival,departure,next_train\n1,A,,08:00,\n1,B,08:11,08:14,\n"
BARE += "1,C,08:20,,2\n2,C,,08:23,\n2,B,08:30,,\n"
COUPLED = (
    "train,station,arrival,departure,coupled_with\n1,A,,08:00,\n1,B,08:10,,\n2,A,,08:00,1\n2,B,08:10,,\n"
)
LINKS = "from_train,to_train,station,min_transfer_s\n"


def read(folder, *args, **tables):
    return read_scenario(write(folder, scenario_files(*args, **tables)))


def delay(train="1", station="Baden", kind="run"):
    return f'[[delay]]\ntrain = "{train}"\nstation = "{station}"\nkind = "{kind}"\namount = "5min"\n'


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.name)
def test_a_written_scenario_reads_back_the_same(case, tmp_path):
    scenario = read_scenario(case)
    assert contents(read_scenario(write_scenario(scenario, tmp_path))) == contents(scenario)


def test_extra_columns_and_formula_like_names_survive_writing(tmp_path):
    table = "train,station,arrival,departure,weight,line,type,passengers\n"
    table += "=1+1,-Halt,,8:00,2.5,L,IC,\n=1+1,B,8:10,,,,,30\n"
    scenario = read_scenario(write_scenario(read(tmp_path / "in", table), tmp_path / "out"))
    found = scenario.trains[0]
    assert (found.name, found.weight, found.line, found.type) == ("=1+1", 2.5, "L", "IC")
    assert [(call.station, call.passengers) for call in found.calls] == [("-Halt", 0), ("B", 30)]
    assert "\n'=1+1,'-Halt," in (tmp_path / "out/timetable.csv").read_text()


def test_blank_least_times_are_as_scheduled_and_the_turnaround_fits_the_layover(tmp_path):
    calls = train(read(tmp_path, BARE), "1").calls
    assert [(call.min_dwell_s, call.min_run_s) for call in calls] == [(0, 660), (180, 360), (180, 0)]


def test_blank_least_times_follow_the_stated_defaults(tmp_path):
    toml = '[timetable]\nsupplement = 0.1\nmin_dwell = "1min"\nturnaround = "2min"'
    calls = train(read(tmp_path, BARE, toml), "1").calls
    assert [(call.min_dwell_s, call.min_run_s) for call in calls] == [(0, 600), (60, 328), (120, 0)]


def test_a_journey_runs_on_through_midnight(tmp_path):
    table = "train,station,arrival,departure\nn,A,,23:50\nn,B,23:59,00:01\nn,C,00:20,\n"
    assert journey(read(tmp_path, table), "n") == "A 23:50, B 23:59 24:01, C 24:20"


def test_overrides_replace_and_add_keys(tmp_path):
    write(tmp_path, scenario_files(toml=delay()))
    scenario = read_scenario(tmp_path, {"random_delays.share": 0.2, "delay.1.amount": "90s"})
    assert (scenario.random_delays.share, scenario.delays[0].amount) == (0.2, 90)
    with pytest.raises(InputError, match="Did you mean 'headway'"):
        read_scenario(tmp_path, {"network.hedway": "3min"})


def test_single_track_listed_in_both_directions_is_one_track(tmp_path):
    scenario = read(tmp_path, tracks="from,to,single\nBaden,Brugg,yes\nBrugg,Baden,YES\n")
    assert [track[:4] for track in scenario.tracks] == [("Baden", "Brugg", "1", True)]


def test_the_tables_of_a_larger_network_are_accepted(tmp_path):
    assert "Olten" in read(tmp_path, stations="station\nZürich\nBaden\nBrugg\nOlten\n").stations


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"timetable": TIMETABLE.replace("08:15", "08:01")}, "row 3: train '1' goes back in time"),
        ({"timetable": TIMETABLE.replace("08:15", "8:75")}, "row 3: arrival '8:75' is not a clock time"),
        ({"timetable": TIMETABLE.replace("08:15,08:17", ",")}, "row 3: train '1' has no time"),
        ({"timetable": TIMETABLE.replace(",540,", ",-5,")}, "row 2: min_run_s is '-5'"),
        ({"timetable": TIMETABLE + "3,Baden,,09:00,,,\n"}, "row 8: train '3' has only one call"),
        ({"timetable": TIMETABLE + "2,Zürich,09:02,,,,\n"}, "row 8: train '2' calls at 'Zürich' twice"),
        ({"timetable": TIMETABLE + "2,Uster,,10:00,,,\n2,Wil,10:30,,,,\n"}, "ends in row 7 and starts again"),
        (
            {"timetable": TIMETABLE.replace(",,2\n", ",,22\n")},
            "row 4: next_train '22' is not in the timetable",
        ),
        (
            {"timetable": TIMETABLE.replace("08:40", "08:20")},
            "row 4: next_train '2' leaves at 08:20:00, before",
        ),
        ({"timetable": TIMETABLE.replace("2,Brugg", "2,Olten")}, "row 4: next_train '2' starts at 'Olten'"),
        (
            {"timetable": TIMETABLE + "3,Olten,,08:00,,,\n3,Brugg,08:20,,,,2\n"},
            "row 9: '2' is next_train of both",
        ),
        ({"timetable": TIMETABLE.replace("min_run_s", "min_run")}, "Did you mean 'min_run_s'?"),
        (
            {"timetable": TIMETABLE.replace("train,", "trian,", 1)},
            "Did you mean 'train' where it says 'trian'?",
        ),
        ({"timetable": COUPLED.replace("2,B,08:10", "2,B,08:11")}, "row 4: coupled_with '1' has no run"),
        ({"timetable": COUPLED.replace("1,A,,08:00,", "1,A,,08:00,2")}, "is itself coupled"),
        ({"tracks": "from,to\nBaden,Brug\n"}, "row 2: no train calls at 'Brug'. Did you mean 'Brugg'?"),
        ({"tracks": "from,to\nZürich,Brugg\n"}, "row 2: no train runs straight"),
        ({"tracks": "from,to,track\nBaden,Brugg,2\n"}, "row 2: no train uses track '2'"),
        ({"tracks": "from,to,headway_s\nBaden,Brugg,0\n"}, "row 2: headway_s is '0'"),
        ({"tracks": "from,to,single\nBaden,Brugg,yes\nBrugg,Baden,no\n"}, "row 3: track '1' from 'Brugg'"),
        ({"stations": "station,overtaking\nBadn,no\n"}, "row 2: no train calls at 'Badn'"),
        ({"stations": "station,overtaking\nBaden,maybe\n"}, "row 2: overtaking 'maybe' is neither"),
        ({"stations": "station\nBaden\nBaden\n"}, "row 3: station 'Baden' is listed twice"),
        ({"connections": LINKS + "1,3,Baden,60\n"}, "row 2: to_train '3' is not in the timetable"),
        ({"connections": LINKS + "1,2,Zürich,60\n"}, "row 2: train '1' does not arrive at 'Zürich'"),
        ({"connections": LINKS + "2,1,Baden,60\n"}, "row 2: train '1' leaves 'Baden' at 08:17:00, before"),
        ({"toml": delay(train="9")}, "[[delay]] number 1: train '9' is not in the timetable"),
        ({"toml": delay(station="Brugg")}, "ends at 'Brugg'"),
        ({"toml": delay(station="Zürich", kind="dwell")}, "starts at 'Zürich'"),
        ({"toml": '[objective]\nkind = "passenger"'}, "passengers column"),
        ({"toml": '[timetable]\nperiod = "60min"'}, "needs all of period"),
        ({"toml": '[timetable]\nfile = "gone.csv"'}, "gone.csv does not exist"),
        ({"toml": "name = " + "[" * 100}, "nest deeper than the limit"),
        ({"toml": '[timetable]\nperiod = "1min"\nfrom = "0:00"\nto = "0:00"'}, "`to` is not after `from`"),
    ],
)
def test_a_fault_is_named_with_its_place(files, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, **files)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"format": 4, "new_key": 1}, "Upgrade mpcrail"),
        ({"network.headway": "0s"}, "under 1 s"),
        ({"network.headway": 2}, "with a unit"),
    ],
)
def test_a_wrong_setting_is_refused(overrides, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_scenario(write(tmp_path, scenario_files()), overrides)
