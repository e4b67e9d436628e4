"""Let a variant of a timetable meet the same random delays as the first, by naming each train's twin."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mpcrail.model.closures import closure_bounds
from mpcrail.model.periodic import starts_at
from mpcrail.model.railway import Scenario, Train
from mpcrail.model.settings import RandomClosures, Twin

_COPY = re.compile(r"(.*)@-?\d+:\d\d", re.DOTALL)  # one of a repeated train's copies


def written_name(name: str) -> str:
    """Of a repeated train's copy, the name without its time."""
    match = _COPY.fullmatch(name)
    return match[1] if match else name


def twins_in(first: Scenario, variant: Scenario) -> dict[str, Train]:
    """By the name of a train of the variant, its twin in the first. An added train has none."""
    theirs, their_periods, own_periods = _groups(first), _period_numbers(first), _period_numbers(variant)
    twins = {}
    for written, copies in _groups(variant).items():
        own, others = {one.name: one for one in copies}, {one.name: one for one in theirs[written]}
        if own.keys() == others.keys():
            pairs = [(name, name) for name in own]
        elif own.keys() <= own_periods.keys() and others.keys() <= their_periods.keys():
            by_period = {their_periods[name]: name for name in others}
            pairs = [(name, by_period[own_periods[name]]) for name in own if own_periods[name] in by_period]
        else:
            pairs = [(name, name) for name in own if name in others]
        for name, twin in pairs:
            twins[own.pop(name).name] = others.pop(twin)
        twins |= dict(_nearest(list(own.values()), list(others.values())))
    return twins


def with_delays_of(first: Scenario, variant: Scenario) -> Scenario:
    """The variant, with the random delays and closures that each seed gives the first."""
    found, stated = twins_in(first, variant), {twin.train: twin for twin in first.twins}
    drawn_as = {
        name: stated.get(train.name) or Twin(train=name, name=train.name) for name, train in found.items()
    }
    taken, twins = {twin.name for twin in drawn_as.values()}, []
    for train in variant.trains:
        if twin := drawn_as.get(train.name):
            leaves = twin.leaves or _leaves(found[train.name])
            twin = Twin(train=train.name, name=twin.name, leaves=None if leaves == _leaves(train) else leaves)
            if twin.name != train.name or twin.leaves:
                twins.append(twin)
        elif train.name in taken:  # or two trains would always be late together
            twins.append(Twin(train=train.name, name=f"{train.name} added"))
    closures = _closures_of(first, variant)
    if tuple(twins) == variant.twins and closures == variant.random_closures:
        return variant
    return replace(variant, twins=tuple(twins), random_closures=closures)


def _leaves(train: Train) -> tuple[str, ...]:
    return tuple(call.station for call in train.calls[:-1])


def _groups(scenario: Scenario) -> defaultdict[str, list[Train]]:
    groups = defaultdict(list)
    for train in sorted(scenario.trains, key=starts_at):
        groups[written_name(train.name)].append(train)
    return groups


def _period_numbers(scenario: Scenario) -> dict[str, int]:
    """For each copy, how many periods after the train as written it runs."""
    if not scenario.pattern:
        return {}
    written, numbers = {train.name: train for train in scenario.pattern.trains}, {}
    for train in scenario.trains:
        if original := written.get(written_name(train.name)):
            # A copy may be cut short, so its own first departure does not tell.
            clock = train.name.rpartition("@")[2]
            hours, minutes = map(int, clock.lstrip("-").split(":"))
            leaves = (3600 * hours + 60 * minutes) * (-1 if clock.startswith("-") else 1)
            numbers[train.name] = round((leaves - starts_at(original) // 60 * 60) / scenario.pattern.period_s)
    return numbers


def _nearest(own: list[Train], others: list[Train]) -> Iterator[tuple[str, Train]]:
    """The copies that are left over, in order of time: one by one, or else each with the nearest."""
    if len(own) == len(others):
        yield from ((train.name, other) for train, other in zip(own, others, strict=True))
        return
    gaps = [(abs(starts_at(a) - starts_at(b)), i, j) for i, a in enumerate(own) for j, b in enumerate(others)]
    free_own, free_others = set(range(len(own))), set(range(len(others)))
    for _, one, other in sorted(gaps):
        if one in free_own and other in free_others:
            free_own.remove(one)
            free_others.remove(other)
            yield own[one].name, others[other]


def _closures_of(first: Scenario, variant: Scenario) -> RandomClosures | None:
    """What the settings leave to the timetable is taken from the first's, if the variant has its sections."""
    settings = variant.random_closures
    if not (settings and settings.count):
        return settings
    places, earliest, latest = closure_bounds(first, settings)
    own = closure_bounds(variant, settings)
    if own == (places, earliest, latest):
        return settings
    shared = places if set(places) <= set(own[0]) else settings.places
    return settings.model_copy(update={"places": shared, "earliest": min(earliest, latest), "latest": latest})
