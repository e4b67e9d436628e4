"""Which of a feed's routes and trips to take."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from mpcrail.errors import InputError, suggest
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.feed import Faults, Feed, whole_number
from mpcrail.importing.options import ImportOptions

METRO_TYPES = frozenset({1, *range(400, 406)})
RAIL_TYPES = frozenset({2, *range(100, 118)}) | METRO_TYPES
_TRAM_TYPES = frozenset({0, 5, 7, 12, *range(900, 907)})  # taken on request, and spaced like metros


class Route(NamedTuple):
    route_id: str
    agency: str
    short_name: str
    long_name: str
    route_type: int

    @property
    def metro(self) -> bool:
        return self.route_type in METRO_TYPES or self.tram

    @property
    def tram(self) -> bool:
        return self.route_type in _TRAM_TYPES


class Trip(NamedTuple):
    trip_id: str
    route: Route
    service: str
    number: str  # trip_short_name
    block: str
    shape: str
    direction: str
    row: int


class Agencies(NamedTuple):
    names: dict[str, str]  # by agency_id
    timezone: str


def read_agencies(feed: Feed) -> Agencies:
    columns = ("agency_id", "agency_name", "agency_timezone")
    rows = [row for _, row in feed.rows("agency.txt", (), columns, needed=False)]
    return Agencies({key: name for key, name, _ in rows}, rows[0][2] if rows else "")


def read_trips(
    feed: Feed, agencies: Agencies, options: ImportOptions, account: Account
) -> tuple[dict[str, Trip | None], Faults]:
    """Every trip of the feed by its id, None for those not taken, and the faults found so far."""
    routes, bad_routes = _read_routes(feed, agencies)
    left_out = _reasons_to_leave(feed, routes, agencies, options)
    trips: dict[str, Trip | None] = {}
    faults: Faults = {}
    dropped: Counter[str] = Counter()
    columns = (
        ("trip_id", "route_id", "service_id"),
        ("trip_short_name", "block_id", "shape_id", "direction_id"),
    )
    for row, (key, route, service, *rest) in feed.rows("trips.txt", *columns, faults=faults):
        trip = None
        if route in routes and route not in left_out:
            trip = Trip(key, routes[route], service, rest[0], rest[1], rest[2], rest[3], row)
        if not key or key in trips:
            fault = feed.error(
                "trips.txt", row, f"trip_id {key!r} is blank or listed twice. Give each its own."
            )
            first = trips.get(key)
            if key and (first and first[:-1]) != (trip and trip[:-1]):
                trips[key], faults[key] = first or trip, fault
            else:
                feed.skip(fault)
            continue
        trips[key] = trip
        if route not in routes:
            feed.skip(
                feed.error("trips.txt", row, f"route_id {route!r} is not in routes.txt, or has no type.")
            )
        if not trip:
            dropped[left_out.get(route, "their route is unknown")] += 1
        elif route in bad_routes:
            faults[key] = bad_routes[route]
    account.count("Trips", len(trips), "in the feed")
    for reason, count in dropped.items():
        account.count("Trips", count, f"dropped: {reason}")
    if not any(trips.values()):
        types = ", ".join(map(str, sorted({route.route_type for route in routes.values()})))
        raise InputError(
            f"{feed.path} has no rail or metro trips to take. Its route types are {types or 'none'}. "
            "Loosen --agency and --route, or name a type with --type."
            + "".join(f" {fault}" for fault in feed.skipped[:1])
        )
    return trips, faults


def _read_routes(feed: Feed, agencies: Agencies) -> tuple[dict[str, Route], Faults]:
    table = "routes.txt"
    routes: dict[str, Route] = {}
    faults: Faults = {}
    columns = ("route_id", "route_type"), ("agency_id", "route_short_name", "route_long_name")
    for row, (key, text, agency, short_name, long_name) in feed.rows(table, *columns, faults=faults):
        if (kind := whole_number(text)) is None:
            message = f"route_type is {text!r}. Write a number, such as 2 for rail."
            feed.skip(faults.get(key) or feed.error(table, row, message))
            continue
        route = Route(key, agency or next(iter(agencies.names), ""), short_name, long_name, kind)
        if key in routes:
            fault = feed.error(table, row, f"route_id {key!r} is listed twice. Remove one row.")
            feed.skip(fault)
            if route != routes[key]:
                faults[key] = fault
        if key not in routes or kind in RAIL_TYPES:
            routes[key] = route
    return routes, faults


def _reasons_to_leave(
    feed: Feed, routes: Mapping[str, Route], agencies: Agencies, options: ImportOptions
) -> dict[str, str]:
    agency_names = {
        key: (route.agency, agencies.names.get(route.agency, "")) for key, route in routes.items()
    }
    route_names = {key: (key, route.short_name, route.long_name) for key, route in routes.items()}
    by_agency = _matching(feed, "--agency", options.agencies, agency_names)
    by_route = _matching(feed, "--route", options.routes, route_names)
    reasons = {}
    for key, route in routes.items():
        if route.route_type not in (options.route_types or RAIL_TYPES):
            reasons[key] = "of another --type" if options.route_types else "not rail or metro"
        elif key not in by_agency or key not in by_route:
            reasons[key] = "of another --agency or --route"
    return reasons


def _matching(
    feed: Feed, flag: str, wanted: tuple[str, ...], names: Mapping[str, tuple[str, ...]]
) -> set[str]:
    """The routes that go by one of the `wanted` names; all of them when none is wanted."""
    found = set() if wanted else set(names)
    for name in wanted:
        hits = {key for key, own in names.items() if name.casefold() in map(str.casefold, own)}
        if not hits:
            known = (other for own in names.values() for other in own if other)
            raise InputError(f"{flag} {name!r} is not in {feed.path}. {suggest(name, known)}")
        found |= hits
    return found
