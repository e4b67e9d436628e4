"""Makes the demand anew: `python -m mpcrail.scenarios.dutch_passengers.generate`."""

from pathlib import Path

from mpcrail.formats.plain import scenario_files
from mpcrail.importing.sources import import_timetable
from mpcrail.plugins.registry import load_scenario

SCALE = 3  # a morning peak, at stations that also stand for the small ones around them


def demand_text() -> str:
    made = import_timetable(load_scenario("dutch"), demand="gravity", demand_scale=SCALE)
    return scenario_files(made.scenario)["demand.csv"]


if __name__ == "__main__":
    Path(__file__).with_name("demand.csv").write_text(demand_text(), encoding="utf-8", newline="")
