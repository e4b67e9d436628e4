"""The platforms table, checked against the timetable."""

import logging
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from mpcrail.errors import suggest
from mpcrail.formats.fine import routes_used
from mpcrail.formats.schema import CallRow, PlatformRow
from mpcrail.formats.tables import Table
from mpcrail.formats.tables.cells import split_keys
from mpcrail.formats.timetable import by_train
from mpcrail.model.railway import Platform, Train
from mpcrail.model.resources import TrackKey
from mpcrail.model.units import format_clock

log = logging.getLogger("mpcrail")


def build_platforms(table: Table[PlatformRow], tracks: Collection[TrackKey]) -> tuple[Platform, ...]:
    neighbours = {
        station: dict.fromkeys(route.partition(" ")[2] for route in routes)
        for station, routes in routes_used(tracks).items()
    }
    platforms: dict[tuple[str, str], Platform] = {}
    for number, row in table:
        if row.station not in neighbours:
            raise table.error(
                number, f"no train calls at {row.station!r}. {suggest(row.station, neighbours)}"
            )
        if row[:2] in platforms:
            raise table.error(
                number, f"platform {row.platform!r} at {row.station!r} is listed twice. Remove one row."
            )
        origins, destinations = map(split_keys, row[3:])
        for name in (name for name in origins + destinations if name not in neighbours[row.station]):
            hint = suggest(name, neighbours[row.station])
            raise table.error(number, f"no train runs straight between {row.station!r} and {name!r}. {hint}")
        platforms[row[:2]] = Platform(
            row.station, row.platform, row.stopping is not False, origins, destinations
        )
    return tuple(platforms.values())


def check_planned_platforms(
    calls: Table[CallRow], trains: Sequence[Train], platforms: Sequence[Platform]
) -> None:
    names: dict[str, list[str]] = {}
    for platform in platforms:
        names.setdefault(platform.station, []).append(platform.platform)
    for number, row in calls if names else ():
        if row.station not in names or row.platform in names[row.station]:
            continue
        if row.platform is None:
            fault = f"train {row.train!r} has no platform at {row.station!r}, whose platforms are listed."
        else:
            fault = f"{row.station!r} has no platform {row.platform!r} in the platforms table."
        raise calls.error(number, f"{fault} {suggest(row.platform or '', names[row.station])}")
    if platforms and (faults := list(_out_of_reach(calls, platforms))):
        log.warning("Warning: %s. The planned platform serves all the same.%s", faults[0], _in_all(faults))
    if platforms and (faults := list(_overlaps(calls, trains, names))):
        log.warning("Warning: %s. One will wait, even undisturbed.%s", faults[0], _in_all(faults))


def _in_all(faults: Sequence[str]) -> str:
    return f" There are {len(faults):,} such cases." if len(faults) > 1 else ""


def _overlaps(calls: Table[CallRow], trains: Sequence[Train], stations: Collection[str]) -> Iterator[str]:
    """The plain ones, by their rows. `check` finds those too that release times and turning stock make."""
    stays: dict[tuple[str, str | None], list[tuple[int, int, int, str]]] = {}
    rows = by_train(calls)
    for train in trains:
        for place, (call, (number, _)) in enumerate(zip(train.calls, rows[train.name], strict=True)):
            is_coupled = any(one.coupled_with for one in train.calls[max(place - 1, 0) : place + 1])
            if call.station in stations and not is_coupled:
                times = [time for time in (call.arrival, call.departure) if time is not None]
                stay = times[0], times[-1], number, train.name
                stays.setdefault((call.station, call.platform), []).append(stay)
    for (station, platform), here in stays.items():
        for (_, leaves, number, name), (enters, _, other_number, other) in pairwise(sorted(here)):
            if enters < leaves:
                yield (
                    f"{calls.where}, rows {number}, {other_number}: trains {name!r} and {other!r} are both "
                    f"planned at platform {platform!r} of {station!r} at {format_clock(enters)}"
                )


def _out_of_reach(calls: Table[CallRow], platforms: Sequence[Platform]) -> Iterator[str]:
    listed = {one[:2]: one for one in platforms}
    for rows in by_train(calls).values():
        for place, (number, row) in enumerate(rows):
            if (platform := listed.get((row.station, row.platform or ""))) is None:
                continue
            planned = f"{calls.where}, row {number}: train {row.train!r} is planned at platform "
            planned += f"{row.platform!r} of {row.station!r}, which"
            if not platform.stopping and row.stops is not False:
                yield f"{planned} is a through track, and it stops"
            if place and (last := rows[place - 1][1].station) not in (platform.origins or [last]):
                yield f"{planned} cannot be reached from {last!r}"
            for _, onward in rows[place + 1 : place + 2]:
                if onward.station not in (platform.destinations or [onward.station]):
                    yield f"{planned} cannot be left towards {onward.station!r}"


def platform_rows(platforms: Sequence[Platform]) -> list[tuple[object, ...]]:
    return [
        (*one[:3], "|".join(one.origins) or None, "|".join(one.destinations) or None) for one in platforms
    ]
