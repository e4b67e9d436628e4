"""Warnings of a scenario or a run whose result is right by the rules, and yet may mislead."""

from bisect import bisect_left

import numpy as np

from mpcrail.model.graph import EventGraph

SOON_S = 900  # nobody cancels a train for less


def cheap_cancelling(graph: EventGraph) -> list[str]:
    """A price by running time ignores how many events a train has, and how many people it carries."""
    events, costs, price = graph.events, graph.costs, graph.scenario.measures.cancel
    if price is None or isinstance(price, str):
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
