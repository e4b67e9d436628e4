"""Warnings of a scenario or a run whose result is right by the rules, and yet may mislead."""

from bisect import bisect_left

import numpy as np

from mpcrail.kernels.compiled import Longs
from mpcrail.model.graph import EventGraph
from mpcrail.model.railway import station_name
from mpcrail.model.units import format_clock
from mpcrail.runs.queues import overfull_tracks
from mpcrail.runs.result import Result

SOON_S = 900  # nobody cancels a train for less
QUEUE_REMEDY = "A track without `blocks` holds any number, so the queue would really reach further back."
DROPPED_REMEDY = (
    "Their measures could no longer be had when they took effect. Make the controller's notices longer than "
    "the computing delay, or the delay shorter."
)


def cheap_cancelling(graph: EventGraph) -> list[str]:
    """A price by running time ignores how many events a train has, and how many people it carries."""
    events, costs, price = graph.events, graph.costs, graph.scenario.measures.cancel
    if price is None or isinstance(price, str) or costs.kind == "journeys":
        return []
    starts, together = events.first[:-1], np.maximum if costs.is_max else np.add
    weights, prices = together.reduceat(costs.weight, starts), np.add.reduceat(costs.cancelling, starts)
    cheap = np.flatnonzero(weights * costs.curve(SOON_S - 1) > prices)
    if not len(cheap):
        return []
    train = int(cheap[np.argmin(prices[cheap] / weights[cheap])])
    delay = bisect_left(range(SOON_S), prices[train], key=lambda late: weights[train] * costs.curve(late))
    when = f"{delay / 60:.0f} minutes'" if delay >= 90 else f"{delay} seconds'"
    others = f" So are {len(cheap) - 1:,} more trains at under 15 minutes." if len(cheap) > 1 else ""
    ignored = "its passengers" if costs.kind == "passenger" else "what its delay costs"
    return [
        f"With cancel = {price:g}, train {events.trains[train].name} is worth cancelling at {when} delay, "
        f'since that price ignores {ignored}.{others} Write cancel = "30min" to cancel only what would be '
        "later than that."
    ]


def cautions_of(result: Result) -> list[str]:
    dropped = result.summary.get("plans_dropped")
    cautions = (
        [f"The plant dropped {dropped:,} of the controller's plans. {DROPPED_REMEDY}"] if dropped else []
    )
    return cautions + long_queues(result.graph, result.truth.actual)


def long_queues(graph: EventGraph, actual: Longs) -> list[str]:
    if not (queues := overfull_tracks(graph, actual)):
        return []
    enter, leave, trains, room = queues[0]
    here, there = (station_name(graph.scenario, graph.events.station(one)) for one in (enter, leave))
    others = f" In all, {len(queues):,} tracks are overfull." if queues[1:] else ""
    return [
        f"At {format_clock(int(actual[enter]))}, {trains} trains are on the track from {here} to {there}, "
        f"where about {room} could stand.{others} {QUEUE_REMEDY}"
    ]
