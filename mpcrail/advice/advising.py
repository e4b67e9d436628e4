"""`advise`: plan once from a scenario's state."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from mpcrail.advice.advice import Advice
from mpcrail.control.loop import observations
from mpcrail.control.protocols import Controller
from mpcrail.formats.named_stations import with_closures
from mpcrail.interrupts import guarded
from mpcrail.model.railway import Scenario
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.plugins.specs import make_controller
from mpcrail.runs.cautions import cheap_cancelling
from mpcrail.runs.setup import DEFAULT_PLANT, Setup, Span, timing_from
from mpcrail.view.sentences import Wording, clock
from mpcrail.view.text import plain

AFTER_CLOSURE_S = 1800


@guarded()
def advise(
    scenario: ScenarioSource,
    controller: str | Controller = "mpc",
    *,
    horizon: Span | None = None,
    close: str | Sequence[str] = (),
) -> Advice:
    """Plan once, at the scenario's first sample, and say what to do. No random delay is drawn.

    `close` adds closures that are known at once, each as "Herent:Louvain 07:00-09:00". The horizon is by
    default an hour, or until half an hour after the last closure that is known.
    """
    decider = make_controller(controller)
    state = with_closures(load_scenario(scenario), close, known="start").without_random_delays()
    if state.random_closures:
        state = replace(state, random_closures=state.random_closures.model_copy(update={"count": 0}))
    timing = timing_from(60 if horizon is None else horizon, None, 1)
    knows_all = getattr(decider, "clairvoyant", False)
    setup = Setup(state, 0, True, timing, None, DEFAULT_PLANT, clairvoyant=knows_all)
    observation, _ = next(
        observations(setup.graph, setup.plant, setup.estimator, timing, knows_all=knows_all)
    )
    if horizon is None:
        ends = (one.end + AFTER_CLOSURE_S - observation.time for one in observation.closures)
        span = max([timing.horizon, *ends])
        observation = replace(observation, horizon_s=span, control_horizon_s=span)
    unseen = [] if knows_all else _unseen_closures(state, observation.time, observation.horizon_s)
    for caution in cheap_cancelling(setup.graph) + unseen:
        warnings.warn(plain(caution), stacklevel=3)
    return Advice.between(observation, decider.decide(observation))


def _unseen_closures(scenario: Scenario, time: int, horizon_s: int) -> list[str]:
    cautions, wording = [], Wording(scenario)
    for number, closure in enumerate(scenario.closures, 1):
        place = f"{wording.place_of(closure)} closes at {clock(closure.start)}"
        known_at = closure.known_at(scenario.information)
        if known_at is None or known_at > time:
            cautions.append(
                f"{place}, but that is not yet known at {clock(time)}, so the advice leaves it out. "
                f"To plan for it, add --set closure.{number}.known=start."
            )
        elif closure.start >= time + horizon_s:
            cautions.append(f"{place}, which is beyond the horizon. To plan for it, lengthen that.")
    return cautions
