"""Plans the `dutch` timetable anew: `python -m mpcrail.scenarios.dutch.generate [--out DIR]`."""

import argparse
import logging
from pathlib import Path

from .activities import HEADWAY_S, SEPARATION_S, build_activities
from .inputs import FOLDER, Inputs, read_inputs
from .planner import Planner
from .services import build_services
from .tables import write_tables

SETTINGS = f"""\
# Written by `python -m mpcrail.scenarios.dutch.generate`. A reconstruction: see docs/dutch.md.
format = 2
name = "dutch"

[timetable]
file = "timetable.csv"
period = "60min"
from = "06:00"
to = "09:00"
cut = true

[network]
headway = "{HEADWAY_S}s"
separation = "{SEPARATION_S}s"
tracks = "tracks.csv"
stations = "stations.csv"
connections = "connections.csv"

[objective]
kind = "total"

# As in Kersbergen, van den Boom and De Schutter (2016).
[random_delays]
share = 0.1
per = "train"
distribution = "weibull"
scale = "5min"
shape = 0.8
"""


def generate(inputs: Inputs, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    services = build_services(inputs)
    times = Planner(services, build_activities(inputs, services)).plan()
    write_tables(folder, inputs, services, times)
    (folder / "scenario.toml").write_text(SETTINGS, encoding="utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan the timetable of the dutch scenario.")
    parser.add_argument("--out", type=Path, default=FOLDER, help="default: replace the built-in scenario")
    folder = parser.parse_args().out
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    generate(read_inputs(), folder)


if __name__ == "__main__":
    main()
