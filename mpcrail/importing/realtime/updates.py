"""What a snapshot says about each train, matched to the feed's trips and calls."""

import datetime as dt
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import DAY_S, parse_time
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.day import Leg
from mpcrail.importing.gtfs.reader import FeedDay
from mpcrail.importing.gtfs.transfers import legs_by_trip
from mpcrail.importing.infer.draft import Journey, Stop
from mpcrail.importing.platforms.codes import METRO_MARK
from mpcrail.importing.realtime.modifications import Course, modified_course

_ADDED, _CANCELED, _REPLACEMENT, _DUPLICATED, _DELETED, _NEW = 1, 3, 5, 6, 7, 8  # of a trip
_SKIPPED, _NO_DATA = 1, 2  # of a stop
_DIFFERENTIAL = 1


@dataclass
class Report:
    """About one train, by the numbers of its journey's stops."""

    arrivals: dict[int, int] = field(default_factory=dict)  # how late
    departures: dict[int, int] = field(default_factory=dict)
    skipped: set[int] = field(default_factory=set)
    no_data: set[int] = field(default_factory=set)  # where an earlier delay ends
    platforms: dict[int, str] = field(default_factory=dict)  # those that have changed
    cancelled: set[int] = field(default_factory=set)  # runs
    arrived: bool = False  # at its last call, perhaps early


