"""What lateness costs, in whole numbers so that solvers can be exact."""

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import Longs, frozen
from mpcrail.model.curves import LINEAR, Curve
from mpcrail.model.events import Events
from mpcrail.model.settings import Objective
from mpcrail.model.units import parse_duration


class Costs:
    """An objective as one curve and a weight for each event. Costs count `1 / per_second` of a second."""

    def __init__(self, objective: Objective, events: Events, cancel: float | str | None = None) -> None:
        self.kind: str = objective.kind
        kind = self.kind
        self.is_max = kind.startswith("max")
        weights = np.array([train.weight for train in events.trains], float)
        self.curve = curve = objective.curve
        self.per_second = max(
            _denominator(np.append(weights, cancel if isinstance(cancel, float) else 0), events),
            _curve_denominator(curve, weights),
        )
        if kind == "journeys":  # so that a window can weigh a train as a small part of a person
            self.per_second = max(self.per_second, 100)
        self.reorder = (objective.reorder_cost or 0) * self.per_second
        counted = {
            "arrival": events.is_arrival,
            "max_secondary": events.is_arrival,
            "max_arrival": events.is_arrival,
            "departure": ~events.is_arrival,
            "max_departure": ~events.is_arrival,
            "passenger": events.passengers,
        }.get(kind, 1)
        by_train = np.rint(weights * self.per_second).astype(np.int64)
        self.weight: Longs = frozen(by_train[events.train] * counted * events.listed)
        if kind == "passenger" and not self.weight.any():
            raise InputError(
                "The passenger objective needs passengers. Fill the timetable's passengers column."
            )
        self.cancelling: Longs = frozen(self._cancelling(cancel, events))  # by event

    def _cancelling(self, price: float | str | None, events: Events) -> Longs:
        if not isinstance(price, str):
            ends = np.flatnonzero(events.listed & events.is_arrival)
            starts = np.flatnonzero(events.listed & ~events.is_arrival)
            prices = np.zeros(len(events), np.int64)
            prices[starts] = round((price or 0) * self.per_second) * (
                events.scheduled[ends] - events.scheduled[starts]
            )
            return prices
        delay = parse_duration(price)
        if self.is_max or self.kind == "journeys":
            return events.listed * np.int64(delay * self.per_second)
        rising = sum(
            (
                np.rint(self.weight * rise).astype(np.int64) * max(delay - after, 0)
                for after, rise in self.curve.rises()
            ),
            start=np.zeros_like(self.weight),
        )
        return rising + self.weight * sum(int(cost) for after, cost in self.curve.steps if delay > after)

    def of_lateness(self, lateness: Longs) -> int:
        if self.curve != LINEAR:
            return self._along_curve(lateness)
        weighted = self.weight * np.maximum(lateness, 0)
        return int(weighted.max() if self.is_max else weighted.sum())

    def _along_curve(self, lateness: Longs) -> int:
        rising = sum(
            int(np.rint(self.weight * rise).astype(np.int64) @ np.maximum(lateness - after, 0))
            for after, rise in self.curve.rises()
        )
        return rising + sum(
            int(cost) * int(self.weight[lateness > after].sum()) for after, cost in self.curve.steps
        )

    def in_seconds(self, cost: int) -> float:
        """A whole number wherever the weights are."""
        is_whole = self.per_second == 1 or (self.kind == "journeys" and not cost % self.per_second)
        return cost // self.per_second if is_whole else cost / self.per_second


def _curve_denominator(curve: Curve, weights: np.ndarray) -> int:
    slopes = np.outer(np.unique(weights), [slope for _, slope in curve.slopes])
    for denominator in (1, 10, 100, 1000):
        if (np.abs(slopes * denominator - np.rint(slopes * denominator)) < 1e-6).all() and (
            slopes <= 1e6
        ).all():
            return denominator
    raise InputError(
        "A slope of the objective, times a train's weight, must be at most 1,000,000, with at most three "
        "decimals. Round the slopes."
    )


def _denominator(weights: np.ndarray, events: Events) -> int:
    for denominator in (1, 10, 100, 1000):
        scaled = weights * denominator
        whole = (np.abs(scaled - np.rint(scaled)) < 1e-6) & (weights >= 0) & (weights <= 1e6)
        if whole.all():
            return denominator
    train = events.trains[int(np.argmin(whole))]
    raise InputError(
        f"Train {train.name} has the weight {train.weight}. Use 0 to 1,000,000, with at most three decimals."
    )
