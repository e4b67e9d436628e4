"""The SUMO plant against the built-in one, and what only it can show. These need the extra `sumo`."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from lines import blocked_line, tight_stations
from networks import random_scenario

import mpcrail
from mpcrail.cli import main
from mpcrail.model.railway import Call, Connection, Station, Track, Train
from mpcrail.model.settings import Delay, Measures
from mpcrail.plants.sumo.engine import need_sumo

pytestmark = pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra sumo")

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
SCALE = int(os.environ.get("MPCRAIL_TEST_SCALE", "1"))
START = 8 * 3600


def railway(*journeys, **rest):
    """Each journey is a start and a running time from A to B."""
    trains = [
        Train(f"T{number}", (Call("A", None, START + at, 0, run), Call("B", START + at + run, None)))
        for number, (at, run) in enumerate(journeys)
    ]
    return mpcrail.Scenario("line", tuple(trains), **rest)


@pytest.mark.parametrize("case", EXPECTED)
@pytest.mark.parametrize("controller", ["timetable", "mpc"])
def test_a_small_case_costs_what_it_does_on_the_model(case, controller):
    summary = mpcrail.run(CASES / case, controller, horizon=240, sample=5, strict=True, plant="sumo").summary
    assert summary["cost_s"] == pytest.approx(EXPECTED[case][controller], rel=0.01)
    assert summary["rules_broken"] == 0


@pytest.mark.filterwarnings("ignore:In SUMO")
@pytest.mark.parametrize("seed", range(18 * SCALE))
def test_plans_are_obeyed_on_any_railway(seed):
    """With closures, blocks, single track, platforms and turns. The audit is the independent check."""
    scenario = [
        lambda: blocked_line(seed, known=None),
        lambda: tight_stations(seed, cancel=seed % 2 == 0),
        lambda: random_scenario(seed, trains=6, known=None, fine=seed % 2 == 0),
    ][seed % 3]()
    controller = ["mpc", "dispatcher", "timetable", "mpc"][seed % 4]
    try:
        result = mpcrail.run(scenario, controller, sample=2, strict=True, plant="sumo")
    except mpcrail.InputError as error:
        assert "cannot play" in str(error)
        result = mpcrail.run(blocked_line(seed), controller, sample=2, strict=True, plant="sumo")
    assert (result.summary["rules_broken"], result.summary["plans_dropped"]) == (0, 0)


def test_a_hold_is_obeyed_and_a_seed_repeats():
    def held():
        simulation = mpcrail.Simulation(railway((0, 300), (600, 300)), plant="sumo")
        simulation.step(simulation.observation.hold("T1", "A", until=START + 700))
        while not simulation.finished:
            simulation.step()
        return (simulation.result().truth.actual - START).tolist()

    assert held() == held() == [0, 300, 700, 1000]


def test_a_train_needs_time_to_reach_a_platform_that_another_has_left():
    def stopping(name, at, dwell):
        calls = Call("A", None, at, 0, 300), Call("B", at + 300, at + 300 + dwell, dwell, 300, platform="1")
        return Train(name, (*calls, Call("C", at + 600 + dwell, None)))

    scenario = mpcrail.Scenario(
        "reuse", (stopping("first", START, 300), stopping("second", START + 330, 120))
    )
    model, dynamic = (mpcrail.run(scenario, "timetable", plant=one) for one in ("simpy", "sumo"))
    assert model.summary["max_delay_s"] == 0
    # The first clears the platform in 17 s. The 145 m from the home signal take 19 s if braking all the
    # way, and 27 s from a standstill. The timetable allows 30 s in all.
    assert 17 + 19 - 30 <= dynamic.summary["max_delay_s"] <= 17 + 27 - 30
    heavy = mpcrail.run(scenario, "timetable", plant="sumo,trains=*:400:0.3:0.4:100")
    assert heavy.summary["max_delay_s"] > 60


@pytest.mark.parametrize("headway", [90, 120, 240])
def test_signals_alone_keep_about_the_headway(headway):
    scenario = railway(*((10 * number, 600) for number in range(4)), headway_s=headway)
    with pytest.warns(UserWarning, match="too close"):
        actual = mpcrail.run(scenario, "timetable", plant="sumo,signals_alone=true").truth.actual
    assert headway - 15 <= np.diff(actual[::2]).min() < headway
    assert np.diff(actual[1::2]).min() >= headway - 15


@pytest.mark.filterwarnings("ignore:.*too close")
@pytest.mark.parametrize("run", [150, 180, 210])
def test_signals_alone_keep_the_headway_at_both_ends_of_a_short_line(run):
    """Two trains queue to leave. Later one crawls over the line, and the next catches up with it."""
    crawl = Delay(train="T2", station="A", kind="run", amount="10min")
    scenario = railway((0, run), (10, run), (1200, run), (1320, run), delays=(crawl,))
    actual = mpcrail.run(scenario, "timetable", plant="sumo,signals_alone=true").truth.actual
    leaves, arrives = np.diff(actual[::2]), np.diff(actual[1::2])
    assert 105 <= leaves[0] <= 135
    assert arrives[2] >= 105


def test_a_line_of_one_block_deadlocks_and_the_trains_are_named():
    with pytest.raises(mpcrail.MpcrailError, match="deadlocked") as caught:
        mpcrail.run(Path(__file__).parent / "inputs" / "deadlock-on-one-block", "timetable", plant="sumo")
    for wait in (
        "T2 waits at A for T1",
        "T1 waits before B for X",
        "X waits at B for Y",
        "Y waits at A for T2",
    ):
        assert wait in str(caught.value)


def test_a_station_with_no_platforms_listed_holds_any_number():
    def train(name, at, origin, run=300):
        calls = Call(origin, None, at, 0, run), Call("B", at + 300, at + 360, 60, 300, track=name)
        return Train(name, (*calls, Call("C", at + 660, None)))

    trains = [train(f"T{number}", START + 600 * number, "A") for number in range(8)]
    late = Train("late", (Call("D", None, START, 0, 7200), Call("B", START + 7200, None)))
    waits = tuple(Connection("late", one.name, "B", 60) for one in trains)
    scenario = mpcrail.Scenario("crowd", (*trains, late), connections=waits)
    model, dynamic = (mpcrail.run(scenario, "timetable", sample=30, plant=one) for one in ("simpy", "sumo"))
    assert dynamic.summary["cost_s"] == pytest.approx(model.summary["cost_s"], rel=0.02)


def test_what_it_cannot_play_is_refused_by_name():
    plain = railway((0, 300), (0, 300))
    portion = plain.trains[1]._replace(
        calls=(plain.trains[1].calls[0]._replace(coupled_with="T0"), plain.trains[1].calls[1])
    )
    for scenario, plant, cause in (
        (replace(plain, trains=(plain.trains[0], portion)), "sumo", "coupled trains, such as T1 with T0"),
        (replace(plain, tracks=(Track("A", "B", kind="headway"),)), "sumo", "track 1 from A to B"),
        (plain, "sumo,trains=IC:200:1:1:100", "No train is of the type 'IC'"),
        (plain, "sumo,trains=*:200:0:1:100", "no type of train"),
        (plain, "sumo,step=0", "from 1 to 5"),
    ):
        with pytest.raises(mpcrail.InputError, match=cause):
            mpcrail.Simulation(scenario, plant=plant)


def test_a_newer_run_takes_over_and_no_run_is_copied():
    older = mpcrail.Simulation("corridor", plant="sumo")
    older.step()
    with pytest.raises(mpcrail.InputError, match="cannot be copied"):
        older.copy()
    assert mpcrail.run(railway((0, 300)), "timetable", plant="sumo").summary["cost_s"] == 0
    with pytest.raises(mpcrail.MpcrailError, match="a newer one took its place"):
        older.step()


def test_json_is_clean_and_sumo_itself_plays_the_saved_files(tmp_path):
    plant, out = f"sumo,save={tmp_path / 'view'}", tmp_path / "run"
    command = [sys.executable, "-m", "mpcrail", "run", "corridor", "--plant", plant, "--json", "--out", out]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["cost_s"] == 1800
    trips = tmp_path / "trips.xml"
    replay = [need_sumo() / "bin" / "sumo", "-c", tmp_path / "view" / "run.sumocfg", "--end", "50000"]
    subprocess.run(
        [*replay, "--xml-validation=never", "--tripinfo-output", trips], check=True, capture_output=True
    )
    assert trips.read_text().count("<tripinfo ") == 16
    assert main(["report", str(out)]) == 0
    assert "is not an installed one" not in (out / "report.html").read_text("utf-8")


def test_a_study_runs_every_controller_on_it():
    study = mpcrail.compare("corridor", ["mpc"], seeds=1, sample=5, plant="sumo,step=2", workers=1)
    assert set(study.runs["plant"]) == {"sumo,step=2"}
    assert not study.warnings


def test_a_train_that_is_put_back_passes_the_station_where_it_was_to_start():
    def train(name, stations, at):
        calls = [
            Call(station, at + 600 * n if n else None, at + 600 * n if n < 2 else None, 0, 600, stops=n != 1)
            for n, station in enumerate(stations)
        ]
        return Train(name, tuple(calls), line="L")

    scenario = mpcrail.Scenario(
        "back",
        (*railway((0, 300)).trains, train("down", "CBA", START + 1800), train("up", "ABC", START + 2400)),
        stations={"B": Station("B", turning=True)},
        measures=Measures(cancel="30min"),
    )
    simulation = mpcrail.Simulation(scenario, plant="sumo")
    simulation.step()
    turned = simulation.observation.draft().cancel("down", "B").cancel("up", "A", "B").turn("down", "B", "up")
    simulation.step(turned.plan())
    simulation.step(simulation.observation.draft().reinstate("up", "A", "B").reinstate("down", "B").plan())
    while not simulation.finished:
        simulation.step()
    assert simulation.result().summary["cost_s"] == 0
