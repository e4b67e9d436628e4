"""Plans from a window that is priced by what passengers have at stake in a forecast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpcrail import Observation, Plan, Window
from mpcrail.toolkit import NONE, Edge, Ints, Longs, Solution
from mpcrail.toolkit.passengers import (
    FEEDER,
    ONWARD,
    TRANSFER,
    WORTH,
    Notice,
    Prices,
    Stakes,
    cancelling_losses,
    router_of,
    spare_times,
    templates_of,
)
from mpcrail.toolkit.railway import EventGraph

from .routed import Routed, with_holds
from .views import View, with_planned_loads

TRAIN_SHARE = 0.1  # each event weighs this part of the mean event's passengers, on top of its own
_MOST_PRICE = 2**31 - 1


class Proposer(NamedTuple):
    solve: Callable[[Window], Solution]
    edge: Edge = "journey"
    reorder_cost_s: int = 0
    horizon_s: int | None = None
    notice: Notice | None = None  # None: the measures stay as they are
    train_share: float = TRAIN_SHARE

    def orders_and_holds(self, routed: Routed, view: View) -> Plan:
        """Each arrival weighs the people who end their journey with it, and each change has its worth."""
        return self._solved(routed, _priced(routed, view(routed), self.train_share), None)

    def measures(self, routed: Routed) -> Plan:
        """Cancelling a segment costs what its passengers lose by rerouting.

        Changes are left to `orders_and_holds`.
        """
        graph, times = routed.observation.graph, routed.times
        router, segment = router_of(graph), templates_of(graph).segment
        prices = _priced(routed, with_planned_loads(routed), self.train_share)
        prices = prices._replace(changes=prices.changes[:0], missed=prices.missed[:0])
        if graph.scenario.measures.cancel is not None:
            losses = [
                np.bincount(segment, cancelling_losses(router, times, rides, segment), len(graph.choices))
                for rides in (router.planned_rides, router.travel(times).rides)
            ]
            prices = prices._replace(
                cancelling=np.max(losses, axis=0).astype(np.int64) * graph.costs.per_second
            )
        return self._solved(routed, prices, self.notice)

    def for_trains(self, routed: Routed) -> Plan:
        """What is best for the trains' own delay."""
        window = self._window(routed, None, self.notice)
        return window.plan(self.solve(window))

    def _window(self, routed: Routed, prices: Prices | None, notice: Notice | None) -> Window:
        return Window(
            routed.unheld,
            horizon_s=self.horizon_s,
            edge=self.edge,
            reorder_cost_s=self.reorder_cost_s,
            notice=notice,
            prices=prices,
        )

    def _solved(self, routed: Routed, prices: Prices, notice: Notice | None) -> Plan:
        window = self._window(routed, prices, notice)
        solution = self.solve(window)
        plan, times = window.plan(solution), routed.observation.facts.actual.copy()
        events = window.members.events[1:]
        times[events] = solution.schedule.times[1 : len(events) + 1]
        times[routed.observation.graph.under(plan.picks).routing.cancelled] = NONE
        return with_holds(plan, _waits(routed.observation, prices.changes, times))


def train_weight(graph: EventGraph, share: float = TRAIN_SHARE) -> float:
    """In people. A late train, even an empty one, has less in hand for the delays to come."""
    return max(share * float(router_of(graph).planned_ending.mean()), 0.01)


def _priced(routed: Routed, stakes: Stakes, train_share: float) -> Prices:
    graph, (_, ending, changes) = routed.observation.graph, stakes
    people = train_weight(graph, train_share)
    weight = ending * graph.costs.per_second + np.ceil(graph.costs.weight * people).astype(np.int64)
    ends = changes[:, [FEEDER, ONWARD]]
    ends = np.where(ends == NONE, NONE, graph.events.anchor[ends])
    spare, worth = spare_times(changes, routed.times), changes[:, WORTH]
    rows = np.column_stack([ends, changes[:, TRANSFER], np.minimum(worth, _MOST_PRICE)]).astype(np.int32)
    return Prices(weight, rows, spare < 0, routed.times)


def _waits(observation: Observation, changes: Ints, times: Longs) -> dict[int, int]:
    """A hold for each departure that is late, and leaves the moment that a change allows."""
    feeder, onward, events = changes[:, FEEDER], changes[:, ONWARD], observation.graph.events
    soonest = np.maximum(events.scheduled[onward] + observation.facts.late[onward], observation.time)
    is_known = (feeder == NONE) | (times[feeder] != NONE)
    held = onward[is_known & (times[onward] > soonest) & (spare_times(changes.astype(np.int64), times) == 0)]
    return dict(zip(held.tolist(), times[held].tolist(), strict=True))
