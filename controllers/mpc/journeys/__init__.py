"""The objective `journeys`: a window proposes plans, and routing the passengers over them decides."""

from dataclasses import replace

import numpy as np

from mpcrail import Budget, Observation, Plan
from mpcrail.toolkit import NEVER, NONE
from mpcrail.toolkit.passengers import Report, Retiming, Whereabouts, has_no_news, router_of

from .proposals import Proposer, train_weight
from .restarts import restarts_for
from .routed import Routed, without_past_holds
from .search import LARGE_S, Effort, best_plan

# The window's prices are estimates, so its last per cent is not worth the usual work.
NODES, THOROUGH_NODES = 50, 1000  # the second with measures, and on a small railway
REPLAN_S = 600
TRIALS = 20
# The size of news is its cost, as the delay of as many people as take the mean train.
SLIGHT_S, GRAVE_S = 30, 1800
WHOLE_RUN_PASSES, WHOLE_RUN_TRIALS = 4, 500


def budget_for(
    observation: Observation,
    solver: str,
    nodes: int | None,
    effort: float | None,
    seconds: float | None = None,
) -> Budget:
    """Of each window, unless the user has set it. CP-SAT is not asked, since no proof is of use."""
    usual = THOROUGH_NODES if observation.graph.choices.any or restarts_for(observation) else NODES
    return Budget(
        usual if nodes is None else nodes, 0 if effort is None and solver == "auto" else effort, seconds
    )


class JourneyPlanner:
    """Plans anew every ten minutes and on news, with the more effort the more that the news costs."""

    def __init__(self) -> None:
        self._planned: Routed | None = None  # at the last planning
        self._last: Routed | None = None  # then, or at any news since
        self._whereabouts: Whereabouts | None = None
        self._due, self._turn = NONE, 0

    def __deepcopy__(self, memo: dict[int, object]) -> "JourneyPlanner":
        other = JourneyPlanner()
        vars(other).update(vars(self))
        return other

    def decide(self, observation: Observation, proposer: Proposer) -> Plan:
        if observation.time != self._due:
            vars(self).update(vars(JourneyPlanner()))
        self._due = observation.time + observation.sample_s
        period = max(min(REPLAN_S, observation.control_horizon_s // 2), observation.sample_s)
        last, planned = self._last, self._planned
        is_due = not planned or self._due > planned.observation.time + period
        standing = last if last and has_no_news(last.observation, last.times, observation) else None
        if standing and (not is_due or _was_thorough(standing)):
            return observation.plan
        self._last = in_force = self._in_force(without_past_holds(observation), standing)
        news_s = _news_s(planned, in_force)
        if is_due or news_s > SLIGHT_S or observation.graph.choices.any or restarts_for(observation):
            effort = self._effort(news_s, observation.time + period)
            self._planned = self._last = best_plan(in_force, proposer, effort)
        return reported(self._last, in_force)

    def _effort(self, news_s: float, until: int) -> Effort:
        routine = Effort(turn=0, patience=1, parts=4, trials=TRIALS, until=until)
        if news_s > GRAVE_S:
            return routine._replace(patience=3, parts=10)
        if news_s > LARGE_S:
            return routine._replace(patience=2)
        self._turn = (self._turn + 1) % 4  # so that each kind of view comes first in turn
        return routine._replace(turn=self._turn)

    def _in_force(self, observation: Observation, standing: Routed | None) -> Routed:
        """Live passengers cannot take back a choice, so they are routed from where they are."""
        retiming = standing.retiming.later(observation) if standing else Retiming(observation)
        router, times = router_of(observation.graph), retiming.times(observation.plan.holds)
        if router.demand.rules.knowledge == "live":
            before = self._whereabouts or Whereabouts.at_origins(router)
            told = self._last.times if self._last else times
            self._whereabouts = before.later(router, told, times, observation.time)
            router = self._whereabouts.onward(router, times)
        return Routed.of(observation, router, retiming, times)


def _news_s(planned: Routed | None, in_force: Routed) -> float:
    cost, train_delay = np.abs(np.subtract(in_force.merit, planned.merit if planned else 0))
    return float(cost + train_delay * train_weight(in_force.observation.graph)) / in_force.people_a_train


def _was_thorough(last: Routed) -> bool:
    """Whether nothing is left to find: restarts were tried, and the rest of the run was in view."""
    then = last.observation
    return bool(restarts_for(then) and last.times.max() <= then.time + then.control_horizon_s)


def plan_whole_run(observation: Observation, proposer: Proposer) -> Plan:
    """Proposals and trials in turn, since the holds that trials add open new routes."""
    observation = without_past_holds(replace(observation, horizon_s=NEVER, control_horizon_s=NEVER))
    retiming = Retiming(observation)
    times = retiming.times(observation.plan.holds)
    best = in_force = Routed.of(observation, router_of(observation.graph), retiming, times)
    for _ in range(WHOLE_RUN_PASSES):
        effort = Effort(turn=0, patience=3, parts=WHOLE_RUN_TRIALS, trials=WHOLE_RUN_TRIALS, until=NEVER)
        before, best = best, best_plan(best, proposer, effort)
        if best is before:
            break
    return reported(best, in_force)


def reported(best: Routed, in_force: Routed) -> Plan:
    """The only bound that is known is 0, so only a plan that costs nothing is proven."""
    cost, to_come = best.merit[0], int(np.count_nonzero(best.times >= best.observation.time))
    report = Report(
        "heuristic" if cost else "optimal", cost, None if cost else 0, to_come, 0, in_force.merit[0]
    )
    return replace(best.plan, report=report)
