"""What passengers have at stake, in several views. Each leads a window to plans that the others miss."""

from collections.abc import Callable

import numpy as np

from mpcrail.toolkit import NONE
from mpcrail.toolkit.passengers import Stakes
from mpcrail.toolkit.railway import times_alone

from .routed import Routed

View = Callable[[Routed], Stakes]
SPREAD = 0.8  # of the logarithm of a random scale


def as_forecast(routed: Routed) -> Stakes:
    return routed.stakes


def with_planned_loads(routed: Routed) -> Stakes:
    """People leave a train that is very late, and would come back if it were on time."""
    return routed.stakes._replace(ending=np.maximum(routed.stakes.ending, routed.router.planned_ending))


def with_random_loads(routed: Routed, rng: np.random.Generator) -> Stakes:
    """Each train's passengers are scaled at random, since every estimate misleads in some way."""
    stakes, events = with_planned_loads(routed), routed.observation.graph.events
    scale = rng.lognormal(0, SPREAD, len(events.trains))[events.train]
    return stakes._replace(ending=(stakes.ending * scale).round().astype(np.int64))


def as_if_unhindered(routed: Routed) -> Stakes:
    """If from now on no train waited for another. The forecast itself may be of queues that will not form."""
    events, facts = routed.observation.graph.events, routed.observation.facts
    soonest = np.where(
        facts.actual == NONE, np.maximum(events.earliest + facts.late, facts.time), facts.actual
    )
    alone = times_alone(events, soonest - events.earliest, facts.longer)
    return routed.stakes_at(np.minimum(alone, routed.times))
