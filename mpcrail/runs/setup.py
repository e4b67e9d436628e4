"""All of a run but its controller: the scenario, the plant and the estimator, and the result at the end."""

import warnings
from collections.abc import Callable
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from numbers import Integral

import numpy as np

from mpcrail.control.loop import Timing
from mpcrail.control.protocols import Estimator, Plant
from mpcrail.errors import AuditError, InputError
from mpcrail.formats.plain import format_of
from mpcrail.kernels.compiled import NONE
from mpcrail.model.alone import times_alone_within
from mpcrail.model.graph import EventGraph, with_closures_drawn
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import validate
from mpcrail.passengers.router import router_of
from mpcrail.plans.plan import Facts
from mpcrail.plans.plan_check import checked_graph
from mpcrail.plugins.loading import explained
from mpcrail.plugins.options import build
from mpcrail.plugins.registry import ScenarioSource, find, load_scenario
from mpcrail.plugins.specs import find_factory, parse_spec
from mpcrail.runs.audit import audit
from mpcrail.runs.explain.recovery import recovery_of
from mpcrail.runs.made import made_under
from mpcrail.runs.metrics import delay_figures, step_figures
from mpcrail.runs.passengers import Trips
from mpcrail.runs.queues import overfull_tracks
from mpcrail.runs.recorder import Recorder
from mpcrail.runs.result import Result

Span = float | str  # minutes, or text with a unit
PlantSource = str | Callable[[Scenario, int], Plant]
DEFAULT_PLANT = "simpy"
MOST_FAULTS = 3  # in a warning


def timing_from(horizon: Span, control_horizon: Span | None, sample: Span) -> Timing:
    return validate(
        Timing, {"horizon": horizon, "control_horizon": control_horizon, "sample": sample}, "Timing"
    )


class Setup:
    def __init__(
        self,
        source: ScenarioSource,
        seed: int,
        delays: bool,
        timing: Timing,
        estimator: Estimator | None,
        plant: PlantSource,
        *,
        clairvoyant: bool = False,
    ) -> None:
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"The seed is {seed!r}. Use a whole number from 0.")
        scenario = load_scenario(source)
        self._scenario: Scenario = (
            with_closures_drawn(scenario, int(seed)) if delays else scenario.undisturbed()
        )
        self._seed: int = int(seed)
        self._delays: bool = delays
        self._timing: Timing = timing
        self._plant_name: str = (
            str(plant) if isinstance(plant, str) else getattr(plant, "__name__", "unnamed")
        )
        self.graph: EventGraph = checked_graph(self._scenario)
        played = _without_computing_delay(self._scenario) if clairvoyant else self._scenario
        self.plant: Plant = make_plant(plant, played, self._seed)
        self.estimator: Estimator = estimator or find("estimators", scenario.information.estimator)()
        self.recorder: Recorder = Recorder(self.graph)
        self.is_imagined: bool = False

    def copy(self) -> "Setup":
        other, shared = copy(self), {id(self._scenario): self._scenario}
        with explained("The plant or the estimator cannot be copied"):
            other.plant, other.estimator = deepcopy((self.plant, self.estimator), shared)
        other.recorder = self.recorder.copy()
        return other

    def result(self, controller: str, *, clairvoyant: bool = False) -> Result:
        scenario, graph, plant, recorder = (
            self._scenario,
            self.graph.under(self.plant.plan.picks),
            self.plant,
            self.recorder,
        )
        truth = plant.truth()
        audited = {} if self.is_imagined else self._audit(graph, truth)  # an estimated past may break rules
        alone = times_alone_within(graph.restrictions.limits, graph.events, truth.late, truth.longer)
        told = recorder.forecasts
        travel = router_of(graph).travel_live(truth.actual, told.spans) if told else None
        trips = Trips(graph, truth.actual, travel) if scenario.demand else None
        summary = {
            "format": format_of(scenario),
            "scenario": scenario.name,
            "objective": scenario.objective.kind,
            "controller": controller,
            **({} if self._plant_name == DEFAULT_PLANT else {"plant": self._plant_name}),
            **({"imagined": True} if self.is_imagined else {}),
            "seed": self._seed,
            "delays": self._delays,
            "horizon_min": in_minutes(self._timing.horizon),
            "control_horizon_min": in_minutes(self._timing.control_horizon_s),
            "sample_min": in_minutes(self._timing.sample),
            **delay_figures(graph, truth, alone, plant.plan, trips),
            "orders_overruled": plant.orders_overruled,
            "plans_dropped": getattr(plant, "plans_dropped", 0),
            "tracks_overfull": len(overfull_tracks(graph, truth.actual)),
            **audited,
            **step_figures(recorder),
            # Planned with every delay known, the first step's bound holds for any controller.
            "bound_s": recorder.steps[0].bound_s if clairvoyant else None,
        }
        result = Result(
            summary,
            scenario,
            truth,
            alone,
            tuple(recorder.steps),
            recorder.change_records(),
            graph.routing.picks,
            tuple(recorder.holds),
            travel,
        )
        if scenario.measures.any and (recovery := recovery_of(result)):
            summary["recovery_s"] = recovery.seconds
        return result

    def _audit(self, graph: EventGraph, truth: Facts) -> dict[str, int]:
        """A plant that is the model itself must obey it. Any other, even a subclass, is there to differ."""
        is_model = vars(type(self.plant)).get("_IS_MODEL", False)
        for event in np.flatnonzero((truth.actual == NONE) & ~graph.routing.cancelled)[:1].tolist():
            raise AuditError(f"The plant finished without {graph.events.describe(event)}.")
        holds, made = self.plant.plan.holds, made_under(graph.routing)
        faults = audit(self._scenario, graph.events, truth, holds, made, is_fatal=is_model)
        if faults:
            warnings.warn(
                f"The plant {self._plant_name} broke {len(faults):,} of the model's rules: "
                f"{'; '.join(faults[:MOST_FAULTS])}{'; and more' * (len(faults) > MOST_FAULTS)}.",
                stacklevel=4,
            )
        return {} if is_model else {"rules_broken": len(faults)}


def _without_computing_delay(scenario: Scenario) -> Scenario:
    """A controller that knows everything beforehand has had all the time that it needs."""
    if not scenario.information.computing_delay:
        return scenario
    return replace(scenario, information=scenario.information.model_copy(update={"computing_delay": 0}))


def make_plant(source: PlantSource, scenario: Scenario, seed: int) -> Plant:
    factory = find_factory(source, "plants") if isinstance(source, str) else source
    options = parse_spec(source).options if isinstance(source, str) else {}
    if not callable(factory):
        raise InputError(
            f"{source!r} is no plant. Give a name, or a class that takes the scenario and the seed."
        )
    with explained("The plant cannot be made"):
        make = partial(factory, scenario, seed)
        plant: Plant = build(make, options, f"Plant {source}") if options else make()
    if missing := [name for name in vars(Plant) if not name.startswith("_") and not hasattr(plant, name)]:
        raise InputError(f"{type(plant).__name__} is no plant: it lacks {', '.join(missing)}.")
    return plant


def close_plant(plant: Plant) -> None:
    if close := getattr(plant, "close", None):
        close()


def in_minutes(seconds: int) -> float:
    return seconds // 60 if seconds % 60 == 0 else seconds / 60
