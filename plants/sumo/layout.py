"""A railway fitted to the scenario: the sections' lengths, each run's top speed, signals and platforms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from math import ceil, inf
from typing import NamedTuple

from mpcrail import Scenario

from .. import PlantEvent, Track
from .motion import TrainType
from .signals import SHORTEST_BLOCK_M, Profile, Signals, fit_signals

SWITCH_M = 5.0  # each of the two edges from a platform to a line, and the one from a line to a platform
FITTING_ROUNDS = 6
SPARE_PLATFORMS = 2  # where a station lists none: beyond the most that the timetable needs at once

Line = tuple[str, str, str, bool]  # a track's ends and name, and whether trains go from its far end
Section = tuple[str, str, int, int]  # two stations in sorted order, a number of blocks, and one of those


class Run(NamedTuple):
    """A train from one event's place to the next."""

    origin: str  # these two are stations, though the run may be one block between them
    destination: str
    section: Section
    block: int
    overhead: float  # its way within stations
    train: TrainType
    stops: bool


def line_of(track: Track, origin: str) -> Line:
    return track.origin, track.destination, track.track, origin != track.origin


class Layout:
    """Runs go by the number of their arrival."""

    def __init__(
        self,
        scenario: Scenario,
        events: Sequence[PlantEvent],
        types: Mapping[str, TrainType],
        signals_alone: bool,
        step: int,
    ) -> None:
        self._scenario, self._events, self.types = scenario, events, types
        self._signals_alone, self.step = signals_alone, step
        self.platform_m = max(one.length for one in types.values()) + 20
        self.runs = dict(self._runs())
        self.section_m: dict[Section, float] = defaultdict(lambda: inf)
        self.top: dict[int, float] = {}
        self._entry = {
            one: run.train.speed * (not events[one - 1].starts and self.passes(one - 2))
            for one, run in self.runs.items()
        }
        for _ in range(FITTING_ROUNDS):  # a train that passes a station brings its speed into the next run
            self._fit_lengths()
            self._fit_speeds()
        self.signals = dict(self._signals())
        self.platforms = self._platforms()

    def passes(self, arrival: int) -> bool:
        """Whether the train is timetabled to go through without stopping."""
        here, onward = self._events[arrival], self._events[(arrival + 1) % len(self._events)]
        return not (here.stops or onward.starts or onward.least_s or onward.scheduled_s > here.scheduled_s)

    def length(self, arrival: int) -> float:
        return self.section_m[self.runs[arrival].section] + self.runs[arrival].overhead

    def too_short(self) -> list[int]:
        """The runs that lose over 5 s, since no section can be as short as their least time asks."""
        return [
            one
            for one, run in self.runs.items()
            if run.train.seconds_for(self.length(one), self._entry[one], self.top[one], run.stops)
            > self._events[one].least_s + 5
        ]

    def _runs(self) -> Iterator[tuple[int, Run]]:
        listed = [number for number, event in enumerate(self._events) if not event.at_signal]
        for first, last in zip(listed[::2], listed[1::2], strict=True):
            ends = self._events[first].station, self._events[last].station
            blocks, train = (last + 1 - first) // 2, self.types[self._events[first].train_type]
            for block in range(blocks):
                arrival = first + 2 * block + 1
                section = min(ends), max(ends), blocks, block if ends[0] < ends[1] else blocks - 1 - block
                overhead = 2 * SWITCH_M * (block == 0) + (SWITCH_M + self.platform_m) * (arrival == last)
                yield arrival, Run(*ends, section, block, overhead, train, not self.passes(arrival))

    def _fit_lengths(self) -> None:
        for arrival, run in self.runs.items():
            seconds = max(self._events[arrival].least_s - self.step - 2, 0)
            covered = run.train.covers(seconds, self._entry[arrival], run.train.speed, run.stops)
            shortest = max(self.platform_m / run.section[2], SHORTEST_BLOCK_M)
            fitted = max(int(covered - run.overhead), ceil(shortest))
            self.section_m[run.section] = min(self.section_m[run.section], fitted)

    def _fit_speeds(self) -> None:
        """To a little under the least time, for what whole steps lose."""
        for arrival, run in self.runs.items():
            length, entry, train = self.length(arrival), self._entry[arrival], run.train
            seconds = max(self._events[arrival].least_s - self.step - 1, 1)
            top = max(train.cruise_for(length, seconds, entry, run.stops), length / seconds)
            self.top[arrival] = top = min(top, train.speed)
            if not run.stops:
                self._entry[arrival + 2] = min(top, train.peak(length, entry, False))

    def _signals(self) -> Iterator[tuple[Line, Signals]]:
        users: dict[tuple[Line, Track], dict[bool, list[int]]] = defaultdict(lambda: defaultdict(list))
        for arrival, run in self.runs.items():
            for option, track in enumerate(self._events[arrival].tracks if run.block == 0 else ()):
                users[line_of(track, run.origin), track][option == 0].append(arrival)
        for (line, track), by_plan in users.items():
            runs = by_plan[True] or by_plan[False]
            blocks = range(runs[0], runs[0] + 2 * (track.blocks or 1), 2)
            ends = list(accumulate(self.section_m[self.runs[one].section] for one in blocks))
            if track.blocks or track.kind == "exclusive":
                yield line, Signals(ends)
                continue
            profiles = {
                Profile(self.runs[one].train, self._entry[one], self.top[one], self.runs[one].stops)
                for one in runs
            }
            headway = track.headway_s or self._scenario.headway_s
            yield line, fit_signals(profiles, headway, ends[0], self.platform_m, self._signals_alone)

    def _platforms(self) -> dict[str, list[str | int]]:
        """By station: the names of those that are listed, and numbers for calls that have none."""
        named: dict[str, dict[str | int, None]] = defaultdict(dict)
        changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
        listed = {platform.station for platform in self._scenario.platforms}
        for number, event in enumerate(self._events):
            if event.at_signal:
                continue
            named[event.station].update(dict.fromkeys(event.platforms))
            if event.is_arrival or event.starts:
                onward = self._events[(number + event.is_arrival) % len(self._events)]
                leaves = event.scheduled_s if onward.starts else onward.scheduled_s
                if event.station not in listed:
                    changes[event.station] += [(event.scheduled_s - 120, 1), (leaves + 60, -1)]
        for station, steps in changes.items():
            most = max(accumulate(step for _, step in sorted(steps)))
            named[station].update(dict.fromkeys(range(most + SPARE_PLATFORMS)))
        return {station: list(names) for station, names in named.items()}
