"""What must hold on any railway with measures. A strict run refuses a bad plan, and every run audits itself.

MPCRAIL_TEST_SCALE multiplies the number of seeds.
"""

import contextlib
import os
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from lines import blocked_line, tight_stations
from oracle import optimum

import mpcrail
from mpcrail.errors import InputError, PlanError
from mpcrail.model.settings import Measures
from mpcrail.plans.plan_check import checked_plan
from mpcrail.toolkit import Carry

SCALE = int(os.environ.get("MPCRAIL_TEST_SCALE", "1"))


def first_window(scenario):
    return mpcrail.Simulation(scenario, horizon=600).observation.measures_window()


def with_picks_planned(scenario, platforms):
    """The same railway with these platforms in its timetable, and no measures."""
    trains = [
        train._replace(
            calls=tuple(
                call._replace(platform=platforms.get((train.name, call.station), call.platform))
                for call in train.calls
            )
        )
        for train in scenario.trains
    ]
    return replace(scenario, trains=tuple(trains), measures=Measures())


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_the_search_agrees_with_trying_every_platform(seed):
    """Each assignment is a plain scenario, which knows nothing of choices."""
    scenario = blocked_line(seed, pairs=2, cancel=False, length=3)
    scenario = replace(scenario, measures=Measures(platform_change="60s"))
    calls = [(one.name, call) for one in scenario.trains for call in one.calls if call.platform]
    usable = [
        [
            one.platform
            for one in scenario.platforms
            if not one.origins or one.origins == ("A" if name[0] == "d" else "C",)
        ]
        for name, _ in calls
    ]
    costs = []
    for chosen in product(*usable):
        platforms = {(name, call.station): one for (name, call), one in zip(calls, chosen, strict=True)}
        with contextlib.suppress(InputError):  # its planned order would deadlock
            plain = mpcrail.Simulation(with_picks_planned(scenario, platforms), horizon=600)
            changes = sum(call.platform != one for (_, call), one in zip(calls, chosen, strict=True))
            costs.append(plain.observation.window().solve().cost + 60 * changes)
    assert mpcrail.run(scenario, horizon=600, sample=600, strict=True).summary["cost_s"] == min(costs)


@pytest.mark.parametrize("cancel", [False, True])
@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_a_small_blockage_costs_the_proven_optimum_of_a_separate_model(seed, cancel):
    # The separate model needs up to a minute for eight trains.
    scenario = blocked_line(seed, pairs=4 if cancel and SCALE > 1 else 3, cancel=cancel)
    if (best := optimum(scenario)) is None:
        pytest.skip("the separate model has no proof")
    assert mpcrail.run(scenario, horizon=600, sample=20, strict=True).summary["cost_s"] == best


@pytest.mark.parametrize("seed", range(12 * SCALE))
def test_the_search_agrees_with_the_whole_model_and_the_plant_with_both(seed):
    scenario = tight_stations(seed, trains=4, cancel=seed % 3 == 0, known="start")
    found, whole = first_window(scenario).solve(), first_window(scenario).solve("cpsat", lazy=False)
    assert (found.cost, found.proven) == (whole.cost, whole.proven) == (whole.bound, True)
    assert mpcrail.run(scenario, horizon=600, sample=600, strict=True).summary["cost_s"] == found.cost


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_a_blockage_of_eight_trains_costs_what_cpsat_proves(seed):
    scenario = blocked_line(seed + 100)
    whole = first_window(scenario).solve("cpsat", mpcrail.Budget(effort=1 if SCALE == 1 else 10), lazy=False)
    cost = mpcrail.run(scenario, horizon=600, sample=10, strict=True).summary["cost_s"]
    assert whole.bound <= cost <= whole.cost


@pytest.mark.parametrize("seed", range(4 * SCALE))
@pytest.mark.parametrize("controller", ["mpc", "mpc,solver=cpsat", "dispatcher"])
def test_measures_serve_the_largest_delay_too(seed, controller):
    parts = mpcrail.scenario_parts(blocked_line(seed, pairs=2)) | {"objective": {"kind": "max"}}
    scenario = mpcrail.make_scenario(**parts)
    cost = mpcrail.run(scenario, controller, horizon=600, sample=20, strict=True).summary["cost_s"]
    best = first_window(scenario).solve("scip")
    assert best.proven
    assert cost >= best.cost if controller == "dispatcher" else cost == best.cost


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_out_of_budget_the_bound_is_true(seed):
    scenario = blocked_line(seed)
    best = first_window(scenario).solve()
    for budget in (mpcrail.Budget(nodes=0), mpcrail.Budget(nodes=20), mpcrail.Budget(seconds=0)):
        hurried = first_window(scenario).solve("auto", budget)
        assert hurried.bound <= best.cost
        assert best.bound <= hurried.cost <= hurried.cost_in_force


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_work_carried_from_step_to_step_changes_no_proof(seed, monkeypatch):
    monkeypatch.setattr("mpcrail.solve.driver.EASY_NODES", 0)  # so that every step has the memory
    simulation, carry = mpcrail.Simulation(tight(seed), seed=seed, horizon=30, sample=2), Carry()
    while not simulation.finished:
        window, afresh = (simulation.observation.measures_window() for _ in range(2))
        carried, fresh = window.solve(carry=carry), afresh.solve()
        assert max(carried.bound, fresh.bound) <= min(carried.cost, fresh.cost)
        simulation.step(window.plan(carried))


