"""The plant on Eclipse SUMO. It uses only what a plant of your own may."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from mpcrail import InputError, MpcrailError, Scenario

from .. import ExternalPlant
from .deadlock import describe_deadlock
from .driver import START_STEPS, Driver
from .engine import Engine, need_sumo
from .layout import Layout
from .motion import train_types
from .network import Network
from .railway import Railway
from .refusals import refuse_unplayable
from .vehicles import type_elements
from .viewer import save_for_viewer

STANDSTILL_S = 180  # with nothing moving for this long, and nobody waiting for the clock, it is a deadlock


class SumoPlant(ExternalPlant):
    """Trains that accelerate, brake and obey block signals, in Eclipse SUMO. It needs the extra `sumo`."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        *,
        signals_alone: bool = False,
        trains: str = "",
        step: int = 3,
        save: Path | None = None,
    ) -> None:
        need_sumo()
        if step not in range(1, 6):
            raise InputError(f"The plant sumo has step={step}. Give whole seconds from 1 to 5.")
        super().__init__(scenario, seed)
        refuse_unplayable(self.events)
        types = train_types({one.train_type for one in self.events}, trains)
        self._layout = Layout(scenario, self.events, types, signals_alone, step)
        self._step, self._types = step, type_elements(types, step)
        if short := self._layout.too_short():
            first = self.events[short[0]]
            warnings.warn(
                f"In SUMO, {len(short):,} runs cannot be made in their least time, so they lose time "
                f"even undisturbed. The first is that of train {first.train} to {first.station}, "
                f"of {first.least_s} s.",
                stacklevel=2,
            )
        self._network = Network(scenario, self._layout)
        self._signals_alone, self._save = signals_alone, _writable(save)
        self._engine: Engine | None = None
        self._drivers: dict[int, Driver] = {}  # by their first departure
        self._agenda: dict[int, list[Driver]] = defaultdict(list)  # by second
        self._due: dict[Driver, int | None] = {}
        self._awaiting: dict[int, list[Driver]] = defaultdict(list)  # by event
        self._was_cancelled = self.cancelled
        self._start = self._last_motion = min(event.scheduled_s for event in self.events)

    def __deepcopy__(self, memo: dict[int, Any]) -> NoReturn:
        raise InputError("A run on the plant sumo cannot be copied, since a process holds only one.")

    def advance(self, time: int) -> None:
        if time <= self._start or self.finished:
            return
        engine = self._engine or self._begin()
        engine.check_running()
        simulation = engine.sumo.simulation
        try:
            while engine.now < time:
                self._let_drivers_act(engine.now)
                engine.step()
                if simulation.getCollidingVehiclesNumber() or simulation.getStartingTeleportNumber():
                    names = simulation.getCollidingVehiclesIDList() + simulation.getStartingTeleportIDList()
                    trains = ", ".join(one.train for one in self._railway.vehicles if one.name in names)
                    raise MpcrailError(
                        f"At {_clock(engine.now)} SUMO had a collision or teleport of {trains}."
                    )
                if engine.now % 60 < self._step:
                    self._check_for_deadlock(engine)
        except (engine.sumo.TraCIException, engine.sumo.FatalTraCIError) as error:
            raise MpcrailError(f"At {_clock(engine.now)} SUMO failed: {error}") from error

    def plan_changed(self) -> None:
        if not self._engine:
            return
        self._engine.check_running()
        changed, self._was_cancelled = np.flatnonzero(self.cancelled != self._was_cancelled), self.cancelled
        for event in np.union1d(changed, changed + 1).tolist():
            # A driver who was to start here may no longer be wanted, if the train is to run through.
            if (driver := self._drivers.get(event)) and not driver.vehicle:
                driver.is_done = True
                self._due.pop(self._drivers.pop(event), None)
            self._call_driver(event, self._engine.now)
        self._railway.stable_idle_stock(list(self._railway.stations.standing))
        for driver in self._drivers.values():
            if driver.awaits or driver.waits_until > max(
                self._engine.now, self.events[driver.next].scheduled_s
            ):
                self._wake(driver, self._engine.now)

    def close(self) -> None:
        if self._engine:
            try:
                if self._save:
                    folder, self._save = self._save, None
                    save_for_viewer(folder, self._engine.network_file, self._types, self._railway.vehicles)
            finally:
                self._engine.close()

    def _begin(self) -> Engine:
        self._begin_s = begin = max(self._start - START_STEPS * self._step, 0)
        self._engine = engine = Engine(
            self._network, self._types, self.cache_folder("sumo"), begin, self._step
        )
        self._railway = Railway(self, self._layout, self._network, engine.sumo, self._signals_alone)
        self._was_cancelled = self.cancelled
        for event in range(len(self.events)):
            self._call_driver(event, engine.now)
        return engine

    def _call_driver(self, event: int, now: int) -> None:
        """If it is a departure that is to run, from a train's start or from where the train stands."""
        if event == len(self.events) or self.events[event].is_arrival or self.cancelled[event]:
            return
        if event in self._drivers or self.time_of(event) is not None:
            return
        if self.events[event].starts or self.cancelled[event - 1] or self.time_of(event - 1) is not None:
            self._drivers[event] = Driver(self._railway, event)
            self._wake(self._drivers[event], now)

    def _wake(self, driver: Driver, time: int) -> None:
        time += (self._begin_s - time) % self._step
        if (due := self._due.get(driver)) is None or time < due:
            self._due[driver] = time
            self._agenda[time].append(driver)

    def _let_drivers_act(self, now: int) -> None:
        for driver in self._agenda[now]:  # which grows, as events wake those that await them
            if self._due.get(driver) != now:
                continue
            del self._due[driver]
            before, wake = driver.next, driver.act(now)
            if wake is not None:
                self._wake(driver, wake)
            if driver.awaits:
                self._awaiting[driver.awaits.event].append(driver)
            for event in range(before, driver.next):
                self._last_motion = now
                for other in self._awaiting.pop(event, ()):
                    if not other.is_done:
                        self._wake(other, now)
            if driver.is_done:
                del self._drivers[driver.first]
                self._call_driver(driver.next, now)
        del self._agenda[now]

    def _check_for_deadlock(self, engine: Engine) -> None:
        drivers = self._drivers.values()
        if any(one.waits_until >= engine.now or (one.vehicle and one.vehicle.state()[1]) for one in drivers):
            self._last_motion = engine.now
        if engine.now - self._last_motion < STANDSTILL_S or not drivers:
            return
        raise MpcrailError(
            f"By {_clock(engine.now)} the trains in SUMO are deadlocked: "
            f"{describe_deadlock(self._railway, drivers, engine.sumo)}. A line in SUMO holds one train in "
            "each block, whereas the plan counts on its holding any number."
        )


def _writable(folder: Path | None) -> Path | None:
    try:
        if folder:
            Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"SUMO's files cannot be saved in {folder}: {error.strerror}.") from error
    return folder and Path(folder)


def _clock(time: int) -> str:
    return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"
