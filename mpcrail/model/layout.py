"""From the infrastructure and the timetable to resources, their uses, and the links between those."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.model.events import Events, Leg
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS
from mpcrail.model.measures.tracks import track_label
from mpcrail.model.railway import Call, Crossing, Scenario, Station, Track, track_fault
from mpcrail.model.resources import Booking, Headways, Link, Resource, Use
from mpcrail.model.under_way import precedences

IN_ORDER_S = 1  # a gap that only keeps an order, where other resources keep trains apart


class _Way(NamedTuple):
    """A leg on its track."""

    leg: Leg
    track: Track
    booking: Booking | None  # an unlimited track needs none
    leads: bool  # it is no coupled portion
    option: int  # the condition that it takes this track

    @property
    def arrives_in_order(self) -> bool:
        return self.track.kind in ("fifo", "exclusive")


_Run = list[_Way]  # a leg on each track that it may take, the planned one first


class Layout:
    """A scenario's resources by key, each with its uses in the planned order, and the links between them.

    It holds the uses of every option, each with the conditions under which it happens.
    """

    def __init__(self, scenario: Scenario, events: Events, choices: Choices) -> None:
        self._scenario, self._events, self._choices = scenario, events, choices
        self._runs: list[int] = choices.parts.runs.tolist()
        self._anchor: list[int] = events.anchor.tolist()
        self._scheduled: list[int] = events.scheduled.tolist()
        self._types = ["", *dict.fromkeys(name for row in scenario.type_headways for name in row[:2])]
        self._planned: dict[Booking, tuple[int, ...]] = {}
        self._links: dict[Link, None] = {}
        self.resources: dict[Hashable, Resource] = {}
        self.arrivals_in_line: list[int] = []  # where a train's order onward is already fixed
        journeys = [
            [
                [self._book_track(leg, *one, train.type) for one in choices.tracks.options_of(leg)]
                for leg in legs
            ]
            for train, legs in zip(events.trains, choices.journeys, strict=True)
        ]
        self._facing: dict[Hashable, list[Link]] = defaultdict(list)
        self._as_planned = set((2 * choices.planned).tolist())
        self._stays: dict[Hashable, dict[Use, list[Use]]] = defaultdict(dict)  # each with its portions'
        self._book_stations(journeys)
        self._book_parted_portions()
        self._forbid_crossing()
        self._book_crossings(journeys)
        for key, use in sorted(self._planned, key=self._planned.__getitem__):
            self.resources[key].uses.append(use)
        self.precedences = list(precedences(scenario, choices, self.resources))

    @property
    def links(self) -> list[Link]:
        return list(self._links)

    def number_uses(self) -> dict[Booking, int]:
        """Uses are numbered resource by resource in the planned order."""
        bookings = ((key, use) for key, resource in self.resources.items() for use in resource.uses)
        return {booking: number for number, booking in enumerate(bookings)}

    def _book(self, key: Hashable, new: Callable[[], Resource], use: Use, during: tuple[int, int]) -> Booking:
        """The planned order goes by the scheduled times of the events `during`."""
        if key not in self.resources:
            resource = self.resources[key] = new()
            if resource.headway_s < 1:
                raise InputError(
                    f"The headway or release time of {resource.name} is 0 s. Make it at least 1 s."
                )
        self._planned.setdefault((key, use), (*(self._scheduled[event] for event in during), during[0]))
        return key, use

    def _link(self, before: Booking | None, after: Booking | None) -> None:
        if before and after:
            self._links[Link(before, after, (before[0], before[1].side, after[0], after[1].side))] = None

    def _release_s(self, place: Track | Station) -> int:
        return self._scenario.release_s if place.release_s is None else place.release_s

    def _book_track(self, leg: Leg, option: int, track: Track, train_type: str) -> _Way:
        enter, leave = self._anchor[leg.departure], self._anchor[leg.arrival]
        if fault := track_fault(track):
            raise InputError(f"From {track.origin} to {track.destination}, {fault}")
        if track.kind == "unlimited":
            return _Way(leg, track, None, enter == leg.departure, option)
        leader = train_type if enter == leg.departure else self._events.trains[self._events.train[enter]].type
        number = self._types.index(leader) if leader in self._types else 0
        side = int(leg.here.station != track.origin)
        use = Use(enter, enter if track.kind == "headway" else leave, side, number, option, self._runs[enter])
        booking = before = self._book(track[:3], lambda: self._new_track(track), use, (enter, leave))
        for block in range(track.blocks or 0):
            after = self._book_block(track, use, block)
            self._link(before, after)
            before = after
        return _Way(leg, track, booking, enter == leg.departure, option)

    def _new_track(self, track: Track) -> Resource:
        name = f"track {track.track} from {track.origin} to {track.destination}"
        headway = self._scenario.headway_s if track.headway_s is None else track.headway_s
        separation = self._scenario.separation_s if track.separation_s is None else track.separation_s
        if track.blocks:
            return Resource(track[:3], "track", name, IN_ORDER_S, separation)
        if track.kind == "exclusive":
            return Resource(track[:3], "track", name, self._release_s(track), separation, exclusive=True)
        arriving = track.arrival_headway_s or (None if track.headway_s else self._scenario.arrival_headway_s)
        by_type = self._by_type(track, headway)
        return Resource(track[:3], "track", name, headway, separation, False, by_type, arriving)

    def _by_type(self, track: Track, headway: int) -> Headways:
        """A row for this section wins over the track's own headway, which wins over a row for everywhere."""
        ends = {
            (track.origin, track.destination),
            (track.destination, track.origin) if track.is_two_way else None,
        }
        rows = [row for row in self._scenario.type_headways if row.origin is None and track.headway_s is None]
        rows += [row for row in self._scenario.type_headways if (row.origin, row.destination) in ends]
        own = {row[:2]: row.headway_s for row in rows}
        types = self._types if rows else ()
        return tuple(tuple(own.get((ahead, behind), headway) for behind in types) for ahead in types)

    def _book_block(self, track: Track, run: Use, block: int) -> Booking:
        key = "block", track[:3], run.side, block
        origin, destination = (track.destination, track.origin) if run.side else track[:2]
        name = f"block {block + 1} of track {track.track} from {origin} to {destination}"
        # A run is timed at the signals of its planned track. Another track's blocks are widened to those.
        timed, blocks = (run.leave + 1 - run.enter) // 2, track.blocks or 1
        first, last = block * timed // blocks, -(-(block + 1) * timed // blocks)
        return self._book(
            key,
            lambda: Resource(key, "block", name, self._release_s(track), exclusive=True),
            run._replace(
                enter=run.enter + 2 * first, leave=min(run.enter + 2 * last, run.leave), side=0, type=0
            ),
            (run.enter, run.leave),
        )

    def _book_stations(self, journeys: list[list[_Run]]) -> None:
        formed = {
            self._events.train_number(train.next_train): number
            for number, train in enumerate(self._events.trains)
            if train.next_train
        }
        forms = {before: after for after, before in formed.items()}

        def stays_put(before: int, after: int) -> bool:
            last, first = journeys[before][-1][0].leg.there, journeys[after][0][0].leg.here
            return (last.station, last.platform) == (first.station, first.platform)

        for number, runs in enumerate(journeys):
            if not (number in formed and stays_put(formed[number], number)):
                self._book_stay(runs[0][0].leg.here, None, runs[0][0])
            for inward, outward in pairwise(runs):
                self._keep_in_line(inward, outward)
                self._book_stay(inward[0].leg.there, inward[0], outward[0])
            turns = number in forms and stays_put(number, forms[number])
            self._book_stay(
                runs[-1][0].leg.there, runs[-1][0], journeys[forms[number]][0][0] if turns else None
            )

    def _keep_in_line(self, inward: _Run, outward: _Run) -> None:
        station = self._scenario.stations.get(inward[0].leg.there.station)
        if station and not station.overtaking:
            for ways in zip(inward, outward, strict=True):
                self._link_through(station, *ways)

    def _link_through(self, station: Station, inward: _Way, outward: _Way) -> None:
        if not inward.arrives_in_order or outward.booking is None:
            raise InputError(
                f"{station.station} allows no overtaking, but a track beside it keeps no order. "
                "Make that track fifo, or the station a halt with overtaking = yes."
            )
        self._link(inward.booking, outward.booking)
        self.arrivals_in_line.append(self._anchor[inward.leg.arrival])
        if inward.booking and inward.track.is_two_way and outward.track.is_two_way:
            # Both directions name the two tracks in one order, which makes it one passage.
            for one, other in ((inward.booking, outward.booking), (outward.booking, inward.booking)):
                if str(one[0]) <= str(other[0]):
                    self._facing[station.station].append(
                        Link(one, other, (station.station, one[0], other[0]))
                    )

    def _forbid_crossing(self) -> None:
        """Opposing trains keep their order too, unless the timetable shows that the station has a loop."""
        planned = self._planned
        for links in self._facing.values():
            by_passage = defaultdict(list)
            for link in (link for link in links if link.before[1].option in self._as_planned):
                by_passage[link.passage].append(link)
            pairs = (
                pair
                for one in by_passage.values()
                for pair in pairwise(sorted(one, key=lambda link: planned[link.before]))
            )
            if not any(
                ahead.before[1].side != behind.before[1].side
                and ahead.after != behind.before
                and planned[ahead.after] > planned[behind.after]
                for ahead, behind in pairs
            ):
                self._links.update(dict.fromkeys(links))

    def _book_stay(self, call: Call, inward: _Way | None, outward: _Way | None) -> None:
        """A portion that leaves behind another holds nothing, and nor does one that ends behind another."""
        station = self._scenario.stations.get(call.station)
        at_halt = station is not None and station.halt and inward is not None
        last = outward or inward
        if not (call.platform or at_halt) or not (last and last.leads):
            return
        events = ([inward.leg.arrival] if inward else []) + ([outward.leg.departure] if outward else [])
        release, choices = self._release_s(station or Station(call.station)), self._choices
        # A departure that takes other stock is where that stands.
        own_stock = ALWAYS if inward else choices.options.as_planned(choices.parts.stock_choice[events[0]])
        for option, platform in choices.platforms.options_of(events[0]):
            new = _new_place(call.station, choices.platforms.names[platform], inward, release)
            enter = self._anchor[events[0]]
            use = Use(enter, events[-1], 0, 0, option, self._runs[enter], own_stock)
            together = self._stays[new.key].setdefault(use._replace(leave=enter), [])
            together.append(use)
            if len(together) > 1:
                continue
            stay = self._book(new.key, partial(copy, new), use, (enter, events[-1]))
            # These links only spare the search an order that would deadlock. Options would multiply them.
            if not choices.any:
                self._link(inward.booking if inward and inward.arrives_in_order else None, stay)
                self._link(stay, outward.booking if outward else None)

    def _book_parted_portions(self) -> None:
        """Portions that came as one train hold their platform until the last has left, whichever that is.

        A use ends at one event, so the platform gets a further resource for each further portion. All of
        them list every stay, in one order.
        """
        for key, stays in self._stays.items():
            for portion in range(1, max(map(len, stays.values()))):
                further = replace(self.resources[key], key=(key, portion), repeats=key, uses=[])
                self.resources[further.key] = further
                for uses in stays.values():
                    booking = further.key, uses[min(portion, len(uses) - 1)]
                    self._planned[booking] = self._planned[key, uses[0]]
                    self._link((key, uses[0]), booking)

    def _book_crossings(self, journeys: list[list[_Run]]) -> None:
        if not self._scenario.crossings:
            return
        # By station and route, then by parallel track: the trains on one track come in an order already.
        movements: dict[tuple[str, str], dict[str, list[tuple[int, _Way]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for way in (way for runs in journeys for run in runs for way in run if way.leads):
            here, there, departure, arrival = way.leg
            name = way.track.track + " the wrong way" * track_label(way.leg, way.track)[1]
            movements[here.station, f"to {there.station}"][name].append((departure, way))
            movements[there.station, f"from {here.station}"][name].append((arrival, way))
        for crossing in self._scenario.crossings:
            for track, moves in movements[crossing.station, crossing.route].items():
                for other_track, other_moves in movements[crossing.station, crossing.other_route].items():
                    self._book_crossing(crossing, (track, other_track), moves, other_moves)

    def _book_crossing(
        self, crossing: Crossing, tracks: tuple[str, str], *sides: list[tuple[int, _Way]]
    ) -> None:
        key = "crossing", crossing[:3], tracks
        gap = self._scenario.separation_s if crossing.separation_s is None else crossing.separation_s
        name = f"the crossing at {crossing.station} of the routes {crossing.route} and {crossing.other_route}"
        if gap < 1:
            raise InputError(f"The separation of {name} is 0 s. Make it at least 1 s.")
        if _one_train_takes_both(self._events, *sides):
            raise InputError(f"A train takes both routes of {name}. Name routes of different trains.")
        for side, moves in enumerate(sides):
            for event, way in moves:
                booking = self._book(
                    key,
                    lambda: Resource(key, "crossing", name, IN_ORDER_S, gap),
                    Use(event, event, side, 0, way.option, self._runs[event]),
                    (event, event),
                )
                if way.arrives_in_order or event == way.leg.departure:
                    self._link(way.booking, booking)


def _one_train_takes_both(events: Events, *sides: list[tuple[int, _Way]]) -> bool:
    """Straight through the station, where the separation would pass for a least dwell."""
    one, other = ({event for event, _ in moves} for moves in sides)
    pairs = ((event, event + step) for event in one for step in (-1, 1) if event + step in other)
    return any(events.train[first] == events.train[second] for first, second in pairs)


def _new_place(station: str, platform: str | None, inward: _Way | None, release_s: int) -> Resource:
    if platform or not inward:
        name = f"platform {platform} at {station}"
        return Resource(("platform", station, platform), "platform", name, release_s, exclusive=True)
    origin = inward.leg.here.station
    return Resource(
        ("halt", station, origin), "halt", f"halt {station} from {origin}", release_s, exclusive=True
    )
