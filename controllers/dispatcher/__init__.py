"""The best simple rules that a person could follow, with no search."""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from mpcrail import Observation, Plan
from mpcrail.toolkit import NONE, SUM, Minutes, Settings, dispatch_by, first_ready, index_arcs
from mpcrail.toolkit.rules import BY_LOSS, PREVIOUS

from ..fcfs import NOTICE_S
from .contingency import follow_contingency_plan
from .holding import hold_for_passengers, window_for_passengers
from .measures import Tried, take_free_places
from .rules import journeys, limit_waits
from .waits import Waits


class Dispatcher(Settings):
    """The train that would lose less gives way, and waits for a feeder while that is the cheaper."""

    looks_ahead: ClassVar[bool] = False

    order: Literal["loss", "ready"] = Field(
        "loss", description="the train that would lose more goes first, or the one that is ready first"
    )
    wait: Minutes | None = Field(
        None, description="the longest wait for a feeder; default: until the loss reaches the price"
    )
    turnarounds: bool = Field(True, description="a loss includes that of the train that the stock forms")
    platforms: bool = Field(True, description="a train that would wait for its platform takes a free one")
    tracks: bool = Field(True, description="and one that would wait for its track takes an open one")
    turn_after: Minutes | None = Field(1200, description="turn trains short at a closure this long; or none")
    longest_wait: Minutes = Field(600, description="but for those that would wait no longer than this")
    hold: Minutes = Field(1800, description="with demand, the longest wait for passengers; 0 for none")
    margin: float = Field(
        1, ge=0, description="those who would miss the train must lose this many times more"
    )

    _tried: Tried = PrivateAttr(default_factory=dict)
    _next_time: int | None = PrivateAttr(None)

    def decide(self, observation: Observation) -> Plan:
        choices = observation.graph.choices
        if not choices.any:
            return self._settle_conflicts(observation)
        if observation.time != self._next_time:  # another run must not depend on the last
            self._tried = {}
        self._next_time = observation.time + observation.sample_s
        if self.turn_after is not None and choices.measures.cancel is not None:
            observation = follow_contingency_plan(observation, self.turn_after, self.longest_wait)
        allowed = np.zeros(len(choices), np.bool_)
        allowed[choices.platforms.choice], allowed[choices.tracks.choice] = self.platforms, self.tracks
        allowed[0] = False  # it stands where there is no choice
        # A free platform comes before a change of order, and the waits which that leaves get a look too.
        waits = take_free_places(Waits(observation), allowed, self._tried)
        plan = self._settle_conflicts(waits.observation)
        if plan.order is not waits.observation.plan.order or plan.holds != waits.observation.plan.holds:
            waits = take_free_places(Waits(waits.observation.assuming(plan)), allowed, self._tried)
        by_people = observation.graph.costs.kind == "journeys"  # which a swap by train delay would undo
        return replace(waits.observation.plan if by_people else waits.with_swaps(), report=plan.report)

    def _settle_conflicts(self, observation: Observation) -> Plan:
        plan = self._orders_and_connections(observation)
        if self.hold and observation.graph.scenario.demand:
            # Only now is it known which listed connections are broken. A hold may then change an order.
            held = hold_for_passengers(replace(observation, plan=plan), self.hold, self.margin)
            return plan if held.plan is plan else self._orders_and_connections(held)
        return plan

    def _orders_and_connections(self, observation: Observation) -> Plan:
        horizon_s, by_people = observation.sample_s + NOTICE_S, observation.graph.costs.kind == "journeys"
        window = (
            window_for_passengers(observation, horizon_s)
            if by_people
            else observation.window(horizon_s=horizon_s)
        )
        problem = window.linear  # a person reckons in minutes, whatever the objective's curve
        ahead, behind = window.subjects[: problem.decisions].T
        rule = first_ready(observation, window)
        # Under a maximum, a wait costs no more than its length, however many events it delays.
        has_limit = self.wait is not None or problem.floor != SUM
        if has_limit:
            limit_waits(observation, window, rule, self.wait)
        weighed = np.where(ahead != NONE, self.order == "loss", (behind != NONE) & (not has_limit))
        rule.turns[problem.ways_in_force[weighed], PREVIOUS] = BY_LOSS
        rule = rule._replace(journeys=journeys(observation, window, self.turnarounds))
        return window.plan(window.complete(dispatch_by(problem, index_arcs(problem), rule)))
