"""SUMO's vehicles, and where they stand. Each has a route that ends in an endless stop."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from .motion import TrainType

ENDLESS_S = 10**7


def type_elements(types: Mapping[str, TrainType], step: int) -> str:
    return "\n".join(
        f'<vType id="type{number}" vClass="rail" carFollowModel="Krauss" length="{one.length}" '
        f'accel="{one.acceleration}" decel="{one.braking}" emergencyDecel="{2 * one.braking}" '
        f'maxSpeed="{one.speed:.2f}" sigma="0" minGap="1" speedFactor="1" speedDev="0" tau="{step}"/>'
        for number, one in enumerate(types.values())
    )


class Vehicle:
    def __init__(self, sumo: Any, name: str, train: str, type_id: str, edge: str, position: float) -> None:
        self._sumo, self._calls = sumo, sumo.vehicle
        self.name, self.train, self.type_id = name, train, type_id
        self.route, self.start_m = [edge], position
        self.stop: tuple[str, float] | None = None
        self.departures: list[tuple[str, float, int]] = []  # from a standstill: where and when
        self.is_removed = False
        self._cruise = -1.0

    def authorise(self, edges: list[str], position: float) -> None:
        """Let it go on over these edges, and stop at that position on the last."""
        calls, name = self._calls, self.name
        if self.stop is None:
            self._sumo.route.add(name, self.route + edges)
            calls.add(name, name, self.type_id, departPos=str(self.start_m), departSpeed="0")
        else:
            back = self.route[::-1].index(calls.getRoadID(name) or self.route[0])
            calls.setRoute(name, self.route[-1 - back :] + edges)
            if calls.isStopped(name):
                calls.resume(name)
            else:
                calls.setStop(name, *self.stop, duration=0)
        self.route += edges
        self.stop = edges[-1], position
        calls.setStop(name, *self.stop, duration=ENDLESS_S)

    def hold(self, speed: float) -> None:
        if speed != self._cruise:
            self._calls.setSpeed(self.name, speed)
            self._cruise = speed

    def state(self) -> tuple[float, float]:
        """The metres since it was put on the network, and its speed. SUMO has neither until then."""
        return max(self._calls.getDistance(self.name), 0), max(self._calls.getSpeed(self.name), 0)

    def is_stopped(self) -> bool:
        return bool(self._calls.isStopped(self.name))

    def remove(self) -> None:
        self._calls.remove(self.name)
        self.is_removed = True


class Stations:
    """The trains that stand still, and the platforms of stations that list none."""

    def __init__(self, platforms: Mapping[tuple[str, str | int], str]) -> None:
        self.standing: dict[int, Vehicle] = {}  # by the arrival that brought it
        self._free: dict[str, list[str]] = defaultdict(list)  # the one that has been free longest first
        self._station: dict[str, str] = {}
        for (station, name), edge in platforms.items():
            if isinstance(name, int):
                self._free[station].append(edge)
                self._station[edge] = station

    def take(self, station: str) -> str | None:
        """Such a station has room for any number, so when it is full a standing train goes to a siding."""
        if not self._free[station]:
            here = (
                one for one, stands in self.standing.items() if self._station.get(stands.route[-1]) == station
            )
            if (arrival := next(here, None)) is None:
                return None
            self.stable(arrival)
        return self._free[station].pop(0)

    def release(self, edge: str) -> None:
        if edge in self._station:
            self._free[self._station[edge]].append(edge)

    def stable(self, arrival: int) -> None:
        """Take a standing train off the network. If it is wanted again, it is put on as a new one is."""
        vehicle = self.standing.pop(arrival)
        vehicle.remove()
        self.release(vehicle.route[-1])
