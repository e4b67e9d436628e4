"""Punctuality counts the planned arrivals at stops."""

import json
from pathlib import Path

import pytest

import mpcrail
from mpcrail.cli import main

INPUTS = Path(__file__).parent / "inputs"


def test_a_passing_point_is_no_arrival():
    result = mpcrail.run(INPUTS / "passing-points-count-as-arrivals", "timetable")
    assert (result.summary["arrivals"], result.summary["punctuality_3min"]) == (1, 0)
    assert result.events.query("stops").station.tolist() == ["Aton", "Bury"]


def test_a_cancelled_arrival_is_not_punctual(capsys):
    assert main(["run", str(INPUTS / "punctuality-hides-cancelled"), "--sample", "30"]) == 0
    assert "25.0% of 4 planned at stops; 3 cancelled" in capsys.readouterr().out


def test_the_punctuality_that_an_earlier_release_stored_is_counted_anew(tmp_path):
    folder = mpcrail.run(INPUTS / "passing-points-count-as-arrivals", "timetable").save(tmp_path)
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"punctuality_3min": 0.9}))
    assert mpcrail.open_result(folder).summary["punctuality_3min"] == 0


@pytest.mark.parametrize("name", ["dutch", "dutch-stations", "utrecht-den-bosch"])
def test_a_built_in_train_passes_where_it_has_no_dwell(name):
    on_the_way = [call for train in mpcrail.load_scenario(name).trains for call in train.calls[1:-1]]
    assert all(call.stops == (call.min_dwell_s > 0) for call in on_the_way)
    assert not all(call.stops for call in on_the_way)