class Updates:
    def __init__(self, day: FeedDay, midnight: int, now: int) -> None:
        self._day, self._midnight, self._now = day, midnight, now
        self._by_trip = legs_by_trip(day.legs)
        self._by_start: dict[tuple[str, int], list[Leg]] = defaultdict(list)
        for leg in day.legs:
            self._by_start[leg.trip.route.route_id, leg.stops[0].departure - leg.shift].append(leg)
        self._reports: dict[Journey, Report] = defaultdict(Report)
        self._tally: Counter[str] = Counter()
        self._courses: dict[Leg, Course] = {}
        self._lost: list[str] = []
        self._contradicted: list[str] = []

    def read(self, message: Any, account: Account) -> dict[Journey, Report]:
        entities = [one for one in message.entity if one.HasField("trip_update")]
        matched: dict[Leg, Any] = {}
        unknown, unnamed = [], []
        for entity in entities:
            trip = entity.trip_update.trip
            if entity.is_deleted:
                self._tally["dropped: marked as deleted"] += 1
            elif trip.schedule_relationship in (_ADDED, _DUPLICATED, _NEW):
                self._tally["dropped: extra trains (ADDED, NEW, DUPLICATED), which the timetable lacks"] += 1
            elif leg := self._find_leg(trip):
                self._tally["dropped: another update is about the same trip"] += leg in matched
                # A producer repeats a modified trip's update in the plain form, for older readers.
                if leg not in matched or _selector(trip) or not _selector(matched[leg].trip):
                    matched[leg] = entity.trip_update
            elif trip_id := _trip_id(trip):
                unknown.append(trip_id)
            else:
                unnamed.append(f"route {trip.route_id!r} at {trip.start_time!r}")
        if entities and len(unknown) + len(unnamed) == len(entities):
            raise _nothing_matches(unknown, unnamed, self._day.date)
        modifications = [one.trip_modifications for one in message.entity if _has(one, "trip_modifications")]
        for one in modifications:
            self._modify(one)
        for leg, update in matched.items():
            self._take(leg, update)
        account.count("Snapshot", len(entities), "trip updates")
        account.count(
            "Snapshot", len(message.entity) - len(entities) - len(modifications), "other entities dropped"
        )
        account.cases("Snapshot", unknown, "dropped: not among the day's rail trips")
        account.cases("Snapshot", unnamed, "dropped: no trip_id, and route and start do not name one trip")
        for text, count in self._tally.items():
            account.count("Snapshot", count, text)
        account.cases(
            "Warnings", self._lost, "stop updates dropped: no such call, or over 12 hours from the timetable"
        )
        account.cases(
            "Warnings", self._contradicted, "stop updates go by stop_id, which contradicts stop_sequence"
        )
        if message.header.incrementality == _DIFFERENTIAL:
            account.note("Warnings", "the snapshot is DIFFERENTIAL, and may lack trains that are late")
        return dict(self._reports)

    def _find_leg(self, trip: Any) -> Leg | None:
        start, named = None, _selector(trip) or trip
        with suppress(InputError):
            start = parse_time(str(getattr(named, "start_time", "")))
        if trip_id := _trip_id(trip):
            legs = self._by_trip.get(trip_id, [])
        else:
            legs = [] if start is None else self._by_start.get((trip.route_id, start), [])
            if trip.HasField("direction_id"):
                legs = [leg for leg in legs if leg.trip.direction in ("", str(trip.direction_id))]
        if date := str(getattr(named, "start_date", "")).replace("-", ""):
            legs = [leg for leg in legs if self._date_of(leg) == date]
        if len({leg.trip.trip_id for leg in legs}) != 1:
            return None

        def distance(leg: Leg) -> tuple[int, int]:
            leaves, arrives = leg.stops[0].departure, leg.stops[-1].arrival
            from_start = abs(leaves - leg.shift - start) if leg.repeated and start is not None else 0
            return from_start, max(leaves - self._now, self._now - arrives)

        return min(legs, key=distance)

    def _date_of(self, leg: Leg) -> str:
        return f"{self._day.date + dt.timedelta(leg.day):%Y%m%d}"

    def _modify(self, entity: Any) -> None:
        """A TripModifications entity takes calls out of trips, and makes those after them later."""
        starts = set()
        with suppress(InputError):
            starts = {parse_time(str(time)) for time in entity.start_times}
        trips = (trip for selected in entity.selected_trips for trip in selected.trip_ids)
        legs = [
            leg
            for trip in trips
            for leg in self._by_trip.get(trip, ())
            if self._date_of(leg) in entity.service_dates
        ]
        legs = [leg for leg in legs if not starts or leg.stops[0].departure - leg.shift in starts]
        courses = {leg: found for leg in legs if (found := modified_course(leg, entity, self._day.stops))}
        self._tally["trip modifications dropped: they fit no trip of the day"] += not courses
        self._tally["trips modified"] += len(courses)
        self._courses |= courses
        for leg, course in courses.items():
            report = self._reports[leg.journey]
            self._tally["stops of modified trips dropped: they are off the route"] += course.places.count(
                None
            )
            for place, stop in enumerate(leg.stops):
                number = _number(leg.journey, stop)
                if place not in course.places:
                    report.skipped.add(number)
                elif course.later_s[place]:
                    report.arrivals[number] = report.departures[number] = course.later_s[place]

    def _take(self, leg: Leg, update: Any) -> None:
        report, relationship = self._reports[leg.journey], update.trip.schedule_relationship
        numbers = [_number(leg.journey, stop) for stop in leg.stops]
        if relationship in (_CANCELED, _DELETED):
            report.cancelled.update(range(numbers[0], numbers[-1]))
            self._tally["trips cancelled"] += 1
            return
        if update.HasField("delay") and abs(update.delay) < DAY_S // 2:  # holds until the first stop update
            report.departures[numbers[0]] = update.delay
        changes = self._changes_by_call(leg, update)
        if (course := self._courses.get(leg)) and changes:  # the update knows better, from its first stop on
            for number in numbers[changes[0][0] :]:
                report.arrivals.pop(number, None)
                report.departures.pop(number, None)
        for place, change in changes:
            later_s = course.later_s[place] if course and _selector(update.trip) else 0
            self._take_times(leg, leg.stops[place], change, later_s)
        # A change of platform may be written as the old stop SKIPPED, and the new one served.
        served = {numbers[place] for place, change in changes if change.schedule_relationship != _SKIPPED}
        report.skipped |= {numbers[place] for place, _ in changes} - served
        for place, change in (one for one in changes if one[1].schedule_relationship != _SKIPPED):
            self._take_platform(leg, place, change)
        if relationship == _REPLACEMENT:  # it lists its whole journey
            is_whole = len(served) > 1
            stops = (number for number, stop in zip(numbers, leg.stops, strict=True) if not stop.passing)
            report.skipped |= set(stops) - served if is_whole else set()
            self._tally["trips replaced: they serve only the calls that they list"] += is_whole
            self._tally[
                "trips replaced by fewer than two of their calls, which keep them all"
            ] += not is_whole
        end = len(leg.journey.stops) - 1
        if end in served and report.arrivals.get(end, 0) < 0:
            report.arrived = leg.journey.stops[end].arrival + report.arrivals[end] < self._now

    def _changes_by_call(self, leg: Leg, update: Any) -> list[tuple[int, Any]]:
        """Each stop update after the place of its call in the trip. One that is served comes last."""
        found: list[tuple[int, Any]] = []
        for change in update.stop_time_update:
            if (
                place := self._find_call(leg, update.trip, change, found[-1][0] if found else -1)
            ) is not None:
                found.append((place, change))
            elif leg.journey.under_way:
                self._tally["stop updates dropped: of trains cut at midnight"] += 1
            else:
                self._lost.append(f"{leg.journey.name} at {change.stop_id or change.stop_sequence}")
        return sorted(found, key=lambda one: (one[0], one[1].schedule_relationship != _SKIPPED))

    def _take_times(self, leg: Leg, stop: Stop, change: Any, later_s: int) -> None:
        """`later_s` is by how much a modification has moved the times that a delay counts from."""
        report, number = self._reports[leg.journey], _number(leg.journey, stop)
        if change.schedule_relationship == _NO_DATA:
            report.no_data.add(number)
            self._tally["calls have NO_DATA, so a delay before them ends there"] += 1
            return
        events = (
            (stop.arrival, change.arrival, report.arrivals),
            (stop.departure, change.departure, report.departures),
        )
        for scheduled, event, lateness in events:
            due = getattr(event, "scheduled_time", 0)  # a replacement's own
            if time := event.time or (due and due + event.delay):
                late = time - self._midnight - scheduled
            elif event.HasField("delay"):
                late = event.delay + later_s
            else:
                continue
            if abs(late) < DAY_S // 2:
                lateness[number] = late
            else:
                self._lost.append(f"{leg.journey.name} at {stop.station}")

    def _take_platform(self, leg: Leg, place: int, change: Any) -> None:
        stop, assigned = leg.stops[place], change.stop_time_properties.assigned_stop_id
        key, planned = assigned or change.stop_id, leg.calls[place].stop
        if not key or (key == planned and not assigned):
            return
        name = self._day.platforms.get(key) if self._day.stops.station_of(key) == stop.station else None
        if name is None:
            self._tally["changes of platform dropped: the stop is no platform of that station"] += bool(
                assigned
            )
            return
        by_rail = (other for other in self._day.legs if leg.journey.metro and not other.journey.metro)
        name = (
            METRO_MARK * any(one.station == stop.station for other in by_rail for one in other.stops) + name
        )
        if name != stop.platform:
            self._reports[leg.journey].platforms[_number(leg.journey, stop)] = name

    def _find_call(self, leg: Leg, trip: Any, change: Any, last: int) -> int | None:
        """By stop_sequence, unless stop_id is of another station. The platform may have changed."""
        station = self._day.stops.station_of(change.stop_id or change.stop_time_properties.assigned_stop_id)
        # A replacement and a modified trip number their own stops.
        if _selector(trip) and change.HasField("stop_sequence") and not change.stop_id:
            places = self._courses[leg].places if leg in self._courses else []
            return places[change.stop_sequence - 1] if 0 < change.stop_sequence <= len(places) else None
        if change.HasField("stop_sequence") and not (
            _selector(trip) or trip.schedule_relationship == _REPLACEMENT
        ):
            for place, call in enumerate(leg.calls):
                if call.sequence == change.stop_sequence:
                    if not change.stop_id or station in (None, leg.stops[place].station):
                        return place
                    self._contradicted.append(f"{leg.journey.name} at {change.stop_id}")
        onward = (*range(last + 1, len(leg.stops)), *range(last, -1, -1))  # some producers do not sort
        return next((place for place in onward if leg.stops[place].station == station), None)


def _has(message: Any, name: str) -> bool:
    """Older bindings lack the newer fields."""
    return name in message.DESCRIPTOR.fields_by_name and bool(message.HasField(name))


def _selector(trip: Any) -> Any:
    return trip.modified_trip if _has(trip, "modified_trip") else None


def _trip_id(trip: Any) -> str:
    return str((_selector(trip) and trip.modified_trip.affected_trip_id) or trip.trip_id)


def _number(journey: Journey, stop: Stop) -> int:
    """Of a trip's stop in the journey that it became part of."""
    visits = (number for number, one in enumerate(journey.stops) if one.station == stop.station)
    return min(visits, key=lambda number: abs(journey.stops[number].departure - stop.departure))


def _nothing_matches(unknown: list[str], unnamed: list[str], date: dt.date) -> InputError:
    if unknown:
        return InputError(
            f"No trip of the snapshot, such as {unknown[0]!r}, runs in this feed on {date}. "
            "Use the feed that was in force."
        )
    return InputError(
        f"The snapshot's updates have no trip_id, and their route_id, direction_id and start_time, such as "
        f"{unnamed[0]}, do not name one trip of this feed on {date}."
    )
