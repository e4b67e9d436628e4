"""The base of a plant that moves its trains by means of its own, such as another simulator."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpcrail.errors import MpcrailError
from mpcrail.kernels.compiled import NONE, Flags
from mpcrail.kernels.folder import cache_folder
from mpcrail.model.arrays import ENTER, LEAVE, RESOURCE
from mpcrail.model.railway import Scenario, Track
from mpcrail.plans.plan import Plan

from .base import BasePlant
from .rules import Rules
from .tracks import Wait


class PlantEvent(NamedTuple):
    """An arrival or a departure. Its number is its place in `ExternalPlant.events` and in `Facts`."""

    train: str
    train_type: str
    station: str  # or the name of a block signal
    is_arrival: bool
    scheduled_s: int
    least_s: int  # the least run or dwell that ends in it, with no delay
    starts: bool  # it is the train's first. Otherwise it follows the event numbered one lower
    stops: bool
    at_signal: bool  # on a track with `blocks`, a train arrives at each signal and departs from it
    leader: int  # the same event of the leading portion, if the train is coupled; else its own number
    platforms: tuple[str, ...]  # all that a plan may give it
    tracks: tuple[Track, ...]  # all that a plan may give its run, the planned one first


class PlaceUse(NamedTuple):
    """A train's turn at a track, block, crossing, halt or platform."""

    place: str
    kind: str
    enter: int  # the event with which the train takes the place
    leave: int  # and the one with which it gives it up


class ExternalPlant(BasePlant):
    """Extend this, and write `advance`. It draws the seed's delays, checks plans, and makes the reports.

    Events are given by number, and every answer is under the plan in force.
    """

    _SHARED = (*BasePlant._SHARED, "events", "_legs")

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        super().__init__(scenario, seed)
        self._rules = Rules(self._graph, self.plan, self._measured, self._late, self._longer)
        self._committed = np.zeros(len(self._measured), np.bool_)
        legs = self._graph.choices.legs.values()
        self._legs = [leg for leg in legs for _ in range(leg.departure, leg.arrival + 1)]

    @abstractmethod
    def advance(self, time: int) -> None:
        """Move the trains on, and `record` each event that happens before `time`."""

    def plan_changed(self) -> None:
        """Called when another plan has come into force."""

    def close(self) -> None:
        """Called when the run ends, however it ends, and perhaps again."""

    @cached_property
    def events(self) -> tuple[PlantEvent, ...]:
        """Each train's in turn, in the order that they happen."""
        return tuple(map(self._described, range(len(self._measured))))

    @property
    def finished(self) -> bool:
        return bool(((self._measured != NONE) | self.cancelled).all())

    @property
    def cancelled(self) -> Flags:
        """A flag for each event."""
        return self._graph.routing.cancelled

    def platform(self, event: int) -> str | None:
        """None where the station lists no platforms."""
        return self._graph.routing.platform_name(event)

    def track(self, event: int) -> Track:
        """That of the run which the event belongs to."""
        return self._graph.routing.track(self._legs[event])

    def leaves_with(self, arrival: int) -> int | None:
        """The departure that takes the stock from where it arrives; None if it goes to a siding."""
        onward, first = arrival + 1, self._graph.events.first
        if onward < first[self._graph.events.train[arrival] + 1] and not self.cancelled[onward]:
            return onward
        leaves = int(self._graph.routing.leaves[arrival])
        return None if leaves == arrival else leaves

    def uses(self) -> Iterator[PlaceUse]:
        """Place by place, in the order that the trains are to take it."""
        graph = self._graph
        for number, enter, leave in graph.arrays.uses[self.plan.order][:, [RESOURCE, ENTER, LEAVE]].tolist():
            yield PlaceUse(graph.resources[number].name, graph.resources[number].kind, enter, leave)

    def ready(self, event: int, since: int | None) -> int:
        """The soonest time by the timetable, the true delays, speed restrictions and holds.

        `since` is the time of the train's event before, or None if the train starts here.
        """
        return max(self._rules.ready(event, since), self._rules.held_until.get(event, 0))

    def waits(self, event: int) -> Iterator[Wait]:
        """For the trains ahead, connections and stock. Those that ended long ago may be left out."""
        return self._rules.waits(event, self._now)

    def closures(self, event: int) -> list[range]:
        """The periods in which the track or platform that it enters is closed."""
        return self._rules.closed.get(event, [])

    def time_of(self, event: int) -> int | None:
        """None until it is recorded."""
        return self._rules.actual[event]

    def commit(self, event: int) -> None:
        """No plan may change it from now on. All that it waits for must be recorded or committed."""
        before = [] if self.events[event].starts or self.cancelled[event - 1] else [event - 1]
        for other in (*before, *(wait.event for wait in self.waits(event))):
            if not self._committed[other]:
                describe = self._graph.events.describe
                raise MpcrailError(f"The plant committed {describe(event)} before {describe(other)}.")
        self._committed[event] = True

    def record(self, event: int, time: int) -> None:
        """It has happened, at this time."""
        if self.time_of(event) is not None or self.cancelled[event]:
            why = "is cancelled" if self.cancelled[event] else "has happened already"
            raise MpcrailError(f"The plant recorded {self._graph.events.describe(event)}, which {why}.")
        self._rules.actual[event] = self._measured[event] = int(time)
        self._committed[event] = True

    @staticmethod
    def cache_folder(name: str) -> Path:
        """A place in mpcrail's cache, for files that can be made again. It may not exist yet."""
        return cache_folder().with_name(name)

    def _advance(self, time: int) -> None:
        self.advance(time)

    def _follow(self, plan: Plan) -> None:
        if plan is not self.plan:
            super()._follow(plan)
            self._rules.follow(self._graph, plan)
            self.plan_changed()

    def _described(self, event: int) -> PlantEvent:
        events, choices = self._graph.events, self._graph.choices
        number, listed = int(events.train[event]), bool(events.listed[event])
        train = events.trains[number]
        call = train.calls[events.call[event]]
        names = (choices.platforms.names[one] for _, one in choices.platforms.options_of(event))
        return PlantEvent(
            train.name,
            train.type,
            events.station(event),
            bool(events.is_arrival[event]),
            int(events.scheduled[event]),
            int(events.least[event]),
            bool(event == events.first[number]),
            call.stops and listed,
            not listed,
            int(events.anchor[event]),
            tuple(dict.fromkeys(name for name in (call.platform, *names) if name)),
            tuple(track for _, track in choices.tracks.options_of(self._legs[event])),
        )
