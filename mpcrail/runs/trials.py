"""Trying a controller on small railways, and explaining what it does wrong."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from mpcrail.control.loop import Step
from mpcrail.control.observation import Observation
from mpcrail.control.protocols import Controller
from mpcrail.errors import ControllerError, InputError, PlanError
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import Closure
from mpcrail.model.units import format_clock, format_duration, parse_duration
from mpcrail.plans.plan import Plan
from mpcrail.plugins.loading import own_traceback
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.plugins.specs import make_controller, pinned
from mpcrail.runs.running import run
from mpcrail.runs.trial_scenarios import trial_scenarios

SAMPLE_MIN = 2
SURPRISE_S = 1800
Kind = Literal["exception", "invalid plan", "unrepeatable", "foresight", "slow"]


class Fault(NamedTuple):
    scenario: str
    kind: Kind
    explanation: str


class Trial(NamedTuple):
    """What a controller did on one scenario. The costs are None if its run did not end."""

    scenario: str
    faults: tuple[Fault, ...]
    cost_s: float | None = None
    timetable_cost_s: float | None = None
    slowest_s: float | None = None


def check_controller(
    controller: str | Controller, scenario: ScenarioSource | None = None, *, step_limit: str = "5s"
) -> list[Fault]:
    """The faults that a controller shows on five small railways, or on the one given."""
    return [fault for trial in trials(controller, scenario, step_limit) for fault in trial.faults]


def trials(controller: str | Controller, scenario: ScenarioSource | None, step_limit: str) -> Iterator[Trial]:
    limit_s = parse_duration(step_limit)
    given = pinned(controller) if isinstance(controller, str) else controller
    make_controller(given)
    for one in trial_scenarios() if scenario is None else [load_scenario(scenario)]:
        yield _trial(given, one, limit_s)


class _Watched:
    """A run of a fresh controller, with every plan that it returned."""

    def __init__(self, given: str | Controller, scenario: Scenario) -> None:
        self._controller = make_controller(given) if isinstance(given, str) else _copied(given)
        self.clairvoyant = getattr(self._controller, "clairvoyant", False)
        self.plans: list[Plan] = []
        self.steps: list[Step] = []
        self.result = run(scenario, self, sample=SAMPLE_MIN, strict=True, on_step=self.steps.append)

    def decide(self, observation: Observation) -> Plan:
        try:
            self.plans.append(self._controller.decide(observation))
        except (
            InputError,
            PlanError,
            SystemExit,
        ) as error:  # the loop would pass these on, or blame the plan
            raise _Raised from error
        return self.plans[-1]


class _Raised(Exception):
    pass


def _copied(controller: Controller) -> Controller:
    try:
        return copy.deepcopy(controller)
    except Exception as error:
        raise InputError(f"The controller cannot be copied for each run: {error}.") from error


def _trial(given: str | Controller, scenario: Scenario, limit_s: int) -> Trial:
    try:
        first, again = _Watched(given, scenario), _Watched(given, scenario)
        found = list(_unrepeatable(first, again)) or list(_foresight(given, scenario, first))
    except ControllerError as error:
        return Trial(scenario.name, (Fault(scenario.name, *_stopped(error)),))
    # The lesser of two times, so that a busy machine is not taken for a slow controller.
    slowest, time = max(
        (min(one.seconds, other.seconds), one.observation.time)
        for one, other in zip(first.steps, again.steps, strict=False)
    )
    if slowest > limit_s:
        took = f"The step at {format_clock(time)} took {slowest:.3g} s, twice running"
        found.append(("slow", f"{took}. The limit is {format_duration(limit_s)}."))
    baseline = run(scenario, "timetable", sample=60).summary["cost_s"]
    faults = tuple(Fault(scenario.name, *one) for one in found)
    return Trial(scenario.name, faults, first.result.summary["cost_s"], baseline, slowest)


def _stopped(error: ControllerError) -> tuple[Kind, str]:
    cause = error.__cause__ or error
    if isinstance(cause, PlanError):
        return "invalid plan", f"{error}."
    when = str(error).partition(" the controller")[0]
    raised = cause.__cause__ if isinstance(cause, _Raised) and cause.__cause__ else cause
    return "exception", f"{when} the controller raised.\n{own_traceback(raised)}"


def _first_difference(one: Sequence[Plan], other: Sequence[Plan]) -> int | None:
    for step, (plan, twin) in enumerate(zip(one, other, strict=False)):
        same = np.array_equal(plan.order, twin.order) and np.array_equal(plan.broken, twin.broken)
        if not same or plan.holds != twin.holds:
            return step
    return None


def _unrepeatable(first: _Watched, again: _Watched) -> Iterator[tuple[Kind, str]]:
    if (step := _first_difference(first.plans, again.plans)) is not None:
        when = format_clock(first.steps[step].observation.time)
        yield (
            "unrepeatable",
            f"Two runs with one seed gave different plans at {when}. Seed every random generator in "
            "__init__, and let no clock or earlier run affect a decision.",
        )


def _foresight(given: str | Controller, scenario: Scenario, plain: _Watched) -> Iterator[tuple[Kind, str]]:
    """Until a closure begins, the plans must be those of a run without it."""
    if plain.clairvoyant:
        return
    train = sorted(scenario.trains, key=lambda train: train.calls[0].departure or 0)[
        len(scenario.trains) // 2
    ]
    station, begins = train.calls[0].station, train.calls[0].departure or 0
    span = {"start": format_clock(begins), "end": format_clock(begins + SURPRISE_S)}
    closure = Closure.model_validate({"from": station, "to": train.calls[1].station, **span})
    surprised = _Watched(given, replace(scenario, closures=(*scenario.closures, closure)))
    step = _first_difference(plain.plans, surprised.plans)
    if step is not None and (time := plain.steps[step].observation.time) < begins:
        yield (
            "foresight",
            f"At {format_clock(time)} its plan depends on a closure after {station} "
            f"that nobody can know of before {format_clock(begins)}. "
            "Use only the documented members of the observation.",
        )
