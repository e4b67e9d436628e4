"""The controllers under the objective `journeys`, and what a user's own can ask."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from travellers import least_cost, random_railway

import mpcrail

CASES = Path(__file__).parents[1] / "cases" / "passengers"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("case", EXPECTED)
@pytest.mark.parametrize("controller", ["timetable", "mpc", "hindsight"])
def test_the_cost_is_exact(case, controller):
    summary = mpcrail.run(CASES / case, controller, horizon=120, strict=True).summary
    assert summary["cost_s"] == EXPECTED[case]["timetable" if controller == "timetable" else "mpc"]
    assert summary["steps_proven_optimal"] == 0
    assert summary["bound_s"] is None


def test_small_railways_reach_the_optimum_of_an_exact_model():
    scenarios = [random_railway(seed, trains=7, groups=12) for seed in range(10)]
    gaps = [
        mpcrail.run(one, horizon=240, sample=10, strict=True).summary["cost_s"] - least_cost(one)
        for one in scenarios
    ]
    assert min(gaps) == 0
    assert gaps.count(0) >= 9


class Watched:
    def __init__(self):
        self.mpc, self.gains = mpcrail.make_controller("mpc"), []

    def decide(self, observation):
        plan = self.mpc.decide(observation)
        cost = observation.predict(plan).cost_s
        self.gains.append(observation.predict().cost_s - cost)
        assert plan is observation.plan or plan.report.cost_s == cost
        return plan


@pytest.mark.parametrize("seed", range(3))
def test_no_plan_is_worse_than_the_one_in_force(seed):
    watched = Watched()
    mpcrail.run(
        random_railway(seed, trains=30, groups=1000, awkward=True), watched, horizon=30, sample=3, strict=True
    )
    assert min(watched.gains) == 0 < max(watched.gains)


def test_a_controller_repeats_its_run_and_can_be_copied():
    scenario, mpc = random_railway(3, trains=30, groups=1000, awkward=True), mpcrail.make_controller("mpc")
    first, second = (mpcrail.run(scenario, mpc, sample=2).events for _ in range(2))
    assert first.equals(second)
    assert first.equals(mpcrail.run(scenario, deepcopy(mpc), sample=2).events)


@pytest.mark.parametrize(("end", "cancelled_s"), [("08:14", 0), ("09:05", 1200)])
def test_a_full_train_is_not_cancelled_to_spare_it_a_short_delay(end, cancelled_s):
    # By its own delay alone, either closure would make the train worth cancelling at this price.
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(CASES / "short-turn"))
    parts["measures"], parts["closure"][0]["end"] = {"cancel": "1min"}, end
    assert mpcrail.run(mpcrail.make_scenario(**parts), horizon=120).summary["cancelled_s"] == cancelled_s
    parts["objective"] = {"kind": "total"}
    assert mpcrail.run(mpcrail.make_scenario(**parts), horizon=120).summary["cancelled_s"] > 0


@pytest.mark.parametrize("case", ["waiting-pays", "waiting-does-not-pay", "last-trains"])
def test_the_dispatcher_waits_where_that_pays(case):
    assert mpcrail.run(CASES / case, "dispatcher", strict=True).summary["cost_s"] == EXPECTED[case]["mpc"]
    assert mpcrail.run(CASES / case, "dispatcher,hold=0").summary["cost_s"] == EXPECTED[case]["without_holds"]


@pytest.mark.parametrize("controller", ["mpc", "dispatcher"])
def test_a_hold_outlasts_a_computing_delay(controller):
    scenario = mpcrail.load_scenario(CASES / "waiting-pays", {"information.computing_delay": "2min"})
    assert mpcrail.run(scenario, controller, strict=True).summary["cost_s"] == 28_800


def test_the_dispatcher_holds_for_a_listed_connection_that_it_has_just_broken():
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(CASES / "waiting-pays"))
    free = {
        "from_train": "feeder",
        "to_train": "onward",
        "station": "B",
        "min_transfer_s": 180,
        "break_cost_s": 0,
    }
    scenario = mpcrail.make_scenario(**parts | {"connections": [free]})
    assert mpcrail.run(scenario, "dispatcher", sample=30).summary["cost_s"] == 28_800


def test_advice_names_the_hold_and_what_it_saves_passengers():
    assert "hold onward until 08:17. Saves 1,320 min." in str(mpcrail.advise(CASES / "waiting-pays"))


def test_other_controllers_claim_no_proof():
    summary = mpcrail.run(CASES / "waiting-pays", "branch-and-bound", strict=True).summary
    assert (summary["cost_s"], summary["steps_proven_optimal"]) == (108_000, 0)


def test_a_controller_can_ask_what_a_plan_does_to_passengers():
    observation = mpcrail.Simulation(CASES / "waiting-pays").observation
    before = observation.passengers()
    (change,) = before.changes
    assert (change.feeder, change.onward, change.station, change.people) == ("feeder", "onward", "B", 60)
    # They are 3 minutes late instead of 30.
    assert (change.ready - change.departure, change.worth_s) == (180, 60 * 27 * 60)
    after = observation.passengers(observation.hold("onward", "B", until=change.ready))
    assert (before.delay_s, after.delay_s) == (108_000, 28_800)
    assert (before.load("onward", "B"), after.load("onward", "B")) == (100, 160)
    assert mpcrail.Simulation(CASES / "last-trains").observation.passengers().stranded == 32
    with pytest.raises(mpcrail.InputError, match="has no demand"):
        mpcrail.Simulation("corridor").observation.passengers()


@pytest.mark.parametrize("seed", range(3))
def test_mpc_knows_where_live_passengers_are(seed):
    scenario = random_railway(seed, trains=30, groups=1000, awkward=True, knowledge="live")
    result = mpcrail.run(scenario, strict=True)
    last = [step.cost_s for step in result.step_records if step.cost_s is not None][-1]
    assert last == pytest.approx(result.summary["cost_s"], rel=0.01)
