"""Punctuality as railways report it: over the planned arrivals at stops, cancelled ones included."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs
from mpcrail.model.events import Events
from mpcrail.model.graph import EventGraph
from mpcrail.model.railway import Call, Scenario, Train

CANCELLED = NONE  # in place of an arrival's delay
LIMITS_S = {"punctuality_3min": 180, "punctuality_5min": 300}

_at_stops: WeakKeyDictionary[Events, Flags] = WeakKeyDictionary()


def planned_arrivals(scenario: Scenario) -> Iterator[tuple[Train, Call]]:
    """In the order of `arrival_delays`."""
    return ((train, call) for train in scenario.trains for call in train.calls[1:] if call.stops)


def arrival_delays(graph: EventGraph, actual: Longs) -> Longs:
    """Of each planned arrival at a stop. Early counts as 0."""
    events = graph.choices.events
    if events not in _at_stops:
        _at_stops[events] = counted = events.listed & events.is_arrival
        counted[counted] = [call.stops for train in graph.scenario.trains for call in train.calls[1:]]
    delays = np.where(graph.routing.cancelled, CANCELLED, np.maximum(actual - events.scheduled, 0))
    return np.asarray(delays[_at_stops[events]])


def is_punctual(delays: Longs, limit_s: int) -> Flags:
    return np.asarray((delays != CANCELLED) & (delays < limit_s))


def punctuality_figures(graph: EventGraph, actual: Longs) -> dict[str, float]:
    delays = arrival_delays(graph, actual)
    return {
        "arrivals": len(delays),
        "arrivals_cancelled": int((delays == CANCELLED).sum()),
        **{
            name: float(is_punctual(delays, limit_s).mean()) if len(delays) else 1.0
            for name, limit_s in LIMITS_S.items()
        },
    }
