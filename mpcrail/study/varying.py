"""`vary`: a variant of a timetable, and what it breaks."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.formats.fine import routes_used
from mpcrail.formats.network import tracks_used
from mpcrail.formats.parts import make_scenario, scenario_parts
from mpcrail.model.editing import Edits, edited, selected, signed
from mpcrail.model.periodic import starts_at
from mpcrail.model.railway import Pattern, Scenario, Station, Train, station_name
from mpcrail.model.units import parse_minutes
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.runs.inspection import inspect_scenario
from mpcrail.runs.setup import Span

MOST_LISTED = 10

log = logging.getLogger("mpcrail")


class Varied(NamedTuple):
    scenario: Scenario
    new_conflicts: list[str]
    conflicts_gone: int
    lost_links: list[str]  # between trains that both still run
    moved_along: list[str]  # portions that are coupled with a shifted train

    def warnings(self) -> Iterator[str]:
        for title, listed in (
            ("New conflicts, which delay trains even undisturbed", self.new_conflicts),
            ("Links that no longer fit, and are left out", self.lost_links),
            ("Coupled portions that are shifted too", self.moved_along),
        ):
            if listed:
                yield f"Warning: {title}: {len(listed):,}."
                yield from (f"  {text}" for text in listed[:MOST_LISTED])
                if len(listed) > MOST_LISTED:
                    yield f"  and {len(listed) - MOST_LISTED:,} more"


def vary(
    scenario: ScenarioSource,
    *,
    shift: Mapping[str, Span] | None = None,
    add: Mapping[str, Span] | None = None,
    drop: str | Iterable[str] = (),
    name: str | None = None,
) -> Scenario:
    """A variant of a timetable, for `compare([scenario, variant])`. It warns of the conflicts that it makes.

    Each key names a train or a line. `shift` moves it by so many minutes, or by text such as "-90s";
    `add` runs a copy of it that much later; `drop` takes it out.
    """
    varied = make_variant(load_scenario(scenario), shift or {}, add or {}, drop, name)
    for line in varied.warnings():
        log.warning("%s", "".join(char if char.isprintable() else " " for char in line))
    return varied.scenario


def make_variant(
    first: Scenario,
    shift: Mapping[str, Span],
    add: Mapping[str, Span],
    drop: str | Iterable[str],
    name: str | None,
) -> Varied:
    dropped = [drop] if isinstance(drop, str) else list(map(str, drop))
    edits = Edits(_in_seconds("shift", shift), _in_seconds("add", add), dropped)
    if not any(edits):
        raise InputError("Nothing is varied. Shift, add or drop a train or a line.")
    trains, connections = edited(first.trains, first.connections, edits)
    if not trains:
        raise InputError("Every train is dropped. Keep at least one.")
    for train in (one for one in trains if starts_at(one) < 0):
        raise InputError(f"Train {train.name!r} would leave before 00:00. Move it less far.")
    variant = replace(
        first, name=name or _name(first, edits), trains=_turning_in_time(trains), connections=connections
    )
    # Through the reader, which makes every check that the variant's files would get.
    variant = replace(make_scenario(**scenario_parts(_pruned(variant))), pattern=_pattern(first, edits))
    before, after = (Counter(inspect_scenario(one).conflicts) for one in (first, variant))
    lost = list(_lost_links(first, variant))
    new = [_with_name(variant, text) for text in (after - before).elements()]
    return Varied(variant, new, (before - after).total(), lost, _moved_along(first, variant, edits))


def _with_name(scenario: Scenario, conflict: str) -> str:
    """A conflict ends with its station's key, which in an import tells a reader little."""
    words, _, key = conflict.rpartition(" ")
    return f"{words} {station_name(scenario, key)}"


def _moved_along(first: Scenario, variant: Scenario, edits: Edits) -> list[str]:
    named = {train.name for name in edits.shift for train in selected(first.trains, name)}
    started = {train.name: starts_at(train) for train in first.trains if train.name not in named}
    return [one.name for one in variant.trains if starts_at(one) != started.get(one.name, starts_at(one))]


