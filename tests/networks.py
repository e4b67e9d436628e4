"""Random small railways that use every rule."""

import random
from dataclasses import replace
from itertools import pairwise

from mpcrail.errors import InputError
from mpcrail.model.railway import Call, Connection, Crossing, Scenario, Station, Track, Train, TypeHeadway
from mpcrail.model.settings import Closure, Delay, Objective, SlowTrain, SpeedRestriction
from mpcrail.model.units import format_clock
from mpcrail.plans.plan_check import checked_graph

ROUTES = ["ABCD", "DCBA", "EBCD", "ABE", "DCBE"]
KINDS = [*["total"] * 3, "arrival", "departure", "max", "max_arrival", "max_departure", "max_secondary"]


def random_scenario(seed, trains=4, kind=None, known="start", fine=False):
    """Its timetable can be run in the planned order, but may have conflicts.

    A `fine` one has every kind of resource and disturbance besides.
    """
    rng = random.Random(seed)
    while True:
        scenario = _draw(rng, trains, kind, known)
        if fine:
            scenario = _refined(rng, scenario, known)
        try:
            checked_graph(scenario)
        except InputError:
            continue
        return scenario


def _draw(rng, count, kind, known):
    trains = [_train(rng, f"t{number}", 28_800 + rng.randrange(240 * count)) for number in range(count)]
    if rng.random() < 0.4:
        trains[-1] = _formed_by(rng, trains, trains[-1].name)
    if rng.random() < 0.4:
        trains.append(_portion_of(rng, trains[0]))
    sections = sorted({tuple(sorted(pair)) for route in ROUTES for pair in pairwise(route)})
    single = rng.choice([0.3, 0.3, 1])  # a wholly single line has stations with no loop
    scenario = Scenario(
        name="random",
        trains=tuple(trains),
        headway_s=rng.choice([60, 120]),
        tracks=tuple(
            Track(*ends, single=rng.random() < single, headway_s=rng.choice([None, 200])) for ends in sections
        ),
        stations={name: Station(name, overtaking=rng.random() < 0.5) for name in "BC"},
        connections=tuple(_connections(rng, trains)),
        objective=Objective(
            kind=kind or rng.choice(KINDS), reorder_cost=None if kind else rng.choice([None, None, "90s"])
        ),
    )
    return replace(
        scenario, delays=tuple(_delay(rng, train, known) for train in rng.sample(trains, 1 + count // 3))
    )


def _train(rng, name, time, start=None):
    route = rng.choice([route for route in ROUTES if start is None or start in route[:-1]])
    first = rng.randrange(len(route) - 1) if start is None else route.index(start)
    route = route[first : rng.randint(first + 2, len(route) + 1)]
    calls, arrival = [], None
    for station in route[:-1]:
        dwell, run = rng.choice([0, 30, 60]), rng.choice([0, 120, 180, 300])
        time += dwell + rng.choice([0, 30])
        calls.append(Call(station, arrival, time, dwell if calls else 0, run, rng.choice("11112")))
        arrival = time = time + run + rng.choice([0, 20])
    return Train(name, (*calls, Call(route[-1], arrival, None)), weight=rng.choice([1, 1, 1, 2]))


def _formed_by(rng, trains, name):
    last = trains[0].calls[-1]
    trains[0] = trains[0]._replace(
        calls=(*trains[0].calls[:-1], last._replace(min_dwell_s=120)), next_train=name
    )
    return _train(rng, name, last.arrival + 120, last.station)


def _portion_of(rng, leader):
    """It joins the leader for one run, and may come from or go on to a place of its own."""
    run = rng.randrange(len(leader.calls) - 1)
    here, there = leader.calls[run : run + 2]
    calls = [here._replace(arrival=None, coupled_with=leader.name), Call(there.station, there.arrival, None)]
    if rng.random() < 0.6:
        start = here.departure - 300
        calls[0] = calls[0]._replace(arrival=start + 200, min_dwell_s=60)
        calls.insert(0, Call("F", None, start, 0, 180))
    if rng.random() < 0.6:
        calls[-1] = Call(there.station, there.arrival, there.arrival + 90, 60, 100)
        calls.append(Call("G", there.arrival + 200, None))
    return Train("portion", tuple(calls))


def _connections(rng, trains):
    for feeder in trains:
        for onward in trains:
            shared = {call.station for call in feeder.calls[1:]} & {
                call.station for call in onward.calls[:-1]
            }
            if feeder is not onward and shared and rng.random() < 0.8 / len(trains):
                yield Connection(feeder.name, onward.name, min(shared), 90, rng.choice([None, 200, 900]))


def _delay(rng, train, known):
    call = rng.randrange(len(train.calls) - 1)
    kind = rng.choice(["departure", "run", "dwell"] if call else ["departure", "run"])
    amount = f"{rng.choice([90, 300, 700, 1500])}s"
    return Delay(train=train.name, station=train.calls[call].station, kind=kind, amount=amount, known=known)


def _refined(rng, scenario, known):
    def platformed(call):
        return (
            call._replace(platform=rng.choice("12")) if call.station == "C" and rng.random() < 0.5 else call
        )

    trains = [
        one._replace(type=rng.choice("xy"), calls=tuple(map(platformed, one.calls)))
        for one in scenario.trains
    ]
    kinds = [{}, {}, {"blocks": 1}, {"blocks": 2}, {"blocks": 3}, {"kind": "exclusive"}, {"kind": "headway"}]
    tracks = [track._replace(**rng.choice([*kinds, {"kind": "unlimited"}])) for track in scenario.tracks]
    runs = [(here.station, there.station) for train in trains for here, there in pairwise(train.calls)]

    def notice():
        start = 28_800 + rng.randrange(200 * len(trains))
        span = {"start": format_clock(start), "end": format_clock(start + rng.choice([200, 900]))}
        return {**dict(zip(("from", "to"), rng.choice(runs), strict=True)), **span, "known": known}

    def some(make):
        return tuple(make() for _ in range(rng.choice([0, 1, 1, 2])))

    return replace(
        scenario,
        trains=tuple(trains),
        tracks=tuple(tracks),
        arrival_headway_s=rng.choice([None, 30, 240]),
        early_arrivals=rng.random() < 0.3,
        stations={key: one._replace(halt=rng.random() < 0.5) for key, one in scenario.stations.items()},
        crossings=tuple(
            rng.sample(
                [Crossing("B", "from A", "from E"), Crossing("B", "to E", "to A", 90)], rng.randrange(3)
            )
        ),
        type_headways=(
            TypeHeadway("x", "y", 400),
            TypeHeadway("y", "x", 20),
            TypeHeadway("x", "x", 30, "B", "C"),
        ),
        closures=some(lambda: Closure(**notice(), both_ways=rng.random() < 0.5)),
        speed_restrictions=some(lambda: SpeedRestriction(**notice(), factor=rng.choice([1.5, 4]))),
        slow_trains=some(lambda: SlowTrain(train=rng.choice(trains).name, factor=1.7, known=known))[:1],
    )
