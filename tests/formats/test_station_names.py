import json

import pytest

import mpcrail
from mpcrail import InputError
from mpcrail.cli import main

NAMES = {"de:1": "Liège-Nord", "de:2": "Liège-Sud", "3": "Mill", "4": "Mill", "5": "End"}


def railway(**sections):
    rows = [
        {"train": train, "station": key, "arrival": time * (at > 0), "departure": time * (at < 2)}
        for train, keys, start in (
            ("a", ("de:1", "de:2", "3"), 0),
            ("b", ("de:1", "de:2", "3"), 5),
            ("c", "345", 0),
        )
        for at, key in enumerate(keys)
        for time in [f"08:{start + 10 * at:02}"]
    ]
    stations = [{"station": key, "name": name} for key, name in NAMES.items()]
    return mpcrail.make_scenario(rows, stations=stations, **sections)


def closed(text):
    closures = mpcrail.load_scenario(railway(), {"close": text}).closures
    return [(*one.ends, one.both_ways, one.start, one.end) for one in closures]


@pytest.mark.parametrize("place", ["de:1:de:2", "Liège-Nord:Liège-Sud", "liege nord : de:2"])
def test_a_closure_in_one_line(place):
    assert closed(f"{place} 08:00-25:00") == [("de:1", "de:2", True, 8 * 3600, 25 * 3600)]


def test_the_neighbour_tells_stations_of_one_name_apart():
    found = closed("Mill>End 08:00-09:00; Liège-Sud:Mill 08:00-09:00")
    assert [one[:3] for one in found] == [("4", "5", False), ("de:2", "3", True)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Liège:Mill 08:00-09:00", "It could be: Liège-Nord, Liège-Sud."),
        ("Mill:Mill 08:00-09:00", "Several stations are called 'Mill'. Name one of 3, 4."),
        ("Edn:Mill 08:00-09:00", "Did you mean 'End'"),
        ("Liège-Nord:End 08:00-09:00", "The neighbours of 'Liège-Nord' are: Liège-Sud."),
        ("Mill:End", "write two stations and two times"),
        ("", "write two stations and two times"),
        ("Mill:End 09:00-08:00", "end is not after start"),
        ("Mill:End 8-9", "not a clock time"),
    ],
)
def test_a_wrong_closure_is_refused_with_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        closed(text)


def test_names_work_in_settings_and_moves():
    delay = {"train": "a", "station": "Liège-Nord", "kind": "departure", "amount": "20min", "known": "start"}
    scenario = railway(
        delay=delay,
        slow_train={"train": "b", "station": "Liège-Sud", "factor": 1},
        speed_restriction={"from": "Mill", "to": "End", "start": "08:00", "end": "09:00", "factor": 2},
        random_closures={"count": 0, "places": [["Mill", "End"]]},
        measures={"cancel": "30min"},
    )
    assert (scenario.delays[0].station, scenario.slow_trains[0].station) == ("de:1", "de:2")
    assert scenario.speed_restrictions[0].ends == scenario.random_closures.places[0] == ("4", "5")
    observation = mpcrail.Simulation(scenario).observation
    assert observation.predict(observation.swap("b", "a", "Liège-Nord")).arrival("b", "Liège-Sud") == 29_700
    assert (
        observation.predict(observation.hold("b", "Liège-Sud", until=36_000)).arrival("b", "Mill") == 36_600
    )
    assert (
        observation.predict(observation.draft().cancel("a", "Liège-Nord", "Mill").plan()).cancelled_s == 1200
    )
    with pytest.raises(InputError, match="Several stations"):
        observation.hold("c", "Mill", until=36_000)


def test_every_command_takes_a_closure(tmp_path, capsys):
    mpcrail.write_scenario(railway(), tmp_path / "in")
    same = [str(tmp_path / "in"), "-c", "timetable", "--json", "--close", "Mill:End 08:00-08:30"]
    same += ["--close", "de:2>Mill 08:15-08:16"]

    def printed(command, *more):
        assert main([command, *same, *more]) == 0
        return json.loads(capsys.readouterr().out)

    cost = 2 * (20 + 1) * 60  # c leaves and arrives 20 min late, and b one
    assert printed("run")["cost_s"] == printed("advise")["cost_s"] == cost
    assert printed("compare", "--workers", "1")["runs"][0]["cost_s"] == cost
    swept = "close=Mill:End 08:00-08:20,Mill:End 08:00-08:40"
    runs = printed("sweep", "--workers", "1", "--out", str(tmp_path / "out"), "--set", swept)["runs"]
    assert [one["cost_s"] for one in runs] == [cost, cost + 1200]
