"""Trips that one vehicle works in turn, by block_id or as linked trips: one train, or a turnaround."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from mpcrail.formats.tables.cells import DAY_S
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.day import Leg, merge_platforms
from mpcrail.importing.gtfs.transfers import IN_SEAT, LINKED, Transfer, legs_by_trip
from mpcrail.importing.infer.draft import Journey, Stop, distance_m, unique_name
from mpcrail.importing.options import ImportOptions
from mpcrail.model.railway import Connection, Station
from mpcrail.model.units import format_clock

SHORT_STOP_S = 5 * 60  # a vehicle that goes on ahead within this time is the same train
LONGEST_STOP_S = 60 * 60  # after longer, it is another train, whatever its number
CLOSE_BY_M = 1000  # the next trip may start at another station this near
EMPTY_RUN_S = 120  # to get there, at the most
MOST_PARTS = 8  # a trip_short_name that more trips share is no train number


class _Link(NamedTuple):
    before: Leg
    after: Leg
    in_seat: bool | None  # None: the feed does not say
    is_close_by: bool = False  # the later trip starts at another station, near the earlier one's end

    @property
    def layover(self) -> int:
        return self.after.stops[0].departure - self.before.stops[-1].arrival

    @property
    def holds(self) -> bool:
        ends_there = self.is_close_by or self.before.stops[-1].station == self.after.stops[0].station
        in_order = self.layover >= 0 and self.before.stops[0].departure < self.after.stops[0].departure
        return ends_there and in_order

    @property
    def meeting(self) -> str | None:
        """The station where the later trip splits from the earlier in mid-trip, or the earlier joins it."""
        end, start = self.before.stops[-1], self.after.stops[0]
        pairs = [(one, start) for one in self.before.stops[1:]] + [
            (end, one) for one in self.after.stops[:-1]
        ]
        for comes, goes in pairs:
            if comes.station == goes.station and 0 <= goes.departure - comes.arrival < DAY_S // 2:
                return comes.station
        return None


def form_trains(
    legs: list[Leg],
    transfers: list[Transfer],
    stations: Mapping[str, Station],
    options: ImportOptions,
    account: Account,
) -> tuple[list[Journey], list[Connection]]:
    """Join and name the legs' journeys. Where trains split or join, further portions wait by a connection."""
    uses = Counter((leg.trip.number, leg.day) for leg in legs)
    numbers = {leg: leg.trip.number if uses[leg.trip.number, leg.day] <= MOST_PARTS else "" for leg in legs}
    stated, unmatched = _linked_trips(legs, transfers, stations)
    ends = {link.before for link in stated if link.holds}
    starts = {link.after for link in stated if link.holds}
    blocks = (_measured(link, stations) for link in _blocks(legs))
    links = stated + [link for link in blocks if link.before not in ends and link.after not in starts]
    midway = [link for link in stated if not link.holds and link.meeting]
    sound = sorted((link for link in links if link.holds), key=lambda link: link.after.stops[0].departure)
    main, absorbed, turns = _main_links(sound, numbers), set(), []
    portions = midway + [link for link in sound if link not in main and link.meeting]
    for link in (link for link in sound if link in main):
        if link.is_close_by:
            _run_on(link)
        if _is_through(link, numbers[link.before], numbers[link.after]):
            link.before.journey.stops = merge_platforms(link.before.journey.stops + link.after.journey.stops)
            link.before.journey.shapes += link.after.journey.shapes
            link.after.journey = link.before.journey
            absorbed.add(link.after)
        else:
            turns.append(link)
    heads = [leg for leg in legs if leg not in absorbed]
    _name_trains(heads, numbers)
    for leg in heads:
        leg.journey.number = numbers[leg]
    for link in turns:
        link.before.journey.next_train = link.after.journey.name
    account.count("Trips", len(absorbed), "merged into the trip that they continue")
    account.count("Trains", len(heads), "formed from the trips")
    account.count("Links", len(turns), "turnarounds, from block_id and linked trips")
    account.count(
        "Links", len(portions), "further portions of trains that split or join, held by a connection"
    )
    moves = sum(link.is_close_by for link in main)
    account.count("Links", moves, f"runs added, to a next trip that starts within {CLOSE_BY_M:,} m")
    if options.platforms:
        shared = sum([_couple(link) for link in portions])
        account.count("Links", shared, "of those portions run coupled, and so share a platform")
    dropped = len(links) - len(main) - len(portions)
    account.count("Links", dropped, "links dropped: the next trip starts elsewhere or too early")
    account.count("Links", unmatched, "linked trips dropped: one of the two does not run that day")
    waits = [
        Connection(link.before.journey.name, link.after.journey.name, link.meeting or "", options.turnaround)
        for link in portions
    ]
    return [leg.journey for leg in heads], waits


