"""The stations, tracks and connections tables, checked against the trains.

A row that no train uses is most likely misspelt, and would silently do nothing. It is accepted only in
a table that also lists everything that is used, such as that of a larger network, and never if it is
another spelling of a key that is used.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

from mpcrail.errors import suggest
from mpcrail.formats.schema import ConnectionRow, StationRow, TrackRow
from mpcrail.formats.tables import Table
from mpcrail.formats.tables.cells import folded
from mpcrail.model.periodic import first_arrival, first_departure
from mpcrail.model.railway import Connection, Station, Track, Train, track_fault
from mpcrail.model.resources import TrackKey
from mpcrail.model.units import format_clock


def stations_used(trains: Sequence[Train]) -> dict[str, None]:
    return dict.fromkeys(call.station for train in trains for call in train.calls)


def tracks_used(trains: Sequence[Train]) -> dict[TrackKey, None]:
    runs = (pair for train in trains for pair in pairwise(train.calls))
    return dict.fromkeys((here.station, there.station, here.track) for here, there in runs)


def reverse(key: TrackKey) -> TrackKey:
    return key[1], key[0], key[2]


def build_stations(table: Table[StationRow], used: Collection[str]) -> dict[str, Station]:
    listed = {row.station for row in table.rows}
    unlisted = [station for station in used if station not in listed]
    spellings = {folded(station): station for station in used}
    stations: dict[str, Station] = {}
    for number, row in table:
        if row.station in stations:
            raise table.error(number, f"station {row.station!r} is listed twice. Remove one row.")
        if row.station not in used and (unlisted or folded(row.station) in spellings):
            hint = suggest(row.station, unlisted or used)
            raise table.error(number, f"no train calls at {row.station!r}. {hint}")
        stations[row.station] = Station(
            *row[:4],
            row.overtaking is not False,
            bool(row.halt),
            row.release_s,
            bool(row.turning),
            row.change_s,
        )
    return stations


def build_tracks(
    table: Table[TrackRow],
    used: Collection[TrackKey],
    may_change: bool = False,
    stations: Collection[str] = (),
) -> tuple[Track, ...]:
    """Where trains `may_change` track, one that none is planned on is a spare.

    A row may name a station at which no train calls only if that is among the listed `stations`.
    """
    planned: dict[frozenset[str], list[TrackKey]] = defaultdict(list)
    for key in used:
        planned[frozenset(key[:2])].append(key)
    known = {*stations, *(station for section in planned for station in section)}
    listed = {row[:3] for row in table.rows}
    unlisted = {key for key in used if key not in listed and reverse(key) not in listed}

    def is_spare(key: TrackKey) -> bool:
        beside = planned.get(frozenset(key[:2]), [])
        if not known.issuperset(key[:2]) or any(folded(key[2]) == folded(other[2]) for other in beside):
            return False
        # Beside a planned track that has no row, any name but a number is more likely meant for that.
        is_distinct = key[2].isdecimal() or unlisted.isdisjoint(beside)
        return not unlisted or (may_change and bool(beside) and is_distinct)

    tracks: dict[TrackKey, Track] = {}
    seen = set()
    for number, row in table:
        key = row.from_, row.to, row.track
        if key in seen:
            raise table.error(number, f"{_describe(key)} is listed twice. Remove one row.")
        seen.add(key)
        if used and key not in used and reverse(key) not in used and not is_spare(key):
            raise table.error(number, _why_unused(key, used))
        track = Track(
            *key,
            bool(row.single),
            row.headway_s,
            row.separation_s,
            row.kind or "fifo",
            *row[7:10],
            bool(row.reversible),
        )
        if fault := track_fault(track):
            raise table.error(number, fault)
        back = tracks.get(reverse(key))
        if not back or not (back.single or track.single):
            tracks[key] = track
        elif back[3:] != track[3:]:
            raise table.error(
                number,
                f"{_describe(key)} is single, but its other direction has a row that differs. "
                "Keep one row: it serves both directions.",
            )
    return tuple(tracks.values())


def _describe(key: TrackKey) -> str:
    return f"track {key[2]!r} from {key[0]!r} to {key[1]!r}"


def _why_unused(key: TrackKey, used: Collection[TrackKey]) -> str:
    stations = dict.fromkeys(station for other in used for station in other[:2])
    for station in key[:2]:
        if station not in stations:
            return f"no train calls at {station!r}. {suggest(station, stations)}"
    if names := [other[2] for other in used if {*other[:2]} == {*key[:2]}]:
        return f"no train uses {_describe(key)}. {suggest(key[2], names)}"
    return f"no train runs straight from {key[0]!r} to {key[1]!r}. Give a row to each pair of neighbours."


def build_connections(
    table: Table[ConnectionRow], trains: Sequence[Train], periodic: bool
) -> tuple[Connection, ...]:
    by_name = {train.name: train for train in trains}
    connections: dict[tuple[str, str, str], Connection] = {}
    for number, row in table:
        for column, name in (("from_train", row.from_train), ("to_train", row.to_train)):
            if name not in by_name:
                raise table.error(
                    number, f"{column} {name!r} is not in the timetable. {suggest(name, by_name)}"
                )
        if row[:3] in connections:
            raise table.error(
                number, f"{row.from_train!r} to {row.to_train!r} is listed twice. Remove one row."
            )
        if fault := _connection_fault(by_name[row.from_train], by_name[row.to_train], row.station, periodic):
            raise table.error(number, fault)
        connections[row[:3]] = Connection(*row)
    return tuple(connections.values())


def _connection_fault(feeder: Train, onward: Train, station: str, periodic: bool) -> str | None:
    arrival, departure = first_arrival(feeder, station), first_departure(onward, station)
    if arrival is None:
        choices = suggest(station, (call.station for call in feeder.calls[1:]))
        return f"train {feeder.name!r} does not arrive at {station!r}. {choices}"
    if departure is None:
        choices = suggest(station, (call.station for call in onward.calls[:-1]))
        return f"train {onward.name!r} does not leave {station!r}. {choices}"
    if feeder is onward:
        return f"train {feeder.name!r} connects to itself. Name another train."
    arrives, leaves = feeder.calls[arrival].arrival or 0, onward.calls[departure].departure or 0
    if leaves < arrives and not periodic:
        return (
            f"train {onward.name!r} leaves {station!r} at {format_clock(leaves)}, before {feeder.name!r} "
            f"arrives at {format_clock(arrives)}. Name a later train, or swap the two."
        )
    return None
