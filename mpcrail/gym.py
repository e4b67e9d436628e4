"""The closed loop as a Gymnasium environment. It needs the `gym` extra."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpcrail.control.moves.outlook import Conflict
from mpcrail.control.observation import Observation
from mpcrail.errors import InputError
from mpcrail.plans.plan import Plan
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.runs.setup import Span
from mpcrail.runs.stepping import Simulation

try:
    import gymnasium
except ImportError as error:
    raise ImportError("mpcrail.gym needs Gymnasium. Install it: pip install 'mpcrail[gym]'") from error

__all__ = ["FEATURES", "DispatchEnv", "features", "plan_for"]

FEATURES = (
    "present",
    "due_in",
    "wait",
    "swapped_wait",
    "delay_ahead",
    "delay_behind",
    "calls_ahead",
    "calls_behind",
    "weight_ahead",
    "weight_behind",
)
LARGEST = 1440.0  # every feature is cut off here: a day, in minutes
Table = NDArray[np.float32]


def features(observation: Observation, slots: int = 8) -> Table:
    """A row of FEATURES for each of the earliest conflicts, then rows of zeros. Times are in minutes."""
    table = np.zeros((slots, len(FEATURES)), np.float32)
    for slot, conflict in enumerate(observation.conflicts[:slots]):
        table[slot] = np.clip(_row(conflict, observation.time), 0, LARGEST)
    return table


def _row(conflict: Conflict, now: int) -> Sequence[float]:
    ahead, behind = conflict.ahead, conflict.behind
    seconds = conflict.time - now, conflict.wait_s, conflict.swapped_wait_s, ahead.delay_s, behind.delay_s
    calls = len(ahead.stations_ahead), len(behind.stations_ahead)
    return 1, *(one / 60 for one in seconds), *calls, ahead.weight, behind.weight


def plan_for(observation: Observation, action: ArrayLike) -> Plan:
    """Where the action has a 1, the train ahead in that conflict gives way."""
    flags = np.asarray(action)
    if flags.ndim != 1 or not np.isin(flags, (0, 1)).all():
        raise InputError(f"The action is {action!r}. Give a 0 or a 1 for each slot.")
    return observation.give_way(one for one, flag in zip(observation.conflicts, flags, strict=False) if flag)


class DispatchEnv(gymnasium.Env[Table, NDArray[np.int8]]):
    """An episode is a run, and a step is a sample with a conflict within the horizon.

    The rewards add up to the minutes of cost avoided, against the `timetable` controller on the same seed.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "corridor",
        *,
        slots: int = 8,
        horizon: Span = 15,
        sample: Span = 1,
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode is {render_mode!r}, but the environment draws nothing. Use None.")
        if type(slots) is not int or slots < 1:
            raise InputError(f"slots is {slots!r}. Use a whole number from 1.")
        self._scenario, self._slots = load_scenario(scenario), slots
        self._horizon, self._sample = horizon, sample
        self.observation_space = gymnasium.spaces.Box(0, LARGEST, (slots, len(FEATURES)), np.float32)
        self.action_space = gymnasium.spaces.MultiBinary(slots)
        self._simulation: Simulation | None = None
        self._cost_s = 0.0

    @property
    def simulation(self) -> Simulation:
        """The episode's run, with its full observation and, at the end, its result."""
        if self._simulation is None:
            raise InputError("The environment has no episode yet. Call reset().")
        return self._simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Table, dict[str, Any]]:
        """With a seed, the delays are those of `mpcrail run --seed`. Without, the next are drawn."""
        super().reset(seed=seed)
        delays = int(self.np_random.integers(1 << 31)) if seed is None else seed
        self._simulation = Simulation(self._scenario, seed=delays, horizon=self._horizon, sample=self._sample)
        self._cost_s = self._cost_in_force()
        return self._next_conflicts(), {"seed": delays, "cost_s": self._cost_s}

    def step(self, action: NDArray[np.int8]) -> tuple[Table, float, bool, bool, dict[str, Any]]:
        simulation, before = self.simulation, self._cost_s
        if np.shape(action) != (self._slots,):
            raise InputError(f"The action has the shape {np.shape(action)}. Give {self._slots} flags.")
        if not simulation.finished:  # else the run had no conflict at all
            simulation.step(plan_for(simulation.observation, action))
        table = self._next_conflicts()
        self._cost_s = self._cost_in_force()
        return table, (before - self._cost_s) / 60, simulation.finished, False, {"cost_s": self._cost_s}

    def _next_conflicts(self) -> Table:
        simulation = self.simulation
        while not simulation.finished:
            if simulation.observation.conflicts:
                return features(simulation.observation, self._slots)
            simulation.step()
        return np.zeros((self._slots, len(FEATURES)), np.float32)

    def _cost_in_force(self) -> float:
        """The run's final cost if the plan stayed. With the true delays, so that luck earns no reward."""
        setup = self.simulation._setup
        if self.simulation.finished:
            return float(self.simulation.result().summary["cost_s"])
        return float(
            replace(self.simulation.observation, graph=setup.graph, facts=setup.plant.truth())
            .predict()
            .cost_s
        )


gymnasium.register("mpcrail/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv")
