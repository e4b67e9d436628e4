"""The search for a better plan at one sample."""

from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from mpcrail.toolkit.kernels import has_time

from .parts import with_better_parts
from .proposals import Proposer
from .restarts import MOST_RESTARTS, restarts, restarts_for
from .routed import Routed
from .trials import with_better_holds
from .views import View, as_forecast, as_if_unhindered, with_planned_loads, with_random_loads

LARGE_S = 300  # a large cost is this delay to as many people as take the mean train
RESTART_TRIALS = 20
MOST_PROPOSALS = 12


class Effort(NamedTuple):
    turn: int  # of the view to begin with
    patience: int  # the search ends after this many proposals in a row that gain little
    parts: int  # of a proposal, that are routed by themselves
    trials: int  # of single holds
    until: int  # those of later departures can wait for the next plan


def best_plan(best: Routed, proposer: Proposer, effort: Effort) -> Routed:
    """Never one that costs more than the one given."""
    if not any(best.merit):
        return best
    if proposer.notice and best.observation.graph.choices.any:
        best = _with_measures(best, proposer)
    best = _with_proposals(best, proposer, effort)
    if left := restarts_for(best.observation):
        return _restarted(best, proposer._replace(train_share=0), left)
    return with_better_holds(best, effort.until, effort.trials)


def _with_proposals(best: Routed, proposer: Proposer, effort: Effort) -> Routed:
    """The views take turns. The forecast's is of the last proposal, whose faults its own prices show."""
    at_random: View = partial(with_random_loads, rng=np.random.default_rng(abs(best.observation.time)))
    views = cycle([with_planned_loads, as_forecast, as_if_unhindered, at_random, as_forecast, at_random])
    proposal, failures = best, 0
    for view in islice(views, effort.turn, effort.turn + MOST_PROPOSALS):
        start = proposal if view is as_forecast else best
        proposal = start.under(proposer.orders_and_holds(start, view))
        before, best = best, with_better_parts(best, proposal, effort.parts)
        failures = 0 if before.merit[0] - best.merit[0] > LARGE_S * best.people_a_train else failures + 1
        if failures == effort.patience or not has_time():
            break
    return best


def _with_measures(best: Routed, proposer: Proposer) -> Routed:
    """Turns are easier to find by the trains' delay, so passengers' prices start from the better plan."""
    for propose in (proposer.for_trains, proposer.measures):
        if (other := best.under(propose(best))) is not best:
            best = best.or_better(_descend(other, proposer))
    return best


def _descend(best: Routed, proposer: Proposer, rounds: int = 1) -> Routed:
    other = best
    for _ in range(rounds):
        last, other = other, other.under(proposer.orders_and_holds(other, as_forecast))
        best = best.or_better(other)
        if other.merit == last.merit or not has_time():
            break
    return best


def _restarted(best: Routed, proposer: Proposer, left: int) -> Routed:
    until = best.observation.time + best.observation.control_horizon_s
    before = None
    while best is not before:
        before = best = with_better_holds(best, until, MOST_RESTARTS, least_promise=0)
        for start in islice(restarts(best, proposer), left if best.merit[0] else 1):
            left = max(left - 1, 0)
            other = with_better_holds(start, until, RESTART_TRIALS, lifts=False, least_promise=0)
            best = best.or_better(_descend(other, proposer, 2))
            if best is not before or not has_time():
                break
    return best
