"""Gives `dutch` its platforms anew: `python -m mpcrail.scenarios.dutch_stations.generate`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from mpcrail.formats.plain import scenario_files
from mpcrail.importing.platforms.assigning import with_platforms
from mpcrail.model.railway import Platform, Scenario, Train
from mpcrail.plugins.registry import load_scenario

# No line of this timetable ends at Geldermalsen, but it is the last junction before Den Bosch.
ALSO_TURNING = {"Gdm": True}


def _with_passing(scenario: Scenario, passing: set[tuple[str, int | None]]) -> Scenario:
    """These calls, by train and arrival, are its passing points."""

    def marked(train: Train) -> Train:
        calls = (call._replace(stops=(train.name, call.arrival) not in passing) for call in train.calls)
        return train._replace(calls=tuple(calls))

    pattern = scenario.pattern and scenario.pattern._replace(
        trains=tuple(map(marked, scenario.pattern.trains))
    )
    return replace(scenario, trains=tuple(map(marked, scenario.trains)), pattern=pattern)


def files() -> dict[str, str]:
    dutch = load_scenario("dutch")
    # Platforms are planned as if every train stopped everywhere, so that none is a through track.
    passing = {(train.name, call.arrival) for train in dutch.trains for call in train.calls if not call.stops}
    scenario = _with_passing(with_platforms(_with_passing(dutch, set()), turning=ALSO_TURNING), passing)
    # The fewest that serve would leave no room at all, and no railway plans to use every platform.
    counts = Counter(one.station for one in scenario.platforms if scenario.stations[one.station].overtaking)
    spare = [Platform(station, str(count + 1)) for station, count in counts.items()]
    platforms = sorted([*scenario.platforms, *spare], key=lambda one: one.station)
    return scenario_files(replace(scenario, name="dutch-stations", platforms=tuple(platforms)))


if __name__ == "__main__":
    for name, text in files().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="")
