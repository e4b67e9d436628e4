"""The layout as a SUMO network. Names are numbers, since SUMO forbids many characters in them.

Every line into a station leads to each platform, and each platform to every line out. A platform is one-way,
so a train turns without reversing. Both directions of a two-way track are mirrored edges.
"""

import hashlib
import os
import subprocess
from itertools import pairwise
from math import cos, hypot, radians, sin, tau
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from mpcrail import MpcrailError, Scenario

from .layout import SWITCH_M, Layout, Line

Point = tuple[float, float]


class Block(NamedTuple):
    """From one signal of a line to the next."""

    edges: list[str]
    length: float
    last_m: float  # the length of its last edge


class Network:
    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._nodes: list[str] = []
        self._edges: list[str] = []
        self._links: list[str] = []
        self._layout, self._fastest = layout, max(one.speed for one in layout.types.values())
        self._station = {name: f"s{number}" for number, name in enumerate(layout.platforms)}
        self._at = _positions(scenario, list(layout.platforms))
        self.platform: dict[tuple[str, str | int], str] = {}  # `EDGE.exit` leads on from each
        self.blocks: dict[Line, list[Block]] = {}
        self.name: dict[Line, str] = {}  # `NAME.out` leads onto each line, and `NAME.in` off it
        for station in layout.platforms:
            self._add_station(station)
        for number, track in enumerate(dict.fromkeys(line[:3] for line in layout.signals)):
            self._add_track(f"t{number}", track)

    def built(self, cache: Path, fallback: Path, home: Path) -> Path:
        """The file that netconvert makes. It goes to `fallback` if the cache cannot be written."""
        parts = {"node": self._nodes, "edge": self._edges, "connection": self._links}
        texts = {kind: "\n".join([f"<{kind}s>", *rows, f"</{kind}s>"]) for kind, rows in parts.items()}
        key = hashlib.sha256("".join([*texts.values(), str(home), *_OPTIONS]).encode()).hexdigest()[:32]
        try:
            cache.mkdir(parents=True, exist_ok=True)
            return _convert(texts, cache / f"{key}.net.xml", home)
        except OSError:
            return _convert(texts, fallback / f"{key}.net.xml", home)

    def _add_station(self, station: str) -> None:
        name, (x, y), length = self._station[station], self._at[station], self._layout.platform_m
        self._node(f"{name}.a", (x - length / 2, y - 10))
        self._node(f"{name}.b", (x + length / 2 + 30, y - 10))
        for number, platform in enumerate(self._layout.platforms[station]):
            self.platform[station, platform] = edge = f"{name}.p{number}"
            self._node(edge, (x + length / 2, y + 8 * number), is_signal=True)
            self._edge(edge, f"{name}.a", edge, length)
            self._edge(f"{edge}.exit", edge, f"{name}.b", SWITCH_M)
            self._link(edge, f"{edge}.exit")

    def _add_track(self, name: str, track: tuple[str, str, str]) -> None:
        ways = {
            back: self._layout.signals[*track, back].positions
            for back in (False, True)
            if (*track, back) in self._layout.signals
        }
        length = next(iter(ways.values()))[-1]
        signals = {back: {length - one if back else one for one in own} for back, own in ways.items()}
        cuts = sorted({0, length}.union(*signals.values()))
        (x, y), (far_x, far_y) = self._at[track[0]], self._at[track[1]]
        east, north = far_x - x, far_y - y
        aside = (20 + int(name[1:]) % 7 * 6) / max(hypot(east, north), 1)
        for number, cut in enumerate(cuts):
            share = 0.1 + 0.8 * cut / length
            point = x + share * east + aside * north, y + share * north - aside * east + number / 100
            self._node(f"{name}.{number}", point, any(cut in own for own in signals.values()))
        for back in ways:
            places = [(f"{name}.{number}", cut) for number, cut in enumerate(cuts)]
            self._add_line((*track, back), name + "r" * back, places[:: -1 if back else 1], signals[back])

    def _add_line(self, line: Line, name: str, places: list[tuple[str, float]], signals: set[float]) -> None:
        origin, destination = (line[1], line[0]) if line[3] else line[:2]
        self.name[line], self.blocks[line] = name, []
        self._edge(f"{name}.out", f"{self._station[origin]}.b", places[0][0], SWITCH_M)
        self._edge(f"{name}.in", places[-1][0], f"{self._station[destination]}.a", SWITCH_M)
        for platform in self._layout.platforms[origin]:
            self._link(f"{self.platform[origin, platform]}.exit", f"{name}.out")
        for platform in self._layout.platforms[destination]:
            self._link(f"{name}.in", self.platform[destination, platform])
        before, edges, began = f"{name}.out", [], places[0][1]
        for number, ((start, start_m), (end, end_m)) in enumerate(pairwise(places)):
            edge = f"{name}.e{number}"
            self._edge(edge, start, end, abs(end_m - start_m))
            self._link(before, edge, is_signalled=start_m in signals)
            edges.append(before := edge)
            if end_m in signals:
                self.blocks[line].append(Block(edges, abs(end_m - began), abs(end_m - start_m)))
                edges, began = [], end_m
        self._link(before, f"{name}.in")

    def _node(self, name: str, at: Point, is_signal: bool = False) -> None:
        kind = "rail_signal" if is_signal else "unregulated"
        self._nodes.append(f'<node id="{name}" x="{at[0]:.2f}" y="{at[1]:.2f}" type="{kind}"/>')

    def _edge(self, name: str, start: str, end: str, length: float) -> None:
        self._edges.append(
            f'<edge id="{name}" from="{start}" to="{end}" length="{length:.2f}" '
            f'speed="{self._fastest + 1:.0f}" allow="rail" spreadType="center"/>'
        )

    def _link(self, start: str, end: str, is_signalled: bool = True) -> None:
        free = "" if is_signalled else ' uncontrolled="true"'
        self._links.append(f'<connection from="{start}" to="{end}" fromLane="0" toLane="0"{free}/>')


_OPTIONS = ("--no-internal-links", "--no-turnarounds", "--no-warnings", "--xml-validation=never")


def _convert(texts: dict[str, str], target: Path, home: Path) -> Path:
    if target.exists():
        return target
    with TemporaryDirectory(dir=target.parent) as name:
        for kind, text in texts.items():
            Path(name, f"{kind}.xml").write_text(text, "utf-8")
        inputs = [f"--{kind}-files={kind}.xml" for kind in texts]
        done = subprocess.run(
            [home / "bin" / "netconvert", *inputs, *_OPTIONS, "--output-file=net.xml"],
            cwd=name,
            env=os.environ | {"SUMO_HOME": str(home)},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise MpcrailError(f"SUMO's netconvert could not build the network: {done.stderr.strip()}")
        return Path(name, "net.xml").replace(target)


def _positions(scenario: Scenario, stations: list[str]) -> dict[str, Point]:
    """Only for the viewer, since each edge states its length: the map if there is one, or else a circle."""
    listed = (scenario.stations[name] for name in stations if name in scenario.stations)
    known = {one.station: (one.lon, one.lat) for one in listed if one.lon is not None and one.lat is not None}
    if len(set(known.values())) == len(stations):
        east = 111_000 * cos(radians(known[stations[0]][1]))
        return {name: (lon * east, lat * 111_000) for name, (lon, lat) in known.items()}
    radius, turn = 800 * len(stations), tau / len(stations)
    return {name: (radius * cos(turn * n), radius * sin(turn * n)) for n, name in enumerate(stations)}
