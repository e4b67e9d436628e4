"""The single changes between two plans, and the plan that makes only some of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from mpcrail.control.observation import Observation
from mpcrail.errors import ImpossiblePlanError, PlanError
from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen
from mpcrail.model.arrays import ENTER, FEEDER, ONWARD, RESOURCE
from mpcrail.model.graph import EventGraph
from mpcrail.model.measures.routing import Routing
from mpcrail.plans.plan import Plan
from mpcrail.plans.reorders import Pair, swapped_pairs


class Change(NamedTuple):
    """A `run` is made or cancelled, or takes other stock. A `place` is a platform or a track."""

    kind: Literal["order", "connection", "hold", "run", "place"]
    time: int
    trains: tuple[int, ...]  # of an order: the one that now goes ahead, and the other
    subject: int = NONE  # the connection, the departure that is held, or the choice
    pairs: tuple[Pair, ...] = ()  # of an order: the uses, numbered as in the whole graph


class Outcome:
    """A plan at the moment of an observation, with its forecast."""

    def __init__(self, observation: Observation, plan: Plan) -> None:
        assumed = observation.assuming(plan)
        self.plan, self.graph, forecast = assumed.plan, assumed.graph, assumed.predict()
        self.cost_s, self.times, self.routing = forecast.cost_s, forecast._times, assumed.graph.routing
        self.order: Ints = self.graph.use_ids[self.plan.order]
        self.place = np.full(len(self.graph.whole.uses), NONE)  # by use of the whole graph
        self.place[self.order] = np.arange(len(self.order))
        self.holds = dict(self.plan.holds)


class Difference:
    def __init__(self, observation: Observation, before: Plan, after: Plan) -> None:
        self.observation, self.graph = observation, observation.graph
        self.before, self.after = Outcome(observation, before), Outcome(observation, after)
        # A cancelled event has its time in the timetable.
        self.times: Longs = np.where(self.after.times == NONE, self.graph.events.scheduled, self.after.times)
        changes = [*self._orders(), *self._connections(), *self._holds(), *self._picks()]
        self.changes = sorted(changes, key=lambda one: one.time)
        self._savings: dict[frozenset[int], float | None] = {frozenset(): 0}

    @property
    def forecasts_made(self) -> int:
        return len(self._savings)

    def saving(self, numbers: frozenset[int]) -> float | None:
        """What these changes save if no other is made. None if they cannot be made alone."""
        if numbers not in self._savings:
            try:
                cost = self.observation.predict(self.plan_with(numbers)).cost_s
                self._savings[numbers] = round(self.before.cost_s - cost, 3)
            except PlanError:
                self._savings[numbers] = None
        return self._savings[numbers]

    def plan_with(self, numbers: frozenset[int]) -> Plan:
        before, after = self.before, self.after
        if len(numbers) == len(self.changes):
            return after.plan
        picks, broken, holds = before.routing.picks.copy(), before.plan.broken.copy(), dict(before.holds)
        changes = [self.changes[number] for number in numbers]
        for kind, _, _, subject, _ in changes:
            if kind == "connection":
                broken[subject] = after.plan.broken[subject]
            elif kind == "hold":
                holds[subject] = after.holds.get(subject, NONE)
            elif kind != "order":
                picks[subject] = after.routing.picks[subject]
        for fault in Routing(self.graph.choices, picks).faults():
            raise ImpossiblePlanError(fault)
        graph = before.graph.under(picks)
        order = self._order(graph, [pair for one in changes for pair in one.pairs])
        held = tuple(sorted(one for one in holds.items() if one[1] != NONE))
        return Plan(frozen(order), frozen(broken), holds=held, picks=graph.routing.picks)

    def _order(self, graph: EventGraph, swaps: list[Pair]) -> Ints:
        """As before, but for these swaps and for the uses that are new."""
        resource, place = graph.arrays.uses[:, RESOURCE], self.before.place[graph.use_ids]
        order, swapped = np.lexsort((place, resource)).astype(np.int32), defaultdict(list)
        for pair in swaps:
            swapped[int(graph.whole.uses[pair[0], RESOURCE])].append(pair)
        for one in {*swapped, *resource[place == NONE].tolist()}:
            first, last = graph.arrays.use_start[one : one + 2]
            order[first:last] = first + self._in_turn(graph.use_ids[first:last], swapped[one])
        return order

    def _in_turn(self, uses: Ints, swaps: Iterable[Pair]) -> Longs:
        """Two uses that neither plan has together go by their times."""
        enter, row = self.graph.whole.uses[uses, ENTER], {use: at for at, use in enumerate(uses.tolist())}
        times = np.where(self.before.place[uses] == NONE, self.times[enter], self.before.times[enter])
        ranks = np.argsort(np.argsort(times, kind="stable"))
        is_ahead = ranks[:, None] < ranks
        for place in (self.after.place[uses], self.before.place[uses]):
            is_ahead = np.where(np.outer(place != NONE, place != NONE), place[:, None] < place, is_ahead)
        for ahead, behind in swaps:
            if ahead in row and behind in row:
                is_ahead[row[ahead], row[behind]], is_ahead[row[behind], row[ahead]] = True, False
        ranks = is_ahead.sum(axis=0)
        if len(np.unique(ranks)) < len(ranks):
            raise ImpossiblePlanError("these changes put trains in no order")
        return np.argsort(ranks)

    def _orders(self) -> Iterator[Change]:
        before, after, uses = self.before, self.after, self.graph.whole.uses
        shared = (
            before.order[after.place[before.order] != NONE],
            after.order[before.place[after.order] != NONE],
        )
        by_trains: defaultdict[tuple[int, ...], list[Pair]] = defaultdict(list)
        for pair in swapped_pairs(uses, *shared):
            by_trains[self._trains(uses[pair, ENTER])].append(pair)
        for trains, pairs in by_trains.items():
            time = min(int(self.times[uses[ahead, ENTER]]) for ahead, _ in pairs)
            yield Change("order", time, trains, pairs=tuple(pairs))

    def _connections(self) -> Iterator[Change]:
        for one in np.flatnonzero(self.before.plan.broken != self.after.plan.broken).tolist():
            events = self.graph.whole.connections[one, [ONWARD, FEEDER]]
            yield Change("connection", int(self.times[events[0]]), self._trains(events), one)

    def _holds(self) -> Iterator[Change]:
        for event in sorted({event for event, _ in self.before.holds.items() ^ self.after.holds.items()}):
            yield Change("hold", int(self.times[event]), self._trains([event]), event)

    def _picks(self) -> Iterator[Change]:
        choices, routings = self.graph.choices, (self.before.routing, self.after.routing)
        for choice in np.flatnonzero(routings[0].picks != routings[1].picks).tolist():
            events = list(choices.options.events[choice])
            sources = [source for one in routings if (source := choices.source_of[one.picks[choice]]) != NONE]
            time, trains = int(self.times[events].min()), self._trains(events + sources)
            yield Change("run" if choice < choices.structural else "place", time, trains, choice)

    def _trains(self, events: Iterable[int]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.graph.events.train[list(events)].tolist()))
