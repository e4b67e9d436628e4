"""A scenario with a finite number of platforms at every station, on which its timetable still runs."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from mpcrail.errors import InputError, suggest
from mpcrail.formats.network import reverse, stations_used, tracks_used
from mpcrail.importing.account import Account, Doubt
from mpcrail.importing.platforms.codes import METRO_MARK, warn_of_spellings, without_placeholders
from mpcrail.importing.platforms.own import Sources
from mpcrail.importing.platforms.station import Clash, Place, StationPlan
from mpcrail.importing.platforms.stays import CallKey, Stay, stays_by_station
from mpcrail.importing.platforms.turning import turning_evidence
from mpcrail.model.railway import Platform, Scenario, Station, Track, Train
from mpcrail.model.units import format_clock

PRICES = {"platform_change": 120, "track_change": 60}  # where the scenario has none


def with_platforms(
    scenario: Scenario,
    account: Account | None = None,
    sources: Sources | None = None,
    turning: Mapping[str, bool] | None = None,
    metros: Collection[str] = (),
) -> Scenario:
    """With a platform for every call, turning stations, and prices for a change of platform and track.

    A station whose platforms are listed gets no others, and a call keeps its own platform if that is free.
    `turning` overrules the timetable's evidence. The result is written out in full, and not periodic.
    The trains in `metros`, and those that run on metro tracks alone, share no platform with the others.
    """
    account, sources = account or Account(), sources or Sources()
    scenario = without_placeholders(scenario, account)
    warn_of_spellings(scenario, account)
    plans = _plan_stations(scenario, sources, metros, lists_are_whole=True)
    trains = _on_platforms(scenario, plans)
    _note_portions(trains, plans)
    listed = {platform[:2] for platform in scenario.platforms}
    platforms = [
        place.platform if (key, place.name) in listed else _as_used(place, plan, _station(scenario, key))
        for key, (plan, _) in plans.items()
        for place in sorted(plan.places.values(), key=lambda place: _natural(place.name))
        if place.uses or (key, place.name) in listed
    ]
    _account_for(scenario, trains, platforms, plans, account)
    prices = {name: price for name, price in PRICES.items() if getattr(scenario.measures, name) is None}
    return replace(
        scenario,
        trains=trains,
        platforms=tuple(platforms),
        stations=_with_turning(scenario, turning or {}, account),
        tracks=scenario.tracks + _unlisted_tracks(scenario),
        measures=scenario.measures.model_copy(update=prices),
        pattern=None,
    )


def mend_platforms(scenario: Scenario, account: Account) -> Scenario:
    """After a cut, a platform may be taken: as by a portion that has lost its leader, or a short turn."""
    plans = _plan_stations(scenario, Sources(), (), lists_are_whole=False)
    moved = sum(len(plan.moved) for plan, _ in plans.values())
    if not moved:
        return scenario
    account.count("Platforms", moved, "calls moved: a cut or a snapshot left two trains on one platform")
    added = (plan.places[name].platform for plan, _ in plans.values() for name in sorted(plan.added))
    return replace(scenario, trains=_on_platforms(scenario, plans), platforms=(*scenario.platforms, *added))


Plans = dict[str, tuple[StationPlan, list[Stay]]]


def _station(scenario: Scenario, key: str) -> Station:
    return scenario.stations.get(key) or Station(key)


def _plan_stations(
    scenario: Scenario, sources: Sources, metros: Collection[str], lists_are_whole: bool
) -> Plans:
    metros = {*metros, *(train.name for train in scenario.trains if _is_on_metro_tracks(train))}
    listed: dict[str, list[Platform]] = defaultdict(list)
    for platform in scenario.platforms:
        listed[platform.station].append(platform)
    plans = {}
    for key, stays in sorted(stays_by_station(scenario, metros).items()):
        station = _station(scenario, key)
        release_s = scenario.release_s if station.release_s is None else station.release_s
        has_points = station.overtaking and not station.halt
        plan = StationPlan(key, release_s, has_points, listed[key], not (listed[key] and lists_are_whole))
        plan.assign(stays, (stay for stay in stays if not sources.calls.keys().isdisjoint(stay.calls)))
        _refuse_what_cannot_be(scenario, key, plan, sources)
        plans[key] = plan, stays
    return plans


def _is_on_metro_tracks(train: Train) -> bool:
    return all(re.fullmatch(rf"{METRO_MARK}\d+", call.track) for call in train.calls[:-1])


def _refuse_what_cannot_be(scenario: Scenario, station: str, plan: StationPlan, sources: Sources) -> None:
    for clash in plan.moved:
        if where := next((sources.calls[key] for key in clash.stay.calls if key in sources.calls), None):
            advice = "Name another." if clash.obstacle else suggest(clash.stay.wanted or "", plan.places)
            raise InputError(f"{where}: {_describe(scenario, station, clash)}. {advice}")
    for stay in plan.homeless:
        raise InputError(
            f"{sources.stations.get(station, 'The platforms table')}: at {format_clock(stay.start)}, train "
            f"{_name(scenario, stay)!r} finds no platform at {station!r} that is free and that it can use. "
            "Add one, or widen `from` and `to`."
        )


def _name(scenario: Scenario, stay: Stay) -> str:
    return scenario.trains[stay.calls[0][0]].name


def _describe(scenario: Scenario, station: str, clash: Clash) -> str:
    stay, obstacle = clash
    cause = f"is taken by {_name(scenario, obstacle)!r}" if obstacle else "is not listed"
    train = f"{_name(scenario, stay)!r} at {format_clock(stay.start)}"
    return f"platform {stay.wanted!r} at {station!r}, planned for {train}, {cause}"


def _on_platforms(scenario: Scenario, plans: Plans) -> tuple[Train, ...]:
    chosen = {key: stay.platform for _, stays in plans.values() for stay in stays for key in stay.calls}
    numbers = {train.name: number for number, train in enumerate(scenario.trains)}

    def partners(number: int, index: int) -> Iterator[CallKey]:
        """The calls here of the portions that lead this one in and out."""
        calls = scenario.trains[number].calls
        for run in range(max(index - 1, 0), index + 1):
            if leader := calls[run].coupled_with:
                for place, call in enumerate(scenario.trains[numbers[leader]].calls):
                    if (call.station, call.departure) == (calls[run].station, calls[run].departure):
                        yield numbers[leader], place + index - run

    def platform_of(number: int, index: int) -> str | None:
        queue = [(number, index)]
        for key in queue:  # a leader may itself follow another on the far side
            if key in chosen:
                return chosen[key]
            queue += [other for other in partners(*key) if other not in queue]
        plan = plans.get(scenario.trains[number].calls[index].station)
        return plan[1][0].platform if plan else None

    return tuple(
        train._replace(
            calls=tuple(
                call._replace(platform=chosen.get((number, index)) or platform_of(number, index))
                for index, call in enumerate(train.calls)
            )
        )
        for number, train in enumerate(scenario.trains)
    )


def _note_portions(trains: Iterable[Train], plans: Plans) -> None:
    """One that joins or parts has no stay of its own, but shows a way to or from its leader's platform."""
    for calls in (train.calls for train in trains):
        for before, call, after in zip((None, *calls), calls, (*calls[1:], None), strict=False):
            if (call.coupled_with or (before and before.coupled_with)) and call.station in plans:
                place = plans[call.station][0].places[call.platform or ""]
                place.stops += call.stops
                place.origins.update([before.station] if before else [])
                place.destinations.update([after.station] if after else [])


