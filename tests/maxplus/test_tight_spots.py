"""`analyze` ranks buffers by the delay that they pass on, which a run must bear out."""

import json

import mpcrail
from mpcrail.cli import main


def train(name, stations, minute, **last):
    times = [f"08:{minute + 10 * call:02}" for call in range(len(stations))]
    rows = [
        {"train": name, "station": at, "arrival": time, "departure": time}
        for at, time in zip(stations, times, strict=True)
    ]
    return [rows[0] | {"arrival": None}, *rows[1:-1], rows[-1] | {"departure": None} | last]


def test_of_two_buffers_without_slack_the_one_that_spreads_further_is_first(tmp_path, capsys):
    rows = [
        *train("a", "PQ", 0),
        *train("b", "PQ", 2),
        *train("in", "AB", 0, next_train="out"),
        *train("out", "BCDE", 14),
    ]
    parts = {"timetable_section": {"supplement": 0}, "stations": [{"station": "B", "name": "Bury"}]}
    late = {"train": "in", "station": "A", "kind": "run", "amount": "3min"}
    scenario = mpcrail.make_scenario(rows, **parts, delay=late)
    mpcrail.write_scenario(scenario, tmp_path)
    assert main(["analyze", str(tmp_path), "--json"]) == 0
    spots = json.loads(capsys.readouterr().out)["tight_spots"]
    assert [(one["kind"], one["slack_s"]) for one in spots] == [("turnaround", 0), ("headway", 0)]
    assert (
        spots[0]["knock_on_s"] == mpcrail.run(scenario, "timetable").summary["secondary_delay_s"] == 6 * 180
    )
    assert main(["analyze", str(tmp_path)]) == 0
    assert "Bury" in capsys.readouterr().out
