"""Repeat a periodic timetable, and keep a part of any timetable with its links intact."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from mpcrail.model.railway import Call, Connection, Pattern, Train


class _Copy(NamedTuple):
    """A pattern's train, `shift` seconds later, from its call `first` to its call `last`."""

    train: Train
    shift: int
    first: int
    last: int


def repeat(
    pattern: Pattern, start: int, end: int, *, cut: bool = False
) -> tuple[tuple[Train, ...], tuple[Connection, ...]]:
    """The copies that first leave in [start, end) or, with `cut`, the runs that leave in it."""
    period, written = pattern.period_s, {train.name: train for train in pattern.trains}
    found = (copy for train in pattern.trains for copy in _copies(train, period, start, end, cut))
    ordered = sorted(found, key=lambda copy: starts_at(copy.train) + copy.shift)
    copies = {copy_name(copy.train, copy.shift): copy for copy in ordered}
    trains = [_write_out(copy, written, copies, period) for copy in ordered]
    connections = [
        connection
        for link in pattern.connections
        for connection in _connection_copies(link, written, copies, period, start, end)
    ]
    return mend_links(trains, connections)


def copy_name(train: Train, shift: int) -> str:
    return timed_name(train.name, starts_at(train) + shift)


def timed_name(name: str, leaves: int) -> str:
    hours, minutes = divmod(abs(leaves // 60), 60)
    return f"{name}@{'-' if leaves < 0 else ''}{hours:02d}:{minutes:02d}"


def starts_at(train: Train) -> int:
    return train.calls[0].departure or 0


def first_arrival(train: Train, station: str) -> int | None:
    """The index of the call at which a connection from this train begins."""
    return next((i for i, call in enumerate(train.calls) if i and call.station == station), None)


def first_departure(train: Train, station: str) -> int | None:
    return next((i for i, call in enumerate(train.calls[:-1]) if call.station == station), None)


def visit_number(calls: Sequence[Call], index: int) -> int | None:
    """Which departure from its station this call is, or None if it is the only one."""
    visits = [i for i, call in enumerate(calls[:-1]) if call.station == calls[index].station]
    return visits.index(index) + 1 if len(visits) > 1 else None


def matching_run(train: Train, index: int, partner: Train, period: int | None = None) -> int | None:
    """The partner's call that starts the same run at the same times, give or take whole periods."""
    here, there = train.calls[index : index + 2]
    for match, (start, end) in enumerate(pairwise(partner.calls)):
        if (start.station, end.station, start.track) == (here.station, there.station, here.track):
            shift = (here.departure or 0) - (start.departure or 0)
            if (there.arrival or 0) - (end.arrival or 0) == shift and (
                shift % period if period else shift
            ) == 0:
                return match
    return None


def mend_links(
    trains: Iterable[Train], connections: Iterable[Connection]
) -> tuple[tuple[Train, ...], tuple[Connection, ...]]:
    """Drop the links to trains that are gone. Portions that lost their leader follow the first of them."""
    kept = {train.name: train for train in trains}
    leaders = {call.coupled_with or "" for train in kept.values() for call in train.calls} & kept.keys()
    led = {(name, call.station, call.departure) for name in leaders for call in kept[name].calls}
    new_leaders: dict[tuple[str, str, int | None], str] = {}

    def recouple(train: Train, call: Call) -> Call:
        if call.coupled_with is None or (call.coupled_with, call.station, call.departure) in led:
            return call
        leader = new_leaders.setdefault((call.coupled_with, call.station, call.departure), train.name)
        return call._replace(coupled_with=None if leader == train.name else leader)

    def mend(train: Train) -> Train:
        calls = [recouple(train, call) for call in train.calls]
        if train.ahead_of:
            met = (name for name in train.ahead_of if name in kept)
            met = (name for name in met if any(call.station == calls[0].station for call in kept[name].calls))
            train = train._replace(ahead_of=tuple(met))
        if train.next_train in kept:
            return train._replace(calls=tuple(calls))
        return train._replace(calls=(*calls[:-1], calls[-1]._replace(min_dwell_s=0)), next_train=None)

    links = tuple(link for link in connections if link.from_train in kept and link.to_train in kept)
    return tuple(map(mend, kept.values())), links


def part_of(calls: tuple[Call, ...], first: int, last: int) -> tuple[Call, ...]:
    """The calls `first` to `last`, as a journey of their own."""
    start = calls[first]._replace(arrival=None, min_dwell_s=0, passengers=0)
    end = calls[last]
    if last < len(calls) - 1:
        end = Call(
            end.station, end.arrival, None, passengers=end.passengers, platform=end.platform, stops=end.stops
        )
    return start, *calls[first + 1 : last], end


def shifts_into(earliest: int, latest: int, period: int, start: int, end: int) -> range:
    """The multiples of the period that move some of [earliest, latest] into [start, end)."""
    return range(next_shift(latest, start, period), end - earliest, period)


def next_shift(time: int, not_before: int, period: int) -> int:
    """The least multiple of the period that moves `time` to `not_before` or later."""
    return -((time - not_before) // period) * period


def _copies(train: Train, period: int, start: int, end: int, cut: bool) -> Iterator[_Copy]:
    departures = [call.departure or 0 for call in train.calls[:-1]]
    for shift in shifts_into(departures[0], departures[-1 if cut else 0], period, start, end):
        runs = [i for i, leaves in enumerate(departures) if not cut or start <= leaves + shift < end]
        if runs:
            yield _Copy(train, shift, runs[0], runs[-1] + 1)


def _write_out(copy: _Copy, written: Mapping[str, Train], copies: Mapping[str, _Copy], period: int) -> Train:
    train, shift = copy.train, copy.shift

    def move(index: int, call: Call) -> Call:
        leader = None
        if call.coupled_with:
            partner = written[call.coupled_with]
            match = partner.calls[matching_run(train, index, partner, period) or 0]
            leader = copy_name(partner, shift + (call.departure or 0) - (match.departure or 0))
        arrival, departure = (
            None if time is None else time + shift for time in (call.arrival, call.departure)
        )
        return call._replace(arrival=arrival, departure=departure, coupled_with=leader)

    calls = tuple(move(index, call) for index, call in enumerate(train.calls))
    following = None
    if train.next_train and copy.last == len(calls) - 1:
        onward, ready = written[train.next_train], (calls[-1].arrival or 0) + calls[-1].min_dwell_s
        name = copy_name(onward, next_shift(starts_at(onward), ready, period))
        following = name if name in copies and copies[name].first == 0 else None
    kept = part_of(calls, copy.first, copy.last)
    return train._replace(name=copy_name(train, shift), calls=kept, next_train=following)


def _connection_copies(
    link: Connection,
    written: Mapping[str, Train],
    copies: Mapping[str, _Copy],
    period: int,
    start: int,
    end: int,
) -> Iterator[Connection]:
    feeder, onward = written[link.from_train], written[link.to_train]
    arrival, departure = first_arrival(feeder, link.station) or 0, first_departure(onward, link.station) or 0
    ready = (feeder.calls[arrival].arrival or 0) + link.min_transfer_s
    ahead = next_shift(onward.calls[departure].departure or 0, ready, period)
    for shift in shifts_into(starts_at(feeder), ready, period, start, end):
        names = copy_name(feeder, shift), copy_name(onward, shift + ahead)
        one, other = copies.get(names[0]), copies.get(names[1])
        if one and other and one.first < arrival <= one.last and other.first <= departure < other.last:
            yield link._replace(from_train=names[0], to_train=names[1])
