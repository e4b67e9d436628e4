"""A plan with its forecast, and what that costs once passengers are routed over it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mpcrail import Observation, Plan
from mpcrail.toolkit import NONE, Longs
from mpcrail.toolkit.passengers import Retiming, Router, Stakes, cost_s, stakes_of

TIGHT_S = 1200  # a change with more time to spare is taken as safe
LONGEST_WAIT_S = 1800


@dataclass(frozen=True, eq=False)
class Routed:
    observation: Observation  # with the plan in force
    router: Router
    retiming: Retiming
    times: Longs  # by event, to the end of the run
    merit: tuple[float, int]  # the cost, and to break ties the trains' delay. Less is better

    @classmethod
    def of(cls, observation: Observation, router: Router, retiming: Retiming, times: Longs) -> Self:
        graph = observation.graph
        scheduled = graph.events.scheduled
        cost = cost_s(graph, observation.plan, times, scheduled, router.delay_s(times))
        return cls(observation, router, retiming, times, (cost, int(np.maximum(times - scheduled, 0).sum())))

    def or_better(self, other: Self) -> Self:
        return other if other.merit < self.merit else self

    @property
    def plan(self) -> Plan:
        return self.observation.plan

    @property
    def people_a_train(self) -> float:
        """All who travel, shared among the trains. It sets the scale of what costs little or much."""
        return max(float(self.router.planned_ending.sum()), 1) / len(self.observation.graph.events.trains)

    def under(self, plan: Plan, times: Longs | None = None) -> Self:
        """Itself, if the plan comes to the same."""
        observation = replace(self.observation, plan=plan)
        retiming = self.retiming if self.has_orders_of(plan) else Retiming(observation)
        times = retiming.times(plan.holds) if times is None else times
        if retiming is self.retiming and np.array_equal(times, self.times):
            return self
        return self.of(observation, self.router, retiming, times)

    def has_orders_of(self, plan: Plan) -> bool:
        """And its connections and measures: whether only the holds can differ."""
        pairs = (self.plan.order, plan.order), (self.plan.broken, plan.broken), (self.plan.picks, plan.picks)
        return all(own is other or np.array_equal(np.asarray(own), np.asarray(other)) for own, other in pairs)

    @cached_property
    def stakes(self) -> Stakes:
        return self.stakes_at(self.times)

    def stakes_at(self, times: Longs) -> Stakes:
        return stakes_of(self.observation, times, TIGHT_S, LONGEST_WAIT_S, self.router)

    @cached_property
    def unheld(self) -> Observation:
        return replace(self.observation, plan=with_holds(self.plan, {}))


def with_holds(plan: Plan, holds: dict[int, int]) -> Plan:
    return replace(plan, holds=tuple(sorted(holds.items())))


def without_past_holds(observation: Observation) -> Observation:
    """Those only slow the windows down. A plant keeps them by itself."""
    actual, plan = observation.facts.actual, observation.plan
    to_come = {event: time for event, time in plan.holds if actual[event] == NONE}
    return replace(observation, plan=with_holds(plan, to_come))
