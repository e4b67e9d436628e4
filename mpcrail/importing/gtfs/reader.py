"""One day of a GTFS feed as a draft."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.blocks import form_trains
from mpcrail.importing.gtfs.calendar import Calendar
from mpcrail.importing.gtfs.day import Day, Leg, time_zone
from mpcrail.importing.gtfs.feed import Feed
from mpcrail.importing.gtfs.platforms import OVERRIDES, add_platforms
from mpcrail.importing.gtfs.shapes import read_shapes
from mpcrail.importing.gtfs.stops import Stops
from mpcrail.importing.gtfs.transfers import read_transfers, timed_connections
from mpcrail.importing.gtfs.trips import Trip, read_agencies, read_trips
from mpcrail.importing.infer.draft import Draft
from mpcrail.importing.options import ImportOptions


class FeedDay(NamedTuple):
    draft: Draft
    date: dt.date
    zone: dt.tzinfo | None
    legs: list[Leg]
    stops: Stops
    platforms: dict[str, str]  # by stop_id


def feed_zone(path: Path, options: ImportOptions) -> dt.tzinfo | None:
    return time_zone(read_agencies(Feed(path, options.encoding)).timezone)


def read_gtfs(path: Path, options: ImportOptions, account: Account) -> FeedDay:
    """Without a date in `options`, the day is a typical weekday."""
    feed = Feed(path, options.encoding)
    agencies = read_agencies(feed)
    zone = time_zone(agencies.timezone)
    account.note("Source", f"GTFS feed {path.name or path}")
    trips, bad_rows = read_trips(feed, agencies, options, account)
    calendar = _read_calendar(feed, trips)
    date = options.date
    chosen = "" if date else ", a typical weekday of this feed; --date chooses another"
    date = date or calendar.typical_weekday()
    account.note("Source", f"{date:%A} {date}{chosen}")
    calendar.check(date)
    stops = Stops(feed)
    legs = Day(feed, date, zone, calendar, options).read_legs(trips, bad_rows, stops, account)
    if not legs:
        faults = [entry.text for entry in account.entries if "faulty" in entry.text]
        raise (
            InputError(f"{path}: every trip was {faults[0]}. Mend them.")
            if faults
            else calendar.no_trains(date)
        )
    platforms = add_platforms(calendar, date, legs, stops, account)
    transfers = read_transfers(feed, trips, stops.rows, account)
    journeys, connections = form_trains(legs, transfers, stops.stations, options, account)
    fed = {link.to_train for link in connections}
    connections += timed_connections(legs, transfers, stops, options, account)
    name = next(iter(agencies.names.values())) if len(agencies.names) == 1 else ""
    draft = Draft(f"{name or path.resolve().stem} {date}", journeys, stops.stations, connections)
    draft.fed, draft.is_feed = fed, True
    if options.route_expresses:
        draft.shapes = read_shapes(feed, {key for journey in journeys for key in journey.shapes})
    account.cases("Warnings", feed.skipped, "bad rows skipped, which no chosen train needs")
    return FeedDay(draft, date, zone, legs, stops, platforms)


def _read_calendar(feed: Feed, trips: Mapping[str, Trip | None]) -> Calendar:
    taken = [trip for trip in trips.values() if trip]
    calendar = Calendar(feed, Counter(trip.service for trip in taken), others=feed.has(OVERRIDES))
    strays = [trip for trip in taken if not calendar.knows(trip.service)]
    for trip in strays:
        message = f"service_id {trip.service!r} is in neither calendar.txt nor calendar_dates.txt. Add it."
        if len(strays) == len(taken):
            raise feed.error("trips.txt", trip.row, message)
        feed.skip(feed.error("trips.txt", trip.row, message))
    return calendar
