"""The scenarios that the benchmarks run on."""

import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path

import mpcrail
from mpcrail.model.railway import Connection, Station, Track

FIRST_SEED = 100  # the solver was tuned on seeds below this
COPIES = 10


def data_folder() -> Path:
    folder = Path(os.environ.get("MPCRAIL_TEST_DATA") or Path(__file__).parents[3] / "shared" / "data")
    if not folder.is_dir():
        sys.exit("This needs real data. Set MPCRAIL_TEST_DATA to its folder.")
    return folder


@cache
def network(name: str) -> mpcrail.Scenario:
    """`belgium` is 06:00 to 09:00 on 2019-06-04, and `belgium-day` all of that day.

    `belgium-stations` has platforms, and `belgium-blocked` also has Herent to Louvain blocked for an hour.
    """
    if name == "dutch-all-runs":
        return mpcrail.load_scenario("dutch", {"random_delays.per": "run"})
    if name == "dutch-closed":  # Utrecht to Woerden, all four tracks
        closure = {"from": "Ut", "to": "Wd", "both_ways": True, "start": "06:45", "end": "07:15"}
        return mpcrail.load_scenario("dutch", {"closure": [closure]})
    if name in ("dutch-end-known", "dutch-end-unknown"):  # the place and start of dutch-blockage
        drawn = {"places": [["Gdm", "Ht"]], "earliest": "06:30", "latest": "06:30", "cap": "3h"}
        drawn["end_known"] = name == "dutch-end-known"
        return mpcrail.load_scenario("dutch-stations", {"measures.cancel": "30min", "random_closures": drawn})
    if name == "dutch-tenfold":
        return joined_copies(network("dutch"), "Gn", "Mt")
    if not name.startswith("belgium"):
        return mpcrail.load_scenario(name)
    if name == "belgium-blocked":
        parts = mpcrail.scenario_parts(network("belgium-stations"))
        closure = {"from": "S8811288", "to": "S8833001", "both_ways": True, "start": "07:00", "end": "08:00"}
        measures = parts["measures"] | {"cancel": "30min"}
        return mpcrail.make_scenario(**parts | {"closure": [closure], "measures": measures})
    hours = {} if name == "belgium-day" else {"start": "06:00", "end": "09:00"}
    return mpcrail.import_timetable(
        data_folder() / "be-sncb-2019" / "gtfs.zip",
        date="2019-06-04",
        platforms=name == "belgium-stations",
        **hours,
    ).scenario


def networks(name: str) -> list[mpcrail.Scenario]:
    """`dutch-copies` is the ten parts of `dutch-tenfold`, each alone. A seed gives them the same delays."""
    if name == "dutch-copies":
        return [renamed(network("dutch"), copy, {}) for copy in range(COPIES)]
    return [network(name)]


def renamed(scenario: mpcrail.Scenario, copy: int, shared: dict[str, str]) -> mpcrail.Scenario:
    """Every train and station gets the copy's number, but for the stations whose new names are given."""

    def station(name: str) -> str:
        return shared.get(name, f"{name}/{copy}")

    def train(name: str | None) -> str | None:
        return name and f"{name}/{copy}"

    trains = tuple(
        one._replace(
            name=train(one.name),
            next_train=train(one.next_train),
            calls=tuple(call._replace(station=station(call.station)) for call in one.calls),
        )
        for one in scenario.trains
    )
    return replace(
        scenario,
        trains=trains,
        tracks=tuple(Track(station(one[0]), station(one[1]), *one[2:]) for one in scenario.tracks),
        stations={station(key): Station(station(key), *one[1:]) for key, one in scenario.stations.items()},
        connections=tuple(
            Connection(train(one[0]), train(one[1]), station(one[2]), *one[3:])
            for one in scenario.connections
        ),
        pattern=None,
    )


def joined_copies(scenario: mpcrail.Scenario, hub: str, other_hub: str) -> mpcrail.Scenario:
    """Copies in a ring: each one's `other_hub` is the next one's `hub`, and the trains that call there
    have breakable connections to the next copy's, so delay passes between them.
    """
    ring = [(copy, (copy + 1) % COPIES) for copy in range(COPIES)]
    parts = [renamed(scenario, copy, {other_hub: f"{hub}/{after}"}) for copy, after in ring]
    joints = [
        Connection(f"{feeder}/{copy}", f"{onward}/{after}", f"{hub}/{after}", 120, 1800)
        for copy, after in ring
        for feeder, onward in transfers(scenario, other_hub, hub)
    ]
    return replace(
        parts[0],
        trains=tuple(train for part in parts for train in part.trains),
        tracks=tuple(track for part in parts for track in part.tracks),
        stations={key: one for part in parts for key, one in part.stations.items()},
        connections=(*(one for part in parts for one in part.connections), *joints),
    )


def transfers(scenario: mpcrail.Scenario, arrive_at: str, leave_from: str) -> Iterator[tuple[str, str]]:
    """For each arrival, the first departure at least three minutes later."""
    calls = [(call, train.name) for train in scenario.trains for call in train.calls]
    departures = sorted(
        (call.departure, name) for call, name in calls if call.station == leave_from and call.departure
    )
    for call, feeder in calls:
        if call.station == arrive_at and call.arrival:
            yield from islice(((feeder, name) for time, name in departures if time >= call.arrival + 180), 1)
