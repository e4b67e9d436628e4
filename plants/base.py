"""What the built-in plants share: their delays, what they report, and how they take plans in."""

from abc import ABC, abstractmethod
from copy import copy, deepcopy
from typing import Any, Self

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, frozen
from mpcrail.model.railway import Scenario
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.plan_check import checked_graph

from .announcements import Announcements, totals
from .disturbances import draw_disturbances
from .intake import Intake
from .reports import Reports


class BasePlant(ABC):
    """A subclass moves the trains, and writes each event's time into `_measured`."""

    _SHARED: tuple[str, ...] = ("_disturbances", "_late", "_longer", "_no_delay", "_reports")  # by copies

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self._graph = graph = checked_graph(scenario)
        events = graph.events
        self._intake = Intake(graph)
        self.plan = self._intake.plan
        self._disturbances = disturbances = draw_disturbances(scenario, events, seed)
        self._late, self._longer = totals(disturbances, len(events))
        self._announcements = Announcements(disturbances, graph)
        self._reports = Reports(scenario.information, events, seed)
        self._measured = np.full(len(events), NONE, np.int64)
        self._no_delay = frozen(np.zeros(len(events), np.int64))
        self._committed = np.zeros(0, np.bool_)  # by event, in a plant that commits any
        self._now = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self)] = other = copy(self)
        own = {name: value for name, value in vars(self).items() if name not in self._SHARED}
        vars(other).update(deepcopy(own, memo))
        return other

    @property
    @abstractmethod
    def finished(self) -> bool: ...

    @abstractmethod
    def _advance(self, time: int) -> None:
        """Let everything before `time` happen. It is later than now."""

    def _follow(self, plan: Plan) -> None:
        self.plan, self._graph = plan, self._graph.under(plan.picks)

    @property
    def orders_overruled(self) -> int:
        return len(self._intake.overruled)

    @property
    def plans_dropped(self) -> int:
        return self._intake.dropped

    def run_until(self, time: int) -> None:
        while (due := self._intake.next_due) is not None and due <= time:
            self._reach(due)
            self._intake.enact_next(self._state())
            self._follow(self._intake.plan)
        self._reach(time)

    def measure(self) -> Facts:
        now = self._now
        if self._graph.scenario.information.reports_are_exact:
            actual = frozen(self._measured.copy())
            return Facts(now, actual, *self._announcements.known(now, actual), self._still_committed())
        # No commitment is told, since it would give away the events whose reports are late or lost.
        sent = self._reports.sent(now, self._measured)
        return Facts(now, frozen(self._reports.received(now, sent)), *self._announcements.known(now, sent))

    def truth(self) -> Facts:
        told = frozen(np.ones(len(self._graph.restrictions.notices), np.bool_))
        actual = frozen(self._measured.copy())
        return Facts(self._now, actual, self._late, self._longer, told, self._still_committed())

    def apply(self, plan: Plan) -> None:
        self._intake.submit(plan, self._state())
        self._follow(self._intake.plan)
        self.run_until(self._now)

    def _reach(self, time: int) -> None:
        if time > self._now:
            self._advance(time)
            self._now = time

    def _state(self) -> Facts:
        """The events so far, and no delay still to come: choosing what a plan can have must not see ahead."""
        actual = frozen(self._measured.view())
        return Facts(self._now, actual, self._no_delay, self._no_delay, committed=self._still_committed())

    def _still_committed(self) -> Flags:
        to_come: Flags = self._measured[: len(self._committed)] == NONE
        return frozen(self._committed & to_come)
