"""What the drivers share: the plan's permissions, routes over the network, and the vehicles on it."""

from typing import Any

from .. import ExternalPlant, Wait
from .layout import SWITCH_M, Layout, Line, line_of
from .network import Block, Network
from .vehicles import Stations, Vehicle

SHORT_OF_SIGNAL_M = 1.0
SIGNALLED = ("track", "block", "platform")  # the waits whose seconds the signals can stand in for


class Railway:
    def __init__(
        self, plant: ExternalPlant, layout: Layout, network: Network, sumo: Any, signals_alone: bool
    ) -> None:
        self.plant, self.events, self.layout = plant, plant.events, layout
        self._network, self._sumo, self._signals_alone = network, sumo, signals_alone
        self._type_ids = {name: f"type{number}" for number, name in enumerate(layout.types)}
        self.stations = Stations(network.platform)
        self.vehicles: list[Vehicle] = []
        self._last_onto: dict[str, tuple[Vehicle, float]] = {}  # by block: who, and where its tail is clear

    def allowed(self, event: int, since: int | None) -> int | Wait:
        """When the plan allows the event, or else a wait for another that has not happened."""
        time = self.plant.ready(event, since)
        for wait in self.plant.waits(event):
            if (happened := self.plant.time_of(wait.event)) is None:
                if wait.event == event - 1 and since is not None:
                    continue  # its own arrival, which `since` stands for
                return wait
            time = max(
                time, happened + (0 if self._signals_alone and wait.reason in SIGNALLED else wait.seconds)
            )
        return time

    def when_open(self, event: int, time: int, margin: int) -> int:
        """The first time from then that no closure catches, even if the train is `margin` seconds late."""
        for period in sorted(self.plant.closures(event), key=lambda one: one.start):
            if period.start - margin <= time < period.stop:
                time = period.stop
        return time

    def occupant(self, departure: int) -> Vehicle | None:
        """The train that keeps this departure's signal at red, from the block beyond or its overlap."""
        ahead, clear_m = self._last_onto.get(self._blocks(departure)[0].edges[0], (None, 0))
        return ahead if ahead and not ahead.is_removed and ahead.state()[0] < clear_m else None

    def send_out(self, vehicle: Vehicle, departure: int, at_m: float) -> None:
        """As far as the signal that guards its next event."""
        blocks, edges = self._blocks(departure), []
        if not self.events[departure].at_signal:
            edges = [f"{vehicle.route[-1]}.exit", f"{self._network.name[self._line(departure)]}.out"]
        length = self.layout.runs[departure + 1].train.length
        guarded = max(blocks[0].length, self.layout.signals[self._line(departure)].overlap_end)
        self._last_onto[blocks[0].edges[0]] = vehicle, at_m + SWITCH_M * len(edges) + guarded + length
        edges += [edge for block in blocks for edge in block.edges]
        vehicle.authorise(edges, blocks[-1].last_m - SHORT_OF_SIGNAL_M)

    def send_in(self, vehicle: Vehicle, arrival: int, platform: str) -> None:
        edges = [f"{self._network.name[self._line(arrival - 1)]}.in", platform]
        vehicle.authorise(edges, self.layout.platform_m - SHORT_OF_SIGNAL_M)

    def platform_for(self, event: int) -> str | None:
        """Its edge. None if the station lists no platforms, and trains are moving on all that it has."""
        station, name = self.events[event].station, self.plant.platform(event)
        return self.stations.take(station) if name is None else self._network.platform[station, name]

    def vehicle_for(self, departure: int) -> Vehicle | None:
        """The stock that stands there, or else a new vehicle. None if there is no platform for that yet."""
        event, standing = self.events[departure], self.stations.standing
        type_id = self._type_ids[event.train_type]
        stock = (wait.event for wait in self.plant.waits(departure) if wait.reason == "stock")
        arrival = next(stock, departure - 1)
        if arrival in standing and self.plant.leaves_with(arrival) == departure:
            if standing[arrival].type_id == type_id:
                return standing.pop(arrival)
            self.stations.stable(arrival)
        if (edge := self.platform_for(departure)) is None:
            return None
        position = self.layout.platform_m - SHORT_OF_SIGNAL_M
        self.vehicles.append(
            Vehicle(self._sumo, f"v{len(self.vehicles)}", event.train, type_id, edge, position)
        )
        return self.vehicles[-1]

    def stable_idle_stock(self, arrivals: list[int]) -> None:
        """Stock keeps its platform for its own train, and for a turn where the platform is a named one."""
        for arrival in arrivals:
            onward = self.plant.leaves_with(arrival)
            goes_on = onward is not None and self.events[onward].train == self.events[arrival].train
            if not goes_on and (onward is None or self.plant.platform(arrival) is None):
                self.stations.stable(arrival)

    def _line(self, departure: int) -> Line:
        return line_of(self.plant.track(departure), self.layout.runs[departure + 1].origin)

    def _blocks(self, departure: int) -> list[Block]:
        """Those up to the next event: one, where the scenario lists the blocks itself."""
        blocks, run = self._network.blocks[self._line(departure)], self.layout.runs[departure + 1]
        return blocks if run.section[2] == 1 else [blocks[run.block]]
