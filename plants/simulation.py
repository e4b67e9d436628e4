"""The SimPy plant: a process for each train. It shares no timing code with the predictor."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from itertools import pairwise
from typing import Any, Self

import numpy as np
import simpy

from mpcrail.errors import MpcrailError
from mpcrail.kernels.compiled import NONE
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, ONWARD, RESOURCE, TRANSFER, TYPE
from mpcrail.model.railway import Scenario
from mpcrail.model.resources import Use
from mpcrail.plans.picks_check import changed_resources
from mpcrail.plans.plan import Plan

from .base import BasePlant
from .bottlenecks import bottlenecks
from .tracks import Gate, Wait

Process = Generator[simpy.Event, None, None]


class SimpyPlant(BasePlant):
    """A process for each train. Each event happens as soon as the rules and the plan in force allow.

    Where trains may be cancelled, each segment of a train is a process, and waits for its stock.
    """

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        super().__init__(scenario, seed)
        before = set(vars(self))
        self._start()
        self._SHARED += tuple(vars(self).keys() - before)  # a copy makes them anew

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A process cannot be copied, but it can be started again from its train's last event."""
        other = super().__deepcopy__(memo)
        other._start()
        return other

    def _start(self) -> None:
        graph, events = self._graph, self._graph.events
        self._env = simpy.Environment(self._now)
        self._actual: list[int | None] = [None if time == NONE else time for time in self._measured.tolist()]
        self._held_until: dict[int, int] = dict(self.plan.holds)
        self._awaited: dict[int, list[simpy.Event]] = defaultdict(list)
        self._held: set[simpy.Event] = set()
        self._not_before: list[int] = (events.earliest + self._late).tolist()
        self._takes: list[int] = (events.least + self._longer).tolist()
        self._lay_out()
        self._route()
        self._order(range(len(graph.resources)))
        cuts = np.union1d(events.first, np.flatnonzero(graph.choices.parts.is_cut)).tolist()
        journeys = [range(first, end) for first, end in pairwise(cuts) if self._actual[end - 1] is None]
        self._unfinished = {journey.start for journey in journeys}
        for journey in journeys:
            self._env.process(self._train(journey))

    @property
    def finished(self) -> bool:
        return self._unfinished <= self._cancelled

    def _advance(self, time: int) -> None:
        self._env.run(until=time)
        if not self.finished and self._env.peek() == simpy.core.Infinity:
            raise MpcrailError("The plant is deadlocked, though it checked every plan. Please report this.")

    def _follow(self, plan: Plan) -> None:
        before, graph = self.plan, self._graph
        if plan is before:
            return
        super()._follow(plan)
        self._held_until = dict(plan.holds)
        if self._graph is graph:
            changed = graph.arrays.uses[np.flatnonzero(plan.order != before.order), RESOURCE]
        else:
            self._route()
            new = self._graph
            flags = changed_resources(graph, graph.use_ids[before.order], new.use_ids[plan.order])
            leaves = [one.routing.leaves[new.arrays.uses[:, ENTER]] for one in (graph, new)]
            changed = np.append(np.flatnonzero(flags), new.arrays.uses[leaves[0] != leaves[1], RESOURCE])
        self._order(set(changed.tolist()))
        # Any order will do: at one instant, who may go does not depend on who is asked first.
        for signal in self._held:
            _ring(signal)

    def _lay_out(self) -> None:
        graph, anchor = self._graph, self._graph.events.anchor.tolist()
        self._anchor: list[int] = anchor
        self._gates = [Gate(resource, self._actual) for resource in graph.resources]
        self._gates_at: list[dict[tuple[Gate, Use], None]] = [{} for _ in anchor]
        self._bottlenecks = bottlenecks(graph.scenario, graph.choices, self._actual)
        self._portions_missing: dict[int, int] = defaultdict(int)
        for event, leading in enumerate(anchor):
            if leading != event and self._actual[event] is None:
                self._portions_missing[leading] += 1

    def _order(self, resources: Iterable[int]) -> None:
        arrays = self._graph.arrays
        for number in resources:
            gate = self._gates[number]
            for use in gate.order:
                for event in {use.enter, use.leave}:
                    del self._gates_at[event][gate, use]
            order = self.plan.order[arrays.use_start[number] : arrays.use_start[number + 1]]
            gate.set_order([Use(*row) for row in arrays.uses[order, ENTER : TYPE + 1].tolist()])
            for use in gate.order:
                self._gates_at[use.enter][gate, use] = self._gates_at[use.leave][gate, use] = None

    def _route(self) -> None:
        """What depends on the plan's tracks, cancellations and stock."""
        graph, anchor, routing = self._graph, self._anchor, self._graph.routing
        self._cancelled: set[int] = set(np.flatnonzero(routing.cancelled).tolist())
        least = {departure: turnaround for _, departure, turnaround in graph.events.turnarounds()}
        least |= {
            one: self._takes[one]
            for one in np.flatnonzero(graph.choices.parts.is_cut).tolist()
            if one not in least
        }
        least |= dict.fromkeys(np.flatnonzero(routing.turns).tolist(), graph.scenario.turnaround_s)
        self._feeders: dict[int, list[tuple[Wait, int | None]]] = defaultdict(list)
        for departure in least.keys() - self._cancelled:
            self._feeders[anchor[departure]].append(
                ((int(routing.source[departure]), least[departure]), None)
            )
        for number, row in enumerate(graph.arrays.connections.tolist()):
            breakable = None if row[BREAK_COST] == NONE else number
            if row[FEEDER] not in self._cancelled:
                self._feeders[row[ONWARD]].append(((row[FEEDER], row[TRANSFER]), breakable))
        for left, enter, conditions in graph.precedences:
            if all(routing.holds[one] for one in conditions):
                self._feeders[enter].append(((left, 1), None))
        self._closed: dict[int, list[range]] = defaultdict(list)
        self._slowed: dict[int, list[tuple[range, int]]] = defaultdict(list)
        for _, event, start, end, extra in np.column_stack(graph.restrictions.limits).tolist():
            if extra == NONE:
                self._closed[anchor[event]].append(range(start, end))
            else:
                self._slowed[event + 1].append((range(start, end), extra))

    def _train(self, journey: range) -> Process:
        env, not_before, takes = self._env, self._not_before, self._takes
        for event in journey:
            if self._actual[event] is not None:
                continue
            ready, since = not_before[event], None if event == journey.start else self._actual[event - 1]
            if since is not None:
                ready = max(ready, since + takes[event])
                for period, extra in self._slowed.get(event, ()):
                    if since in period:
                        ready = max(ready, since + takes[event] + min(extra, period.stop - since))
            if ready > env.now:
                yield env.timeout(ready - env.now)
            if self._anchor[event] != event:
                self._portions_missing[self._anchor[event]] -= 1
                self._wake(~self._anchor[event])
            while signal := self._obstacle(event):
                self._held.add(signal)
                yield signal
                self._held.remove(signal)
            self._actual[event] = self._measured[event] = int(env.now)
            if event in self._awaited:
                self._wake(event)
        self._unfinished.remove(journey.start)

    def _waits(self, event: int) -> Iterator[Wait]:
        if self._anchor[event] != event:
            yield self._anchor[event], 0
        for gate, use in self._gates_at[event]:
            yield from gate.waits(use, event, self._env.now)
        for bottleneck in self._bottlenecks.get(event, ()):
            yield from bottleneck.waits(event, self._graph.routing.holds)
        for wait, connection in self._feeders.get(event, ()):
            if connection is None or not self.plan.broken[connection]:
                yield wait

    def _obstacle(self, event: int) -> simpy.Event | None:
        """A signal to wait at before looking again, or None if the event can happen now."""
        if event in self._cancelled:
            return self._env.event()  # only another plan rings it
        if self._portions_missing.get(event):
            return self._signal_for(~event)
        for other, gap in self._waits(event):
            happened = self._actual[other]
            if happened is None:
                return self._signal_for(other)
            if happened + gap > self._env.now:
                return self._signal_after(happened + gap - self._env.now)
        if self._held_until.get(event, 0) > self._env.now:
            return self._signal_after(self._held_until[event] - self._env.now)
        for period in self._closed.get(event, ()):
            if self._env.now in period:
                return self._signal_after(period.stop - self._env.now)
        return None

    def _signal_for(self, key: int) -> simpy.Event:
        """The key is an event, or its complement for one of its portions getting ready."""
        signal = self._env.event()
        self._awaited[key].append(signal)
        return signal

    def _signal_after(self, seconds: float) -> simpy.Event:
        signal = self._env.event()
        self._env.timeout(seconds).callbacks.append(lambda _: _ring(signal))
        return signal

    def _wake(self, key: int) -> None:
        for signal in self._awaited.pop(key, ()):
            _ring(signal)


def _ring(signal: simpy.Event) -> None:
    if not signal.triggered:
        signal.succeed()
