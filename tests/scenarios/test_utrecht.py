"""The built-in corridor: what the paper says of it, and how the levels of detail behave on it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mpcrail
from mpcrail.model.distributions import delay_at
from mpcrail.model.graph import graph_of
from mpcrail.model.settings import Delay
from mpcrail.runs.inspection import inspect_scenario
from mpcrail.scenarios.utrecht_den_bosch import generate
from mpcrail.view.terminal import show_run

LEVELS = ["mpc,detail=1", "mpc,detail=2", "mpc,detail=3", "mpc,detail=4", "mpc"]


@pytest.fixture(scope="module")
def corridor():
    return mpcrail.load_scenario("utrecht-den-bosch")


@pytest.fixture
def open_loop(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    from benchmarks.papers import open_loop

    return open_loop


def with_delay(corridor, train, station, kind, amount):
    delay = Delay(train=train, station=station, kind=kind, amount=amount, known="start")
    return replace(corridor.undisturbed(), delays=(delay,))


def test_the_tables_are_what_the_generator_writes(corridor, tmp_path):
    generate.generate(tmp_path)
    kept = Path(generate.__file__).parent
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        file.name: file.read_text() for file in kept.glob("*.csv")
    }
    assert corridor.release_s == generate.RELEASE_S


def test_an_hour_has_the_papers_trains(corridor):
    trains = Counter(
        (train.type, train.calls[0].station, train.calls[-1].station) for train in corridor.trains
    )
    pairs = {
        ("intercity", "Ut", "Ht"): 4,
        ("regional", "Ut", "Ht"): 2,
        ("regional", "Ut", "Gdm"): 2,
        ("intercity", "Hto", "Ht"): 2,
        ("regional", "Hto", "Ht"): 2,
    }
    assert trains == pairs | {(kind, end, start): count for (kind, start, end), count in pairs.items()}


def test_only_geldermalsen_has_room_to_overtake_and_intercities_do(corridor):
    on_the_way = {call.station for train in corridor.trains for call in train.calls[1:-1]}
    assert {name for name in on_the_way if not corridor.stations[name].halt} == {"Gdm"}
    calls = [call for train in corridor.trains for call in train.calls[1:-1] if call.station == "Gdm"]
    stays = [call for call in calls if call.min_dwell_s]
    overtaken = [
        stay for stay in stays if any(stay.arrival < call.arrival < stay.departure for call in calls)
    ]
    assert len(overtaken) == len(stays) == 4


def test_entrance_delays_have_the_papers_mean_and_largest(corridor):
    quantiles = (np.arange(10_000) + 0.5) / 10_000

    def mean_largest_of(trains):
        return np.mean([delay_at(corridor.random_departure_delays, q ** (1 / trains)) for q in quantiles])

    assert mean_largest_of(1) == pytest.approx(30.15, rel=0.01)
    assert mean_largest_of(len(corridor.trains)) == pytest.approx(326.8, rel=0.01)


@pytest.mark.parametrize("controller", LEVELS)
def test_undisturbed_nothing_is_late_or_predicted_to_be(corridor, controller):
    result = mpcrail.run(corridor, controller, delays=False, sample=10, strict=True)
    assert not inspect_scenario(corridor).conflicts
    assert result.summary["total_delay_s"] == result.summary["reorders"] == 0
    assert set(result.steps["cost_s"]) == {0}


@pytest.mark.parametrize(("detail", "asks_the_impossible"), [(1, True), (2, True), (3, True), (4, False)])
def test_levels_without_halts_ask_to_overtake_at_one(corridor, detail, asks_the_impossible, capsys):
    scenario = with_delay(corridor, "R-Ut-Gdm@07:19", "Cl", "dwell", "15min")
    result = mpcrail.run(scenario, f"mpc,detail={detail}", sample=2, strict=True)
    assert (result.summary["orders_overruled"] > 0) == asks_the_impossible
    show_run(result, None)
    assert ("overruled" in capsys.readouterr().out) == asks_the_impossible


def test_only_levels_with_crossings_see_the_conflict_at_diezebrug(corridor, open_loop):
    # The regional from the branch reaches the junction just as a northbound intercity passes it. The
    # intercity waits for the separation of 60 s, and wins back 11 s before its next arrival, at Hedel.
    events = graph_of(corridor).events
    late = events.scheduled[events.departure("IC-Ht-Ut-2@07:24", "Htda")] - (7 * 3600 + 20 * 60 + 30)
    late -= generate.least_run_s("regional", "Hto", "Htda")
    alone = replace(
        corridor, trains=tuple(t for t in corridor.trains if t.name.startswith(("R-Hto", "IC-Ht-Ut")))
    )
    case = open_loop.delay_case(with_delay(alone, "R-Hto-Ht@07:20", "Hto", "departure", f"{late}s"), 0)
    costs = [open_loop.solve_case(case, detail).solution.cost for detail in (1, 2, 3, 4)]
    assert costs == [0, 0, 49, 49]


@pytest.mark.parametrize("seed", range(10))
def test_each_level_adds_constraints_and_the_plant_achieves_the_finest(corridor, open_loop, seed):
    case = open_loop.delay_case(corridor, seed)
    solved = [open_loop.solve_case(case, detail) for detail in (1, 2, 3, 4, None)]
    costs = [one.solution.cost for one in solved]
    assert all(one.solution.proven and one.solution.cost == one.secondary.max() for one in solved)
    assert costs[:4] == sorted(costs[:4])
    assert mpcrail.run(corridor, "hindsight", seed=seed, sample=60).summary["cost_s"] == costs[4]


@pytest.mark.parametrize("detail", [2, 4, None])
def test_the_search_and_cpsat_agree_on_the_largest_secondary_delay(corridor, open_loop, detail):
    for case in (open_loop.delay_case(corridor, seed) for seed in range(3)):
        ours, theirs = (open_loop.solve_case(case, detail, solver).solution for solver in ("auto", "cpsat"))
        assert (ours.cost, ours.proven) == (theirs.cost, theirs.proven)


def test_a_change_of_order_counts_once_for_a_track_however_many_blocks_it_has(corridor):
    scenario = with_delay(corridor, "IC-Ut-Ht-1@07:00", "Ut", "departure", "14min")
    changes = mpcrail.run(scenario, "hindsight", sample=60).changes
    passed = changes[(changes["train"] == "R-Ut-Ht@07:04") & (changes["other_train"] == "IC-Ut-Ht-1@07:00")]
    # The regional leads the late intercity as far as Geldermalsen: five tracks and four halts.
    assert Counter(name.split()[0] for name in passed["resource"]) == {"track": 5, "halt": 4}
