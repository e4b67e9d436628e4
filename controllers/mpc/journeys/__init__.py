"""The objective `journeys`: a window proposes plans, and routing the passengers over them decides."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from mpcrail import Observation, Plan
from mpcrail.toolkit import NEVER, NONE
from mpcrail.toolkit.kernels import has_time
from mpcrail.toolkit.passengers import Report, Whereabouts, has_no_news, router_of, times_within

from .proposals import Proposer
from .restarts import restarts
from .routed import Routed
from .trials import with_better_holds

NODES = 1000  # the window's prices are estimates, so its last per cent is not worth the usual work
REPLAN_S = 300
MOST_RESTARTS = 400
SMALL = 1000  # events and groups together. A railway of a tenth of this size gets a hundred restarts
TRIALS = 20
WHOLE_RUN_PASSES, WHOLE_RUN_TRIALS = 4, 500


class Effort(NamedTuple):
    rounds: int  # of pricing a window, solving it and routing anew
    trials: int  # of single holds
    until: int  # those of later departures can wait for the next plan


class JourneyPlanner:
    """Plans anew on news, and otherwise every five minutes."""

    def __init__(self) -> None:
        self._last: Routed | None = None
        self._whereabouts: Whereabouts | None = None
        self._due = NONE

    def __deepcopy__(self, memo: dict[int, object]) -> "JourneyPlanner":
        other = JourneyPlanner()
        vars(other).update(vars(self))
        return other

    def decide(self, observation: Observation, proposer: Proposer) -> Plan:
        due, self._due = self._due, observation.time + observation.sample_s
        period = max(REPLAN_S, observation.sample_s)
        if observation.time != due:
            self._last = self._whereabouts = None
        if self._last and _still_stands(self._last, observation, period):
            return observation.plan
        in_force = self._in_force(observation)
        self._last = best_plan(in_force, proposer, Effort(1, TRIALS, observation.time + period))
        return reported(self._last, in_force)

    def _in_force(self, observation: Observation) -> Routed:
        """Live passengers cannot take back a choice, so they are routed from where they are."""
        router, times = router_of(observation.graph), times_within(observation, NEVER)
        if router.demand.rules.knowledge == "live":
            before, told = (
                self._whereabouts or Whereabouts.at_origins(router),
                self._last.times if self._last else times,
            )
            self._whereabouts = before.later(router, told, times, observation.time)
            router = self._whereabouts.onward(router, times)
        return Routed.in_force(observation, router, times)


def plan_whole_run(observation: Observation, proposer: Proposer) -> Plan:
    """Proposals and trials in turn, since the holds that trials add open new routes."""
    best = in_force = Routed.in_force(
        replace(observation, horizon_s=NEVER, control_horizon_s=NEVER), router_of(observation.graph)
    )
    for _ in range(WHOLE_RUN_PASSES):
        before, best = best, best_plan(best, proposer, Effort(3, WHOLE_RUN_TRIALS, NEVER))
        if best is before:
            break
    return reported(best, in_force)


def _still_stands(last: Routed, observation: Observation, period: int) -> bool:
    then = last.observation
    was_thorough = _restarts_for(then) and last.times.max() <= then.time + then.control_horizon_s
    return bool(
        (was_thorough or observation.time + observation.sample_s <= then.time + period)
        and has_no_news(then, last.times, observation)
    )


def reported(best: Routed, in_force: Routed) -> Plan:
    """The only bound that is known is 0, so only a plan that costs nothing is proven."""
    cost, to_come = best.merit[0], int(np.count_nonzero(best.times >= best.observation.time))
    report = Report(
        "heuristic" if cost else "optimal", cost, None if cost else 0, to_come, 0, in_force.merit[0]
    )
    return replace(best.plan, report=report)


def best_plan(best: Routed, proposer: Proposer, effort: Effort) -> Routed:
    """Never one that costs more than the one given."""
    if not any(best.merit):
        return best
    if proposer.notice and best.observation.graph.choices.any:
        best = _with_measures(best, proposer, effort.rounds)
    else:
        best = _descend(best, proposer, effort.rounds)
    if left := _restarts_for(best.observation):
        return _restarted(best, proposer._replace(train_share=0), left)
    return with_better_holds(best, effort.until, effort.trials)


def _with_measures(best: Routed, proposer: Proposer, rounds: int) -> Routed:
    """Turns are easier to find by the trains' delay, so passengers' prices start from the better plan."""
    best = best.or_better(_descend(best.under(proposer.for_trains(best)), proposer, rounds))
    return _descend(best, proposer, rounds).or_better(
        _descend(best.under(proposer.measures(best)), proposer, rounds)
    )


def _descend(best: Routed, proposer: Proposer, rounds: int) -> Routed:
    other = best
    for _ in range(rounds):
        last, other = other, other.under(proposer.orders_and_holds(other))
        best = best.or_better(other)
        if other.merit == last.merit or not has_time():
            break
    return best


def _restarts_for(observation: Observation) -> int:
    size = len(observation.graph.events) + len(router_of(observation.graph).demand)
    return min(SMALL**2 // size**2, MOST_RESTARTS)


def _restarted(best: Routed, proposer: Proposer, left: int) -> Routed:
    until = best.observation.time + best.observation.control_horizon_s
    before = None
    while best is not before:
        before = best = with_better_holds(best, until, MOST_RESTARTS)
        for start in islice(restarts(best, proposer), left if best.merit[0] else 1):
            left = max(left - 1, 0)
            other = _descend(with_better_holds(start, until, TRIALS, lifts=False), proposer, 2)
            if (best := best.or_better(other)) is other or not has_time():
                break
    return best
