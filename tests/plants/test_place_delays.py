from dataclasses import replace

import made_up_records as made_up
import numpy as np
import pytest

import mpcrail
from mpcrail.control.estimators import delay_sizes
from mpcrail.controllers.stochastic.risks import risks_before
from mpcrail.model.distributions import day_factor, delay_at, delays_at
from mpcrail.model.events import Events
from mpcrail.model.railway import PlaceDelay
from mpcrail.plants.disturbances import draw_disturbances


def always(kind, seconds, **where):
    return {"kind": kind, "share": 1, "scale_s": 10**6, "shape": 100, "cap_s": seconds, **where}


def drawn(rows, plan=None, seed=0, **sections):
    plan = made_up.timetable(1) if plan is None else plan
    scenario = mpcrail.make_scenario(plan, place_delays=rows, **sections)
    events = Events(scenario)
    seconds = np.zeros(len(events), int)
    for one in draw_disturbances(scenario, events, seed):
        seconds[one.event] += one.seconds
    return seconds.tolist()


def test_the_most_specific_row_of_each_cause_applies():
    rows = [
        always("run", 1),
        always("run", 2, line="A - E"),
        always("run", 3, station="B"),
        {"kind": "run", "station": "C", "to": "D", "share": 0},
        always("run", 10, station="D", cause="works"),
        always("origin", 5),
        always("dwell", 7, station="C"),
    ]
    assert drawn(rows) == [5, 2, 0, 3, 7, 0, 0, 12]


def test_a_delay_from_stop_to_stop_is_spread_over_the_passing_points():
    plan = made_up.timetable(1).assign(stops=[True, False, True, True, True])
    assert drawn([always("run", 100, station="A", to="C"), always("dwell", 7)], plan)[:5] == [0, 50, 0, 50, 7]
    assert drawn([always("run", 100, station="B", to="C")], plan)[:4] == [0, 0, 0, 100]


def test_shares_sizes_and_factors_are_as_stated():
    row = {"kind": "run", "share": 0.3, "distribution": "exponential", "scale_s": 200}
    runs = np.array(drawn([row], made_up.timetable(1000)))[1::2]
    assert ((runs > 0).mean(), runs.mean()) == pytest.approx((0.3, 60), rel=0.08)
    hours = {"overall": 2, "hours": [0] * 6 + [1.5] + [0] * 17}
    scaled = np.array(drawn([row], made_up.timetable(20), delay_factors=hours))[1::2]
    assert scaled[:32] == pytest.approx(3 * runs[:32], abs=2)
    assert runs[48:80].any()
    assert not scaled[48:].any()
    factors = [day_factor(0.3, seed) for seed in range(100, 130)]
    assert (np.mean(factors), np.std(np.log(factors))) == pytest.approx((1, 0.3), abs=0.03)


@pytest.mark.parametrize("distribution", ["weibull", "exponential", "lognormal"])
def test_sizes_are_the_same_singly_and_together(distribution):
    row, quantiles = PlaceDelay("run", distribution=distribution, cap=900), np.linspace(0.01, 0.99, 9)
    assert delays_at(row, quantiles, 1.5) == pytest.approx(
        [delay_at(row, q, 1.5) for q in quantiles], abs=0.5
    )


def test_a_seed_fixes_a_trains_delays_whatever_else_changes():
    scenario = made_up.railway(6)
    first, second = (mpcrail.run(scenario, name, seed=3, sample=10) for name in ("timetable", "fcfs"))
    assert first.truth.longer.any()
    assert (first.truth.longer == second.truth.longer).all()
    fewer = replace(scenario, trains=scenario.trains[2:])
    assert (mpcrail.run(fewer, "timetable", seed=3, sample=10).truth.longer == first.truth.longer[16:]).all()
    assert first.summary["format"] == 3


def test_estimators_and_stochastic_expect_the_places_own_delays():
    steps = []
    observed = mpcrail.load_scenario(made_up.railway(2), {"information.mode": "observed"})
    mpcrail.run(observed, "timetable", sample=60, on_step=steps.append)
    observation = steps[0].observation
    means = [delay_sizes(observation, "run", event).mean() for event in (1, 3)]
    assert means == pytest.approx([120, 200], rel=0.01)
    chances = {risk.process: risk.chance for risk in risks_before(observation, 3)}
    assert chances == pytest.approx({(0, "departure"): 0.4, (1, "run"): 0.1, (3, "run"): 0.3})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"kind": "run", "station": "Q"}], "row 1: no train calls at 'Q'"),
        ([{"kind": "run", "line": "S9"}], "no train is of line 'S9'"),
        ([{"kind": "origin", "station": "B"}], "no train has a process of kind origin at 'B'"),
        ([{"kind": "run", "to": "B"}], "needs a station"),
        ([{"kind": "run"}, {"kind": "Run"}], "row 1 has the same"),
        ([{"kind": "run", "share": 30}], "share"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(rows, message):
    with pytest.raises(mpcrail.InputError, match=message):
        drawn(rows)