def _main_links(links: list[_Link], numbers: Mapping[Leg, str]) -> set[_Link]:
    """One out of each trip and one into each: that which keeps the train's number, or else the first."""
    main, continued, formed = set(), set(), set()
    for link in sorted(
        links, key=lambda link: not numbers[link.before] or numbers[link.before] != numbers[link.after]
    ):
        if link.before not in continued and link.after not in formed:
            main.add(link)
            continued.add(link.before)
            formed.add(link.after)
    return main


def _measured(link: _Link, stations: Mapping[str, Station]) -> _Link:
    end, start = link.before.stops[-1].station, link.after.stops[0].station
    metres = None if end == start or link.meeting else distance_m(stations.get(end), stations.get(start))
    return link._replace(is_close_by=metres is not None and metres <= CLOSE_BY_M)


def _run_on(link: _Link) -> None:
    """Take the earlier trip's train to the station at which the later one starts."""
    *before, end = link.before.journey.stops
    arrival = end.arrival + min(link.layover // 2 or link.layover, EMPTY_RUN_S)
    there = Stop(link.after.stops[0].station, arrival, arrival, passing=True)
    link.before.journey.stops = [*before, end._replace(departure=end.arrival), there]


def _couple(link: _Link) -> bool:
    """A portion that joins a train goes on with it, and one that parts has come with it.

    Only coupled portions can stand at one platform. Those that the feed puts on two stay as they are.
    """
    before, after, station = link.before.journey, link.after.journey, link.meeting or ""
    end, start = before.stops[-1], after.stops[0]
    joins = end.station == station and not before.next_train
    if before is after or not (joins or start.station == station):
        return False
    portion, own, train = (before, end, after) if joins else (after, start, before)
    visits = (place for place, stop in enumerate(train.stops) if stop.station == station)
    place = min(visits, key=lambda place: abs(train.stops[place].departure - own.arrival))
    met = train.stops[place]
    shared = train.stops[place + 1 :] if joins else train.stops[:place]
    if not shared or len({own.platform, met.platform} - {None}) > 1:
        return False
    if joins:
        portion.stops = [*portion.stops[:-1], own._replace(departure=met.departure), *shared]
    else:
        portion.stops = [*shared, own._replace(arrival=met.arrival), *portion.stops[1:]]
        portion.under_way = train.under_way
    portion.shapes += train.shapes
    portion.coupled_to[train] = station
    return True


def _linked_trips(
    legs: list[Leg], transfers: list[Transfer], stations: Mapping[str, Station]
) -> tuple[list[_Link], int]:
    """Each with the day of the next trip that fits it best. Also counts the rows that give no link."""
    legs_of, unmatched = legs_by_trip(legs), 0
    found: list[_Link] = []
    for transfer in (one for one in transfers if one.kind in (IN_SEAT, LINKED)):
        known = len(found)
        for before in legs_of.get(transfer.from_trip, ()):
            links = (
                _measured(_Link(before, leg, transfer.kind == IN_SEAT), stations)
                for leg in legs_of.get(transfer.to_trip, ())
            )
            if near := [link for link in links if abs(link.layover) < DAY_S // 2 or link.meeting]:
                found.append(
                    min(near, key=lambda link: (not link.holds, not link.meeting, abs(link.layover)))
                )
        unmatched += len(found) == known
    return list(dict.fromkeys(found)), unmatched


def _blocks(legs: list[Leg]) -> Iterator[_Link]:
    blocks: dict[tuple[str, int], list[Leg]] = defaultdict(list)
    for leg in legs:
        if leg.trip.block and not leg.repeated:
            blocks[leg.trip.block, leg.day].append(leg)
    for block in blocks.values():
        block.sort(key=lambda leg: leg.stops[0].departure)
        yield from (_Link(before, after, None) for before, after in pairwise(block))


def _is_through(link: _Link, number: str, next_number: str) -> bool:
    if link.in_seat is False or link.layover > LONGEST_STOP_S:
        return False
    so_far, onward = link.before.journey.stops, link.after.journey.stops
    if number and number == next_number:
        return onward[-1].station != so_far[0].station
    if {stop.station for stop in so_far} & {stop.station for stop in onward[1:]}:
        return False  # it turns back, or goes round again
    one_call_written_twice = so_far[-1][:3] == onward[0][:3]
    return bool(link.in_seat) or one_call_written_twice or link.layover <= SHORT_STOP_S


def _name_trains(heads: list[Leg], numbers: dict[Leg, str]) -> None:
    """By train number, or else trip_id. The longest of namesakes keeps the bare name."""
    taken: set[str] = set()
    for leg in sorted(heads, key=lambda leg: (abs(leg.day), -len(leg.journey.stops), leg.trip.trip_id)):
        name = numbers[leg] or leg.trip.trip_id
        if leg.repeated:
            name += f"@{format_clock(leg.stops[0].departure).removesuffix(':00')}"
        leg.journey.name = unique_name(f"{name}@{leg.day:+}d" if leg.day else name, taken)
