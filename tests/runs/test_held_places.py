"""Parted portions and trains under way, on random railways. Every run audits itself."""

from dataclasses import replace

import pytest
from lines import tight_stations
from networks import random_scenario

import mpcrail
from mpcrail.errors import AuditError
from mpcrail.model.railway import Call, Scenario, Station, Train
from mpcrail.model.settings import Delay
from mpcrail.runs.audit import audit


def under_way(scenario):
    """Every train that no other forms is ahead of all the others."""
    names, formed = [one.name for one in scenario.trains], {one.next_train for one in scenario.trains}
    trains = (
        one
        if one.name in formed
        else one._replace(ahead_of=tuple(name for name in names if name != one.name))
        for one in scenario.trains
    )
    return replace(scenario, trains=tuple(trains))


def railway(seed):
    return tight_stations(seed, cancel=seed % 4 == 1) if seed % 2 else random_scenario(seed, 6, fine=True)


@pytest.mark.parametrize("seed", range(8))
def test_trains_under_way_keep_the_planned_order_open_and_nothing_is_gained(seed):
    free = railway(seed)
    bound = under_way(free)
    costs = {
        name: mpcrail.run(bound, name, horizon=600, sample=10, strict=True).summary["cost_s"]
        for name in ("timetable", "fcfs", "mpc")
    }
    assert costs["timetable"] == mpcrail.run(free, "timetable", sample=600).summary["cost_s"]
    assert costs["mpc"] <= costs["timetable"]


def test_the_audit_sees_a_train_under_way_that_was_passed():
    trains = (
        Train("stands", (Call("B", None, 600, 0, 600), Call("C", 1200, None))),
        Train("comes", (Call("A", None, 300, 0, 600), Call("B", 900, 900, 0, 600), Call("C", 1500, None))),
    )
    late = Delay(train="stands", station="B", kind="departure", amount="30min", known="start")
    free = Scenario("line", trains, stations={"B": Station("B", overtaking=False)}, delays=(late,))
    result = mpcrail.run(free, "fcfs")
    with pytest.raises(AuditError, match="comes passed stands"):
        audit(under_way(free), result.graph.events, result.truth)
