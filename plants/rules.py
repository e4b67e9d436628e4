"""What each event waits for under the plan in force. It shares no timing code with the predictor."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, ONWARD, RESOURCE, TRANSFER, TYPE
from mpcrail.model.graph import EventGraph
from mpcrail.model.resources import Use
from mpcrail.plans.picks_check import changed_resources
from mpcrail.plans.plan import Plan

from .bottlenecks import bottlenecks
from .tracks import Gate, Wait


class Rules:
    """The plant writes each event's time into `actual`."""

    def __init__(self, graph: EventGraph, plan: Plan, measured: Longs, late: Longs, longer: Longs) -> None:
        self._graph, self._plan, events = graph, plan, graph.events
        self.actual: list[int | None] = [None if time == NONE else time for time in measured.tolist()]
        self.anchor: list[int] = events.anchor.tolist()
        self.held_until: dict[int, int] = dict(plan.holds)
        self._not_before: list[int] = (events.earliest + late).tolist()
        self._takes: list[int] = (events.least + longer).tolist()
        self._gates = [Gate(resource, self.actual) for resource in graph.resources]
        self._gates_at: list[dict[tuple[Gate, Use], None]] = [{} for _ in self.anchor]
        self._bottlenecks = bottlenecks(graph.scenario, graph.choices, self.actual)
        self._feed()
        self._restrict()
        self._order(range(len(graph.resources)))

    def follow(self, new: EventGraph, plan: Plan) -> None:
        graph, before = self._graph, self._plan
        self._graph, self._plan, self.held_until = new, plan, dict(plan.holds)
        if new is graph:
            changed = graph.arrays.uses[np.flatnonzero(plan.order != before.order), RESOURCE]
        else:
            if graph.precedences or not np.array_equal(_stock(graph), _stock(new)):
                self._feed()
            self._restrict()
            flags = changed_resources(graph, graph.use_ids[before.order], new.use_ids[plan.order])
            leaves = [one.routing.leaves[new.arrays.uses[:, ENTER]] for one in (graph, new)]
            changed = np.append(np.flatnonzero(flags), new.arrays.uses[leaves[0] != leaves[1], RESOURCE])
        self._order(set(changed.tolist()))

    def ready(self, event: int, since: int | None) -> int:
        """By the timetable, the delays and the least time `since` the train's event before."""
        if since is None:
            return self._not_before[event]
        ready = max(self._not_before[event], since + self._takes[event])
        for period, extra in self._slowed.get(event, ()):
            if since in period:
                ready = max(ready, since + self._takes[event] + min(extra, period.stop - since))
        return ready

    def waits(self, event: int, now: float) -> Iterator[Wait]:
        if self.anchor[event] != event:
            yield Wait(self.anchor[event], 0, "coupling")
        for gate, use in self._gates_at[event]:
            yield from gate.waits(use, event, now)
        for bottleneck in self._bottlenecks.get(event, ()):
            yield from bottleneck.waits(event, self._graph.routing.holds)
        for wait, connection in self._feeders.get(event, ()):
            if connection is None or not self._plan.broken[connection]:
                yield wait

    def _order(self, resources: Iterable[int]) -> None:
        arrays = self._graph.arrays
        for number in resources:
            gate = self._gates[number]
            for use in gate.order:
                for event in {use.enter, use.leave}:
                    del self._gates_at[event][gate, use]
            order = self._plan.order[arrays.use_start[number] : arrays.use_start[number + 1]]
            gate.set_order([Use(*row) for row in arrays.uses[order, ENTER : TYPE + 1].tolist()])
            for use in gate.order:
                self._gates_at[use.enter][gate, use] = self._gates_at[use.leave][gate, use] = None

    def _feed(self) -> None:
        """What waits for another train's event, which depends on the plan's cancellations and stock."""
        graph, anchor, routing = self._graph, self.anchor, self._graph.routing
        self.cancelled: set[int] = set(np.flatnonzero(routing.cancelled).tolist())
        least = {departure: turnaround for _, departure, turnaround in graph.events.turnarounds()}
        least |= {
            one: self._takes[one]
            for one in np.flatnonzero(graph.choices.parts.is_cut).tolist()
            if one not in least
        }
        least |= dict.fromkeys(np.flatnonzero(routing.turns).tolist(), graph.scenario.turnaround_s)
        self._feeders: dict[int, list[tuple[Wait, int | None]]] = defaultdict(list)
        for departure in least.keys() - self.cancelled:
            wait = Wait(int(routing.source[departure]), least[departure], "stock")
            self._feeders[anchor[departure]].append((wait, None))
        for number, row in enumerate(graph.arrays.connections.tolist()):
            breakable = None if row[BREAK_COST] == NONE else number
            if row[FEEDER] not in self.cancelled:
                self._feeders[row[ONWARD]].append((Wait(row[FEEDER], row[TRANSFER], "connection"), breakable))
        for left, enter, conditions in graph.precedences:
            if all(routing.holds[one] for one in conditions):
                self._feeders[enter].append((Wait(left, 1, "track"), None))

    def _restrict(self) -> None:
        """The closures and speed restrictions on the plan's tracks."""
        graph, anchor = self._graph, self.anchor
        self.closed: dict[int, list[range]] = defaultdict(list)
        self._slowed: dict[int, list[tuple[range, int]]] = defaultdict(list)
        for _, event, start, end, extra in np.column_stack(graph.restrictions.limits).tolist():
            if extra == NONE:
                self.closed[anchor[event]].append(range(start, end))
            else:
                self._slowed[event + 1].append((range(start, end), extra))


def _stock(graph: EventGraph) -> Ints:
    """The options taken of running and of stock."""
    return graph.routing.picks[: graph.choices.structural]
