"""Warn of what is probably a slip in the source: a time, a coordinate, or a name."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from mpcrail.formats.tables.cells import folded
from mpcrail.importing.account import Account, Doubt
from mpcrail.importing.infer.draft import Draft, Journey, Link, distance_m, fastest_times, runs_of
from mpcrail.model.units import format_clock

LONG_RUN_HOURS = 4
TOP_SPEED_M_S = 125  # 450 km/h
ROUNDING_S = 120
SAME_PLACE_M = 50


def warn_of_long_runs(journeys: list[Journey], account: Account) -> None:
    """Some sources write 00:00 for a time that they do not know."""
    cases = [
        f"{journeys[run.journey].name} leaving {run.origin} at {format_clock(run.departure)}"
        for run in runs_of(journeys)
        if run.arrival - run.departure > LONG_RUN_HOURS * 3600
    ]
    account.cases("Warnings", cases, f"runs take over {LONG_RUN_HOURS} hours, and may have a wrong time")


def forget_wrong_places(draft: Draft, account: Account) -> None:
    """Blank the coordinates of a station that most of its links could reach only at an impossible speed."""
    slowest: dict[Link, int] = fastest_times(draft.journeys, max)  # one wrong time proves nothing
    lengths = {link: distance_m(*map(draft.stations.get, link)) for link in slowest}
    links = Counter(station for link, length in lengths.items() if length is not None for station in link)
    impossible = [
        k for k, length in lengths.items() if (length or 0) > TOP_SPEED_M_S * (slowest[k] + ROUNDING_S)
    ]
    cases = []
    while impossible:
        blamed = Counter(station for link in impossible for station in link)
        key = max(blamed, key=lambda key: (blamed[key] / links[key], blamed[key]))
        impossible = [link for link in impossible if key not in link]
        station = draft.stations[key]
        cases.append(f"{key} at {station.lat:g}, {station.lon:g}")
        draft.stations[key] = station._replace(lat=None, lon=None)
        text = f"At {station.lat:g}, {station.lon:g}, it implies an impossible speed. Give its place."
        account.doubts.append(
            Doubt(1000, (key,), text, "--stations", ({"station": key, "lat": "", "lon": ""},))
        )
    account.cases("Warnings", cases, "stations' coordinates imply an impossible speed, and are left out")


def warn_of_twins(draft: Draft, account: Account) -> None:
    """Two stations in one place that no train joins are probably one, whose trains would never meet."""
    placed = sorted((s for s in draft.stations.values() if s.lat is not None), key=lambda s: (s.lat, s.lon))
    near = [
        (one.station, other.station)
        for place, one in enumerate(placed)
        for other in placed[place + 1 : place + 6]
        if (metres := distance_m(one, other)) is not None and metres <= SAME_PLACE_M
    ]
    links = fastest_times(draft.journeys) if near else {}
    cases = [" and ".join(pair) for pair in near if pair not in links and pair[::-1] not in links]
    account.cases("Warnings", cases, f"pairs of stations lie within {SAME_PLACE_M} m, but are taken as two")


def warn_of_spellings(stations: Iterable[str], account: Account) -> None:
    spellings = defaultdict(list)
    for station in dict.fromkeys(stations):
        spellings[folded(station)].append(repr(station))
    alike = [" and ".join(names) for names in spellings.values() if len(names) > 1]
    account.cases(
        "Warnings", alike, "names differ only in case, accents or punctuation, but are two stations"
    )


def warn_of_names(calls: Mapping[str, Sequence[str]], account: Account) -> None:
    """Of a table that someone typed. `calls` holds each train's stations."""
    warn_of_spellings((station for stations in calls.values() for station in stations), account)
    jumps = [f"{name} from {run[0]} to {run[1]}" for name, way in calls.items() if (run := _jump_back(way))]
    account.cases("Warnings", jumps, "trains go back and start again; if they are two journeys, rename one")


def _jump_back(stations: Sequence[str]) -> tuple[str, str] | None:
    """The first run to a station that the train has been at, not by the way that it came, if it goes on."""
    been, made = set(), set()
    for origin, destination in pairwise(stations[:-1]):
        if destination in been and (destination, origin) not in made:
            return origin, destination
        been.add(origin)
        made.add((origin, destination))
    return None