def _in_seconds(what: str, spans: Mapping[str, Span]) -> dict[str, int]:
    if not isinstance(spans, Mapping):
        raise InputError(f"{what} is {spans!r}. Give minutes by train or line, as {{'IC': 3}}.")
    seconds = {}
    for name, span in spans.items():
        text = str(span).strip()
        try:
            size = parse_minutes(text[1:] if text.startswith(("+", "-")) else text)
        except InputError as error:
            raise InputError(f"{what} of {name!r}: {error}") from None
        seconds[str(name)] = -size if text.startswith("-") else size
    return seconds


def _name(first: Scenario, edits: Edits) -> str:
    parts = [
        *(f"{name} {signed(seconds)}" for name, seconds in edits.shift.items()),
        *(f"{name} again {signed(seconds)}" for name, seconds in edits.add.items()),
        *(f"no {name}" for name in edits.drop),
    ]
    return f"{first.name} ({', '.join(parts)})"


def _turning_in_time(trains: tuple[Train, ...]) -> tuple[Train, ...]:
    """Stock cannot form a train that leaves before it arrives."""
    leaves = {train.name: starts_at(train) for train in trains}
    return tuple(
        train._replace(next_train=None, calls=(*train.calls[:-1], train.calls[-1]._replace(min_dwell_s=0)))
        if train.next_train and leaves[train.next_train] < (train.calls[-1].arrival or 0)
        else train
        for train in trains
    )


def _pruned(scenario: Scenario) -> Scenario:
    """Without what was said of dropped trains, and of the places that only they used."""
    names, types = {one.name for one in scenario.trains}, {one.type for one in scenario.trains}
    used = tracks_used(scenario.trains)
    routes, runs = routes_used(used), {key[:2] for key in used}
    sections = runs | {run[::-1] for run in runs}

    planned = {(call.station, call.platform) for train in scenario.trains for call in train.calls}
    platforms = []
    for one in (one for one in scenario.platforms if one.station in routes):
        stated = one.origins, one.destinations
        origins, destinations = (
            tuple(key for key in side if (one.station, key) in sections) for side in stated
        )
        # No neighbours would mean all, so a platform that has lost its last goes, unless a train plans on it.
        if one[:2] in planned or [bool(origins), bool(destinations)] == list(map(bool, stated)):
            platforms.append(one._replace(origins=origins, destinations=destinations))
    stations = {key: one for key, one in scenario.stations.items() if key in routes}
    if (demand := scenario.demand) and not routes.keys() >= {*demand.stations}:
        # Their groups become unserved. A station with no train is accepted in a table that lists all.
        stations = {key: scenario.stations.get(key, Station(key)) for key in (*routes, *demand.stations)}
    return replace(
        scenario,
        delays=tuple(one for one in scenario.delays if one.train in names),
        slow_trains=tuple(one for one in scenario.slow_trains if one.train in names),
        twins=tuple(one for one in scenario.twins if one.train in names),
        tracks=tuple(one for one in scenario.tracks if one[:2] in sections),
        stations=stations,
        platforms=tuple(platforms),
        crossings=tuple(one for one in scenario.crossings if {*one[1:3]} <= {*routes.get(one.station, ())}),
        type_headways=tuple(
            one
            for one in scenario.type_headways
            if {*one[:2]} <= types and (not one.origin or one[3:] in runs)
        ),
    )


def _pattern(first: Scenario, edits: Edits) -> Pattern | None:
    """The variant stays periodic if every period is edited alike."""
    if not first.pattern:
        return None
    try:
        return Pattern(
            first.pattern.period_s, *edited(first.pattern.trains, first.pattern.connections, edits)
        )
    except InputError:  # it names a single copy
        return None


def _lost_links(first: Scenario, variant: Scenario) -> Iterator[str]:
    now = {train.name: train for train in variant.trains}
    for train in (one for one in first.trains if one.name in now):
        if train.next_train in now and not now[train.name].next_train:
            yield f"{train.name} no longer forms {train.next_train}, which now leaves before it arrives"
        pairs = zip(train.calls, now[train.name].calls, strict=True)
        for leader in dict.fromkeys(
            old.coupled_with for old, new in pairs if old.coupled_with != new.coupled_with
        ):
            if leader in now:
                yield f"{train.name} no longer runs coupled with {leader}"
