"""Read and write a scenario: scenario.toml and the tables that it names."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from mpcrail.errors import InputError, suggest
from mpcrail.formats import fine, limits, network
from mpcrail.formats.demand import build_demand
from mpcrail.formats.files import read_toml
from mpcrail.formats.named_stations import with_station_keys
from mpcrail.formats.place_delays import build_place_delays
from mpcrail.formats.plain import write_scenario
from mpcrail.formats.platforms import build_platforms, check_planned_platforms
from mpcrail.formats.schema import (
    FORMAT,
    LISTS,
    RANDOM,
    CallRow,
    ConnectionRow,
    CrossingRow,
    GroupRow,
    HeadwayRow,
    PlaceDelayRow,
    PlatformRow,
    ScenarioFile,
    StationRow,
    TrackRow,
)
from mpcrail.formats.tables import Table, read_table
from mpcrail.formats.tables.cells import plain_key
from mpcrail.formats.tables.columns import RowT
from mpcrail.formats.timetable import build_trains, by_train, read_calls
from mpcrail.model.demand import Passengers
from mpcrail.model.periodic import repeat
from mpcrail.model.railway import Connection, Pattern, Platform, ReadFrom, Scenario, Train
from mpcrail.model.resources import TrackKey
from mpcrail.model.settings import Delay, validate

__all__ = ["read_scenario", "write_scenario"]

_TABLES = ("tracks", "stations", "connections", "crossings", "headways", "platforms", "place_delays")
_KEYS = ("train", "station", "from", "to", "track", "platform", "places")  # name a row of a table

log = logging.getLogger("mpcrail")


class TableSource(Protocol):
    def __call__(self, title: str, row_type: type[RowT], /) -> Table[RowT]: ...


def read_scenario(path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read a scenario.toml, or the one in a folder.

    `overrides` replace values of the TOML file by dotted key, as `{"random_delays.share": 0.2}`.
    """
    file = Path(path) / "scenario.toml" if os.path.isdir(path) else Path(path)  # noqa: PTH112 (never raises)
    settings = read_settings(file, overrides or {})
    _warn_of_unnamed_tables(file, settings)

    def table(title: str, row_type: type[RowT]) -> Table[RowT]:
        if name := getattr(settings.passengers if title == "demand" else settings.network, title):
            return read_table(_beside(file, name), row_type, title=title, encoding=settings.encoding)
        return Table(title, [], [])

    calls = read_calls(_beside(file, settings.timetable.file), settings.encoding)
    named = settings.model_copy(update={"name": settings.name or file.resolve().parent.name})
    return build_scenario(named, calls, table, str(file), file.parent)