class Reckless:
    """Tries random moves and random raw plans, and follows each that the check lets through."""

    def __init__(self, seed):
        self.rng, self.followed = random.Random(seed), 0

    def decide(self, observation):
        for _ in range(4):
            with contextlib.suppress(PlanError, InputError):
                plan = self.rng.choice([self.drafted, self.shuffled, self.repicked])(observation)
                observation = observation.assuming(plan)
                self.followed += 1
        return observation.plan

    def drafted(self, observation):
        rng, draft, trains = self.rng, observation.draft(), observation.graph.scenario.trains
        for _ in range(rng.randint(1, 3)):
            train = rng.choice(trains)
            station, move = rng.choice(train.calls).station, rng.randrange(5)
            if move == 0:
                draft.change_platform(train.name, station, str(rng.randint(1, 3)))
            elif move == 1:
                draft.change_track(train.name, station, wrong_way=rng.random() < 0.7)
            elif move == 2:
                draft.cancel(train.name, station)
            elif move == 3:
                draft.reinstate(train.name, station)
            else:
                other = rng.choice(trains).name
                draft.cancel(train.name, station).cancel(other, end=station).turn(train.name, station, other)
        return draft.plan()

    def shuffled(self, observation):
        order, place = observation.plan.order.copy(), self.rng.randrange(len(observation.plan.order) or 1)
        order[place : place + 2] = order[place : place + 2][::-1].copy()
        return replace(observation.plan, order=order)

    def repicked(self, observation):
        graph, picks = observation.graph, observation.graph.routing.picks.copy()
        choice = self.rng.randrange(len(picks))
        picks[choice] = self.rng.choice(graph.choices.options.of(choice))
        checked_plan(
            graph, replace(observation.plan, picks=picks), observation.plan, observation.facts.actual
        )
        return replace(observation.plan, order=np.sort(observation.plan.order), picks=picks)


def tight(seed):
    if seed % 3 == 0:
        return blocked_line(seed, cancel=seed % 2 == 0, known=None)
    return tight_stations(seed, trains=7, cancel=seed % 2 == 0)


@pytest.mark.parametrize("seed", range(20 * SCALE))
@pytest.mark.parametrize("controller", ["mpc,nodes=300", "dispatcher", "fcfs", "flfs", "amcc"])
def test_no_controller_deadlocks_at_any_horizon(seed, controller):
    horizon = [0, 3, 10, 20, 45][seed % 5]
    timing = {"horizon": horizon, "control_horizon": horizon / [1, 1, 1, 3][seed % 4], "sample": 4}
    plant = ["simpy", "maxplus"][seed % 7 == 0]
    result = mpcrail.run(tight(seed), controller, seed=seed, plant=plant, strict=True, **timing)
    ran = ~result.graph.routing.cancelled
    assert result.summary["fallbacks"] == 0
    assert (result.truth.actual[ran] >= result.graph.events.earliest[ran]).all()


@pytest.mark.parametrize("seed", range(3 * SCALE))
@pytest.mark.parametrize("controller", ["mpc,nodes=300", "dispatcher"])
def test_stock_adds_up_however_wrong_the_estimate_of_the_end(seed, controller):
    scenario, rng = blocked_line(seed, pairs=5), random.Random(seed)
    closure = scenario.closures[0]
    ends = {name: closure.start + rng.randint(300, 5400) for name in ("end", "estimated_end")}
    scenario = replace(scenario, closures=(closure.model_copy(update=ends),))
    scenario = replace(scenario, platforms=()) if seed % 2 else scenario
    result = mpcrail.run(scenario, controller, horizon=rng.choice([20, 45, 90]), sample=3, strict=True)
    assert not list(result.graph.routing.faults())


@pytest.mark.parametrize("seed", range(20 * SCALE))
def test_random_plans_never_deadlock_and_both_plants_follow_them_alike(seed):
    controllers, scenario = [Reckless(seed), Reckless(seed)], tight(seed)
    one, other = (
        mpcrail.run(scenario, controller, plant=plant, sample=4, strict=True)
        for controller, plant in zip(controllers, ["simpy", "maxplus"], strict=True)
    )
    assert controllers[0].followed > 0
    assert (one.truth.actual == other.truth.actual).all()
