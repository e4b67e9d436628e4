"""Every second of a run's delay, traced to the primary delay that caused it.

An event's delay has two parts: what its train would have had alone, and knock-on delay. Each part is
kept as shares by cause. A train carries its shares along, and slack shrinks them in proportion. When
it waits for another train, the wait is shared out as that train's delay is.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import Flags
from mpcrail.model.graph import EventGraph
from mpcrail.runs.explain.waiting import Other, Portion, Reason, Waiting
from mpcrail.runs.explain.waits import Wait
from mpcrail.runs.result import Result

Shares = Counter[int]  # seconds by cause: the event with the primary delay, or an `Other`


_GAVE_WAY = Shares({Other.CONTROLLER: 1})


class Cause(NamedTuple):
    source: int  # the event that the primary delay held or lengthened the way to, or an `Other`
    own_s: int  # summed over the events of its own train, as if that ran alone
    knock_on_s: int
    other_trains: int  # that it delayed

    @property
    def total_s(self) -> int:
        return self.own_s + self.knock_on_s


def trace_delays(result: Result) -> list[Cause]:
    """The costliest first. Own delays add up to the unavoidable delay, and knock-on to the secondary."""
    events, own, knock_on = result.graph.events, Shares(), Shares()
    trains: dict[int, set[int]] = defaultdict(set)
    for event, its_own, its_knock_on in shares_by_event(result):
        own.update(its_own)
        knock_on.update(its_knock_on)
        for source in its_knock_on:
            if source < 0 or events.train[source] != events.train[event]:
                trains[source].add(int(events.train[event]))
    causes = [Cause(source, own[source], knock_on[source], len(trains[source])) for source in own + knock_on]
    return sorted(causes, key=lambda cause: (-cause.total_s, cause.source))


def shares_by_event(result: Result) -> Iterator[tuple[int, Shares, Shares]]:
    """Each late arrival and departure in order of time, with its own and its knock-on delay."""
    tracer, events = _Tracer(result), result.graph.events
    delayed = np.flatnonzero((result.truth.actual > events.scheduled) & events.listed)
    for event in delayed[np.argsort(result.truth.actual[delayed], kind="stable")].tolist():
        tracer.trace(event)
        yield event, tracer.own[event], tracer.knock_on[event]


def scaled(shares: Shares, seconds: int) -> Shares:
    """In the same proportions, as whole seconds that add up to `seconds` exactly."""
    total, running, given = shares.total(), 0, 0
    if not total:
        return +Shares({Other.UNEXPLAINED: seconds})
    parts = Shares()
    for source, share in shares.items():
        running += share
        parts[source] = running * seconds // total - given
        given += parts[source]
    return +parts


def _off_plan(graph: EventGraph) -> Flags:
    """The events at another platform, on another track, or with other stock."""
    routing = graph.routing
    off_plan = routing.off_platform | routing.turns
    for start in np.flatnonzero(routing.off_track).tolist():
        off_plan[start : graph.choices.legs[start].arrival + 1] = True
    return np.asarray(off_plan)


class _Tracer:
    def __init__(self, result: Result) -> None:
        graph = result.graph
        self._arrays, self._truth, self._alone = graph.arrays, result.truth, result.alone
        self._waiting, listed = Waiting(result), np.flatnonzero(graph.events.listed)
        self._off_plan = _off_plan(graph)
        # A slow run over several blocks is one delay, which goes by the arrival that ends it.
        self._source: list[int] = listed[np.searchsorted(listed, np.arange(len(graph.events)))].tolist()
        self.own: dict[int, Shares] = defaultdict(Shares)
        self.knock_on: dict[int, Shares] = defaultdict(Shares)
        self._begun: set[int] = set()

    def trace(self, event: int) -> Shares:
        """All shares of an event. Called in order of time, it recurses only within one second."""
        anchor = int(self._arrays.anchor[event])
        if anchor not in self._begun and self._truth.actual[event] > self._arrays.scheduled[event]:
            self._begun.add(anchor)
            self._trace_portions(anchor)
        return self._all(event)

    def _trace_portions(self, anchor: int) -> None:
        for portion in self._waiting.portions(anchor):
            self._carry_to(portion)
        stretches = list(self._waiting.stretches(anchor))
        blames = [self._blame(stretch.reason) for stretch in stretches]
        for (event, seconds, reason), blame in zip(stretches, blames, strict=True):
            # When two trains change places, the delay of either may be the reason.
            is_swap = isinstance(reason, Wait) and not reason.is_planned
            reasons = (blame + self._all(event) or _GAVE_WAY) if is_swap else blame
            self.knock_on[event] += scaled(reasons, seconds)

    def _blame(self, wait: Reason) -> Shares:
        if isinstance(wait, Other):
            return Shares({wait: 1})
        if isinstance(wait, Portion):
            return self._all(wait.event)
        scheduled = self._arrays.scheduled
        passed_on = self._truth.actual[wait.tail] - scheduled[wait.tail]
        too_tight = int(wait.until - scheduled[wait.head] - passed_on) if wait.is_planned else 0
        is_off_plan = self._off_plan[wait.tail] or self._off_plan[wait.head]
        return self.trace(wait.tail) + +Shares({Other.MEASURE if is_off_plan else Other.TIMETABLE: too_tight})

    def _all(self, event: int) -> Shares:
        return self.own[event] + self.knock_on[event]

    def _carry_to(self, event: int) -> None:
        """Give an event the shares that its own train brings."""
        arrays, truth = self._arrays, self._truth
        scheduled = int(arrays.scheduled[event])
        alone = max(int(self._alone[event]), scheduled)
        brought = Shares()
        if event != arrays.first[arrays.train[event]]:
            self.trace(event - 1)
            least, longer = int(arrays.least[event]), int(truth.longer[event])
            too_tight = int(arrays.scheduled[event - 1]) + least - scheduled
            shares = self.own[event - 1] + +Shares({self._source[event]: longer, Other.TIMETABLE: too_tight})
            brought = scaled(shares, max(int(self._alone[event - 1]) + least + longer - scheduled, 0))
            self.knock_on[event] = scaled(self.knock_on[event - 1], int(self._waiting.ready[event]) - alone)
        held = brought + +Shares({self._source[event]: int(truth.late[event]) - brought.total()})
        self.own[event] = held + Shares({Other.RESTRICTION: alone - scheduled - held.total()})