def _as_used(place: Place, plan: StationPlan, station: Station) -> Platform:
    """It reaches the neighbours that the timetable shows, unless both it and its points are our invention."""
    inferred = place.name in plan.added
    origins, destinations = set(place.origins), set(place.destinations)
    if station.overtaking and not station.halt:
        alike = (one for one in plan.places.values() if one.modes & place.modes)
        everywhere = {key for one in alike for key in (*one.origins, *one.destinations)}
        reached = everywhere if inferred else origins | destinations
        origins = destinations = set() if reached == everywhere and not plan.is_shared else reached
    return Platform(
        station.station, place.name, bool(place.stops) or not inferred, _names(origins), _names(destinations)
    )


def _names(neighbours: Iterable[str]) -> tuple[str, ...]:
    names = tuple(sorted(neighbours))
    return () if any("|" in name for name in names) else names  # the table could not hold such a name


def _natural(name: str) -> tuple[str, int, str]:
    letters, digits, rest = re.findall(r"(\D*)(\d{0,9})(.*)", name, re.DOTALL)[0]
    return letters, int(digits or 0), rest


def _unlisted_tracks(scenario: Scenario) -> tuple[Track, ...]:
    """A train may change only to a track that is listed."""
    listed = {track[:3] for track in scenario.tracks}
    listed |= {reverse(track[:3]) for track in scenario.tracks if track.single}
    return tuple(Track(*key) for key in tracks_used(scenario.trains) if key not in listed)


