"""The observation in the railway's words, and a dispatcher's moves.

On the corridor, express 201 should leave A at 08:09 and is 12 minutes late. Local 102 is due out at 08:15.
"""

from dataclasses import replace

import numpy as np
import pytest
from networks import random_scenario
from plugin_support import CASES, Calling, Meddler, clock, observed

import mpcrail
from mpcrail.errors import ControllerError
from mpcrail.model.settings import Delay
from mpcrail.plants.simulation import SimpyPlant


def test_trains_have_positions_and_delays():
    trains = observed("corridor", "08:16").trains
    assert {name: trains[name][4:] for name in ("101", "201", "102")} == {
        "101": ("standing", "B", ("C",), 0),
        "201": ("due", "A", ("B", "C"), 720),
        "102": ("due", "A", ("B", "C"), 60),  # still waiting for 201, a minute after its time
    }
    later = observed("corridor", "08:45").trains
    assert later["101"][4:] == ("finished", "C", (), 540)  # it waited at B for 201
    assert observed("corridor", "08:22").trains["201"][4:] == ("running", "A", ("B", "C"), 720)
    assert trains.get("999") is None
    with pytest.raises(mpcrail.InputError, match="Did you mean '201'"):
        trains["2011"]


def test_the_first_conflict_is_worked_out_by_hand():
    conflict = observed("corridor").conflicts[0]
    assert (conflict.ahead.name, conflict.behind.name, conflict.station) == ("201", "102", "A")
    # 102 follows 2 minutes after 08:21. Ahead, it reaches B at 08:30, as 201 would: 201 loses the headway.
    assert (conflict.time, conflict.wait_s, conflict.swapped_wait_s) == (clock("08:15"), 480, 120)


def test_an_undisturbed_run_has_no_conflict_and_no_connection_at_risk():
    for scenario in ("corridor", CASES / "connection-held", CASES / "single-track-meet"):
        seen = observed(scenario, delays=False)
        assert (seen.conflicts, seen.connections) == ((), ())


def test_a_swap_lets_the_local_leave_on_time():
    seen = observed("corridor")
    for plan in (seen.swap("102", "201"), seen.swap("201", "102", "A"), seen.give_way(seen.conflicts[:1])):
        assert seen.predict(plan).departure("102", "A") == clock("08:15")
        assert seen.predict(plan).arrival("201", "B") == clock("08:32")
    assert seen.predict().departure("102", "A") == clock("08:23")
    assert seen.predict(seen.swap("201", "102", "B")).departure("102", "A") == clock("08:23")


@pytest.mark.parametrize("at", [None, "08:12"])  # the feeder is still to leave, or under way
def test_a_connection_at_risk_can_be_broken_and_kept_again(at):
    seen = observed(CASES / "connection-held", at)
    (transfer,) = seen.connections
    # The feeder arrives at 08:14, and its passengers need 3 minutes.
    assert (transfer.time, *transfer[4:]) == (clock("08:14"), 180, 900, False)
    given_up = seen.assuming(seen.break_connection("feeder", "onward"))
    assert given_up.connections[0].broken
    assert (given_up.predict().broken_connections, given_up.predict().cost_s) == (1, 240 + 900)
    assert given_up.predict(given_up.keep_connection("feeder", "onward")).cost_s == seen.predict().cost_s


def test_a_connection_is_still_at_risk_once_its_feeder_is_in():
    assert observed(CASES / "connection-held", "08:15").connections[0].wait_s == 120


@pytest.mark.parametrize("plant", ["simpy", "maxplus"])
@pytest.mark.parametrize(("lifted", "leaves"), [(None, "08:30"), ("08:26", "08:26")])
def test_a_hold_lasts_until_its_time_or_until_it_is_lifted(plant, lifted, leaves):
    def decide(seen):
        if seen.time == clock("08:01"):
            return seen.hold("101", "B", until=clock("08:30"))
        if lifted and seen.time == clock(lifted):
            return seen.hold("101", "B", until=None)
        return mpcrail.make_controller("mpc,detail=2" if seen.time % 120 else "mpc").decide(seen)

    events = mpcrail.run("corridor", Calling(decide), delays=False, plant=plant, strict=True).events
    assert events.query("train == '101' and station == 'B'").actual_s.tolist()[1] == clock(leaves)


