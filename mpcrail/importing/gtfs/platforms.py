"""The planned platform of each call: by stop_time_overrides.txt, platform_code, or the stop itself."""

import datetime as dt
from collections import defaultdict

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import plain_key
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.calendar import Calendar
from mpcrail.importing.gtfs.day import Leg, merge_platforms
from mpcrail.importing.gtfs.feed import whole_number
from mpcrail.importing.gtfs.stops import Stops
from mpcrail.importing.infer.draft import Stop
from mpcrail.importing.platforms.codes import METRO_MARK

OVERRIDES = "stop_time_overrides.txt"  # Belgium's extension: another stop for a call, on some days

Overrides = dict[tuple[str, int, int], str]  # the stop, by trip, day and stop_sequence


def add_platforms(
    calendar: Calendar, date: dt.date, legs: list[Leg], stops: Stops, account: Account
) -> dict[str, str]:
    """Also returns the platform of each stop that is one."""
    names = {key: plain_key(row.code) for key, row in stops.rows.items() if row.code}
    names |= {key: key for key in _uncoded_platforms(legs, stops)}
    if not names:
        return names
    elsewhere, overrides = [], {}
    try:
        overrides = _read_overrides(calendar, date, legs)
    except InputError as fault:  # the trains run without
        calendar.feed.skip(fault)
    by_rail = {stop.station for leg in legs if not leg.journey.metro for stop in leg.stops}
    for leg in legs:
        placed = []
        for call, stop in zip(leg.calls, leg.stops, strict=True):
            key = overrides.get((leg.trip.trip_id, leg.day, call.sequence), call.stop)
            if key != call.stop and stops.station_of(key) != stop.station:
                elsewhere.append(f"{key} for trip {leg.trip.trip_id}")
                key = call.stop
            mark = METRO_MARK * (leg.journey.metro and stop.station in by_rail)
            placed.append(Stop(*stop[:4], platform=mark + names[key]) if key in names else stop)
        leg.stops, leg.journey.stops = placed, merge_platforms(placed)
    account.cases("Warnings", elsewhere, f"rows of {OVERRIDES} dropped: no stop of the call's station")
    return names


def _read_overrides(calendar: Calendar, date: dt.date, legs: list[Leg]) -> Overrides:
    feed, days_of = calendar.feed, defaultdict(set)
    for leg in legs:
        days_of[leg.trip.trip_id].add(leg.day)
    overrides = {}
    columns = "trip_id", "stop_sequence", "service_id", "stop_id"
    for number, (trip, sequence, service, stop) in feed.rows(OVERRIDES, columns, needed=False):
        for day in days_of.get(trip, ()):
            if (place := whole_number(sequence)) is None:
                message = f"stop_sequence is {sequence!r}. Write a whole number."
                feed.skip(feed.error(OVERRIDES, number, message))
            elif not calendar.knows(service):
                feed.skip(feed.error(OVERRIDES, number, f"service_id {service!r} is in no calendar."))
            elif calendar.runs_on(service, date + dt.timedelta(day)):
                overrides[trip, day, place] = stop
    return overrides


def _uncoded_platforms(legs: list[Leg], stops: Stops) -> list[str]:
    """A station's stops are platforms if they lie apart, or each serves one direction.

    Some feeds give a station one stop for each operator or kind of train instead.
    """
    ways: dict[tuple[str, bool], dict[str, set[tuple[str, str]]]] = defaultdict(lambda: defaultdict(set))
    for leg in legs:
        stations = ["", *(stop.station for stop in leg.stops), ""]
        for call, before, here, after in zip(leg.calls, stations, stations[1:], stations[2:], strict=False):
            if stops.rows[call.stop].parent:
                ways[here, leg.journey.metro][call.stop].add((before, after))
    found: list[str] = []
    for children in ways.values():
        rows = [stops.rows[key] for key in children]
        apart = len({(row.lat, row.lon) for row in rows}) == len(rows)
        one_way = not any(way[::-1] in seen for seen in children.values() for way in seen)
        if len(rows) > 1 and (apart or one_way) and not any(row.code for row in rows):
            found += children
    return found
