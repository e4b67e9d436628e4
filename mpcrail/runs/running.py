"""One closed-loop run."""

import warnings
from collections.abc import Callable

from mpcrail.control.loop import Step, closed_loop
from mpcrail.control.protocols import Controller, Estimator
from mpcrail.interrupts import guarded
from mpcrail.plugins.registry import ScenarioSource
from mpcrail.plugins.specs import label_of, make_controller
from mpcrail.runs.cautions import cheap_cancelling
from mpcrail.runs.result import Result
from mpcrail.runs.setup import DEFAULT_PLANT, PlantSource, Setup, Span, close_plant, timing_from


@guarded()
def run(
    scenario: ScenarioSource,
    controller: str | Controller = "mpc",
    *,
    seed: int = 0,
    delays: bool = True,
    horizon: Span = 60,
    control_horizon: Span | None = None,
    sample: Span = 1,
    estimator: Estimator | None = None,
    plant: PlantSource = DEFAULT_PLANT,
    strict: bool = False,
    on_step: Callable[[Step], object] | None = None,
) -> Result:
    """Play a scenario out under a controller, and audit what happened.

    Durations are minutes, or text such as "90s". With `strict`, a refused plan or a controller that
    raises stops the run; otherwise the plan in force stays and the step counts as a fallback.
    An `estimator` replaces the one that the scenario names. A `plant` is a name, or a class that takes
    the scenario and the seed.
    """
    timing = timing_from(horizon, control_horizon, sample)
    decider = make_controller(controller)
    clairvoyant = getattr(decider, "clairvoyant", False)
    setup = Setup(scenario, seed, delays, timing, estimator, plant, clairvoyant=clairvoyant)
    for caution in cheap_cancelling(setup.graph):
        warnings.warn(caution, stacklevel=2)
    try:
        for step in closed_loop(setup.graph, setup.plant, setup.estimator, decider, timing, strict=strict):
            setup.recorder.record(step, setup.plant.plan)
            if on_step:
                on_step(step)
        return setup.result(label_of(controller), clairvoyant=clairvoyant)
    finally:
        close_plant(setup.plant)
