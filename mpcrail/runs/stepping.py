"""The closed loop, stepped by hand."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, Self

from mpcrail.control.loop import Step, Timing, observations
from mpcrail.control.observation import Observation
from mpcrail.control.protocols import Estimator
from mpcrail.errors import InputError
from mpcrail.kernels.compiled import work_clock
from mpcrail.model.graph import scenario_like
from mpcrail.model.settings import Information
from mpcrail.plans.plan import Plan
from mpcrail.plugins.registry import ScenarioSource, find
from mpcrail.runs.result import Result
from mpcrail.runs.setup import DEFAULT_PLANT, PlantSource, Setup, Span, close_plant, timing_from


class Simulation:
    """A run that waits at each sample for a plan. The arguments are those of `run`."""

    def __init__(
        self,
        scenario: ScenarioSource,
        *,
        seed: int = 0,
        delays: bool = True,
        horizon: Span = 60,
        control_horizon: Span | None = None,
        sample: Span = 1,
        estimator: Estimator | None = None,
        plant: PlantSource = DEFAULT_PLANT,
    ) -> None:
        timing = timing_from(horizon, control_horizon, sample)
        self._begin(Setup(scenario, seed, delays, timing, estimator, plant), timing)

    def _begin(self, setup: Setup, timing: Timing, start: int | None = None) -> None:
        self._setup, self._timing = setup, timing
        self._samples = self._samples_from(start)
        self._sample = next(self._samples, None)

    def _samples_from(self, start: int | None) -> Iterator[tuple[Observation, float]]:
        setup = self._setup
        return observations(setup.graph, setup.plant, setup.estimator, self._timing, start=start)

    @classmethod
    def imagined(cls, observation: Observation, *, seed: int | None = None) -> Self:
        """A simulation that starts at this observation and knows only what it knows, for a controller's use.

        No new delay comes, unless a `seed` draws some from the scenario's distributions. Those are never
        the delays of a real run. Closures end as forecast, reports are exact, and plans take effect at once.
        """
        certain = {"estimated_end": None, "revisions": None}
        graph = observation.graph.knowing(
            [notice.model_copy(update=certain) for notice in observation.graph.restrictions.notices]
        )
        known = replace(graph.scenario, information=Information())
        if seed is None:
            known = known.without_random_delays()

        def plant(scenario: Any, number: int) -> Any:
            made = find("plants", "maxplus")(scenario, ~number)  # no run has a negative seed
            made.resume(observation.facts, observation.plan)
            return made

        spans = observation.horizon_s, observation.control_horizon_s, observation.sample_s
        timing = timing_from(*(f"{span}s" for span in spans))
        scenario = scenario_like(graph, known)
        setup = Setup(scenario, 0 if seed is None else seed, True, timing, None, plant)
        setup.is_imagined = True
        simulation = cls.__new__(cls)
        simulation._begin(setup, timing, observation.time)
        return simulation

    def copy(self) -> Self:
        """A simulation that goes on from here by itself, and meets the same delays as this one."""
        other = copy(self)
        other._setup = self._setup.copy()
        if self._sample:
            other._sample = self.observation, work_clock()
            other._samples = other._samples_from(self.observation.time + self._timing.sample)
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.copy()

    @property
    def finished(self) -> bool:
        return self._sample is None

    @property
    def observation(self) -> Observation:
        """The railway at the sample that now waits for a plan."""
        return self._waiting()[0]

    def step(self, plan: Plan | None = None) -> None:
        """Put a plan in force, or keep the last, and run to the next sample.

        A plan that is refused raises PlanError, and the simulation stays where it is.
        """
        (observation, started), plant = self._waiting(), self._setup.plant
        seconds = work_clock() - started
        plan = observation.plan if plan is None else plan
        plant.apply(plan)
        self._setup.recorder.record(Step(observation, seconds, plan.report, None), plant.plan)
        self._sample = next(self._samples, None)
        if self.finished:
            self.close()

    def close(self) -> None:
        """Free what the plant holds, for a run that is given up. The last step does this itself."""
        close_plant(self._setup.plant)

    def result(self, controller: str = "by hand") -> Result:
        """The audited result of the finished run. `controller` is its name in the summary."""
        if not self.finished:
            raise InputError("The run has no result yet. Call step() until `finished` is true.")
        if not self._setup.recorder.steps:
            raise InputError("The run had finished when it was imagined, so it has no steps to report.")
        return self._setup.result(controller)

    def _waiting(self) -> tuple[Observation, float]:
        if self._sample is None:
            raise InputError("The run has finished. Ask for its result(), or start another Simulation.")
        return self._sample
