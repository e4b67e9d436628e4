"""Stations' names in a scenario's settings, turned into keys; and a closure written in one line."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, TypeVar

from mpcrail.errors import InputError
from mpcrail.formats.schema import ScenarioFile
from mpcrail.model.railway import Scenario, Station, Train
from mpcrail.model.settings import Closure, Delay, SlowTrain, validate
from mpcrail.model.station_names import StationNames

CLOSE = "close"  # the override that adds closures
_CLOSURE = re.compile(r"(.+?)\s+([\d:]+)\s*[-\u2013]\s*([\d:]+)", re.ASCII)
_NEXT_CLOSURE = re.compile(r"(?<=:\d\d)\s*;")

OfTrain = TypeVar("OfTrain", Delay, SlowTrain)


class _Places:
    def __init__(
        self, stations: Mapping[str, Station], trains: Sequence[Train], sections: Collection[tuple[str, ...]]
    ) -> None:
        self._stations, self._trains = stations, {train.name: train for train in trains}
        self._sections = {pair for one in sections for pair in (one[:2], one[1::-1])}
        self.every = StationNames(stations, sorted({pair[0] for pair in self._sections}))

    def section(self, origin: str, destination: str) -> tuple[str, str]:
        """Of stations with one name, the one beside the other is meant."""
        pairs = product(self.every.matches(origin), self.every.matches(destination))
        if len(found := [pair for pair in pairs if pair in self._sections]) == 1:
            return found[0]
        ends = self.every.find(origin), self.every.find(destination)
        beside = sorted({self.every.names[other] for one, other in self._sections if one == ends[0]})
        raise InputError(
            f"no train runs straight from {origin!r} to {destination!r}. "
            f"The neighbours of {origin!r} are: {', '.join(beside)}."
        )

    def notice(self, notice: Closure) -> Closure:
        if notice.station is not None:
            return notice.model_copy(update={"station": self.every.find(notice.station)})
        origin, destination = self.section(*notice.ends)
        return notice.model_copy(update={"origin": origin, "destination": destination})

    def on_its_way(self, entry: OfTrain) -> OfTrain:
        if entry.station is None or entry.train not in self._trains:
            return entry
        keys = [call.station for call in self._trains[entry.train].calls]
        if entry.station in keys:
            return entry
        calls = StationNames(self._stations, keys)
        if (key := calls.key(entry.station)) not in keys:
            raise InputError(f"train {entry.train!r} does not call at {key!r}. {calls.hint(key)}")
        return entry.model_copy(update={"station": key})


def with_station_keys(
    settings: ScenarioFile,
    stations: Mapping[str, Station],
    trains: Sequence[Train],
    tracks: Collection[tuple[str, ...]],
    where: str,
) -> ScenarioFile:
    places = _Places(stations, trains, tracks)
    update: dict[str, Any] = {}
    for key in ("delay", "slow_train", "closure", "speed_restriction"):
        entries: list[Any] = []
        for number, one in enumerate(getattr(settings, key), 1):
            try:
                entries.append(places.notice(one) if isinstance(one, Closure) else places.on_its_way(one))
            except InputError as error:
                raise InputError(f"{where}, [[{key}]] number {number}: {error}") from None
        update[key] = tuple(entries)
    if (drawn := settings.random_closures) and drawn.places:
        try:
            sections = tuple(places.section(*ends) for ends in drawn.places)
        except InputError as error:
            raise InputError(f"{where}, [random_closures]: {error}") from None
        update["random_closures"] = drawn.model_copy(update={"places": sections})
    return settings.model_copy(update=update)


def with_closures(scenario: Scenario, texts: object, *, known: str | None = None) -> Scenario:
    """With further closures, each as "A:B 07:00-09:00": in a list, or joined by semicolons."""
    listed = texts if isinstance(texts, list | tuple) else [texts]
    runs = {(one.station, other.station) for train in scenario.trains for one, other in pairwise(train.calls)}
    places, closures = _Places(scenario.stations, scenario.trains, runs), []
    for text in (part.strip() for one in listed for part in _NEXT_CLOSURE.split(str(one))):
        where = f"The closure {text!r}"
        try:
            values = _closure_values(text, places)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        closures.append(validate(Closure, {**values, "known": known}, where))
    return replace(scenario, closures=(*scenario.closures, *closures))


def _closure_values(text: str, places: _Places) -> dict[str, object]:
    match = _CLOSURE.fullmatch(text)
    if not match or not (marks := list(re.finditer("[:>]", match[1]))):
        raise InputError('write two stations and two times, as "A:B 07:00-09:00", or "A>B ..." for one way.')
    # A key may hold a colon itself, so the mark that counts is the one with stations on both sides.
    splits = [(match[1][: one.start()].strip(), match[1][one.end() :].strip(), one[0]) for one in marks]
    *ends, mark = max(splits, key=lambda split: sum(bool(places.every.matches(end)) for end in split[:2]))
    origin, destination = places.section(*ends)
    return {"from": origin, "to": destination, "both_ways": mark == ":", "start": match[2], "end": match[3]}
