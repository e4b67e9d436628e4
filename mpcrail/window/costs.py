"""What the events of a window cost: the scenario's objective, or a user's own."""

from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import Flags, Ints, Longs
from mpcrail.model.curves import LINEAR, STEEPEST, Curve
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainState
from mpcrail.solve.pieces import AFTER, AMOUNT, EVENT, Pieces, with_pieces
from mpcrail.solve.problem import ORIGIN, Problem

PER_SECOND = 1000  # the finest unit of cost, as for a scenario's weights


class Event(NamedTuple):
    """An arrival or a departure still to come."""

    train: TrainState
    station: str
    kind: Literal["arrival", "departure"]
    scheduled: int
    ends_journey: bool
    weight: float  # the cost of a second's delay so far; or with a curve, what multiplies that


Weigh = Callable[[Event], float | Curve]


class Pricing:
    """Each event costs its weight times its curve, and at the edge whatever a user adds."""

    def __init__(
        self, situation: Situation, events: Ints | Longs, weight: Longs, alone: Longs, is_cut: bool
    ) -> None:
        """By the problem's event: that of the graph, its weight there, and its time if it ran alone."""
        self._situation, self._events, self._alone, self._is_cut = situation, events, alone, is_cut
        self._costs = costs = situation.graph.costs
        self._finer = PER_SECOND // costs.per_second
        self._weight = weight * self._finer
        self._curves: dict[int, Curve] = {}  # of the events that do not have the scenario's
        self._at_edge: list[tuple[int, int, Curve]] = []  # an event, a weight and a curve
        self.is_plain = costs.curve == LINEAR
        self._is_own = False
        self.per_second, self.followed = costs.per_second, np.empty(0, np.int64)
        if not self.is_plain:
            self._cut_into_pieces()

    def reweigh(self, weigh: Weigh) -> None:
        priced = self._listed() & (self._is_within() | (not self._is_cut))
        weights, curves = np.zeros_like(self._weight), dict(self._curves)
        for place, weight, curve in self._ask(np.flatnonzero(priced), weigh):
            weights[place] = weight
            if curve:
                curves[place] = curve
        self._weight, self._curves, self._is_own = weights, curves, True
        self._cut_into_pieces()

    def price_edge(self, weigh: Weigh) -> None:
        self._need_sum("A cost at the edge")
        within = np.flatnonzero(self._listed() & self._is_within())
        within = within[np.argsort(self._events[within])]
        train = self._situation.graph.events.train[self._events[within]]
        lasts = within[np.diff(train, append=-1) != 0]
        self._at_edge += [
            (place, weight, curve or LINEAR) for place, weight, curve in self._ask(lasts, weigh)
        ]
        self._cut_into_pieces()

    def applied_to(self, problem: Problem) -> Problem:
        """From one with the graph's weights and prices. Its new events follow those in `followed`."""
        if self.is_plain:
            return problem
        weight = np.zeros_like(problem.weight)
        weight[: len(self._first_slope)] = self._first_slope
        # The largest delay so far was measured in the scenario's weights.
        floor = min(problem.floor, 0) if self._is_own else problem.floor
        weighed = problem._replace(weight=weight, way_cost=self.rescaled(problem.way_cost), floor=floor)
        return with_pieces(weighed, self._pieces)

    def rescaled(self, prices: Longs) -> Longs:
        """From the graph's unit of cost to ours."""
        return prices * (self.per_second // self._costs.per_second)

    def in_seconds(self, cost: int) -> float:
        return cost if self.per_second == 1 else cost / self.per_second

    def _listed(self) -> Flags:
        listed: Flags = self._situation.graph.events.listed[self._events]
        listed[ORIGIN] = False
        return listed

    def _is_within(self) -> Flags:
        return np.asarray(self._alone <= self._situation.time + self._situation.horizon_s)

    def _need_sum(self, what: str) -> None:
        if self._costs.is_max:
            raise InputError(f"{what} adds to a sum, and the objective {self._costs.kind!r} is a maximum.")

    def _ask(self, places: Longs, weigh: Weigh) -> Iterator[tuple[int, int, Curve | None]]:
        """Each event with its weight in thousandths, and its curve if it got one."""
        events, trains, numbers = self._situation.graph.events, self._situation.trains, self._events[places]
        is_last = numbers + 1 == events.first[events.train[numbers] + 1]
        columns = places, events.train[numbers], events.call[numbers], events.is_arrival[numbers]
        more = events.scheduled[numbers], is_last, self._weight[places] / PER_SECOND
        for place, train, call, arrives, scheduled, ends, old in zip(
            *(one.tolist() for one in (*columns, *more)), strict=True
        ):
            station = events.trains[train].calls[call].station
            kind: Literal["arrival", "departure"] = "arrival" if arrives else "departure"
            given: Any = weigh(Event(trains.numbered(train), station, kind, scheduled, ends, old))
            if isinstance(given, Curve):
                self._need_sum("A curve")
                yield place, PER_SECOND, given
            elif isinstance(given, Real | np.bool_) and 0 <= float(given) <= STEEPEST:
                yield place, round(float(given) * PER_SECOND), None
            else:
                event = events.describe(int(self._events[place]))
                raise InputError(f"The weight of {event} is {given!r}. Use 0 to {STEEPEST:,}, or a Curve.")

    def _rows(self, points: Callable[[Curve], Iterable[tuple[int, float]]]) -> Longs:
        """As in `Pieces`, in thousandths."""
        usual = np.setdiff1d(np.flatnonzero(self._weight), list(self._curves))
        parts = [
            np.column_stack([usual, np.full_like(usual, after), self._weight[usual] * amount])
            for after, amount in points(self._costs.curve)
        ]
        own = [(place, int(self._weight[place]), curve) for place, curve in self._curves.items()]
        singly = [
            (place, after, weight * amount)
            for place, weight, curve in own + self._at_edge
            for after, amount in points(curve)
        ]
        rows = np.rint(np.concatenate([*parts, np.reshape(singly, (-1, 3))])).astype(np.int64)
        return np.asarray(rows[rows[:, AMOUNT] > 0])

    def _cut_into_pieces(self) -> None:
        """In the coarsest unit that keeps every cost whole."""
        bends, steps = self._rows(Curve.rises), self._rows(lambda curve: curve.steps)
        if (bends[:, AMOUNT] > STEEPEST * PER_SECOND).any():
            raise InputError(f"A weight times a slope of its curve is over {STEEPEST:,}. Lower one of them.")
        unit = int(np.gcd.reduce(np.concatenate([bends[:, AMOUNT], steps[:, AMOUNT], [self._finer]])))
        bends[:, AMOUNT] //= unit
        steps[:, AMOUNT] //= unit
        at_once = bends[:, AFTER] == 0
        self._first_slope = np.zeros_like(self._weight)
        np.add.at(self._first_slope, bends[at_once, EVENT], bends[at_once, AMOUNT])
        self._pieces = Pieces(bends[~at_once], steps)
        self.is_plain, self.per_second, self.followed = False, PER_SECOND // unit, bends[~at_once, EVENT]
