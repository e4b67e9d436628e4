"""Measures at a closure whose end is uncertain: each plan is tried against several ends."""

from dataclasses import replace

import numpy as np

from mpcrail import Budget, Observation, Plan, Window
from mpcrail.toolkit import INFEASIBLE, Carry, Flags
from mpcrail.toolkit.railway import Candidate, adopted, end_at, measures_of

from .stopping import tail_mean

# What is chosen for the trains of so long must serve every end. With less, one more minute's wait would look
# like the price of knowing the end, and no train would ever be turned.
COMMITTED_S = 1200
END_NODES = 4000
REVIEW_S = 300  # the choice is made again this often


def is_uncertain(observation: Observation) -> bool:
    return any(closure.estimated_end is not None for closure in observation.closures)


def plan_over_ends(observation: Observation, futures: int, caution: float, carry: Carry) -> Plan:
    """The cancellations that are cheapest over equally likely ends. The rest is planned for the forecast."""
    window = observation.measures_window()
    model = measures_of(window)
    soon = np.zeros_like(model.free)
    soon[model.scope.templates.segment[model.scope.alone <= observation.time + COMMITTED_S]] = True
    soon &= model.free
    is_due = observation.time % REVIEW_S < observation.sample_s or _is_news(observation)
    if not (is_uncertain(observation) and soon.any()):
        return window.plan(window.solve(carry=carry))
    best = model.in_force
    if is_due:
        ends = [_ending(observation, (one + 0.5) / futures) for one in range(futures)]
        best = adopted(model, _most_robust(ends, model.in_force, soon, caution)) or best
    model.settle(best, soon)
    return window.plan(_best(window, carry=carry))


def _best(window: Window, budget: Budget | None = None, carry: Carry | None = None) -> Candidate:
    """With no claim of a proof, since some choices may have been settled beforehand."""
    found = window.solve(budget=budget, carry=carry)
    picks = measures_of(window).start.picks if found.picks is None else found.picks
    return Candidate(picks, found.schedule.times, found.cost)


def _is_news(observation: Observation) -> bool:
    """A closure has just begun."""
    return any(0 <= observation.time - one.start < 2 * observation.sample_s for one in observation.closures)


def _most_robust(ends: list[Observation], in_force: Candidate, soon: Flags, caution: float) -> Candidate:
    """Each end's best plan is tried on every other, where all but what is committed is planned again."""
    own = [_best(one.measures_window(), Budget(END_NODES)) for one in ends]
    candidates = list({one.picks[soon].tobytes(): one for one in (in_force, *own)}.values())

    def cost(candidate: Candidate, end: Observation, best: Candidate) -> int:
        if (best.picks == candidate.picks)[soon].all():
            return best.cost
        window = end.measures_window()
        if (start := adopted(measures_of(window), candidate)) is None:
            return INFEASIBLE
        measures_of(window).settle(start, soon)
        return window.solve(budget=Budget(END_NODES // 2)).cost

    def risk(candidate: Candidate) -> float:
        costs = [cost(candidate, *pair) for pair in zip(ends, own, strict=True)]
        return tail_mean(costs, [1 / len(ends)] * len(ends), caution)

    return min(candidates, key=risk) if len(candidates) > 1 else candidates[0]


def _ending(observation: Observation, quantile: float) -> Observation:
    graph = observation.graph
    notices = [
        one.model_copy(
            update={"end": end_at(one, observation.time, graph.scenario.random_closures, quantile)}
        )
        if one.estimated_end is not None
        else one
        for one in graph.restrictions.notices
    ]
    return replace(observation, graph=graph.knowing(notices))
