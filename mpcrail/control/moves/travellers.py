"""A forecast as passengers would have it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpcrail.control.moves.draft import next_leg
from mpcrail.control.moves.forecast import times_within
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.passengers.router import Router, router_of
from mpcrail.passengers.stakes import FEEDER, ONWARD, TRANSFER, Scope, Stakes, stakes_at
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainLike
from mpcrail.solve.problem import NEVER

AT_RISK_S = 120  # a change with no more time to spare than this


class Change(NamedTuple):
    """A change of trains that people barely make, or would make if the onward train waited."""

    feeder: str
    onward: str
    station: str
    people: int
    departure: int  # of the onward train, as forecast
    ready: int  # when the people could board. If that is later, they miss it
    worth_s: int  # the delay that making it spares them all together, if nothing else changes


def stakes_of(
    situation: Situation, times: Longs, tight_s: int, longest_wait_s: int, router: Router | None = None
) -> Stakes:
    """Trains may wait within the control horizon."""
    graph, now = situation.graph, situation.time
    scope = Scope(now, now + situation.control_horizon_s, tight_s, longest_wait_s)
    return stakes_at(router or router_of(graph), times, graph.events.least + situation.facts.longer, scope)


def spare_times(changes: Longs, times: Longs) -> Longs:
    """By change. It is negative for one that is missed."""
    feeder = changes[:, FEEDER]
    return times[changes[:, ONWARD]] - np.where(feeder == NONE, 0, times[feeder]) - changes[:, TRANSFER]


class PassengerForecast:
    """How passengers fare if a plan is never changed again, and they know it. The past counts too."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._router = situation, router_of(situation.graph)
        self._times = times_within(situation, NEVER)

    @cached_property
    def delay_s(self) -> int:
        """Of all people together."""
        return int(self._router.delays(self._arrivals) @ self._router.demand.count)

    @cached_property
    def stranded(self) -> int:
        """The people who would not arrive."""
        router = self._router
        return int(router.demand.count[(self._arrivals == NONE) & (router.planned != NONE)].sum())

    def load(self, train: TrainLike, station: str) -> int:
        """The people aboard when the train next leaves the station."""
        return int(self._aboard[next_leg(self._situation, train, station).departure])

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """Those within the control horizon that are missed, or have at most 2 minutes to spare, by time."""
        events, times = self._situation.graph.events, self._times
        rows = stakes_of(self._situation, times, AT_RISK_S, self._situation.horizon_s).changes
        is_near = (
            events.scheduled[rows[:, ONWARD]] <= self._situation.time + self._situation.control_horizon_s
        )
        rows = rows[is_near & (rows[:, FEEDER] != NONE)]
        found = (
            Change(
                *(events.train_name(feeder), events.train_name(onward), events.station(onward), people),
                *(int(times[onward]), int(times[feeder]) + transfer, worth),
            )
            for feeder, onward, transfer, people, worth in rows[
                spare_times(rows, times) <= AT_RISK_S
            ].tolist()
        )
        return tuple(sorted(found, key=lambda change: (change.departure, change)))

    @cached_property
    def _arrivals(self) -> Longs:
        return self._router.arrivals(self._times)

    @cached_property
    def _aboard(self) -> Longs:
        return self._router.loads(self._router.travel(self._times).rides)
