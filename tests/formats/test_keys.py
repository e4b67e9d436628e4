"""The names by which one table refers to another."""

import pytest
from samples import write

import mpcrail
from mpcrail import InputError

TIMETABLE = "train,station,arrival,departure,platform\n7,1,,08:00,\n7,2,08:10,08:11,1\n7,3,08:20,,\n"


def load(folder, toml="", timetable=TIMETABLE, **tables):
    network = "".join(f'{name} = "{name}.csv"\n' for name in tables)
    files = {f"{name}.csv": text for name, text in tables.items()}
    files |= {"timetable.csv": timetable, "scenario.toml": f"format = 2\n[network]\n{network}{toml}"}
    return mpcrail.load_scenario(write(folder, files))


def test_one_point_zero_is_one_in_every_table(tmp_path):
    scenario = load(
        tmp_path,
        '[[delay]]\ntrain = "7.0"\nstation = "1.0"\nkind = "run"\namount = "1min"',
        stations="station,overtaking\n2.0,no\n",
        tracks="from,to,track,single\n1.0,2.0,1.0,yes\n",
        platforms="station,platform,from\n2.0,1.0,1.0|3.0\n2.0,2a,\n",
    )
    assert (list(scenario.stations), scenario.tracks[0][:3]) == (["2"], ("1", "2", "1"))
    assert scenario.platforms[0][:4] == ("2", "1", True, ("1", "3"))
    assert (scenario.delays[0].train, scenario.delays[0].station) == ("7", "1")


@pytest.mark.parametrize("measures", ["", '[measures]\ntrack_change = "1min"'])
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2,1\n2,3,1\n3,4,1", "no train calls at '4'"),
        ("1,2,1\n2,3,1\n2,3,01", "no train uses track '01'"),
        ("1,2,one", "no train uses track 'one'"),
    ],
)
def test_a_row_that_names_an_unknown_station_or_track_is_refused(rows, message, measures, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, measures, tracks=f"from,to,track\n{rows}\n")


def test_a_larger_network_lists_its_stations(tmp_path):
    scenario = load(tmp_path, stations="station\n1\n2\n3\n4\n", tracks="from,to\n1,2\n2,3\n3,4\n")
    assert len(scenario.tracks) == 3


def test_ahead_of_must_name_a_train(tmp_path):
    with pytest.raises(InputError, match="row 2: ahead_of '8' is not in the timetable"):
        load(tmp_path, timetable="train,station,arrival,departure,ahead_of\n7,1,,08:00,8\n7,2,08:10,,\n")


@pytest.mark.parametrize("spelling", ["2.0", "2E+00", "\N{FULLWIDTH DIGIT TWO}"])
def test_a_number_is_one_key_however_a_program_writes_it(spelling, tmp_path):
    assert list(load(tmp_path, stations=f"station,overtaking\n{spelling},no\n").stations) == ["2"]


def test_a_spreadsheets_error_is_no_name(tmp_path):
    with pytest.raises(InputError, match="row 3: station '#N/A' is a spreadsheet's error"):
        load(tmp_path, timetable=TIMETABLE.replace("7,2,", "7,#N/A,"))
