"""How a run ends if a plan stays in force, and no delay comes but those that are known."""

from dataclasses import dataclass, field

import numpy as np

from mpcrail.errors import PlanError
from mpcrail.kernels.compiled import NONE, Longs, frozen
from mpcrail.model.events import Events
from mpcrail.plans.costing import cost_s, missed_connections
from mpcrail.plans.situation import Situation, with_horizon
from mpcrail.plans.trains import TrainLike, name_of
from mpcrail.solve.problem import NEVER
from mpcrail.window.scope import WindowScope
from mpcrail.window.window import times_in_force


@dataclass(frozen=True, eq=False)
class Forecast:
    """The figures are those of the whole run, past events included, as a run's summary defines them."""

    cost_s: float
    total_delay_s: int
    broken_connections: int
    _events: Events = field(repr=False)
    _times: Longs = field(repr=False)
    cancelled_s: int = 0  # of scheduled running time

    def arrival(self, train: TrainLike, station: str) -> int:
        """The time of the train's first arrival at the station."""
        return self._time(self._events.arrival(name_of(train), station))

    def departure(self, train: TrainLike, station: str) -> int:
        """The time of the train's first departure from the station."""
        return self._time(self._events.departure(name_of(train), station))

    def _time(self, event: int) -> int:
        if self._times[event] == NONE:
            raise PlanError(f"{self._events.describe(event)} is cancelled")
        return int(self._times[event])


def times_within(situation: Situation, horizon_s: int) -> Longs:
    """By event, under the plan in force. NONE for an event that is sure to come after the horizon."""
    scope, times = WindowScope(with_horizon(situation, horizon_s), "cut"), situation.facts.actual.copy()
    times[scope.events[1:]] = times_in_force(scope)[1:]
    return np.where(situation.graph.routing.cancelled, NONE, times[situation.graph.events.anchor])


def has_no_news(then: Situation, times: Longs, now: Situation) -> bool:
    """Whether these times, forecast then, still stand: all went so, under the same plan and delays."""
    actual, plans = now.facts.actual, (then.plan, now.plan)
    holds = [[hold for hold in plan.holds if actual[hold[0]] == NONE] for plan in plans]
    return (
        np.array_equal(actual, np.where(times < now.time, times, NONE))
        and holds[0] == holds[1]
        and np.array_equal(then.graph.routing.picks, now.graph.routing.picks)
        and all(map(np.array_equal, *((plan.order, plan.broken) for plan in plans)))
        and all(map(np.array_equal, now.facts[2:], then.facts[2:]))
        and now.graph.scenario.closures == then.graph.scenario.closures
        and now.graph.scenario.speed_restrictions == then.graph.scenario.speed_restrictions
    )


def forecast(situation: Situation) -> Forecast:
    graph, facts = situation.graph, situation.facts
    events, times = graph.events, times_within(situation, NEVER)
    cost = cost_s(graph, situation.plan, times, graph.due(facts.told, facts.late, facts.longer))
    delay = int(np.maximum(times - events.scheduled, 0)[events.listed].sum())
    missed = int(missed_connections(graph, times).sum())
    return Forecast(cost, delay, missed, events, frozen(times), graph.routing.figures["cancelled_s"])
