"""A snapshot's changes of platform become the planned platforms."""

from collections.abc import Mapping
from dataclasses import replace

from mpcrail.importing.account import Account
from mpcrail.importing.cutting import Span
from mpcrail.importing.realtime.progress import Progress
from mpcrail.model.railway import Call, Platform, Scenario, Train


def with_changed_platforms(
    scenario: Scenario, progress: Mapping[str, Progress], spans: Mapping[str, Span], account: Account
) -> Scenario:
    """Changes the trains in `progress`, and returns the scenario with the platforms that they now use."""
    changes = [
        (progress[name].train, number, platform)
        for name, (first, last) in spans.items()
        for number, platform in progress[name].platforms.items()
        if first <= number <= last
    ]
    if not (changes and scenario.platforms):
        account.count("Snapshot", len(changes), "changes of platform dropped: only --platforms takes them")
        return scenario
    account.count("Snapshot", len(changes), "changes of platform")
    moved = {key: platform for train, number, platform in changes for key in _keys(train, number)}
    listed = {one[:2]: one for one in scenario.platforms}
    for one in progress.values():
        calls = list(one.train.calls)
        for number, call in enumerate(calls):
            if name := next((moved[key] for key in _keys(one.train, number) if key in moved), None):
                calls[number] = call._replace(platform=name)
                platform = listed.get((call.station, name)) or Platform(call.station, name)
                listed[call.station, name] = _reaching(
                    platform, calls[max(number - 1, 0) : number], calls[number + 1 : number + 2]
                )
        one.train = one.train._replace(calls=tuple(calls))
    return replace(scenario, platforms=tuple(listed.values()))


def _keys(train: Train, number: int) -> list[tuple[str, str, str, int | None]]:
    """A call's arrival and departure, the same for each portion of a coupled train."""
    call = train.calls[number]
    keys = [("in", train.calls[number - 1].coupled_with or train.name, call.station, call.arrival)]
    return keys * bool(number) + [("out", call.coupled_with or train.name, call.station, call.departure)] * (
        call.departure is not None
    )


def _reaching(platform: Platform, before: list[Call], after: list[Call]) -> Platform:
    """The snapshot shows that it has a way to these neighbours. One that lists none reaches all."""
    origins, destinations = (
        names and tuple(sorted({*names, *(call.station for call in calls)}))
        for names, calls in ((platform.origins, before), (platform.destinations, after))
    )
    return platform._replace(origins=origins, destinations=destinations)
