import json
from dataclasses import replace

import numpy as np
import pytest
from networks import random_scenario

import mpcrail
from mpcrail import maxplus
from mpcrail.cli import main
from mpcrail.maxplus.analysis import analyze
from mpcrail.model.periodic import repeat
from mpcrail.model.railway import Call, Connection, Pattern, Scenario, Track, Train
from mpcrail.model.settings import Delay


def train(name, route, leaves, takes, least, turnaround=0, forms=None):
    calls = Call(route[0], None, leaves, 0, least), Call(route[1], leaves + takes, None, turnaround)
    return Train(name, calls, forms)


def periodic(trains, connections=(), period=3600, **more):
    pattern = Pattern(period, tuple(trains), tuple(connections))
    written, links = repeat(pattern, 0, 6 * period)
    return Scenario("periodic", written, connections=links, pattern=pattern, **more)


def shuttle(**more):
    """One unit goes out and back in 1400 + 300 + 1400 + 200 s. Another waits for it at B."""
    trains = [
        train("out", "AB", 600, 1500, 1400, 300, "back"),
        train("back", "BA", 2450, 1500, 1400, 200, "out"),
        train("branch", "BC", 2400, 600, 590),
    ]
    return periodic(trains, [Connection("out", "branch", "B", 120, 500)], **more)


def late(name, station, seconds):
    return (Delay(train=name, station=station, kind="departure", amount=f"{seconds}s"),)


def test_the_shuttle_by_hand():
    found = analyze(shuttle())
    assert (found["cycle_time_s"], found["stability_margin_s"], found["stable"]) == (3300, 300, True)
    circuit = {
        (arc["to"]["train"], arc["to"]["station"], arc["slack_s"]) for arc in found["critical_circuit"]
    }
    assert circuit == {("out", "A", 50), ("out", "B", 100), ("back", "B", 50), ("back", "A", 100)}
    assert found["component_sizes"] == [4, 1, 1]
    assert [arc["slack_s"] for arc in found["tightest_buffers"]] == [50, 50, 180]
    out = {"train": "out", "own_s": 100, "others_s": 150, "first_hit": "back", "station": "B"}
    assert any(out.items() <= row.items() for row in found["recovery_times"])


def test_recovery_times_reach_round_the_period():
    system = maxplus.System(shuttle())
    start = system.events.index(("out", 0, "A", "departure"))
    times = dict(zip(system.events, system.recovery_times(start), strict=True))
    assert (times["out", 0, "A", "departure"], times["branch", 1, "C", "arrival"]) == (300, 290)
    without = maxplus.System(shuttle(), broken=[("out", "branch", "B")])
    assert np.isinf(without.recovery_times(start)).sum() == 2


def test_a_single_track_that_cannot_keep_the_period_is_unstable():
    trains = [train("up", "AB", 0, 250, 250), train("down", "BA", 300, 250, 250)]
    found = analyze(periodic(trains, period=600, tracks=(Track("A", "B", single=True),)))
    assert (found["cycle_time_s"], found["stable"], found["recovery_times"]) == (620, False, [])


def test_a_swap_changes_the_mode():
    """Four trains need four headways, whichever way round, since fast ones may dawdle."""
    runs = [("s1", 0, 600), ("f1", 900, 300), ("s2", 1800, 600), ("f2", 2700, 300)]
    scenario = periodic([train(name, "AB", leaves, takes, takes) for name, leaves, takes in runs])
    system = maxplus.System(scenario, swapped=[("f1", "s2", "A")])
    f1, s2 = (system.events.index((name, 0, "A", "departure")) for name in ("f1", "s2"))
    assert (system.matrices()[0][f1, s2], system.matrices()[0][s2, f1]) == (120, maxplus.EPSILON)
    across = maxplus.System(scenario, swapped=[("f2", "s1", "A")])
    assert -1 in across.matrices()
    assert maxplus.cycle_time(across.matrices()) == across.cycle_time_s == 480


