"""What results say of measures. format-2/ holds that format's first folders, and is never edited."""

import json
import shutil
from pathlib import Path

import pytest

import mpcrail
from mpcrail import InputError
from mpcrail.cli import main
from mpcrail.runs.explain.recovery import recovery_of

CASES = Path(__file__).parents[1] / "cases" / "measures"
STORED = Path(__file__).parent / "format-2"
EIGHT = 8 * 3600


def run(case, controller="mpc", values=None):
    return mpcrail.run(mpcrail.load_scenario(CASES / case, values), controller, horizon=240, sample=5)


def test_each_cancelled_part_and_each_turn_is_listed_with_its_stock():
    # Three trains each way miss B to C, of 6 min, and each goes on with the stock of the one that it meets.
    measures = run("short-turn").measures
    cancelled, turns = (measures[measures.measure == kind] for kind in ("cancel", "turn"))
    assert {(one.train, one.station, one.to_station, one.cancelled_s) for one in cancelled.itertuples()} == {
        *((train, "C", "B", 360) for train in ("Lu1", "Lu2", "Lu3")),
        *((train, "B", "C", 360) for train in ("Ld2", "Ld3", "Ld4")),
    }
    met = [("Lu1", "Ld2"), ("Lu2", "Ld3"), ("Lu3", "Ld4")]
    assert {(one.train, one.station, one.taken) for one in turns.itertuples()} == {
        *((up, "B", down) for up, down in met),
        *((down, "C", up) for up, down in met),
    }
    assert len(measures) == 12


def test_a_change_is_listed_with_the_step_that_learned_of_its_cause():
    (change,) = run("platform-free", values={"delay.1.known": "08:05"}).measures.itertuples()
    assert (change.measure, change.station, change.decided_s) == ("platform", "B", EIGHT + 300)
    assert change.planned != change.taken


@pytest.mark.parametrize("case", ["wrong-track", "turn-needs-platform"])
@pytest.mark.parametrize("controller", ["dispatcher", "mpc"])
def test_the_list_agrees_with_the_summary_and_every_measure_has_its_step(case, controller):
    result = run(case, controller)
    measures, summary = result.measures, result.summary
    counts = [(measures.measure == kind).sum() for kind in ("platform", "track", "turn")]
    assert counts == [summary["platform_changes"], summary["track_changes"], summary["turns"]]
    assert measures.cancelled_s.sum() == summary["cancelled_s"]
    assert len(measures) and measures.decided_s.isin(result.steps.time_s).all()


def test_without_measures_there_is_no_list(tmp_path):
    result = mpcrail.run(CASES.parent / "turnaround")
    assert result.measures.empty and "cancelled_s" not in result.summary
    assert not (result.save(tmp_path) / "measures.csv").exists()


def test_the_timetable_is_back_after_the_last_event_that_the_closure_made_late():
    result = run("short-closure", "timetable")
    (closure,) = result.scenario.closures
    last = result.events.query("delay_s >= 180").actual_s.max()
    assert result.summary["recovery_s"] == last - closure.end > 0


def test_a_later_delay_of_another_cause_does_not_put_recovery_off():
    plain = run("short-closure", "timetable")
    train = max(plain.scenario.trains, key=lambda train: train.calls[0].departure)
    delay = {"train": train.name, "station": train.calls[0].station, "kind": "departure", "amount": "30min"}
    late = run("short-closure", "timetable", {f"delay.1.{key}": value for key, value in delay.items()})
    assert late.summary["max_delay_s"] == 1800
    assert recovery_of(late) == recovery_of(plain)


def test_every_table_of_delay_has_the_cancelled_time(capsys, tmp_path):
    case, options = str(CASES / "short-turn"), ["-c", "dispatcher", "--sample", "5"]
    assert main(["run", case, *options]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Cancelled running time 36.0 min" in printed
    assert "08:24 Ld2 turned at B, and its stock went on as Lu1. Decided at " in printed
    assert main(["compare", case, *options, "--workers", "1", "--out", str(tmp_path)]) == 0
    assert "It is a least value" in " ".join(capsys.readouterr().out.split())
    headers = [line for line in (tmp_path / "summary.md").read_text().splitlines() if "Controller" in line]
    of_delay = [line for line in headers if any(word in line for word in ("Cost", "Delay", "Secondary"))]
    assert len(of_delay) == 4 and all("Cancelled" in line for line in of_delay)


def test_a_scenario_of_format_2_still_reads():
    scenario = mpcrail.load_scenario(STORED / "scenario")
    assert (scenario.measures.platform_change, scenario.measures.cancel) == (120, 8)
    assert scenario.platforms[2:] == (("B", "3", False, ("A",), ("C",)), ("B", "4", True, ("A", "C"), ("A",)))
    assert [track.reversible for track in scenario.tracks] == [True]
    assert all(station.turning for station in scenario.stations.values())
    blockage, _, platform = scenario.closures
    assert (blockage.estimated_end, blockage.revisions[0].at) == (EIGHT + 80 * 60, EIGHT + 45 * 60)
    assert (platform.station, platform.platform) == ("B", "1")
    assert scenario.random_closures.places == (("C", "D"),)


def test_a_run_of_format_2_still_opens(tmp_path):
    result = mpcrail.open_result(STORED / "run")
    # 36 min of delay, 24 min cancelled at 8, three platforms at 2 min and a track at 1.
    assert result.summary["cost_s"] == result.events.delay_s.sum() + 60 * (24 * 8 + 3 * 2 + 1) == 235 * 60
    assert (result.events.wrong_way == "yes").sum() == 1
    assert (result.save(tmp_path) / "measures.csv").read_text() == (STORED / "run/measures.csv").read_text()


def test_a_study_of_format_2_still_opens():
    study = mpcrail.open_study(STORED / "study")
    assert study.warnings == []
    assert study.summary.set_index("controller").cancelled_s[["fcfs", "mpc"]].gt(0).tolist() == [False, True]


@pytest.mark.parametrize("name", ["run", "study"])
def test_a_folder_of_format_2_gets_its_report(name, tmp_path):
    page = mpcrail.write_report(shutil.copytree(STORED / name, tmp_path / name)).read_text("utf-8")
    assert all(part in page for part in ('id="diagram"', 'id="occupation"', "its stock went on as"))


def test_a_summary_that_hides_cancelled_time_is_refused(tmp_path):
    path = shutil.copytree(STORED / "run", tmp_path / "run") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"cancelled_s": 0}))
    with pytest.raises(InputError, match="cancelled_s is 0, but the tables give 1440"):
        mpcrail.open_result(path.parent)
