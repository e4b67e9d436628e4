"""What must hold on any railway."""

from itertools import pairwise

import numpy as np
import pytest
from networks import random_scenario
from problems import brute_force

import mpcrail
from mpcrail.model.railway import Call, Station, Train
from mpcrail.solve.problem import Budget
from mpcrail.solve.times import evaluate, index_arcs


def any_scenario(seed, **options):
    return random_scenario(seed, fine=seed % 2 == 1, **options)


class Spy:
    """Acts as `mpc` does, and keeps each step's window and solution."""

    def __init__(self, replans=True):
        self.replans = replans
        self.steps = []

    def decide(self, observation):
        if self.steps and not self.replans:
            return observation.plan
        window = observation.window()
        self.steps.append((observation, window, window.solve()))
        return window.plan(self.steps[-1][2])


def by_event(window, schedule):
    events, times = window.predicted_times(schedule)
    return dict(zip(events.tolist(), times.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_the_solvers_agree_with_each_other_and_with_brute_force(seed):
    spy = Spy()
    mpcrail.run(any_scenario(seed, known=None), spy, horizon=10 + 10 * (seed // 2 % 4), sample=4, strict=True)
    busiest = sorted(spy.steps, key=lambda step: step[2].cost - step[2].cost_in_force)[0]
    for _, window, solution in (spy.steps[0], busiest):
        assert solution.proven
        for solver in ("cpsat", "scip"):
            other = window.solve(solver, lazy=bool(seed % 2))
            assert (other.cost, other.proven) == (solution.cost, True)
        if window.problem.decisions <= 12:
            assert brute_force(window.problem) == solution.cost


@pytest.mark.parametrize("seed", range(60))
def test_the_plant_realises_the_predicted_times_when_nothing_new_happens(seed):
    spy = Spy(replans=False)
    result = mpcrail.run(any_scenario(seed, trains=6), spy, horizon=[5, 15, 240][seed % 3], strict=True)
    _, window, solution = spy.steps[0]
    predicted = by_event(window, solution.schedule)
    assert predicted or spy.steps[0][0].facts.late.any()
    assert {event: result.truth.actual[event] for event in predicted} == predicted


@pytest.mark.parametrize("seed", range(40))
def test_a_long_horizon_keeps_its_first_optimum_to_the_end(seed):
    spy = Spy()
    result = mpcrail.run(any_scenario(seed, trains=5), spy, horizon=600, strict=True)
    assert result.summary["cost_s"] == spy.steps[0][2].cost


@pytest.mark.parametrize("seed", range(40))
def test_windows_in_mid_run_predict_what_then_happens(seed):
    """Under a plan that never changes, from every state that the run passes through."""
    predictions = []

    class Watcher:
        def decide(self, observation):
            window = observation.window(horizon_s=600, may_break=False)
            problem = window.problem
            predictions.append(
                by_event(window, evaluate(problem, index_arcs(problem), problem.ways_in_force))
            )
            return observation.plan

    actual = mpcrail.run(any_scenario(seed, trains=6), Watcher(), strict=True).truth.actual
    for predicted in predictions:
        assert {event: actual[event] for event in predicted} == predicted


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize(
    "controller",
    [
        "fcfs",
        "mpc",
        "mpc,detail=1",
        "mpc,detail=3",
        "mpc,detail=4",
        "mpc,edge=cut",
        "mpc,nodes=0,effort=0,reorder_cost=1",
    ],
)
def test_no_run_deadlocks_or_falls_back_at_any_horizon(seed, controller):
    """A strict run raises on a refused plan, and every run audits itself."""
    scenario = any_scenario(seed, trains=8, known=None)
    horizon = [0, 1, 3, 10, 45][seed % 5]
    result = mpcrail.run(
        scenario,
        controller,
        horizon=horizon,
        control_horizon=horizon / [1, 1, 3][seed % 3],
        sample=2,
        strict=True,
    )
    assert result.summary["fallbacks"] == 0
    assert (result.truth.actual >= result.alone).all()


@pytest.mark.parametrize("seed", range(20))
def test_no_controller_beats_hindsight(seed):
    scenario = any_scenario(seed, trains=7, known=None)
    best = mpcrail.run(scenario, "hindsight", strict=True).summary
    assert best["cost_s"] == best["bound_s"]
    for controller in ("timetable", "fcfs", "mpc"):
        assert mpcrail.run(scenario, controller, horizon=15).summary["cost_s"] >= best["cost_s"]


@pytest.mark.parametrize("seed", range(10))
def test_an_observation_holds_only_the_past(seed):
    spy = Spy()
    actual = mpcrail.run(any_scenario(seed, known=None), spy).truth.actual
    for observation, _, _ in spy.steps:
        assert (observation.facts.actual == np.where(actual < observation.time, actual, -1)).all()
    assert all(later[0].time - earlier[0].time == 60 for earlier, later in pairwise(spy.steps))


@pytest.mark.parametrize("seed", range(20))
def test_out_of_budget_the_plan_is_safe_and_the_bound_true(seed):
    spy = Spy(replans=False)
    mpcrail.run(any_scenario(seed, trains=9), spy, horizon=240)
    _, window, best = spy.steps[0]
    for budget in (
        Budget(nodes=0, effort=0),
        Budget(nodes=2, effort=0),
        Budget(nodes=0, effort=1),
        Budget(seconds=0),
    ):
        hurried = window.solve("auto", budget)
        assert hurried.bound <= best.cost <= hurried.cost <= hurried.cost_in_force


def test_a_run_of_many_hours_draws_in_other_trains_only_while_its_order_is_open():
    night = Call("A", None, 0, 0, 30_000), Call("B", 30_000, 30_000, 0, 600), Call("C", 30_600, None)
    locals_ = [
        Train(f"local {hour}", (Call("B", None, 3600 * hour, 0, 600), Call("C", 3600 * hour + 600, None)))
        for hour in range(2, 8)
    ]
    stations = {name: Station(name, overtaking=name != "B") for name in "ABC"}
    scenario = mpcrail.Scenario("night", (Train("night", night), *locals_), stations=stations)
    sizes = []
    mpcrail.run(scenario, strict=True, sample=30, on_step=lambda step: sizes.append(step.report.events))
    assert sizes[:2] == [4 + 2 * len(locals_), 0]
