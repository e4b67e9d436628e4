"""A window's problem, with what its events and decisions mean on the railway."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainLike, name_of
from mpcrail.solve.problem import Problem
from mpcrail.window.costs import Pricing


class EventName(NamedTuple):
    train: str | None
    call: int | None
    station: str | None
    kind: str  # origin, arrival, departure, signal or bend


class WayName(NamedTuple):
    kind: str  # ahead, keep, break, restriction, late or punctual
    train: str | None = None
    other_train: str | None = None
    station: str | None = None
    resource: str | None = None


class View(NamedTuple):
    situation: Situation
    problem: Problem
    events: Ints  # the graph's event for each of the problem's
    local: Ints  # and the other way round
    subjects: Ints
    pricing: Pricing

    def orders_of(self, train: TrainLike, other: TrainLike) -> Longs:
        graph, orders = self.situation.graph, np.flatnonzero(self.subjects[:, 0] != NONE)
        pair = sorted(graph.events.train_number(name_of(one)) for one in (train, other))
        rivals = np.sort(graph.events.train[graph.arrays.uses[self.subjects[orders], ENTER]], axis=1)
        return np.asarray(orders[(rivals == pair).all(axis=1)])

    def event_names(self) -> list[EventName]:
        events, names = self.situation.graph.events, [EventName(None, None, None, "origin")]
        calls = events.listed_calls().tolist()
        for place, event in enumerate(self.events.tolist()[1:], 1):
            kind = (
                ("departure", "arrival")[int(events.is_arrival[event])] if events.listed[event] else "signal"
            )
            kind = kind if self.local[event] == place else "bend"
            names.append(EventName(events.train_name(event), calls[event], events.station(event), kind))
        return names

    def way_names(self) -> list[WayName]:
        return [name for decision in range(self.problem.decisions) for name in self._ways_of(decision)]

    def _ways_of(self, decision: int) -> list[WayName]:
        graph, problem, events = self.situation.graph, self.problem, self.situation.graph.events
        ahead, behind = self.subjects[decision].tolist()
        if ahead != NONE:
            enters = graph.arrays.uses[[ahead, behind], ENTER].tolist()
            resource = graph.resources[graph.arrays.uses[ahead, RESOURCE]].name
            return [
                WayName(
                    "ahead", events.train_name(one), events.train_name(other), events.station(one), resource
                )
                for one, other in (enters, enters[::-1])
            ]
        if behind != NONE:
            feeder, onward, station = graph.scenario.connections[behind][:3]
            kinds = ("break", "keep") if self.situation.plan.broken[behind] else ("keep", "break")
            return [WayName(kind, onward, feeder, station) for kind in kinds]
        first, end = problem.decision_start[decision : decision + 2].tolist()
        event = int(self.events[problem.arcs[problem.way_start[first], :2].max()])
        words = ["late", "punctual"] if problem.way_cost[first] else ["restriction"] * (end - first)
        return [WayName(word, events.train_name(event), None, events.station(event)) for word in words]