def test_the_audit_catches_a_plant_that_ignores_holds():
    class Deaf(SimpyPlant):
        def _follow(self, plan):
            self.plan = plan

    holder = Calling(
        lambda seen: seen.plan if seen.plan.holds else seen.hold("101", "B", until=clock("08:30"))
    )
    with pytest.warns(UserWarning, match="train 101 came during its hold"):
        mpcrail.run("corridor", holder, delays=False, plant=Deaf)


def test_a_train_that_is_held_anew_at_every_step_still_leaves():
    holder = Calling(lambda seen: seen.hold("101", "A", until=seen.time + 4 * 3600))
    assert mpcrail.run("corridor", holder, sample="3h").summary["fallbacks"] > 0
    with pytest.raises(ControllerError, match="more than a day"):
        mpcrail.run("corridor", holder, sample="3h", strict=True)


@pytest.mark.parametrize(
    ("move", "error", "cause"),
    [
        (lambda seen: seen.swap("101", "201", "A"), mpcrail.PlanError, "cannot swap at A"),
        (lambda seen: seen.swap("101", "21"), mpcrail.InputError, "no train '21'"),
        (lambda seen: seen.swap("102", "201", "Z"), mpcrail.InputError, "'Z'"),
        (lambda seen: seen.hold("101", "A", until=0), mpcrail.PlanError, "has left"),
        (lambda seen: seen.hold("101", "C", until=0), mpcrail.InputError, "does not depart"),
        (lambda seen: seen.hold("101", "B", until="soon"), mpcrail.InputError, "no time"),
        (lambda seen: seen.break_connection("101", "201"), mpcrail.InputError, "no connection"),
        (lambda seen: seen.by_priority(lambda train: None), mpcrail.InputError, "None or NaN"),
        (lambda seen: seen.predict(replace(seen.plan, holds=((1, 0),))), mpcrail.PlanError, "malformed"),
        (lambda seen: setattr(seen, "plan", None), AttributeError, "plan"),
        (lambda seen: setattr(seen.conflicts[0], "wait_s", 0), AttributeError, "wait_s"),
        (lambda seen: seen.plan.order.fill(0), ValueError, "read-only"),
    ],
)
def test_a_bad_move_is_explained(move, error, cause):
    with pytest.raises(error, match=cause):
        move(observed("corridor", "08:05"))


def test_priority_decides_who_goes_first():
    seen = observed("corridor")
    express, local = (seen.by_priority(lambda train, one=one: train.name == one) for one in ("201", "102"))
    assert seen.predict(express).arrival("201", "B") == clock("08:30")
    assert seen.predict(local).arrival("102", "B") == clock("08:30")
    assert seen.predict(local).arrival("201", "B") == clock("08:32")


@pytest.mark.parametrize("seed", range(10))
def test_equal_priorities_are_first_come_first_served(seed):
    scenario = random_scenario(seed, trains=6, known=None, fine=seed % 2)
    rule = Calling(lambda seen: seen.by_priority(lambda train: 0))
    ours, theirs = (mpcrail.run(scenario, one, horizon=18, sample=3, strict=True) for one in (rule, "fcfs"))
    assert np.array_equal(ours.truth.actual, theirs.truth.actual)


@pytest.mark.parametrize("seed", range(40))
def test_random_moves_are_never_refused_and_the_forecast_comes_true(seed):
    simulation = mpcrail.Simulation(random_scenario(seed, trains=6, fine=seed % 2), sample=3)
    meddler = Meddler(seed)
    for _ in range(4):
        seen = simulation.observation
        forecast = seen.predict(plan := meddler.decide(seen))
        assert all(one.wait_s > 0 for one in (*seen.conflicts, *seen.connections))
        simulation.step(plan)
    while not simulation.finished:
        simulation.step()
    summary = simulation.result().summary
    for figure in ("cost_s", "total_delay_s", "broken_connections"):
        assert getattr(forecast, figure) == summary[figure]


def test_no_view_shows_a_delay_before_it_is_known():
    def views(scenario, at):
        seen = observed(scenario, at)
        return dict(seen.trains), seen.conflicts, seen.connections, seen.predict().cost_s

    plain = mpcrail.load_scenario("corridor")
    surprise = Delay(train="102", station="B", kind="departure", amount="20min")
    surprised = replace(plain, delays=(*plain.delays, surprise))
    assert views(plain, "08:37") == views(surprised, "08:37")
    assert views(plain, "08:38") != views(surprised, "08:38")
    assert "graph" not in dir(observed(plain))
