"""The work that a window leaves out, or takes over from the last step, changes no answer."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from lines import blocked_line, tight_stations
from networks import random_scenario

import mpcrail
from mpcrail.control.moves.forecast import times_within
from mpcrail.solve import attempts
from mpcrail.solve.driver import Driver
from mpcrail.solve.models import PlainModel
from mpcrail.toolkit import NEVER, Carry


def steps(scenario, controller="mpc", **options):
    simulation, controller = mpcrail.Simulation(scenario, **options), mpcrail.make_controller(controller)
    while not simulation.finished:
        yield simulation.observation
        simulation.step(controller.decide(simulation.observation))


@pytest.mark.parametrize("seed", range(12))
def test_a_forecast_has_the_times_of_a_window_with_every_order(seed):
    scenario = random_scenario(seed, trains=7, fine=True) if seed % 3 else tight_stations(seed, fine=True)
    for seen in steps(scenario, sample=7):
        whole = seen.window(horizon_s=NEVER, edge="cut")
        events = whole.events[1:]
        assert np.array_equal(times_within(seen, NEVER)[events], whole.times_in_force()[1:])


@pytest.mark.parametrize("seed", range(3))
def test_orders_taken_over_from_any_window_leave_the_optimum(seed):
    """Two railways take turns, so that each is handed the other's orders too."""
    runs = [list(steps(one, sample=4)) for one in (tight_stations(seed), blocked_line(seed, pairs=2))]
    carry, handed_over = Carry(), 0
    for seen in (one for pair in zip(*runs, strict=False) for one in (*pair, pair[1])):
        carry._due = seen.time
        kept, fresh = seen.measures_window().solve(carry=carry), seen.measures_window().solve()
        assert (kept.cost, kept.proven) == (fresh.cost, True)
        handed_over += len(carry._histories[0].pairs)
    assert handed_over


@pytest.mark.parametrize("name", ["corridor", "stations"])
def test_a_step_frees_its_arrays_without_the_collector(name):
    """Arrays that wait for it are fetched from the system anew at every step."""
    seen = mpcrail.Simulation(tight_stations(0) if name == "stations" else name).observation
    mpcrail.make_controller("mpc").decide(seen)
    controller = mpcrail.make_controller("mpc")
    gc.collect()
    gc.disable()
    try:
        before = {id(one) for one in gc.get_objects() if type(one) in (Driver, mpcrail.Window)}
        controller.decide(seen)
        assert {id(one) for one in gc.get_objects() if type(one) in (Driver, mpcrail.Window)} <= before
    finally:
        gc.enable()


@pytest.mark.parametrize("seed", [0, 1, 2, 28, 67])
def test_a_window_with_measures_charges_each_change_of_order_once(seed):
    """The forecast counts them from the plan. On seed 1, opposing trains share a track by a halt."""
    for scenario in (blocked_line(seed, pairs=3), tight_stations(seed, cancel=True, known="start")):
        priced = replace(scenario, objective=scenario.objective.model_copy(update={"reorder_cost": 120}))
        seen = mpcrail.Simulation(priced, horizon=600).observation
        window = seen.measures_window()
        window.solve(budget=mpcrail.Budget(nodes=1, effort=0))  # its heuristics write many orders again
        plan = window.plan(window.solve())
        assert (plan.report.status, plan.report.cost_s) == ("optimal", seen.predict(plan).cost_s)


def test_a_part_that_runs_out_of_rounds_claims_no_solved_cost(monkeypatch):
    """CP-SAT's bound for the unsolved clusters is added to that cost, which would count them twice."""
    monkeypatch.setattr(attempts, "MOST_ROUNDS", 0)
    model = PlainModel(mpcrail.Simulation("corridor").observation.window().problem)
    part = attempts.Part(model.candidate(model.problem.ways_in_force), model.free)
    unsolved = attempts.attempt(model, part, part.around.cost, attempts.searching(1000)).unsolved
    assert unsolved.hard.all() and unsolved.easy_cost == 0
