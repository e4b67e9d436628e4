"""TripModifications: a trip with some of its stops replaced, and later from there on."""

from typing import Any, NamedTuple

from mpcrail.importing.gtfs.day import Leg
from mpcrail.importing.gtfs.stops import Stops


class Course(NamedTuple):
    places: list[int | None]  # by stop of the modified trip: its place in the original, if it has one
    later_s: list[int]  # by place in the original


def modified_course(leg: Leg, entity: Any, stops: Stops) -> Course | None:
    """None where a modification names a stop that the trip lacks."""
    replacing: dict[int, list[int | None]] = {}
    removed: set[int] = set()
    later_s = [0] * len(leg.stops)
    for one in entity.modifications:
        first, has_end = _selected(leg, one.start_stop_selector, stops), one.HasField("end_stop_selector")
        last = _selected(leg, one.end_stop_selector, stops) if has_end else first
        if first is None or last is None:
            return None
        span = range(first, last + has_end)
        removed.update(span)
        places = {leg.stops[place].station: place for place in span}
        replacing[first] = [places.get(stops.station_of(new.stop_id) or "") for new in one.replacement_stops]
        for place in range(span.stop, len(later_s)):
            later_s[place] += one.propagated_modification_delay
    course: list[int | None] = []
    for place in range(len(leg.stops)):
        course += replacing.get(place, []) + [place] * (place not in removed)
    return Course(course, later_s)


def _selected(leg: Leg, selector: Any, stops: Stops) -> int | None:
    if selector.HasField("stop_sequence"):
        places = (place for place, call in enumerate(leg.calls) if call.sequence == selector.stop_sequence)
    else:
        station = stops.station_of(selector.stop_id)
        places = (place for place, stop in enumerate(leg.stops) if stop.station == station)
    return next(places, None)
