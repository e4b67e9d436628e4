"""The closed loop."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple, Self

from pydantic import model_validator

from mpcrail.control.blame import is_controllers_own
from mpcrail.control.estimate_check import checked_estimate
from mpcrail.control.knowledge import Knowledge
from mpcrail.control.observation import Observation
from mpcrail.control.protocols import Controller, Estimator, Plant
from mpcrail.errors import ControllerError, InputError, PlanError
from mpcrail.interrupts import raise_if_interrupted
from mpcrail.kernels.compiled import work_clock
from mpcrail.model.closures import end_at
from mpcrail.model.graph import EventGraph
from mpcrail.model.settings import Settings
from mpcrail.model.units import Minutes, format_clock, format_duration
from mpcrail.plans.plan import Report


class Timing(Settings):
    """In seconds once validated; given as minutes, or as text with a unit."""

    horizon: Minutes = 3600
    control_horizon: Minutes | None = None
    sample: Minutes = 60

    @model_validator(mode="after")
    def _must_fit(self) -> Self:
        if self.sample < 1:
            raise InputError("the sample period is zero. Make it at least 1s.")
        if self.control_horizon_s > self.horizon:
            raise InputError(
                f"the control horizon ({format_duration(self.control_horizon_s)}) is longer than the "
                f"horizon ({format_duration(self.horizon)}). Shorten it, or leave it out."
            )
        return self

    @property
    def control_horizon_s(self) -> int:
        return self.horizon if self.control_horizon is None else self.control_horizon


class Step(NamedTuple):
    """One sample of a run, as `on_step` gets it."""

    observation: Observation
    seconds: float  # from measurements in to plan out
    report: Report | None
    fallback: str | None  # why the plan in force stayed


def closed_loop(
    graph: EventGraph,
    plant: Plant,
    estimator: Estimator,
    controller: Controller,
    timing: Timing,
    *,
    strict: bool = False,
) -> Iterator[Step]:
    """Run until every train has finished, yielding after each sample's plan is applied."""
    knows_all = getattr(controller, "clairvoyant", False)
    for observation, started in observations(graph, plant, estimator, timing, knows_all=knows_all):
        yield _step(plant, controller, observation, started, strict)


def observations(
    graph: EventGraph,
    plant: Plant,
    estimator: Estimator,
    timing: Timing,
    *,
    knows_all: bool = False,
    start: int | None = None,
) -> Iterator[tuple[Observation, float]]:
    """Run the plant from sample to sample. With each observation comes the moment when its step began."""
    knowledge = Knowledge(graph, None if knows_all else getattr(estimator, "closure_end", end_at))
    for time in count(int(graph.events.scheduled.min()) if start is None else start, timing.sample):
        raise_if_interrupted()
        plant.run_until(time)
        if plant.finished:
            return
        known, reported = knowledge.of(plant.truth() if knows_all else plant.measure())
        spans = timing.horizon, timing.control_horizon_s, timing.sample
        observation = Observation(known, reported, plant.plan, *spans, reported)
        started = work_clock()
        if not knows_all:
            observation = replace(
                observation, facts=checked_estimate(estimator.estimate(observation), observation.facts)
            )
        yield observation, started


def _step(
    plant: Plant, controller: Controller, observation: Observation, started: float, strict: bool
) -> Step:
    try:
        plan = controller.decide(observation)
    except InputError:
        raise  # the options do not suit the scenario, at this step or any other
    except SystemExit as error:
        raise_if_interrupted()
        when = format_clock(observation.time)
        raise ControllerError(f"At {when} the controller raised SystemExit: {error}") from error
    except Exception as error:
        raise_if_interrupted()
        if not is_controllers_own(error, controller):
            raise
        return _fall_back(observation, work_clock() - started, error, strict)
    seconds = work_clock() - started
    try:
        plant.apply(plan)
    except PlanError as error:
        return _fall_back(observation, seconds, error, strict)
    return Step(observation, seconds, plan.report, None)


def _fall_back(observation: Observation, seconds: float, error: Exception, strict: bool) -> Step:
    reason = (
        str(error)
        if isinstance(error, PlanError)
        else f"the controller raised {type(error).__name__}: {error}"
    )
    if strict:
        raise ControllerError(f"At {format_clock(observation.time)} {reason}") from error
    return Step(observation, seconds, None, reason)
