"""The trips of one day as journeys, with those of the days before that still run after midnight."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import dropwhile
from zoneinfo import ZoneInfo

from mpcrail.formats import limits
from mpcrail.formats.tables.cells import DAY_S
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.calendar import Calendar
from mpcrail.importing.gtfs.feed import Faults, Feed
from mpcrail.importing.gtfs.stops import Stops
from mpcrail.importing.gtfs.times import FaultyTrip, StopTime, read_frequencies, read_stop_times, timed_stops
from mpcrail.importing.gtfs.trips import Trip
from mpcrail.importing.infer.draft import Journey, Stop
from mpcrail.importing.options import ImportOptions


@dataclass(eq=False)
class Leg:
    """A trip on one of its days, or one repeat of it. Legs that form one train come to share a journey."""

    trip: Trip
    day: int  # counted from the day imported
    repeated: bool
    calls: list[StopTime]
    stops: list[Stop]  # one for each of `calls`, in the imported day's clock
    journey: Journey
    shift: int  # from its own day's clock to that one


def time_zone(name: str) -> dt.tzinfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def day_start(date: dt.date, zone: dt.tzinfo | None) -> int:
    """The POSIX time of 00:00:00: twelve hours before noon, so not midnight when clocks change."""
    return int(dt.datetime.combine(date, dt.time(12), zone or dt.UTC).timestamp()) - DAY_S // 2


class Day:
    def __init__(
        self, feed: Feed, date: dt.date, zone: dt.tzinfo | None, calendar: Calendar, options: ImportOptions
    ) -> None:
        self.feed, self.date, self.zone, self.calendar, self.options = feed, date, zone, calendar, options
        self.services: dict[int, set[str]] = {}
        self.shifts: dict[int, int] = {}
        self._include(range(1 + ((options.end or 1) - 1) // DAY_S))

    def _include(self, days: range) -> None:
        for day in days:
            date = self.date + dt.timedelta(day)
            self.services[day] = self.calendar.services_on(date)
            self.shifts[day] = day_start(date, self.zone) - day_start(self.date, self.zone)
        self.services = dict(sorted(self.services.items()))

    def read_legs(
        self, trips: Mapping[str, Trip | None], bad_rows: Faults, stops: Stops, account: Account
    ) -> list[Leg]:
        repeats = read_frequencies(self.feed, trips, bad_rows)
        whole = {key for key, trip in trips.items() if trip and self._days_of(trip)} | repeats.keys()
        calls_of, shortened = read_stop_times(self.feed, trips, stops, whole, bad_rows)
        latest = max((call.departure or 0 for calls in calls_of.values() for call in calls[-2:]), default=0)
        latest += max((span.stop for spans in repeats.values() for span in spans), default=0)
        self._include(range(-1 - latest // DAY_S, 0))  # as far back as the longest trip needs
        days_of = {key: days for key, trip in trips.items() if trip and (days := self._days_of(trip))}
        for key, fault in bad_rows.items():
            if self._may_be_chosen(days_of.get(key, []), calls_of.get(key, []), key in repeats):
                raise fault
            self.feed.skip(fault)
            days_of.pop(key, None)
        calls_of = {key: calls for key, calls in calls_of.items() if key in days_of}
        for key in calls_of.keys() - whole:
            midnight = -self.shifts[days_of[key][-1]]
            late = list(dropwhile(lambda call: (call.departure or 0) < midnight, calls_of[key]))  # noqa: B023
            if len(late) < len(calls_of[key]):
                shortened.add(key)
            calls_of[key] = late if len(late) > 1 else []
        events = sum(
            2 * len(calls_of.get(key, ())) * sum(map(len, starts)) for key, starts in repeats.items()
        )
        limits.check_limit(
            self.feed.where("frequencies.txt"), events, limits.MAX_EVENTS, "events", "Use --route."
        )
        station_of = stops.fold({call.stop for calls in calls_of.values() for call in calls}, account)
        legs: list[Leg] = []
        faults = []
        for key, days in days_of.items():
            trip, calls = trips[key], calls_of.get(key, [])
            try:
                if trip and len({station_of[call.stop] for call in calls}) < 2:
                    raise FaultyTrip(f"trips.txt row {trip.row}: calls at fewer than two stations")
                timed = timed_stops(calls, station_of, stops.stations)
            except FaultyTrip as fault:
                faults += [str(fault)] if 0 in days else []
                continue
            if trip:
                legs += self._legs(trip, days, calls, timed, repeats.get(key), key in shortened)
        self._account(trips, days_of, legs, faults, account)
        return legs

    def _may_be_chosen(self, days: list[int], calls: list[StopTime], repeated: bool) -> bool:
        """Whether a trip with a bad row could first leave between --from and --to."""
        times = [call.departure for call in calls if call.departure is not None]
        start, end = self.options.start or 0, self.options.end or float("inf")
        return any(
            day >= 0 if repeated or not times else max(times) + shift >= start and min(times) + shift < end
            for day in days
            for shift in (self.shifts[day],)
        )

    def _days_of(self, trip: Trip) -> list[int]:
        return [day for day, services in self.services.items() if trip.service in services]

    def _legs(
        self,
        trip: Trip,
        days: list[int],
        calls: list[StopTime],
        stops: list[Stop],
        repeats: list[range] | None,
        shortened: bool,
    ) -> Iterator[Leg]:
        starts = sorted({start for span in repeats for start in span}) if repeats else [stops[0].departure]
        route = trip.route
        for day in days:
            for start in starts:
                shift = self.shifts[day] + start - stops[0].departure
                if stops[-2].departure + shift < 0:
                    continue
                first = next(place for place, stop in enumerate(stops) if stop.departure + shift >= 0)
                moved = [_moved(stop, shift) for stop in stops[first:]] if shift else stops
                merged = merge_platforms(moved)
                if len(merged) > 1:
                    line = route.long_name or route.short_name or route.route_id
                    journey = Journey(trip.trip_id, merged, line, route.short_name, route.metro)
                    journey.operator, journey.shapes = route.agency, (trip.shape,) if trip.shape else ()
                    journey.under_way, journey.tram = shortened or first > 0, route.tram
                    yield Leg(
                        trip,
                        day,
                        bool(repeats),
                        calls[first:] if first else calls,
                        moved,
                        journey,
                        self.shifts[day],
                    )

    def _account(
        self,
        trips: Mapping[str, Trip | None],
        days_of: Mapping[str, list[int]],
        legs: list[Leg],
        faults: list[str],
        account: Account,
    ) -> None:
        today = sum(0 in days for days in days_of.values())
        account.count("Trips", sum(map(bool, trips.values())) - today, f"dropped: not running on {self.date}")
        copies = Counter(leg.trip.trip_id for leg in legs if leg.day == 0)
        account.count("Trips", copies.total() - len(copies), "added: repeats by frequencies.txt")
        account.count("Trips", copies.total() + len(faults), f"run on {self.date}")
        account.cases("Trips", faults, "dropped: faulty")
        account.count("Trips", sum(leg.day < 0 for leg in legs), "added: of the day before, from midnight on")
        account.count(
            "Trips", sum(leg.day > 0 for leg in legs), "added: of the next day, as --to passes 24:00"
        )
        blanks = sum(call.arrival is None for leg in legs for call in leg.calls)
        account.count("Inferred", blanks, "blank times interpolated")


def _moved(stop: Stop, shift: int) -> Stop:
    return Stop(stop.station, stop.arrival + shift, stop.departure + shift, stop.passing)


def merge_platforms(stops: list[Stop]) -> list[Stop]:
    """Successive calls at one station are one call."""
    merged = stops[:1]
    for stop in stops[1:]:
        if stop.station == merged[-1].station:
            merged[-1] = merged[-1]._replace(
                departure=stop.departure,
                passing=stop.passing and merged[-1].passing,
                platform=merged[-1].platform or stop.platform,
            )
        else:
            merged.append(stop)
    return merged
