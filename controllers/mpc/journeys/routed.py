"""A plan with its forecast, and what that costs once passengers are routed over it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mpcrail import Observation, Plan
from mpcrail.toolkit import NEVER, NONE, Longs
from mpcrail.toolkit.passengers import Router, Stakes, cost_s, stakes_of, times_within

TIGHT_S = 1200  # a change with more time to spare is taken as safe
LONGEST_WAIT_S = 1800


@dataclass(frozen=True, eq=False)
class Routed:
    observation: Observation  # with the plan in force
    router: Router
    times: Longs  # by event, to the end of the run
    merit: tuple[float, int]  # the cost, and to break ties the trains' delay. Less is better

    @classmethod
    def of(cls, observation: Observation, router: Router, times: Longs | None = None) -> Self:
        graph, times = observation.graph, times_within(observation, NEVER) if times is None else times
        scheduled = graph.events.scheduled
        cost = cost_s(graph, observation.plan, times, scheduled, router.delay_s(times))
        return cls(observation, router, times, (cost, int(np.maximum(times - scheduled, 0).sum())))

    @classmethod
    def in_force(cls, observation: Observation, router: Router, times: Longs | None = None) -> Self:
        """Without the holds of the past, which only slow the windows down. A plant keeps those by itself."""
        actual, plan = observation.facts.actual, observation.plan
        to_come = {event: time for event, time in plan.holds if actual[event] == NONE}
        return cls.of(replace(observation, plan=with_holds(plan, to_come)), router, times)

    def or_better(self, other: Self) -> Self:
        return other if other.merit < self.merit else self

    @property
    def plan(self) -> Plan:
        return self.observation.plan

    def under(self, plan: Plan, times: Longs | None = None) -> Self:
        return self.of(replace(self.observation, plan=plan), self.router, times)

    @cached_property
    def stakes(self) -> Stakes:
        return stakes_of(self.observation, self.times, TIGHT_S, LONGEST_WAIT_S, self.router)

    @property
    def holds(self) -> dict[int, int]:
        return dict(self.plan.holds)

    @cached_property
    def unheld(self) -> Observation:
        return replace(self.observation, plan=with_holds(self.plan, {}))


def with_holds(plan: Plan, holds: dict[int, int]) -> Plan:
    return replace(plan, holds=tuple(sorted(holds.items())))