def build_scenario(
    settings: ScenarioFile, calls: Table[CallRow], table: TableSource, where: str, folder: Path
) -> Scenario:
    """Check the parts against each other, and join them. A sample of delays is looked for in `folder`."""
    period = settings.timetable.period
    trains = build_trains(calls, settings.timetable)
    used = network.tracks_used(trains)
    stations = network.build_stations(table("stations", StationRow), network.stations_used(trains))
    may_change = settings.measures.track_change is not None
    tracks = network.build_tracks(table("tracks", TrackRow), used, may_change, stations)
    platforms = build_platforms(table("platforms", PlatformRow), used)
    check_planned_platforms(calls, trains, platforms)
    crossings = fine.build_crossings(table("crossings", CrossingRow), used)
    type_headways = fine.build_type_headways(table("headways", HeadwayRow), trains, used)
    connections = network.build_connections(table("connections", ConnectionRow), trains, bool(period))
    pattern = Pattern(period, trains, connections) if period else None
    if pattern:
        section = settings.timetable
        trains, connections = unroll(pattern, section.start or 0, section.end or 0, section.cut, where)
    sections = {**used, **dict.fromkeys(track[:3] for track in tracks)}
    settings = with_station_keys(settings, stations, trains, sections, where)
    _check_disturbances(settings, trains, sections, platforms, where)
    if settings.objective.kind == "passenger" and not any(c.passengers for t in trains for c in t.calls[1:]):
        raise InputError(
            f"{where}: the passenger objective needs numbers in the timetable's passengers column."
        )
    place_delays = build_place_delays(table("place_delays", PlaceDelayRow), trains)
    if settings.delay_factors.model_dump(exclude_defaults=True) and not place_delays:
        raise InputError(f"{where}: [delay_factors] acts on the place_delays table alone, and there is none.")
    demand = None
    if settings.passengers:
        rules = Passengers.model_construct(
            **{key: getattr(settings.passengers, key) for key in Passengers.model_fields}
        )
        demand = build_demand(table("demand", GroupRow), rules, trains, stations)
    elif settings.objective.kind == "journeys":
        raise InputError(
            f'{where}: the journeys objective needs demand. Write demand = "demand.csv" under [passengers].'
        )
    disturbances = {field: getattr(settings, key) for key, field in LISTS.items()}
    disturbances |= {
        key: fine.with_sample(getattr(settings, key), folder, settings.encoding) for key in RANDOM
    }
    return Scenario(
        name=settings.name or "unnamed",
        trains=trains,
        headway_s=settings.network.headway,
        separation_s=settings.network.separation,
        tracks=tracks,
        stations=stations,
        connections=connections,
        objective=settings.objective,
        pattern=pattern,
        release_s=settings.network.release,
        crossings=crossings,
        type_headways=type_headways,
        information=settings.information,
        platforms=platforms,
        measures=settings.measures,
        random_closures=settings.random_closures,
        turnaround_s=settings.timetable.turnaround,
        arrival_headway_s=settings.network.arrival_headway,
        early_arrivals=settings.timetable.early_arrivals,
        place_delays=place_delays,
        delay_factors=settings.delay_factors,
        read_from=ReadFrom(
            calls.where, {name: [row[0] for row in rows] for name, rows in by_train(calls).items()}
        ),
        demand=demand,
        **disturbances,
    )


def read_settings(file: Path, overrides: Mapping[str, object]) -> ScenarioFile:
    if file.suffix.lower() in (".zip", ".csv", ".tsv", ".xlsx", ".json") or (
        not os.path.exists(file) and os.path.exists(file.with_name("stop_times.txt"))  # noqa: PTH110
    ):
        source = file.parent if file.name == "scenario.toml" else file
        raise InputError(f"{source} is not a scenario. Make one of it: mpcrail import {source} --out FOLDER")
    document = read_toml(file)
    for key in (key for key in LISTS if isinstance(document.get(key), dict)):
        raise InputError(
            f"{file}: write [[{key}]], with double brackets, above each {key.replace('_', ' ')}."
        )
    return checked_settings(document, overrides, str(file))


def checked_settings(document: dict[str, Any], overrides: Mapping[str, object], where: str) -> ScenarioFile:
    for key, value in overrides.items():
        _override(document, key, value)
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{where}: format is {version!r}. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(
            f"{where} has format {version}, and this mpcrail reads up to {FORMAT}. Upgrade mpcrail."
        )
    return validate(ScenarioFile, _with_plain_keys(document), where)


def _with_plain_keys(node: Any, is_key: bool = False) -> Any:
    """A train or station "1.0" is "1", as it is in the tables."""
    if isinstance(node, dict):
        return {name: _with_plain_keys(value, name in _KEYS) for name, value in node.items()}
    if isinstance(node, list):
        return [_with_plain_keys(value, is_key) for value in node]
    return plain_key(node) if is_key and isinstance(node, str) else node


def _warn_of_unnamed_tables(file: Path, settings: ScenarioFile) -> None:
    """timetable.csv is found by its name, so a user may well expect the same of the other tables."""
    names = {title: getattr(settings.network, title) for title in _TABLES}
    read = {_beside(file, name) for name in (settings.timetable.file, *names.values()) if name}
    for title, name in names.items():
        table = file.parent / f"{title}.csv"
        if name is None and table not in read and os.path.isfile(table):  # noqa: PTH113 (never raises)
            log.warning(
                'Warning: %s is not used, since %s does not name it. Write %s = "%s" under [network], '
                'or %s = "" to go without.',
                *(table, file.name, title, table.name, title),
            )
    if not settings.passengers and os.path.isfile(table := file.parent / "demand.csv"):  # noqa: PTH113
        log.warning("Warning: %s is not used, since %s has no [passengers] section.", table, file.name)


