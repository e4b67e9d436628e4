"""A run's network and routes, as files for SUMO's own viewer."""

import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from .vehicles import Vehicle

_CONFIGURATION = """<configuration>
  <net-file value="network.net.xml"/>
  <route-files value="trains.rou.xml"/>
  <begin value="{begin}"/>
  <time-to-teleport value="-1"/>
</configuration>
"""


def save_for_viewer(folder: Path, network: Path, types: str, vehicles: Sequence[Vehicle]) -> None:
    ran = sorted((one for one in vehicles if one.departures), key=lambda one: one.departures[0][2])
    lines = ["<routes>", types, *(line for one in ran for line in _element(one)), "</routes>\n"]
    shutil.copyfile(network, folder / "network.net.xml")
    (folder / "trains.rou.xml").write_text("\n".join(lines), "utf-8")
    begin = ran[0].departures[0][2] if ran else 0
    (folder / "run.sumocfg").write_text(_CONFIGURATION.format(begin=begin), "utf-8")


def _element(vehicle: Vehicle) -> Iterator[str]:
    (_, position, time), *later = vehicle.departures
    name = re.sub(r"[^A-Za-z0-9.-]", "_", vehicle.train)
    start = f'depart="{time}" departPos="{position}"'
    yield f'<vehicle id="{name}.{vehicle.name}" type="{vehicle.type_id}" {start}>'
    yield f'  <route edges="{" ".join(vehicle.route)}"/>'
    yield from (f'  <stop lane="{edge}_0" endPos="{at}" until="{until}"/>' for edge, at, until in later)
    yield "</vehicle>"
