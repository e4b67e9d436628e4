"""What the controller is told, and when its plans take effect."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from networks import random_scenario

import mpcrail
from mpcrail.model.graph import graph_of
from mpcrail.model.settings import Closure, Delay, Information, RandomDelays

CASES = Path(__file__).parents[1] / "cases"


def informed(scenario, **information):
    return replace(scenario, information=Information(**information))


def observations(scenario, controller="mpc", **options):
    seen = []
    result = mpcrail.run(
        scenario, controller, on_step=lambda step: seen.append(step.observation), strict=True, **options
    )
    return seen, result


def contents(observation):
    arrays = (
        *observation.facts[1:],
        *observation.reported[1:],
        observation.plan.order,
        observation.plan.broken,
    )
    return observation.time, [array.tolist() for array in arrays]


def corridor_with_a_slow_run(minutes):
    delay = Delay(train="101", station="A", kind="run", amount=f"{minutes}min")
    return replace(mpcrail.load_scenario("corridor"), delays=(delay,))


@pytest.mark.parametrize("estimator", ["naive", "remainder"])
def test_observed_runs_that_differ_only_in_the_future_look_the_same(estimator):
    def watch(minutes, end, mode):
        closure = Closure(**{"from": "B", "to": "C", "start": "08:22", "end": end})
        scenario = replace(corridor_with_a_slow_run(minutes), closures=(closure,))
        return [contents(one) for one in observations(informed(scenario, mode=mode, estimator=estimator))[0]]

    # 101 left at 08:00 and needs 13 min, so the two part when it arrives in the first, at 08:33.
    one, other = watch(20, "08:50", "observed"), watch(40, "09:30", "observed")
    assert one[:34] == other[:34]
    assert one[34] != other[34]
    assert watch(20, "08:50", "announced")[1] != watch(40, "09:30", "announced")[1]


@pytest.mark.parametrize(
    ("information", "known", "first_seen"),
    [
        ({}, None, 22),
        ({"report_delay": "3min"}, None, 25),
        ({"report_delay": "3min"}, "08:10", 10),
        ({"mode": "observed"}, None, None),
        ({"mode": "observed"}, "start", 0),
    ],
)
def test_a_closure_is_known_when_the_information_allows(information, known, first_seen):
    closure = Closure(**{"from": "B", "to": "C", "start": "08:22", "end": "08:50", "known": known})
    scenario = informed(replace(mpcrail.load_scenario("corridor"), closures=(closure,)), **information)
    seen, _ = observations(scenario, "timetable")
    assert next((minute for minute, one in enumerate(seen) if one.closures), None) == first_seen


def test_an_overdue_run_gets_its_expected_remainder():
    # At 08:20 the run is 7 min over its least time. Of the sample that leaves 10 and 30 min: 20 on average.
    sample = RandomDelays(share=0, distribution="sample", values=["1min", "5min", "10min", "30min"])
    scenario = replace(corridor_with_a_slow_run(30), random_delays=sample)
    arrival = graph_of(scenario).events.arrival("101", "B")
    naive, _ = observations(informed(scenario, mode="observed"))
    remainder, _ = observations(informed(scenario, mode="observed", estimator="remainder"))
    assert not naive[20].facts.longer.any()
    assert not remainder[15].facts.longer.any()  # due this very second
    assert remainder[20].facts.longer[arrival] == remainder[20].facts.longer.sum() == 1200


def test_an_estimator_of_ones_own_is_used():
    class Pessimist:
        def estimate(self, observation):
            late = observation.facts.late + 1
            late.flags.writeable = False
            return observation.facts._replace(late=late)

    seen, _ = observations(mpcrail.load_scenario("corridor"), estimator=Pessimist())
    assert (seen[0].facts.late == seen[0].reported.late + 1).all()


def test_late_reports_are_carried_forward_by_the_plan():
    seen, result = observations(informed(mpcrail.load_scenario("corridor"), report_delay="5min"), "timetable")
    actual = result.truth.actual
    for one in seen:
        assert (one.reported.actual == np.where(actual < one.time - 300, actual, -1)).all()
        assert (one.facts.actual == np.where(actual < one.time, actual, -1)).all()


def test_noise_and_lost_reports_have_their_stated_size():
    scenario = informed(mpcrail.load_scenario("dutch"), noise="20s", missing=0.2)
    seen, result = observations(scenario, "timetable", sample=60)
    reported, settled = seen[-1].reported.actual, result.truth.actual < seen[-1].time - 600
    assert (reported[settled] == -1).mean() == pytest.approx(0.2, abs=0.02)
    assert (reported - result.truth.actual)[settled & (reported != -1)].std() == pytest.approx(20, abs=1)
    assert (seen[-1].facts.actual[settled] == -1).mean() < 0.01


@pytest.mark.parametrize(
    ("delay", "cost", "overruled"), [("0s", 2400, 0), ("7min", 2400 + 2 * 120, 0), ("25min", 4620, 1)]
)
def test_a_plan_takes_effect_after_the_computing_delay(delay, cost, overruled):
    # The long dwell is known at 08:07, and `fast` can pass from 08:12. At 08:27 the local leaves.
    scenario = mpcrail.load_scenario(CASES / "halt-with-loop")
    scenario = replace(scenario, delays=(scenario.delays[0].model_copy(update={"known": None}),))
    summary = mpcrail.run(informed(scenario, computing_delay=delay), strict=True).summary
    assert (summary["cost_s"], summary["orders_overruled"]) == (cost, overruled)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("controller", ["fcfs", "mpc", "mpc,detail=2"])
def test_no_run_deadlocks_or_falls_back_however_poorly_informed(seed, controller):
    scenario = informed(
        random_scenario(seed, trains=8, known=None, fine=seed % 3 > 0),
        mode=["announced", "observed"][seed % 2],
        estimator=["naive", "remainder"][seed // 2 % 2],
        report_delay=f"{seed % 5 * 50}s",
        noise=f"{seed % 7 * 15}s",
        missing=seed % 4 * 0.2,
        computing_delay=f"{seed % 6 * 45}s",
    )
    assert (
        mpcrail.run(scenario, controller, seed=seed, horizon=20, sample=2, strict=True).summary["fallbacks"]
        == 0
    )
