"""The crossings and type headways tables, and the disturbances that name trains or tracks."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from mpcrail.errors import InputError, suggest
from mpcrail.formats.schema import CrossingRow, HeadwayRow, SampleRow
from mpcrail.formats.tables import Table, read_table
from mpcrail.formats.tables.cells import plain_key
from mpcrail.model.railway import Call, Crossing, Platform, Train, TypeHeadway
from mpcrail.model.resources import TrackKey
from mpcrail.model.settings import Closure, RandomDelays, SlowTrain


def routes_used(tracks: Collection[TrackKey]) -> dict[str, dict[str, None]]:
    """By station, the routes into and out of it."""
    routes: dict[str, dict[str, None]] = {}
    for origin, destination, _ in tracks:
        routes.setdefault(origin, {})[f"to {destination}"] = None
        routes.setdefault(destination, {})[f"from {origin}"] = None
    return routes


def _plain_route(route: str) -> str:
    way, space, neighbour = route.partition(" ")
    return f"{way}{space}{plain_key(neighbour)}"


def build_crossings(table: Table[CrossingRow], tracks: Collection[TrackKey]) -> tuple[Crossing, ...]:
    routes, crossings = routes_used(tracks), {}
    for number, written in table:
        row = written._replace(
            route=_plain_route(written.route), other_route=_plain_route(written.other_route)
        )
        if row.station not in routes:
            raise table.error(number, f"no train calls at {row.station!r}. {suggest(row.station, routes)}")
        for route in (route for route in row[1:3] if route not in routes[row.station]):
            choices = suggest(route, routes[row.station])
            raise table.error(number, f"no train takes the route {route!r} at {row.station!r}. {choices}")
        key = row.station, *sorted(row[1:3])
        if row.route == row.other_route or key in crossings:
            raise table.error(number, "give each pair of two different routes one row.")
        crossings[key] = Crossing(*row)
    return tuple(crossings.values())


def build_type_headways(
    table: Table[HeadwayRow], trains: Sequence[Train], tracks: Collection[TrackKey]
) -> tuple[TypeHeadway, ...]:
    types, sections = dict.fromkeys(train.type for train in trains if train.type), {key[:2] for key in tracks}
    headways = {}
    for number, row in table:
        for name in (name for name in row[:2] if name not in types):
            raise table.error(number, f"no train has the type {name!r}. {suggest(name, types)}")
        if (row.from_ or row.to) and (row.from_, row.to) not in sections:
            raise table.error(
                number, f"no train runs straight from {row.from_!r} to {row.to!r}. Give neighbours."
            )
        if (*row[:2], *row[3:]) in headways:
            raise table.error(number, f"{row.behind!r} behind {row.ahead!r} is listed twice. Remove one row.")
        headways[*row[:2], *row[3:]] = TypeHeadway(*row)
    return tuple(headways.values())


def closure_fault(
    closure: Closure, tracks: Collection[TrackKey], trains: Sequence[Train], platforms: Sequence[Platform]
) -> str | None:
    if closure.station is None or closure.platform is None:
        return notice_fault(closure, tracks)
    places: list[Call | Platform] = [*(call for train in trains for call in train.calls), *platforms]
    names = {one.platform: None for one in places if one.station == closure.station and one.platform}
    if closure.platform not in names:
        return f"{closure.station!r} has no platform {closure.platform!r}. {suggest(closure.platform, names)}"
    return None


def notice_fault(notice: Closure, tracks: Collection[TrackKey]) -> str | None:
    """Why a closure or a speed restriction would have no effect, if so."""
    names = [key[2] for key in tracks if {*key[:2]} == {*notice.ends}]
    if notice.track is not None and notice.track not in names:
        return f"no train uses track {notice.track!r} there. {suggest(notice.track, names)}"
    return None


def slow_train_fault(slow: SlowTrain, trains: Mapping[str, Train]) -> str | None:
    if slow.train not in trains:
        return f"train {slow.train!r} is not in the timetable. {suggest(slow.train, trains)}"
    stations = [call.station for call in trains[slow.train].calls[:-1]]
    if slow.station is not None and slow.station not in stations:
        return f"train {slow.train!r} does not leave {slow.station!r}. {suggest(slow.station, stations)}"
    return None


def with_sample(delays: RandomDelays | None, folder: Path, encoding: str | None) -> RandomDelays | None:
    """With the values of its file read in, so that the scenario stands alone."""
    if delays is None or delays.file is None:
        return delays
    path = folder / delays.file.replace("\\", "/")
    rows = read_table(path, SampleRow, title="delays", encoding=encoding).rows
    if not rows:
        raise InputError(f"{path} holds no delays. Give it a column delay_s, with a row for each.")
    return delays.model_copy(update={"file": None, "values": tuple(row.delay_s for row in rows)})
