"""Single changes to a plan's holds, each estimated, and if it is promising tried by routing."""

import numpy as np

from mpcrail import Plan
from mpcrail.toolkit import NONE
from mpcrail.toolkit.kernels import has_time
from mpcrail.toolkit.passengers import ONWARD, WORTH, gain_and_loss, spare_times

from .routed import Routed, with_holds

Hold = tuple[int, int]  # a departure and its time. NONE lifts its hold
LEAST_PROMISE = 0.5  # a trial is routed if its estimated gain is this share of its estimated loss


def holding(plan: Plan, *holds: Hold) -> Plan:
    return with_holds(
        plan, {event: time for event, time in dict([*plan.holds, *holds]).items() if time != NONE}
    )


def with_better_holds(
    best: Routed, until: int, trials: int, *, lifts: bool = True, least_promise: float = LEAST_PROMISE
) -> Routed:
    """Make each missed change and lift each hold, at the departures that could leave before `until`."""
    tried: set[Hold] = set()
    while True:
        before = best
        for hold in _waits(best, until) + _lifts(best, until) * lifts:
            if trials <= 0 or not has_time():
                return best
            if hold not in tried:
                tried.add(hold)
                plan = holding(best.plan, hold)
                times = best.retiming.times(plan.holds)
                gain, loss = gain_and_loss(before.stakes, best.times, times)
                if gain >= least_promise * loss:
                    best, trials = best.or_better(best.under(plan, times)), trials - 1
        if best is before:
            return best


def _waits(routed: Routed, until: int) -> list[Hold]:
    """The most worth for a second's wait first. A wait that must cost more than it is worth is left out."""
    events, (_, ending, changes), times = routed.observation.graph.events, routed.stakes, routed.times
    wait, onward = -spare_times(changes, times), changes[:, ONWARD]
    order = np.flatnonzero((wait > 0) & (times[onward] < until))
    order = order[np.argsort(-changes[order, WORTH] / wait[order], kind="stable")]
    held, time = onward[order], times[onward[order]] + wait[order]
    next_late = np.maximum(time + events.least[held + 1] - times[held + 1], 0)
    pays = ending[held + 1] * next_late < 2 * changes[order, WORTH]
    return list(zip(events.anchor[held[pays]].tolist(), time[pays].tolist(), strict=True))


def _lifts(routed: Routed, until: int) -> list[Hold]:
    scheduled = routed.observation.graph.events.scheduled
    return [(event, NONE) for event, _ in routed.plan.holds if scheduled[event] < until]
