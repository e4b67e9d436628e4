"""The shortcuts of the search for `journeys`, against the forecast of a whole window."""

from dataclasses import replace

import numpy as np
import pytest
from travellers import random_railway

import mpcrail
from mpcrail.control.moves.blending import blend, parts_between
from mpcrail.control.moves.forecast import has_no_news, times_within
from mpcrail.control.moves.retiming import Retiming
from mpcrail.solve.problem import NEVER


def forecast(observation, plan):
    return times_within(replace(observation, plan=plan), NEVER)


def held_at_random(observation, rng):
    to_come = np.flatnonzero(observation.facts.actual[::2] < 0) * 2
    departures = np.unique(observation.graph.events.anchor[rng.permutation(to_come)[:3]])
    until = forecast(observation, observation.plan)[departures] + rng.integers(0, 1200, len(departures))
    holds = dict(observation.plan.holds) | dict(zip(departures.tolist(), until.tolist(), strict=True))
    return replace(observation.plan, holds=tuple(sorted(holds.items())))


@pytest.mark.parametrize("limit", [None, "closure", "speed_restriction"])
@pytest.mark.parametrize("seed", range(3))
def test_retiming_gives_the_forecast_under_any_holds_then_and_later(seed, limit):
    scenario, rng = random_railway(seed, trains=20, awkward=True), np.random.default_rng(seed)
    if limit:
        first, second = scenario.trains[5].calls[:2]
        place = {"from": first.station, "to": second.station, "both_ways": True}
        hours = {"start": first.departure + 900, "end": first.departure + 1800}
        hours = {key: f"{time // 3600}:{time // 60 % 60:02}" for key, time in hours.items()}
        more = {"factor": 4} if limit == "speed_restriction" else {}
        scenario = mpcrail.make_scenario(**mpcrail.scenario_parts(scenario) | {limit: [place | hours | more]})
    simulation, then, carried = mpcrail.Simulation(scenario, sample=4), None, 0
    retiming = None
    while not simulation.finished:
        now = simulation.observation
        if then and has_no_news(then, forecast(then, then.plan), now):
            retiming, carried = retiming.later(now), carried + 1
        else:
            retiming = Retiming(now)
        for plan in (replace(now.plan, holds=()), *(held_at_random(now, rng) for _ in range(3))):
            assert np.array_equal(retiming.times(plan.holds), forecast(now, plan))
        then = replace(now, plan=plan if rng.random() < 0.2 else now.plan)
        simulation.step(then.plan)
    assert carried > 3


def test_each_part_of_a_plan_can_be_taken_by_itself():
    simulation = mpcrail.Simulation("dutch", seed=11, sample=30)
    simulation.step()
    old = simulation.observation
    window = old.window()
    new = replace(old, plan=window.plan(window.solve(budget=mpcrail.Budget(50, 0))))
    before, after = (forecast(one, one.plan) for one in (old, new))
    parts = parts_between(
        old.graph, (old.plan, new.plan), before, after, [Retiming(one).arcs for one in (old, new)]
    )
    assert len(parts) > 1
    assert sorted(np.concatenate(parts)) == np.flatnonzero(before != after).tolist()
    for part in parts:
        times = before.copy()
        times[part] = after[part]
        assert np.array_equal(forecast(old, blend(old, new.plan, times)), times)


def test_a_swap_is_one_part_along_a_line_where_nobody_can_overtake():
    # The long stop at B absorbs the swap on the first track, so no time joins it to that on the second.
    rows = [
        {"train": name, "station": station, "arrival": arrival, "departure": departure, "min_dwell_s": 0}
        for name, calls in {
            "one": [("A", None, "08:00"), ("B", "08:10", "08:30"), ("C", "08:40", None)],
            "two": [("A", None, "08:03"), ("B", "08:13", "08:33"), ("C", "08:43", None)],
        }.items()
        for station, arrival, departure in calls
    ]
    scenario = mpcrail.make_scenario(rows, stations=[{"station": "B", "overtaking": False}])
    old = mpcrail.Simulation(scenario).observation
    window = old.window()
    window.require_order("two", "one")
    new = replace(old, plan=window.plan(window.solve()))
    before, after = (forecast(one, one.plan) for one in (old, new))
    arcs = [Retiming(one).arcs for one in (old, new)]
    assert len(parts_between(old.graph, (old.plan, new.plan), before, after, arcs)) == 1
    half = np.where(before < 8 * 3600 + 1200, after, before)
    assert not np.array_equal(half, before)
    assert blend(old, new.plan, half) is old.plan
