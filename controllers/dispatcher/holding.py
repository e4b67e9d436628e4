"""The dispatcher's rule on waiting for passengers."""

from dataclasses import replace

import numpy as np

from mpcrail import Observation, Window
from mpcrail.toolkit import NEVER, NONE, Longs
from mpcrail.toolkit.passengers import (
    FEEDER,
    ONWARD,
    WORTH,
    Prices,
    Stakes,
    router_of,
    spare_times,
    stakes_of,
    times_within,
)


def hold_for_passengers(observation: Observation, longest_s: int, margin: float) -> Observation:
    """A train about to leave waits if those who would miss it lose `margin` times more than the others.

    The others are the people whom it would make late further on, or who would then miss their own change.
    A wait also delays other trains, so a forecast with the hold must confirm the gain.
    """
    times, events = times_within(observation, NEVER), observation.graph.events
    if np.array_equal(times, events.scheduled):
        return observation
    stakes = stakes_of(observation, times, longest_s, longest_s)
    changes, spare = stakes.changes, spare_times(stakes.changes, times)
    last_chance = observation.sample_s + observation.graph.scenario.information.computing_delay
    is_due = (spare < 0) & (times[changes[:, ONWARD]] < observation.time + last_chance)
    onward, router = events.anchor[changes[:, ONWARD]], router_of(observation.graph)
    delay = int(router.delays(stakes.arrivals) @ router.demand.count)
    for departure in np.unique(onward[is_due]).tolist():
        waits, worth = -spare[is_due & (onward == departure)], changes[is_due & (onward == departure), WORTH]
        portions = np.flatnonzero(events.anchor == departure).tolist()
        gain, wait = max(
            (
                worth[waits <= wait].sum()
                - margin * sum(_loss(observation, times, stakes, spare, one, wait) for one in portions),
                wait,
            )
            for wait in set(waits.tolist())
        )
        if gain > 0:
            holds = dict(observation.plan.holds) | {departure: int(times[departure]) + wait}
            held = replace(observation, plan=replace(observation.plan, holds=tuple(sorted(holds.items()))))
            if (after := router.delay_s(times_within(held, NEVER))) < delay:
                observation, delay = held, after
    return observation


def _loss(
    observation: Observation, times: Longs, stakes: Stakes, spare: Longs, departure: int, wait: int
) -> int:
    """To the train's own passengers, as it makes up what it can."""
    events = observation.graph.events
    later = slice(departure + 1, events.first[events.train[departure] + 1])
    soonest = times[departure] + wait + np.cumsum(events.least[later] + observation.facts.longer[later])
    delay = np.zeros(len(times) + 1, np.int64)  # the last is that of the feeder NONE
    delay[later] = np.maximum(soonest - times[later], 0) * (times[later] != NONE)
    is_lost = (spare >= 0) & (spare < delay[stakes.changes[:, FEEDER]])
    return int(stakes.ending[later] @ delay[later] + stakes.changes[is_lost, WORTH].sum())


def window_for_passengers(observation: Observation, horizon_s: int) -> Window:
    """Each arrival weighs the people who are planned to end their journey with it."""
    graph = observation.graph
    weight = router_of(graph).planned_ending * graph.costs.per_second + graph.costs.weight // 100
    prices = Prices(weight, np.empty((0, 4), np.int32), np.empty(0, np.bool_), graph.events.scheduled)
    return Window(observation, horizon_s=horizon_s, prices=prices)
