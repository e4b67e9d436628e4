"""The SimPy plant: a process for each train. It shares no timing code with the predictor."""

from collections import defaultdict
from collections.abc import Generator
from itertools import pairwise
from typing import Any, Self

import numpy as np
import simpy

from mpcrail.collecting import collector_paused
from mpcrail.errors import MpcrailError
from mpcrail.model.railway import Scenario
from mpcrail.plans.plan import Plan

from .base import BasePlant
from .rules import Rules

Process = Generator[simpy.Event, None, None]


class SimpyPlant(BasePlant):
    """A process for each train. Each event happens as soon as the rules and the plan in force allow.

    Where trains may be cancelled, each segment of a train is a process, and waits for its stock.
    """

    _IS_MODEL = True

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

    @collector_paused()
    def _start(self) -> None:
        graph, events = self._graph, self._graph.events
        self._env = simpy.Environment(self._now)
        self._rules = Rules(graph, self.plan, self._measured, self._late, self._longer)
        self._actual, self._anchor = self._rules.actual, self._rules.anchor
        self._awaited: dict[int, list[simpy.Event]] = defaultdict(list)
        self._held: set[simpy.Event] = set()
        self._portions_missing: dict[int, int] = defaultdict(int)
        for event, leading in enumerate(self._anchor):
            if leading != event and self._actual[event] is None:
                self._portions_missing[leading] += 1
        cuts = np.union1d(events.first, np.flatnonzero(graph.choices.parts.is_cut)).tolist()
        journeys = [range(first, end) for first, end in pairwise(cuts) if self._actual[end - 1] is None]
        self._unfinished = {journey.start for journey in journeys}
        for journey in journeys:
            self._env.process(self._train(journey))

    @property
    def finished(self) -> bool:
        return self._unfinished <= self._rules.cancelled

    def _advance(self, time: int) -> None:
        self._env.run(until=time)
        if not self.finished and self._env.peek() == simpy.core.Infinity:
            raise MpcrailError("The plant is deadlocked, though it checked every plan. Please report this.")

    def _follow(self, plan: Plan) -> None:
        if plan is self.plan:
            return
        super()._follow(plan)
        self._rules.follow(self._graph, plan)
        # Any order will do: at one instant, who may go does not depend on who is asked first.
        for signal in self._held:
            _ring(signal)

    def _train(self, journey: range) -> Process:
        env = self._env
        for event in journey:
            if self._actual[event] is not None:
                continue
            ready = self._rules.ready(event, None if event == journey.start else self._actual[event - 1])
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

    def _obstacle(self, event: int) -> simpy.Event | None:
        """A signal to wait at before looking again, or None if the event can happen now."""
        if event in self._rules.cancelled:
            return self._env.event()  # only another plan rings it
        if self._portions_missing.get(event):
            return self._signal_for(~event)
        for other, gap, _ in self._rules.waits(event, self._env.now):
            happened = self._actual[other]
            if happened is None:
                return self._signal_for(other)
            if happened + gap > self._env.now:
                return self._signal_after(happened + gap - self._env.now)
        if self._rules.held_until.get(event, 0) > self._env.now:
            return self._signal_after(self._rules.held_until[event] - self._env.now)
        for period in self._rules.closed.get(event, ()):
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
