"""The two sides of the loop."""

from typing import Protocol, runtime_checkable

from mpcrail.control.observation import Observation
from mpcrail.plans.plan import Facts, Plan


@runtime_checkable
class Controller(Protocol):
    """Two optional attributes: `looks_ahead = False` says that the horizons do not matter to it, and
    `clairvoyant = True` asks for every delay from the start.
    """

    def decide(self, observation: Observation) -> Plan:
        """The plan from now on. `observation.plan` keeps the one in force."""
        ...


class Estimator(Protocol):
    """An optional `closure_end(closure, time, lengths)` forecasts an end that is only estimated."""

    def estimate(self, observation: Observation) -> Facts:
        """The facts to forecast from, given an observation that holds them as they were reported."""
        ...


class Plant(Protocol):
    """A railway that plays out a timetable. Made as `Plant(scenario, seed)`.

    An optional `plans_dropped` counts the plans that it took and then could not follow at all.
    An optional `close()` is called when the run ends.
    """

    @property
    def plan(self) -> Plan:
        """The plan in force."""
        ...

    @property
    def finished(self) -> bool: ...

    @property
    def orders_overruled(self) -> int:
        """The pairs of trains for which a stale or coarse plan asked an order that could not be had."""
        ...

    def run_until(self, time: int) -> None:
        """Let everything before `time` happen."""
        ...

    def measure(self) -> Facts:
        """What a controller may know now."""
        ...

    def truth(self) -> Facts:
        """The same with every delay, known or not."""
        ...

    def apply(self, plan: Plan) -> None:
        """Put a plan in force, or raise PlanError and keep the last."""
        ...
