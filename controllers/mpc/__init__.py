"""Centralised model predictive control, after Kersbergen, van den Boom and De Schutter (2016)."""

import warnings
from typing import Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from mpcrail import Budget, InputError, Observation, Plan, Window
from mpcrail.toolkit import Carry, Duration, Edge, Minutes, Schedule, Settings, Solution, SolverName
from mpcrail.toolkit.kernels import within
from mpcrail.toolkit.passengers import Notice
from mpcrail.toolkit.railway import format_duration

from .detail import coarse_model
from .explicit import MaxDelay, solve_explicit
from .journeys import JourneyPlanner, budget_for
from .journeys.proposals import Proposer


class Mpc(Settings):
    """Optimises orders, connections and the scenario's measures over the horizon, at every sample."""

    solver: SolverName = Field(
        "auto", description="the exact stage: the compiled search, or a solver of OR-Tools"
    )
    lazy: bool = Field(
        True, description="OR-Tools gets only the conflicts that arise, or else the whole window"
    )
    edge: Edge = Field("journey", description="price delay to each journey's end, or cut it at the horizon")
    reorder_cost: Minutes = Field(0, description="the cost of each pair of trains out of the planned order")
    nodes: int = Field(
        Budget.nodes, ge=0, le=10**15, description="the compiled search's budget for each cluster"
    )
    effort: float | None = Field(
        None, ge=0, le=1e6, description="the budget of OR-Tools, in deterministic seconds"
    )
    time_limit: Duration | None = Field(
        None, description="a wall-clock limit on a step; runs then do not repeat"
    )
    detail: int | None = Field(None, ge=1, le=4, description="predict with Model 1 to 4 of Kecman et al.")
    model: Literal["implicit", "explicit"] = Field("implicit", description="the form of the max-plus model")
    max_delay: MaxDelay = Field("auto", description="the explicit model drops orders that force more delay")

    measures: bool = Field(True, description="use the platforms, tracks and cancellations that are allowed")
    platform_notice: Minutes = Field(180, description="a platform is final this long before the arrival")
    cancel_notice: Minutes = Field(300, description="and a cancellation this long before it acts")
    closure_horizon: Minutes = Field(
        3600, description="lines that meet a closure are followed this far ahead"
    )

    _carry: Carry = PrivateAttr(default_factory=Carry)
    _journeys: JourneyPlanner = PrivateAttr(default_factory=JourneyPlanner)

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if self.max_delay != "auto" and self.model != "explicit":
            raise InputError("max_delay reduces only the explicit model. Add model=explicit.")
        if self.measures and "measures" in self.model_fields_set and self._without_measures:
            raise InputError(f"{self._without_measures} cannot use measures. Leave out one of the two.")
        return self

    @property
    def _without_measures(self) -> str | None:
        """The option that rules measures out."""
        if self.model == "explicit":
            return "model=explicit"
        return None if self.detail is None else f"detail={self.detail}"

    def decide(self, observation: Observation) -> Plan:
        with within(self.time_limit):
            return self._decide(observation)

    def _warn_of_unused_measures(self, observation: Observation) -> None:
        if self._without_measures:
            warnings.warn(
                f"With {self._without_measures}, mpc leaves this scenario's measures unused. "
                "Add measures=false if that is meant.",
                stacklevel=1,
            )
            return
        measures = observation.graph.scenario.measures
        for name, price in (
            ("platform_notice", measures.platform_change),
            ("cancel_notice", measures.cancel),
        ):
            if price is not None and getattr(self, name) + observation.sample_s > observation.horizon_s:
                warnings.warn(
                    f"{name} ({format_duration(getattr(self, name))}) and one sample together outlast "
                    "the horizon, so some of these measures are final before mpc sees them. Lengthen the "
                    "horizon, or shorten the notice.",
                    stacklevel=1,
                )

    def _decide(self, observation: Observation) -> Plan:
        if self.measures and observation.graph.choices.any:
            self._warn_of_unused_measures(observation)
        if observation.graph.costs.kind == "journeys":
            return self._for_passengers(observation)
        if self.measures and not self._without_measures:
            window = observation.measures_window(
                edge=self.edge,
                reorder_cost_s=self.reorder_cost,
                platform_notice_s=self.platform_notice,
                cancel_notice_s=self.cancel_notice,
                closure_horizon_s=self.closure_horizon,
            )
            budget = Budget(self.nodes, self.effort, self.time_limit)
            return window.plan(window.solve(self.solver, budget, self._carry, lazy=self.lazy))
        if self.detail is None:
            window, solution = self._solve(observation)
            return window.plan(solution)
        model = coarse_model(observation.graph, self.detail)
        window, solution = self._solve(model.observe(observation))
        schedule = solution.schedule if isinstance(solution, Solution) else solution
        return model.wish(observation, window.plan(solution), *window.predicted_times(schedule))

    def _for_passengers(self, observation: Observation) -> Plan:
        if self._without_measures:
            raise InputError(
                f"{self._without_measures} cannot plan for the objective journeys. Leave it out."
            )
        nodes = self.nodes if "nodes" in self.model_fields_set else None
        budget = budget_for(observation, self.solver, nodes, self.effort, self.time_limit)
        proposer = Proposer(
            lambda window: window.solve(self.solver, budget, lazy=self.lazy),
            self.edge,
            self.reorder_cost,
            notice=Notice(self.platform_notice, self.cancel_notice) if self.measures else None,
        )
        return self._journeys.decide(observation, proposer)

    def _solve(self, observation: Observation) -> tuple[Window, Solution | Schedule]:
        window = observation.window(edge=self.edge, reorder_cost_s=self.reorder_cost)
        budget = Budget(self.nodes, self.effort, self.time_limit)
        if self.model == "explicit":
            return window, solve_explicit(
                observation, window, self.max_delay, self.solver, budget, self._carry
            )
        return window, window.solve(self.solver, budget, self._carry, lazy=self.lazy)
