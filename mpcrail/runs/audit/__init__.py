"""A finished run, checked against its scenario's rules. It reads the tables, not the graph's arcs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise, product
from math import ceil, floor

from mpcrail.collecting import collector_paused
from mpcrail.errors import AuditError
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario
from mpcrail.model.restrictions import covers
from mpcrail.model.settings import SpeedRestriction
from mpcrail.plans.plan import Facts
from mpcrail.runs.audit.journeys import Journeys, Trip
from mpcrail.runs.audit.measures import broken_measures
from mpcrail.runs.audit.under_way import passed_trains
from mpcrail.runs.made import Made

Stay = tuple[int, int, str]  # from when, until when, and which train


@collector_paused()
def audit(
    scenario: Scenario,
    events: Events,
    truth: Facts,
    holds: Iterable[tuple[int, int]] = (),
    made: Made | None = None,
    *,
    is_fatal: bool = True,
) -> list[str]:
    """The rules that the run broke, unless that is fatal."""
    faults = list(broken_rules(scenario, events, truth, made))
    faults += [
        f"{events.describe(one)} came during its hold" for one, end in holds if NONE < truth.actual[one] < end
    ]
    if faults and is_fatal:
        raise AuditError(f"The run broke {len(faults)} of its scenario's rules, first: {faults[0]}.")
    return faults


def broken_rules(scenario: Scenario, events: Events, truth: Facts, made: Made | None = None) -> Iterator[str]:
    run = Journeys(scenario, truth.actual.tolist(), made or Made({}, {}, {}))
    trips = [trip for part in run.parts for trip in part]
    yield from _processes(events, truth, scenario.early_arrivals)
    yield from _connections(scenario, events, truth.actual)
    yield from broken_measures(scenario, run)
    yield from _couplings(trips)
    yield from _tracks(scenario, trips, truth.actual)
    yield from _overtaking(scenario, run.parts)
    yield from _crossing_without_loop(scenario, run)
    yield from _platforms(scenario, run)
    yield from passed_trains(scenario, run)
    yield from _crossings(scenario, trips)
    yield from _restrictions(scenario, events, trips, truth)


def _processes(events: Events, truth: Facts, may_be_early: bool) -> Iterator[str]:
    rows = zip(truth.actual.tolist(), truth.late.tolist(), truth.longer.tolist(), strict=True)
    for train in events.trains:
        arrived = None
        for here, there in pairwise(train.calls):
            left, late, longer_dwell = next(rows)
            if left == NONE:
                arrived = None
                next(rows)
                continue
            if left < (here.departure or 0) + late:
                yield f"train {train.name} left {here.station} too early"
            if arrived is not None and left - arrived < here.min_dwell_s + longer_dwell:
                yield f"train {train.name} dwelt too briefly at {here.station}"
            arrived, late, longer_run = next(rows)
            is_early = arrived < (there.arrival or 0) + late and not may_be_early
            if is_early or arrived - left < here.min_run_s + longer_run:
                yield f"train {train.name} reached {there.station} too early"


def _connections(scenario: Scenario, events: Events, actual: Longs) -> Iterator[str]:
    for feeder, onward, station, transfer, break_cost in scenario.connections:
        if break_cost is None:
            left, arrived = actual[events.departure(onward, station)], actual[events.arrival(feeder, station)]
            if NONE not in (left, arrived) and left - arrived < transfer:
                yield f"the guaranteed connection from {feeder} to {onward} at {station} was broken"


def _couplings(trips: list[Trip]) -> Iterator[str]:
    portions = [trip for trip in trips if trip.here.coupled_with and not trip.leads]
    leaders = {trip.here.coupled_with for trip in portions}
    made = {(*trip[:2], trip.track, trip.train.name) for trip in trips if trip.train.name in leaders}
    for trip in portions:
        if (*trip[:2], trip.track, trip.here.coupled_with) not in made:
            yield f"train {trip.train.name} left {trip.here.station} apart from {trip.here.coupled_with}"


def _tracks(scenario: Scenario, trips: list[Trip], actual: Longs) -> Iterator[str]:
    by_track = defaultdict(list)
    for trip in trips:
        if trip.leads and trip.track.kind != "unlimited":
            by_track[trip.track].append(trip)
    longest = max((row.headway_s for row in scenario.type_headways), default=0)
    for track, users in by_track.items():
        separation = _first_given(track.separation_s, scenario.separation_s)
        release = _first_given(track.release_s, scenario.release_s)
        reach = max(
            longest,
            track.arrival_headway_s or 0,
            scenario.arrival_headway_s or 0,
            separation,
            release,
            _first_given(track.headway_s, scenario.headway_s),
        )
        recent: list[Trip] = []
        for trip in sorted(users, key=lambda trip: trip[:2]):
            recent = [ahead for ahead in recent if ahead.arrived + reach > trip.left]
            for ahead in recent:
                if ahead.here.station != trip.here.station:
                    is_apart = trip.left - ahead.arrived >= separation
                else:
                    is_apart = _follows_safely(scenario, ahead, trip, release, actual)
                if not is_apart:
                    names = f"{ahead.train.name} and {trip.train.name}"
                    yield f"trains {names} were too close after {trip.here.station}"
            recent.append(trip)


def _follows_safely(scenario: Scenario, ahead: Trip, trip: Trip, release: int, actual: Longs) -> bool:
    if trip.track.blocks or trip.track.kind == "exclusive":
        pairs = zip(_blocks(trip, actual), _blocks(ahead, actual), strict=True)
        return all(entered >= left + release for (entered, _), (_, left) in pairs)
    track, leaving = trip.track, _headway(scenario, ahead, trip)
    everywhere = scenario.arrival_headway_s if track.headway_s is None else None
    arriving = _first_given(track.arrival_headway_s, everywhere, leaving)
    return trip.left - ahead.left >= leaving and (
        track.kind != "fifo" or trip.arrived - ahead.arrived >= arriving
    )


def _blocks(trip: Trip, actual: Longs) -> Iterator[tuple[int, int]]:
    """When it entered and left each. Off its planned track, that is known only to the signals of that."""
    passed, blocks = [*actual[trip.events[::2]], trip.arrived], trip.track.blocks or 1
    for block in range(blocks):
        yield (
            passed[floor(block * (len(passed) - 1) / blocks)],
            passed[ceil((block + 1) * (len(passed) - 1) / blocks)],
        )


def _headway(scenario: Scenario, ahead: Trip, trip: Trip) -> int:
    track = trip.track
    if not scenario.type_headways:
        return _first_given(track.headway_s, scenario.headway_s)
    rows = {
        row[3:]: row.headway_s
        for row in scenario.type_headways
        if row[:2] == (ahead.train.type, trip.train.type)
    }
    sections = [key for key in rows if key == track[:2] or (track.is_two_way and key[::-1] == track[:2])]
    own = rows[sections[-1]] if sections else None
    return _first_given(own, track.headway_s, rows.get((None, None)), scenario.headway_s)


def _first_given(*values: int | None) -> int:
    for value in values:
        if value is not None:
            return value
    raise ValueError("the last must be given")


def _overtaking(scenario: Scenario, journeys: list[list[Trip]]) -> Iterator[str]:
    no_overtaking = {key for key, station in scenario.stations.items() if not station.overtaking}
    passages = defaultdict(list)
    for inward, outward in (pair for journey in journeys for pair in pairwise(journey)):
        if outward.here.station in no_overtaking:
            stay = inward.arrived, outward.left, inward.train.name
            passages[outward.here.station, inward.track, outward.track].append(stay)
    for (station, _, _), stays in passages.items():
        for ahead, behind in pairwise(sorted(stays)):
            if behind[1] < ahead[1]:
                yield f"train {behind[2]} overtook {ahead[2]} at {station}"


def _crossing_without_loop(scenario: Scenario, run: Journeys) -> Iterator[str]:
    loops = {station for station, _ in _meetings(scenario, run.planned)}
    for station, names in _meetings(scenario, run.parts):
        if station not in loops:
            yield f"trains {names} crossed at {station}, which has no loop"


def _meetings(scenario: Scenario, parts: list[list[Trip]]) -> Iterator[tuple[str, str]]:
    """Of opposing trains at a station with no overtaking, where they share the track on both sides."""
    no_overtaking = {key for key, station in scenario.stations.items() if not station.overtaking}
    passages = defaultdict(list)
    for inward, outward in (pair for part in parts for pair in pairwise(part)):
        if outward.here.station in no_overtaking and inward.track.is_two_way and outward.track.is_two_way:
            passages[outward.here.station, inward.track, outward.track].append((inward, outward))
    for (station, first, second), ups in passages.items():
        for (up, onward), (down, back) in product(ups, passages.get((station, second, first), ())):
            are_coupled = first == second and (up.left == down.left or onward.left == back.left)
            have_met = up.left < back.left and down.left < onward.left
            if up.train.name < down.train.name and have_met and not are_coupled:
                yield station, f"{up.train.name} and {down.train.name}"


def _platforms(scenario: Scenario, run: Journeys) -> Iterator[str]:
    halts = {key for key, station in scenario.stations.items() if station.halt}
    stays: dict[tuple[str, Hashable], dict[Hashable, Stay]] = defaultdict(dict)
    for call, (inward, outward) in run.visits():
        place = call.platform or (inward and call.station in halts and ("from", inward.here.station))
        if place and (last := outward or inward) and last.leads:
            times = ([inward.arrived] if inward else []) + ([outward.left] if outward else [])
            names = [trip.train.name for trip in (inward, outward) if trip]
            for closure in scenario.closures:
                if (closure.station, closure.platform) == (call.station, place) and closure.start <= times[
                    0
                ] < closure.end:
                    yield f"train {names[0]} entered platform {place} at {call.station}, which was closed"
            # Portions that came as one train make one stay, until the last of them leaves.
            came_as = (inward.here.coupled_with or names[0], inward.arrived) if inward else last.events
            stay = times[0], times[-1], names[0]
            stays[call.station, place][came_as] = max(stay, stays[call.station, place].get(came_as, stay))
    for (name, _), users in stays.items():
        station = scenario.stations.get(name)
        release = _first_given(station.release_s if station else None, scenario.release_s)
        for ahead, behind in pairwise(sorted(users.values())):
            if behind[0] < ahead[1] + release:
                yield f"trains {ahead[2]} and {behind[2]} were at one platform of {name} together"


def _crossings(scenario: Scenario, trips: Iterable[Trip]) -> Iterator[str]:
    moves = defaultdict(list)
    for trip in trips if scenario.crossings else ():
        moves[trip.here.station, f"to {trip.there.station}"].append((trip.left, trip.train.name))
        moves[trip.there.station, f"from {trip.here.station}"].append((trip.arrived, trip.train.name))
    for station, *routes, separation in scenario.crossings:
        passings = sorted(
            (time, route, name) for route in routes for time, name in moves[station, str(route)]
        )
        for ahead, behind in pairwise(passings):
            if ahead[1] != behind[1] and behind[0] - ahead[0] < _first_given(
                separation, scenario.separation_s
            ):
                yield f"trains {ahead[2]} and {behind[2]} were too close on crossing routes at {station}"


def _restrictions(scenario: Scenario, events: Events, trips: list[Trip], truth: Facts) -> Iterator[str]:
    for notice in scenario.closures + scenario.speed_restrictions:
        for trip in (trip for trip in trips if covers(notice, trip.track)):
            if not isinstance(notice, SpeedRestriction):
                if notice.start <= trip.left < notice.end:
                    yield f"train {trip.train.name} left {trip.here.station} onto a closed track"
                continue
            for arrival in trip.events[1::2]:
                left, least = truth.actual[arrival - 1], int(events.least[arrival])
                slowed = (
                    min(left + round(least * (notice.factor - 1)), notice.end) + least + truth.longer[arrival]
                )
                if notice.start <= left < notice.end and truth.actual[arrival] < slowed:
                    yield f"train {trip.train.name} broke a speed restriction after {trip.here.station}"
