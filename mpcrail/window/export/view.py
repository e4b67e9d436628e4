"""A window's model, with what its events, decisions and choices mean on the railway."""

from typing import NamedTuple

import numpy as np

from mpcrail.errors import ImpossiblePlanError
from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.model.measures.tracks import track_label
from mpcrail.plans.trains import TrainLike, connections_between, name_of
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.models import Model, PlainModel
from mpcrail.solve.times import evaluate, free_times, index_arcs
from mpcrail.window.buffer import Kind
from mpcrail.window.builder import Builder
from mpcrail.window.costs import Pricing
from mpcrail.window.measures import MeasuresModel


class EventName(NamedTuple):
    train: str | None
    call: int | None
    station: str | None
    kind: str  # origin, arrival, departure, signal, stock or bend


class WayName(NamedTuple):
    kind: str
    train: str | None = None
    other_train: str | None = None
    station: str | None = None
    resource: str | None = None


def in_words(name: EventName | WayName) -> str:
    return " ".join(str(part) for part in name if part is not None)


class View:
    def __init__(self, builder: Builder, model: Model, pricing: Pricing, events: Ints) -> None:
        """`events` has the graph's event for each of the problem's."""
        self.builder, self.model, self.pricing, self.events = builder, model, pricing, events
        self.scope, self.graph, self.whole = builder.scope, builder.scope.situation.graph, model.whole
        self.problem, self.subjects, self.kinds = self.whole.problem, builder.subjects, builder.kinds

    def in_force(self) -> tuple[Candidate, Ints]:
        """With its ways."""
        if isinstance(self.model, MeasuresModel):
            return self.model.start, self.model.ways_of(self.model.start)
        ways, times, cost = evaluate(self.problem, index_arcs(self.problem), self.problem.ways_in_force)
        return Candidate(self.whole.choice_of, times, cost), ways

    @property
    def has_measures(self) -> bool:
        return not isinstance(self.model, PlainModel)

    def free_times(self) -> Longs:
        times, is_feasible = free_times(self.problem, index_arcs(self.problem))
        if not is_feasible:
            raise ImpossiblePlanError("no plan meets what was required of the window")
        return times

    def orders_of(self, train: TrainLike, other: TrainLike) -> Longs:
        orders = np.flatnonzero(self.subjects[:, 0] != NONE)
        orders = orders[np.diff(self.problem.decision_start)[orders] == 2]
        pair = sorted(self.graph.events.train_number(name_of(one)) for one in (train, other))
        return np.asarray(orders[(np.sort(self._trains(orders), axis=1) == pair).all(axis=1)])

    def ways_ahead(self, train: TrainLike, other: TrainLike) -> Longs:
        """For each order of the two, the way in which `train` goes first."""
        orders = self.orders_of(train, other)
        is_second = self._trains(orders)[:, 0] != self.graph.events.train_number(name_of(train))
        return np.asarray(self.problem.decision_start[orders] + is_second, np.int64)

    def ways_keeping(self, feeder: TrainLike, onward: TrainLike) -> Longs:
        """For each of their connections that is open, the way in which `onward` waits."""
        numbers = connections_between(self.graph, feeder, onward)
        theirs = np.flatnonzero((self.subjects[:, 0] == NONE) & np.isin(self.subjects[:, 1], numbers))
        broken = self.scope.situation.plan.broken[self.subjects[theirs, 1]]
        return np.asarray(self.problem.decision_start[theirs] + broken, np.int64)

    def free_options(self) -> Longs:
        return np.flatnonzero(self.model.free[self.whole.choice_of])

    def event_names(self) -> list[EventName]:
        events, scope, names = self.graph.events, self.scope, [EventName(None, None, None, "origin")]
        calls = events.listed_calls().tolist()
        for place, event in enumerate(self.events.tolist()[1:], 1):
            kind = (
                ("departure", "arrival")[int(events.is_arrival[event])] if events.listed[event] else "signal"
            )
            kind = kind if place < scope.priced else "stock" if place < len(scope.events) else "bend"
            names.append(EventName(events.train_name(event), calls[event], events.station(event), kind))
        return names

    def way_names(self) -> list[WayName]:
        return [name for decision in range(self.problem.decisions) for name in self._ways_of(decision)]

    def option_name(self, option: int) -> WayName:
        choices, events = self.graph.choices, self.graph.events
        choice = int(choices.choice_of[option])
        event, rank = choices.options.events[choice][0], option - int(choices.start[choice])
        train, station = events.train_name(event), events.station(event)
        if choice == choices.parts.stock_choice[event]:
            source = choices.source_of[option] if rank else choices.parts.own_source[event]
            return WayName("stock", train, events.train_name(source), station)
        if choice < choices.structural:
            return WayName("cancel" if rank else "run", train, None, station)
        if choices.platform_of[option] != NONE:
            return WayName(
                "platform", train, None, station, choices.platforms.names[choices.platform_of[option]]
            )
        leg = choices.legs[event]
        name, is_wrong_way = track_label(leg, choices.tracks.options_of(leg)[rank][1])
        return WayName("wrong_way" if is_wrong_way else "track", train, None, station, name)

    def _trains(self, orders: Longs) -> Ints:
        return np.asarray(self.graph.events.train[self.scope.arrays.uses[self.subjects[orders], ENTER]])

    def _ways_of(self, decision: int) -> list[WayName]:
        graph, problem, events = self.graph, self.problem, self.graph.events
        first, end = problem.decision_start[decision : decision + 2].tolist()
        ahead, behind = self.subjects[decision].tolist() if decision < len(self.subjects) else (NONE, NONE)
        if ahead != NONE:
            uses = self.scope.arrays.uses
            enters, resource = (
                uses[[ahead, behind], ENTER].tolist(),
                graph.resources[uses[ahead, RESOURCE]].name,
            )
            return [
                WayName(
                    "ahead", events.train_name(one), events.train_name(other), events.station(one), resource
                )
                for one, other in (enters, enters[::-1])[: end - first]
            ]
        if behind != NONE:
            feeder, onward, station = graph.scenario.connections[behind][:3]
            kinds = ("break", "keep") if self.scope.situation.plan.broken[behind] else ("keep", "break")
            return [WayName(kind, onward, feeder, station) for kind in kinds]
        event = self.subject_event(decision)
        if decision >= len(self.kinds):
            words = ["late", "punctual"]
        else:
            kind = Kind(self.kinds[decision])
            words = ["restriction" if kind == Kind.CLOSURE else kind.name.lower()] * (end - first)
        return [WayName(word, events.train_name(event), None, events.station(event)) for word in words]

    def subject_event(self, decision: int) -> int:
        """An event of the graph that the decision concerns."""
        problem, whole = self.problem, self.whole
        first, end = problem.way_start[problem.decision_start[decision : decision + 2]]
        if first < end:
            return int(self.events[problem.arcs[first, :2].max()])
        condition = whole.conditions[whole.condition_start[decision]]
        return int(self.scope.templates.first_event[whole.choice_of[condition >> 1]])
