"""The railway at one sample, as plain data. Windows and moves take this; users get an `Observation`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.trains import Trains


@dataclass(frozen=True, eq=False)
class Situation:
    graph: EventGraph = field(repr=False)
    facts: Facts = field(repr=False)
    plan: Plan = field(repr=False)  # in force
    horizon_s: int
    control_horizon_s: int
    sample_s: int
    reported: Facts | None = field(default=None, repr=False)  # as measured, before the estimator made `facts`

    def __post_init__(self) -> None:
        object.__setattr__(self, "graph", self.graph.under(self.plan.picks))

    @property
    def time(self) -> int:
        """Seconds since midnight. Events at this very second are still to come."""
        return self.facts.time

    @cached_property
    def trains(self) -> Trains:
        """A `TrainState` for each train, by name."""
        return Trains(self.graph, self.facts)


def with_horizon(situation: Situation, horizon_s: int | None) -> Situation:
    """A horizon that is given replaces both of the run's."""
    if horizon_s is None:
        return situation
    return replace(situation, horizon_s=horizon_s, control_horizon_s=horizon_s)