def _override(document: dict[str, Any], key: str, value: object) -> None:
    """A number in the key counts entries from 1, as in `delay.1.amount`. The next number adds one."""
    *parents, last = key.split(".")
    node: Any = document
    for part in parents:
        if isinstance(node, list) and part == str(len(node) + 1):
            node.append({})
        if isinstance(node, list) and part.isdecimal() and 1 <= int(part) <= len(node):
            node = node[int(part) - 1]
        elif isinstance(node, list) and part.isdecimal():
            raise InputError(f"{key!r} names no entry. They count from 1, and a new one is {len(node) + 1}.")
        elif node is document and part in LISTS:
            node = node.setdefault(part, [])
        else:
            node = node.setdefault(part, {}) if isinstance(node, dict) else None
    if not isinstance(node, dict):
        raise InputError(f"{key!r} is not a key of the scenario. Write one such as random_delays.share.")
    node[last] = value


def _beside(file: Path, name: str) -> Path:
    return file.parent / name.replace("\\", "/")


def unroll(
    pattern: Pattern, start: int, end: int, cut: bool, where: str
) -> tuple[tuple[Train, ...], tuple[Connection, ...]]:
    """`repeat`, within the limits."""
    periods = -((start - end) // pattern.period_s)
    events = periods * sum(2 * len(train.calls) - 2 for train in pattern.trains)
    limits.check_limit(where, events, limits.MAX_EVENTS, "events", "Bring `from` and `to` closer.")
    trains, connections = repeat(pattern, start, end, cut=cut)
    if not trains:
        raise InputError(f"{where}: no train leaves between `from` and `to`. Widen them.")
    return trains, connections


def _check_disturbances(
    settings: ScenarioFile,
    trains: Sequence[Train],
    tracks: Collection[TrackKey],
    platforms: Sequence[Platform],
    where: str,
) -> None:
    by_name = {train.name: train for train in trains}
    faults = {
        "delay": [delay_fault(delay, by_name) for delay in settings.delay],
        "slow_train": [fine.slow_train_fault(slow, by_name) for slow in settings.slow_train],
        "twin": [_unknown_train(twin.train, by_name) for twin in settings.twin],
        "closure": [fine.closure_fault(notice, tracks, trains, platforms) for notice in settings.closure],
        "speed_restriction": [fine.notice_fault(notice, tracks) for notice in settings.speed_restriction],
    }
    for key, found in faults.items():
        for number, fault in enumerate(found, 1):
            if fault:
                raise InputError(f"{where}, [[{key}]] number {number}: {fault}")


def _unknown_train(name: str, trains: Mapping[str, Train]) -> str | None:
    if name in trains:
        return None
    copies = [one for one in trains if one.startswith(f"{name}@")]
    return f"train {name!r} is not in the timetable. {suggest(name, copies or trains)}"


def delay_fault(delay: Delay, trains: Mapping[str, Train]) -> str | None:
    """Why a scripted delay would have no effect, if so."""
    if fault := _unknown_train(delay.train, trains):
        return fault
    stations = [call.station for call in trains[delay.train].calls]
    if delay.station not in stations:
        return f"train {delay.train!r} does not call at {delay.station!r}. {suggest(delay.station, stations)}"
    if delay.station not in stations[:-1]:
        return (
            f"train {delay.train!r} ends at {delay.station!r}, so it has no {delay.kind} there. "
            f'To arrive late, use kind = "run" at {stations[-2]!r}.'
        )
    if (delay.visit or 1) > (visits := stations[:-1].count(delay.station)):
        return f"train {delay.train!r} has no visit {delay.visit} to {delay.station!r}. Use 1 to {visits}."
    if not delay.calls_in(stations[:-1]):
        return f'train {delay.train!r} starts at {delay.station!r}, with no dwell. Use kind = "departure".'
    return None
