"""Who counts as ready, the dispatcher's rules, and hindsight's exemption, on cases worked by hand."""

from dataclasses import replace
from pathlib import Path

import pytest
from networks import random_scenario
from test_dispatching_rules import delayed, delays_at_start, train

import mpcrail
from mpcrail.model.railway import Call, Connection
from mpcrail.model.settings import Closure, Objective

FAULTS = Path(__file__).parents[1] / "runs" / "inputs"


class Equals:
    def decide(self, observation):
        return observation.by_priority(lambda train: 0)


RULES = ["fcfs", "flfs", "dispatcher,order=ready", Equals()]


def cost(scenario, controller, **timing):
    return mpcrail.run(scenario, controller, strict=True, **timing).summary["cost_s"]


@pytest.mark.parametrize("rule", RULES)
def test_a_train_that_waits_for_a_feeder_is_not_ready(rule):
    assert cost(FAULTS / "fcfs-serves-unready-train", rule) == 5060


@pytest.mark.parametrize("rule", RULES)
def test_trains_at_a_closed_track_leave_in_the_order_that_they_came(rule):
    """Its track reopens at 08:10. Both are then ready, and the one that came first goes first."""
    closure = Closure(**{"from": "A", "to": "B", "start": "07:59", "end": "08:10", "known": "start"})
    trains = train("one", "AB", 0, 300), train("two", "AB", 200, 300)
    assert delays_at_start(delayed(300, *trains, closures=(closure,)), rule) == [720, 400]


@pytest.mark.parametrize("rule", RULES)
def test_a_train_that_waits_for_its_other_portion_is_not_ready(rule):
    """The portion is ready at 600, so the other train leaves at 590 and the pair at 710."""
    portion = train("portion", "AB", 0, 300)
    portion = portion._replace(calls=(portion.calls[0]._replace(coupled_with="lead"), portion.calls[1]))
    scenario = delayed(600, portion, train("lead", "AB", 0, 300), train("other", "AB", 590, 300))
    assert sorted(delays_at_start(scenario, rule)) == [0, 710, 710]


def test_the_train_that_would_lose_less_gives_way():
    """The first would lose 130 s at two events; the second 110 s at four."""
    far = train("far", "AB", 600, 300)
    onward = Call("B", 29_700, 29_700, 0, 300), Call("C", 30_000, None)
    scenario = delayed(590, train("near", "AB", 0, 300), far._replace(calls=(far.calls[0], *onward)))
    assert delays_at_start(scenario, "dispatcher") == [720, 0]
    assert delays_at_start(scenario, "dispatcher,order=ready") == [590, 110]


@pytest.mark.parametrize(
    ("options", "price", "waits"),
    [("", 741, 370), ("", 739, 0), (",wait=370s", 1, 370), (",wait=369s", 9999, 0)],
)
def test_a_train_waits_for_its_feeder_up_to_the_price_or_the_limit(options, price, waits):
    """Waiting takes 370 s, at two events."""
    trains = train("one", "AB", 0, 300), train("two", "BC", 420, 300)
    scenario = delayed(400, *trains, connections=(Connection("one", "two", "B", 90, price),))
    assert delays_at_start(scenario, f"dispatcher{options}") == [400, waits]


@pytest.mark.parametrize(("price", "waits"), [(370, 370), (369, 0)])
def test_under_a_maximum_a_wait_counts_once_against_the_price(price, waits):
    trains = train("one", "AB", 0, 300), train("two", "BC", 420, 300)
    scenario = delayed(400, *trains, connections=(Connection("one", "two", "B", 90, price),))
    assert delays_at_start(replace(scenario, objective=Objective(kind="max")), "dispatcher") == [400, waits]


@pytest.mark.parametrize("seed", range(10))
def test_the_dispatcher_gives_only_plans_that_can_be_followed(seed):
    scenario = random_scenario(seed, trains=7, known=None, fine=seed % 2)
    for options in ("", ",order=ready,wait=3", ",turnarounds=no,wait=0"):
        assert mpcrail.run(scenario, f"dispatcher{options}", sample=4).summary["fallbacks"] == 0


def test_hindsight_is_exempt_from_the_computing_delay():
    result = mpcrail.run(FAULTS / "hindsight-computing-delay", "hindsight", strict=True)
    assert result.summary["cost_s"] == result.summary["bound_s"] == 7358
    assert result.scenario.information.computing_delay == 300
