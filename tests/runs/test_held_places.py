"""Parted portions and trains under way, on random railways. Every run audits itself."""

import random
from dataclasses import replace

import pytest
from lines import tight_stations
from networks import random_scenario

import mpcrail
from mpcrail.errors import AuditError
from mpcrail.model.railway import Call, Platform, Scenario, Station, Train
from mpcrail.model.settings import Delay, Measures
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


def parting(seed):
    """Three trains of two or three portions each part at B, which has two platforms."""
    rng, trains, delays = random.Random(seed), [], []
    for number in range(3):
        start, platform = 900 * number, rng.choice("12")
        for portion, end in enumerate("CDE"[: rng.randint(2, 3)]):
            name, leaves = f"{end}{number}", start + 720 + 60 * rng.randrange(4)
            calls = (
                Call("A", None, start, 0, 600, coupled_with=f"C{number}" if portion else None),
                Call("B", start + 600, leaves, 60, 600, platform=platform),
                Call(end, leaves + 600, None),
            )
            trains.append(Train(name, calls))
            amount = f"{rng.choice((1, 5, 25))}min"
            delays.append(Delay(train=name, station="B", kind="departure", amount=amount))
    measures = Measures(platform_change="60s", cancel=3 if seed % 3 else None) if seed else Measures()
    platforms = Platform("B", "1"), Platform("B", "2")
    return Scenario("parting", tuple(trains), delays=tuple(delays), platforms=platforms, measures=measures)


@pytest.mark.parametrize("controller", ["timetable", "fcfs", "mpc"])
@pytest.mark.parametrize("seed", range(4))
def test_no_train_reaches_a_platform_at_which_a_portion_still_stands(seed, controller):
    events = mpcrail.run(parting(seed), controller, sample=3, strict=True).events.query("station == 'B'")
    stays = events.groupby(["platform", events.train.str[1]]).actual_s.agg(["min", "max"]).sort_values("min")
    for _, here in stays.groupby("platform"):
        assert (here["min"].to_numpy()[1:] >= here["max"].to_numpy()[:-1] + 30).all()
