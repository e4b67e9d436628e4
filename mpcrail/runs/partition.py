"""The regions into which a controller divides a network."""

from typing import Any

from mpcrail.errors import InputError
from mpcrail.model.resources import TrackKey
from mpcrail.plans.plan_check import checked_graph
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.plugins.specs import make_controller


def track_regions(scenario: ScenarioSource, spec: str) -> dict[TrackKey, str]:
    """The region's name for each (from, to, track) that trains run on. Empty if the controller has none."""
    division = _division(scenario, spec)
    return {track: division.names[region] for track, region in division.of_track.items()} if division else {}


def describe_partition(scenario: ScenarioSource, spec: str) -> dict[str, Any]:
    scenario = load_scenario(scenario)
    division = _division(scenario, spec)
    if division is None:
        raise InputError(f"The controller {spec!r} has no regions. Try dmpc,parts=4.")
    found = division.partition
    regions = [
        {
            "name": name,
            "constraints": int(found.sizes[number]),
            "tracks": [list(track) for track, region in division.of_track.items() if region == number],
        }
        for number, name in enumerate(division.names)
    ]
    return {
        "format": 1,
        "scenario": scenario.name,
        "controller": spec,
        "groups": len(found.part),
        "cut_constraints": found.cut,
        "objective": round(found.objective, 9),
        "proven": found.proven,
        "regions": regions,
    }


def _division(scenario: ScenarioSource, spec: str) -> Any:
    divide = getattr(make_controller(spec), "division", None)
    return divide(checked_graph(load_scenario(scenario))) if divide else None
