"""A reference that no real controller can match."""

from typing import ClassVar

from pydantic import Field

from mpcrail import Budget, Observation, Plan
from mpcrail.toolkit import NEVER, Settings, SolverName
from mpcrail.toolkit.passengers import Notice

from .mpc.journeys import budget_for, plan_whole_run
from .mpc.journeys.proposals import Proposer


class Hindsight(Settings):
    """Knows every delay from the start, and plans the whole run at once. Its bound measures regret."""

    looks_ahead: ClassVar[bool] = False
    clairvoyant: ClassVar[bool] = True

    solver: SolverName = Field(
        "auto", description="the exact stage: the compiled search, or a solver of OR-Tools"
    )
    lazy: bool = Field(True, description="OR-Tools gets only the conflicts that arise, or else the whole run")
    nodes: int = Field(200_000, ge=0, le=10**15, description="the compiled search's budget for each cluster")
    effort: float | None = Field(
        None, ge=0, le=1e6, description="the budget of OR-Tools, in deterministic seconds"
    )

    def decide(self, observation: Observation) -> Plan:
        if observation.time > observation.graph.events.scheduled.min():
            return observation.plan
        if observation.graph.costs.kind == "journeys":
            return self._for_passengers(observation)
        window = observation.measures_window(horizon_s=NEVER)
        return window.plan(window.solve(self.solver, Budget(self.nodes, self.effort), lazy=self.lazy))

    def _for_passengers(self, observation: Observation) -> Plan:
        budget = budget_for(
            observation, self.solver, self.nodes if "nodes" in self.model_fields_set else None, self.effort
        )
        proposer = Proposer(lambda window: window.solve(self.solver, budget, lazy=self.lazy), notice=Notice())
        return plan_whole_run(observation, proposer._replace(train_share=0))
