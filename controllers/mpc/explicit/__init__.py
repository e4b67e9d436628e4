"""`mpc,model=explicit`: choosing the maximum delay, and saying when the delays pass it."""

import warnings
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import PlainValidator

from mpcrail import Budget, Observation, Window
from mpcrail.toolkit import NEVER, Carry, Solution
from mpcrail.toolkit.railway import format_duration, parse_minutes

from .model import ExplicitModel, rung_for

EFFORT = 1.0  # a step solves many models, and a run has hundreds of steps
AFTER_GIVING_UP = 20  # the next window is mostly the same, so it gets a twentieth of the work

MaxDelay = Annotated[
    int | Literal["auto"], PlainValidator(lambda value: value if value == "auto" else parse_minutes(value))
]


def solve_explicit(
    observation: Observation, window: Window, max_delay: MaxDelay, solver: str, budget: Budget, carry: Carry
) -> Solution:
    events = observation.graph.events
    planned, listed = events.earliest[window.events], events.listed[window.events]
    largest = int((window.times_in_force() - planned)[listed].max(initial=0))
    if max_delay == "auto":
        max_delay = rung_for(largest)
    elif largest > max_delay:
        warnings.warn(
            f"Predicted delays exceed max_delay={format_duration(max_delay)}, so the explicit model "
            "may miss the best plan. Raise it, or use max_delay=auto.",
            stacklevel=1,
        )
    limits = np.where(listed, max_delay, NEVER)  # nobody is late at a signal
    with carry.at(observation.time, observation.sample_s).lent() as history:
        model = ExplicitModel(window.problem, planned, limits, 1 if history.was_easy else AFTER_GIVING_UP)
        solution = model.solve(solver, replace(budget, effort=EFFORT) if budget.effort is None else budget)
        history.was_easy = not model.was_given_up
    return solution