def _with_turning(scenario: Scenario, stated: Mapping[str, bool], account: Account) -> dict[str, Station]:
    # The window of a periodic timetable may cut trains anywhere.
    evidence = turning_evidence(scenario.pattern.trains if scenario.pattern else scenario.trains)
    stations = dict(scenario.stations)
    for key in stations_used(scenario.trains):
        station = _station(scenario, key)
        shown = key in evidence and station.overtaking
        stations[key] = station._replace(turning=stated.get(key, station.turning or shown))
        if shown and key not in stated and not station.turning:
            account.learned["turning", key] = evidence[key]
    account.count(
        "Platforms",
        sum(key[0] == "turning" for key in account.learned),
        "turning stations, where trains end and start, or reverse",
    )
    return stations


def _account_for(
    scenario: Scenario, trains: tuple[Train, ...], platforms: list[Platform], plans: Plans, account: Account
) -> None:
    listed = {platform[:2] for platform in scenario.platforms}
    inferred = [one for one in platforms if one.platform in plans[one.station][0].added]
    for one in (one for one in platforms if one[:2] not in listed):
        is_added = one.platform in plans[one.station][0].added
        account.learned["platform", *one[:2]] = "inferred" if is_added else "from the source"
    account.count("Platforms", len(platforms) - len(inferred), "real platforms, as stated")
    account.count(
        "Platforms", sum(one.stopping for one in inferred), "inferred platforms, the fewest that serve"
    )
    account.count("Platforms", sum(not one.stopping for one in inferred), "inferred through tracks")
    pairs = [
        (before.platform, after.platform)
        for old, new in zip(scenario.trains, trains, strict=True)
        for before, after in zip(old.calls, new.calls, strict=True)
    ]
    account.count("Platforms", sum(was == now for was, now in pairs), "calls are at their real platform")
    unstated = Counter(call.stops for train in scenario.trains for call in train.calls if not call.platform)
    account.count("Platforms", unstated[True], "calls were assigned one")
    account.count("Platforms", unstated[False], "passing trains were assigned a platform or through track")
    clashes = [_describe(scenario, key, clash) for key, (plan, _) in plans.items() for clash in plan.moved]
    moved = sum(was not in (None, now) for was, now in pairs)
    account.count("Platforms", moved, "calls moved, to a free platform or to that of their leading portion")
    account.cases("Warnings", clashes, "stated platforms cannot be kept")
    for key, (plan, stays) in plans.items():
        stopping = [name for name in sorted(plan.added) if plan.places[name].stops]
        if stopping and _station(scenario, key).overtaking:
            text = f"Platforms inferred: {len(stopping)}, with none to spare. List all that it has."
            rows = tuple({"station": key, "platform": name} for name in sorted(plan.places, key=_natural))
            account.doubts.append(Doubt(len(stays) / 20, (key,), text, "--platform-list", rows))
