"""Routing, against a slow and plain statement of the rules."""

import math
from pathlib import Path

import numpy as np
import pytest
from travellers import Plain, random_railway, times_of

import mpcrail
from mpcrail.passengers import router

CASES = Path(__file__).parents[1] / "cases" / "passengers"


def arrivals_of(result, column="actual_s"):
    return result.passengers[column].astype(float).fillna(math.inf).tolist()


def served(plain, arrivals):
    planned = plain.arrivals(plain.scheduled)
    return [one if due < math.inf else math.inf for one, due in zip(arrivals, planned, strict=True)]


@pytest.mark.parametrize("seed", range(25))
def test_arrivals_are_the_earliest_possible(seed):
    scenario = random_railway(seed, awkward=True, stranded="20min")
    result, plain = mpcrail.run(scenario, "fcfs", sample=10), Plain(scenario)
    real = plain.arrivals(times_of(result))
    assert arrivals_of(result, "planned_s") == plain.arrivals(plain.scheduled)
    assert arrivals_of(result) == served(plain, real)
    assert result.summary["passenger_delay_s"] == result.summary["cost_s"] == plain.delay_s(real)


def test_destinations_in_several_tables_give_the_same(monkeypatch):
    whole = mpcrail.run(random_railway(1, awkward=True), "timetable", sample=60)
    groups, loads = whole.passengers, whole.loads
    monkeypatch.setattr(router, "WIDTH", 2)
    split = mpcrail.run(random_railway(1, awkward=True), "timetable", sample=60)
    assert split.summary["passenger_delay_s"] > 0
    assert split.passengers.equals(groups)
    assert split.loads.equals(loads)


def test_a_table_whose_rows_are_shared_gives_the_same():
    dutch = router.router_of(mpcrail.Simulation("dutch-passengers").observation.graph)
    assert dutch.stops.changes_take_time
    assert len(dutch.stops.links)
    train = np.cumsum(dutch.stops.is_last) - dutch.stops.is_last
    late = np.random.default_rng(0).integers(-60, 600, train[-1] + 1)[train]
    times = np.where(late < 0, -1, dutch.scheduled + late)
    assert np.array_equal(dutch.arrivals(times), dutch.travel(times).arrivals)


def told_at_once(scenario, plain):
    """The forecast of each moment, from a run that stops between all: events come at whole minutes."""
    simulation, forecasts = mpcrail.Simulation(scenario, sample="30s"), {}
    known = None
    while not simulation.finished:
        observation = simulation.observation
        if known != (known := observation.facts.late.sum() + observation.facts.longer.sum()):
            forecasts[observation.time] = dict(
                zip(plain.scheduled, observation.predict()._times.tolist(), strict=True)
            )
        simulation.step()
    return lambda now: forecasts[max(time for time in forecasts if time <= now)]


def test_live_passengers_agree_with_a_plain_simulation():
    worse = 0
    for seed in range(8):
        scenario = random_railway(seed, trains=14, groups=40, awkward=True, knowledge="live")
        result, plain = mpcrail.run(scenario, "timetable", sample=7), Plain(scenario)
        times, forecast_at = times_of(result), told_at_once(scenario, plain)
        live = served(
            plain, [plain.live_arrival(group, times, forecast_at) for group in scenario.demand.rows()]
        )
        assert arrivals_of(result) == live
        full = served(plain, plain.arrivals(times))
        assert all(one >= other for one, other in zip(live, full, strict=True))
        worse += live != full
    assert worse > 1


@pytest.mark.parametrize("seed", range(6))
def test_undisturbed_both_kinds_of_passenger_ride_as_planned(seed):
    live, full = (
        mpcrail.run(random_railway(seed, awkward=True, knowledge=one, trains=4), "timetable", delays=False)
        for one in ("live", "full")
    )
    assert live.rides.equals(full.rides)
    if not full.summary["total_delay_s"]:
        assert live.summary["passenger_delay_s"] == full.summary["passenger_delay_s"] == 0


def test_those_who_know_of_a_hold_take_the_other_train():
    def train(name, leaves, arrives):
        return [
            {"train": name, "station": "A", "departure": leaves, "track": name},
            {"train": name, "station": "B", "arrival": arrives},
        ]

    class Holding:
        def __init__(self, told):
            self.told = told

        def decide(self, observation):
            is_told = observation.time == self.told
            return observation.hold("fast", "A", until=9 * 3600) if is_told else observation.plan

    scenario = mpcrail.make_scenario(
        train("slow", "08:00", "08:40") + train("fast", "08:10", "08:30"),
        demand=[{"origin": "A", "destination": "B", "time": "08:00", "count": 1}],
        passengers={"knowledge": "live"},
    )
    delays = [
        mpcrail.run(scenario, Holding(8 * 3600 + told)).summary["passenger_delay_s"] for told in (0, 60)
    ]
    assert delays == [10 * 60, 50 * 60]


def test_loads_follow_those_who_reroute():
    loads = mpcrail.run(CASES / "rerouting").loads.set_index(["train", "call"])
    # The 60 stay aboard the feeder and change at D, so only the other 50 take the onward train.
    runs = [("feeder", 1), ("onward", 0), ("link", 0)]
    assert loads.loc[runs, ["planned", "actual"]].to_numpy().tolist() == [[0, 60], [110, 50], [0, 60]]


@pytest.mark.parametrize("knowledge", ["full", "live"])
def test_a_stored_run_gives_the_same_tables(tmp_path, knowledge):
    scenario = mpcrail.load_scenario(CASES / "short-turn", {"passengers.knowledge": knowledge})
    result = mpcrail.run(scenario, horizon=120)
    stored = mpcrail.open_result(result.save(tmp_path / "run"))
    assert result.loads.actual.isna().sum() == 2
    assert result.summary["passenger_delay_s"] == 108_000
    for table in ("passengers", "rides", "loads"):
        assert getattr(stored, table).equals(getattr(result, table))


def test_the_dutch_passengers_are_on_time_when_the_trains_are():
    summary = mpcrail.run("dutch-passengers", delays=False, sample=30).summary
    assert summary["passengers"] > 100_000
    assert not np.any([summary[name] for name in ("cost_s", "passengers_unserved", "passengers_stranded")])
