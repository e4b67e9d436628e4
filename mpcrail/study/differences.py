"""A study's axes, and the paired differences between the values of each."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from mpcrail.study.figures import Figures
from mpcrail.study.ledger import Row
from mpcrail.study.manifest import Case, Manifest, Value

CONTROLLER, HORIZON, CONTROL_HORIZON = "controller", "horizon_min", "control_horizon_min"
HORIZONS = HORIZON, CONTROL_HORIZON


def varied_axes(manifest: Manifest) -> list[str]:
    """Those with several values. The first is the one that the study most likely asks about."""
    places = [manifest.coordinates(case) for case in manifest.cases()]
    axes = dict.fromkeys(["scenario", *HORIZONS, "sample_min", *manifest.scenarios[0].values, CONTROLLER])
    if not manifest.sets_control_horizon:
        del axes[CONTROL_HORIZON]
    return [axis for axis in axes if len({place.get(axis) for place in places}) > 1]


def held_equal(manifest: Manifest, case: Case, axis: str) -> dict[str, Value]:
    """The case's values on the other axes. A control horizon that was not set moves with the horizon."""
    moving = HORIZONS if axis == HORIZON and not manifest.sets_control_horizon else (axis,)
    return {name: value for name, value in manifest.coordinates(case).items() if name not in moving}


def series_along(manifest: Manifest, axis: str) -> list[list[Case]]:
    """The groups of cases that differ on this axis alone."""
    groups = defaultdict(list)
    for case in manifest.cases():
        groups[tuple(held_equal(manifest, case, axis).values())].append(case)
    return [cases for cases in groups.values() if len(cases) > 1]


def difference_rows(figures: Figures) -> Iterator[Row]:
    """As in differences.csv."""
    manifest = figures.manifest
    for axis in varied_axes(manifest):
        for cases in series_along(manifest, axis):
            if axis not in HORIZONS or cases[0].entry.looks_ahead or cases[0].entry.asked:
                yield from (_row(figures, axis, *pair) for pair in permutations(cases, 2))


def _row(figures: Figures, axis: str, case: Case, against: Case) -> Row:
    manifest, found = figures.manifest, figures.difference(case, against)
    place, others = manifest.coordinates(case), held_equal(manifest, case, axis)
    return {
        "axis": axis,
        "value": place[axis],
        "against": manifest.coordinates(against)[axis],
        "controller": case.entry.label,
        "seeds": found.seeds,
        **dict(zip(("difference_s", "difference_low_s", "difference_high_s"), found.estimate, strict=True)),
        "seeds_better": found.better,
        "seeds_worse": found.worse,
        "seeds_to_settle": found.seeds_to_settle,
        **{name: others.get(name) for name in place if name != CONTROLLER},
    }
