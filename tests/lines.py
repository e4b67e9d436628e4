"""Random small railways with measures: a line with a blockage, and a network with tight stations."""

import random
from dataclasses import replace
from itertools import pairwise

from networks import random_scenario

from mpcrail.errors import InputError
from mpcrail.model.railway import Call, Connection, Platform, Scenario, Station, Track, Train
from mpcrail.model.settings import Closure, Delay, Measures
from mpcrail.model.units import format_clock
from mpcrail.plans.plan_check import checked_graph

EIGHT = 28_800


def _runnable(seed, draw):
    rng = random.Random(seed)
    while True:
        scenario = draw(rng)
        try:
            checked_graph(scenario)
        except InputError:
            continue
        return scenario


def blocked_line(seed, pairs=4, cancel=True, known="start", length=None):
    """Trains run up and down a double line, and form each other. One section is closed."""
    return _runnable(seed, lambda rng: _line(rng, pairs, cancel, known, length or rng.randint(4, 6)))


def _line(rng, pairs, cancel, known, length):
    names = "ABCDEFGHIJKL"[:length]
    sizes = {name: rng.choice([0, 2, 2, 3]) for name in names[1:-1]}
    halts = [name for name, size in sizes.items() if not size and rng.random() < 0.6]
    turning = [name for name in names[1:-1] if name not in halts and rng.random() < 0.8]
    trains = _services(rng, names, pairs, sizes)
    section = rng.randrange(length - 1)
    start = EIGHT + 60 * rng.randrange(5, 8 * pairs)
    closure = {
        "from": names[section],
        "to": names[section + 1],
        "start": format_clock(start),
        "end": format_clock(start + 60 * rng.choice([10, 25, 40, 60])),
    }
    reversible = rng.random() < 0.6
    late = rng.sample(trains, rng.randrange(3))
    return Scenario(
        name="line",
        trains=tuple(trains),
        tracks=tuple(
            Track(*ends, reversible=reversible) for pair in pairwise(names) for ends in (pair, pair[::-1])
        ),
        stations={
            name: Station(name, overtaking=name not in halts, turning=name in turning) for name in names
        },
        platforms=tuple(
            Platform(name, str(one + 1), origins=(names[names.index(name) - 1],) * (one == 2 and length % 2))
            for name, size in sizes.items()
            for one in range(size)
        ),
        connections=tuple(
            Connection(trains[0].name, trains[-1].name, names[1], 60, rng.choice([None, 300]))
            for _ in range(rng.random() < 0.3)
        ),
        measures=Measures(
            platform_change=rng.choice(["60s", "120s", None]),
            track_change="60s",
            cancel=rng.choice([4, 8, 12]) if cancel else None,
        ),
        closures=(Closure(**closure, both_ways=rng.random() < 0.3 + 0.4 * cancel, known=known),),
        delays=tuple(
            Delay(train=one.name, station=one.calls[1].station, kind="run", amount="7min", known=known)
            for one in late
        ),
    )


def _services(rng, names, pairs, sizes):
    interval, run, lines = 60 * rng.choice([10, 15, 20]), rng.choice([240, 360]), rng.choice(["L", "L", "LM"])
    trains = []
    for side, (route, offset) in enumerate([(names, 0), (names[::-1], 60 * rng.randrange(10))]):
        for number in range(pairs):
            time, calls = EIGHT + offset + number * interval, []
            for place, name in enumerate(route):
                is_last = place == len(route) - 1
                arrival, departure = time - 60 if place else None, None if is_last else time
                platform = str(side + 1) if sizes.get(name) else None
                least = (240, 0) if is_last else (60 * bool(place), run - 20)
                calls.append(Call(name, arrival, departure, *least, platform=platform))
                time += run + 60
            trains.append(Train(f"{'du'[side]}{number}", tuple(calls), line=lines[number % len(lines)]))
    formed = set()
    for number, train in enumerate(trains):
        end = train.calls[-1]
        for other in trains:
            first = other.calls[0]
            fits = (first.station, other.line) == (end.station, train.line) and other.name not in formed
            if fits and first.departure >= end.arrival + 240:
                trains[number] = train._replace(next_train=other.name)
                formed.add(other.name)
                break
    return trains


def tight_stations(seed, trains=6, cancel=False, fine=None, known=None):
    """A network of `networks.py` whose stations have one to three platforms."""

    def draw(rng):
        is_fine = rng.random() < 0.5 if fine is None else fine
        plain = random_scenario(rng.randrange(10**9), trains, "total", known, is_fine)
        return _with_measures(rng, plain, cancel)

    return _runnable(seed, draw)


def _with_measures(rng, scenario, cancel):
    called = {call.station for train in scenario.trains for call in train.calls}
    sizes = {name: rng.choice([1, 2, 2, 3]) for name in "BCD" if name in called}
    planned = {}

    def placed(train, place, call):
        if call.station not in sizes:
            return call._replace(platform=None)
        leader = call.coupled_with or (place and train.calls[place - 1].coupled_with) or train.name
        drawn = str(rng.randrange(sizes[call.station]) + 1)
        return call._replace(platform=planned.setdefault((leader, call.station), drawn))

    trains = [
        train._replace(line="L", calls=tuple(placed(train, *pair) for pair in enumerate(train.calls)))
        for train in scenario.trains
    ]
    tracks = [track._replace(reversible=track.kind in ("fifo", "exclusive")) for track in scenario.tracks]
    backs = [
        track._replace(origin=track.destination, destination=track.origin)
        for track in tracks
        if not track.single
    ]
    return replace(
        scenario,
        trains=tuple(trains),
        tracks=(*tracks, *backs),
        stations={key: one._replace(turning=rng.random() < 0.7) for key, one in scenario.stations.items()},
        platforms=tuple(Platform(name, str(one + 1)) for name, size in sizes.items() for one in range(size)),
        measures=Measures(platform_change="60s", track_change="90s", cancel=3 if cancel else None),
    )