def test_a_swap_holds_through_every_block_of_a_track():
    trains = train("one", "AB", 0, 600, 600), train("two", "AB", 300, 600, 600)
    scenario = Scenario("blocks", trains, tracks=(Track("A", "B", blocks=3),))
    system = maxplus.System(scenario, swapped=[("one", "two", "A")])
    times = maxplus.multiply(maxplus.star(system.matrices()[0]), system.scheduled)
    # It leaves once the other has cleared the first block, in 200 s, and that is released, in 30.
    assert times[system.events.index(("one", 1, "B", "arrival"))] == 300 + 230 + 600


def test_impossible_modes_are_refused():
    single = shuttle(tracks=(Track("A", "B", single=True),))
    for mode, cause in [
        ({"swapped": [("out", "back", "A")]}, "would deadlock"),
        ({"swapped": [("out", "branch", "A")]}, "does not follow"),
        ({"broken": [("out", "brunch", "B")]}, "no connection"),
    ]:
        with pytest.raises(mpcrail.InputError, match=cause):
            maxplus.System(single, **mode)


def test_the_recursion_gives_the_plants_times_on_the_dutch_intercities():
    dutch = mpcrail.load_scenario("dutch")
    lines = tuple(
        one for one in dutch.pattern.trains if one.name.startswith(("IC-A", "IC-M", "IC-E", "IC-L"))
    )
    names = {one.name for one in lines}
    pattern = dutch.pattern._replace(
        trains=tuple(one if one.next_train in names else one._replace(next_train=None) for one in lines),
        connections=tuple(link for link in dutch.pattern.connections if names >= set(link[:2])),
    )
    trains, connections = repeat(pattern, 6 * 3600, 9 * 3600, cut=True)
    dutch = replace(dutch, trains=trains, connections=connections, pattern=pattern, random_delays=None)
    system = maxplus.System(dutch)
    matrices, period = system.matrices(), system.period_s
    number = {(one.train, one.station, one.kind): place for place, one in enumerate(system.events)}
    assert len(number) == len(system.events)
    starters = [one for one in dutch.trains if one.calls[0].departure < 6.2 * 3600][::3]
    delays = sum((late(one.name, one.calls[0].station, 1500) for one in starters), ())
    result = mpcrail.run(replace(dutch, delays=delays), "timetable", sample=60)
    events = result.events.assign(late=result.truth.late)
    events["place"] = [number[row.train.split("@")[0], row.station, row.kind] for row in events.itertuples()]
    past = {}
    for cycle in (6, 7, 8):
        now = events[events.scheduled_s // period == cycle]
        given = np.full(len(system.events), maxplus.EPSILON)
        given[now.place] = now.scheduled_s + now.late
        for lag in set(matrices) & {cycle - earlier for earlier in past}:
            given = maxplus.add(given, maxplus.multiply(matrices[lag], past[cycle - lag]))
        times = given
        while ((later := maxplus.add(given, maxplus.multiply(matrices[0], times))) > times).any():
            times = later
        past[cycle] = times
        assert (times[now.place] == now.actual_s).all()
        assert now.delay_s.sum() > 0


@pytest.mark.parametrize("seed", range(25))
def test_the_star_and_the_recovery_times_foretell_the_plant(seed):
    scenario = random_scenario(seed, trains=6, fine=seed % 2).undisturbed()
    system, first = maxplus.System(scenario), scenario.trains[0]
    undisturbed = mpcrail.run(scenario, "timetable", sample=600).truth.actual
    assert (maxplus.multiply(maxplus.star(system.matrices()[0]), system.earliest) == undisturbed).all()
    delays = late(first.name, first.calls[0].station, undisturbed[0] - system.scheduled[0] + 900)
    disturbed = mpcrail.run(replace(scenario, delays=delays), "timetable", sample=600).truth.actual
    assert (np.maximum(900 - system.recovery_times(0), 0) == disturbed - undisturbed)[1:].all()


def test_analyze_on_the_command_line(capsys):
    assert main(["analyze", "corridor", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["periodic"], found["cycle_time_s"]) == (False, None)
    assert found["tightest_buffers"] and found["recovery_times"]
    assert main(["analyze", "dutch"]) == 0
    assert "Critical circuit" in capsys.readouterr().out
