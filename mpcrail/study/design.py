"""From what a user asks for to a checked grid. Every fault in it is found before the first run."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from numbers import Integral
from typing import Any, NamedTuple

from mpcrail.control.loop import Timing
from mpcrail.errors import InputError
from mpcrail.formats.plain import scenario_files
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import validate
from mpcrail.model.twins import twins_in, with_delays_of
from mpcrail.model.units import format_duration, parse_minutes
from mpcrail.plans.plan_check import checked_graph
from mpcrail.plugins.registry import ScenarioSource, load_scenario
from mpcrail.runs.baselines import BASELINES
from mpcrail.runs.inspection import depends_on_seed
from mpcrail.runs.setup import DEFAULT_PLANT, PlantSource, Span, close_plant, make_plant
from mpcrail.study.entrants import Controllers, Entrant, enter_all
from mpcrail.study.fingerprints import files_fingerprint
from mpcrail.study.manifest import Manifest, Periods, Value, Variant
from mpcrail.study.plant import enter_plant

MOST_ROWS = 1_000_000
DEFAULT_CONTROLLERS = (*BASELINES, "mpc")

Spans = Span | Iterable[Span]
Scenarios = ScenarioSource | Sequence[ScenarioSource] | Mapping[str, ScenarioSource]
Seeds = int | str | Iterable[int]


class Design(NamedTuple):
    manifest: Manifest
    scenarios: list[Scenario]
    entrants: dict[str, Entrant]


def design_study(
    scenario: Scenarios,
    controllers: Controllers = DEFAULT_CONTROLLERS,
    seeds: Seeds = 1,
    horizon: Spans = 60,
    control_horizon: Spans | None = None,
    sample: Spans = 1,
    settings: Mapping[str, object] | None = None,
    against: Controllers = (),
    plant: PlantSource = DEFAULT_PLANT,
) -> Design:
    seed_list, periods = _seeds(seeds), _periods(horizon, control_horizon, sample)
    entrants, references = enter_all(controllers, against)
    study_plant = enter_plant(plant)
    axes = {key: _values(key, values) for key, values in (settings or {}).items()}
    sources = _labelled(scenario)
    _check_size(
        len(sources) * len(seed_list) * len(periods) * len(entrants) * math.prod(map(len, axes.values()))
    )
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    grid = list(product(sources, combinations))
    first, *others = (load_scenario(sources[label], values) for label, values in grid)
    scenarios = [first, *(with_delays_of(first, other) for other in others)]
    for loaded in scenarios:
        checked_graph(loaded)
        if plant != DEFAULT_PLANT:
            close_plant(make_plant(study_plant.given, loaded, seed_list[0]))
    manifest = Manifest(
        scenarios=[
            _variant(one, first, label if len(sources) > 1 else None, values)
            for one, (label, values) in zip(scenarios, grid, strict=True)
        ],
        controllers=[entrant.entry for entrant in entrants],
        periods=periods,
        seeds=seed_list,
        plant=study_plant.entry,
    )
    by_label = {entrant.entry.label: entrant._replace(plant=study_plant) for entrant in entrants}
    return Design(manifest.paired_with(references), scenarios, by_label)


def _labelled(scenarios: Scenarios) -> dict[str, ScenarioSource]:
    """By the argument as typed, a Scenario's own name, or the key of a dict."""
    if isinstance(scenarios, Mapping):
        labels, listed = list(map(str, scenarios)), list(scenarios.values())
    else:
        listed = _listed(scenarios)
        labels = [one.name if isinstance(one, Scenario) else str(one) for one in listed]
    for source in listed:
        if not isinstance(source, Scenario | str | os.PathLike):
            raise InputError(f"{source!r} is no scenario. Give a name, a path or a Scenario.")
    if not listed:
        raise InputError("There is no scenario. Give at least one.")
    for label in (one for one in labels if labels.count(one) > 1):
        raise InputError(f"Two scenarios are called {label!r}. Keep one, or in Python name them in a dict.")
    return dict(zip(labels, listed, strict=True))


def _variant(scenario: Scenario, first: Scenario, label: str | None, settings: dict[str, Value]) -> Variant:
    return Variant(
        name=scenario.name,
        settings=settings,
        objective=scenario.objective.kind,
        random_delays=depends_on_seed(scenario),
        sha256=files_fingerprint(scenario_files(scenario)),
        given_as=label,
        trains_without_twin=len(scenario.trains) - len(twins_in(first, scenario)),
    )


def _check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"The study has {rows:,} rows, and the limit is {MOST_ROWS:,}. Split it.")


def _listed(values: object) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [value.item() if hasattr(value, "item") else value for value in listed]  # NumPy's numbers


def _distinct(what: str, values: list[Any]) -> list[Any]:
    """A value given twice would be counted twice."""
    if not values:
        raise InputError(f"{what} has no value. Give at least one.")
    if len(set(values)) < len(values):
        raise InputError(f"{what} has the same value twice. Keep one.")
    return values


def _values(key: str, values: object) -> list[Value]:
    listed = _listed(values)
    for value in listed:
        if not isinstance(value, Value):
            raise InputError(f"{key} is {value!r}. Give a number or text, or a list of them.")
    if len({float if type(value) is int else type(value) for value in listed}) > 1:
        listed = list(map(str, listed))  # as trains 201 and A1: a column has one type
    return _distinct(key, listed)


def _seeds(seeds: Seeds) -> list[int]:
    match = re.fullmatch(r"(?:(\d{1,15})-)?(\d{1,15})", seeds.strip()) if isinstance(seeds, str) else None
    if match:
        seeds = range(int(match[1]), int(match[2]) + 1) if match[1] else int(match[2])
    if isinstance(seeds, Integral) and not isinstance(seeds, bool):
        seeds = range(int(seeds))
    if isinstance(seeds, range):
        _check_size(max(0, (seeds.stop - seeds.start) // seeds.step))
    listed = _listed(seeds)
    if not listed or any(type(seed) is not int or seed < 0 for seed in listed):
        shown = "empty" if not listed else repr(seeds)
        raise InputError(f"seeds is {shown}. Give a count from 1, as 20, or a range, as 100-199.")
    return _distinct("seeds", listed)


def _seconds(what: str, spans: Spans) -> list[int]:
    listed = spans.split(",") if isinstance(spans, str) else _listed(spans)
    try:
        seconds = [parse_minutes(span) for span in listed]
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return _distinct(what, seconds)


def _periods(horizon: Spans, control_horizon: Spans | None, sample: Spans) -> list[Periods]:
    """Every combination in which the control horizon fits within the horizon."""
    horizons = _seconds("horizon", horizon)
    pairs = [(one, one) for one in horizons]
    if control_horizon is not None:
        controls = _seconds("control horizon", control_horizon)
        # Each value must have a partner, or it would be dropped unseen.
        _checked(max(horizons), max(controls), 60)
        _checked(min(horizons), min(controls), 60)
        pairs = [(one, control) for one, control in product(horizons, controls) if control <= one]
    return [_checked(*pair, period) for pair, period in product(pairs, _seconds("sample", sample))]


def _checked(horizon_s: int, control_horizon_s: int, sample_s: int) -> Periods:
    periods = Periods(horizon_s=horizon_s, control_horizon_s=control_horizon_s, sample_s=sample_s)
    validate(Timing, timing_of(periods), "Timing")
    return periods


def timing_of(periods: Periods) -> dict[str, Any]:
    """As the keywords of `run`."""
    return {name.removesuffix("_s"): format_duration(seconds) for name, seconds in periods}
