"""Keep a part of a scenario: some trains, or some of each train's calls."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import accumulate, groupby

from mpcrail.errors import InputError
from mpcrail.formats.fine import closure_fault, notice_fault, routes_used, slow_train_fault
from mpcrail.formats.network import reverse, stations_used, tracks_used
from mpcrail.formats.scenario import delay_fault
from mpcrail.importing.account import Account
from mpcrail.importing.options import Area
from mpcrail.model.periodic import first_arrival, first_departure, mend_links, part_of, starts_at
from mpcrail.model.place_delays import rows_matched
from mpcrail.model.railway import Connection, Platform, Scenario, Station, Train
from mpcrail.model.settings import Delay, SlowTrain
from mpcrail.model.units import format_clock

Span = tuple[int, int]  # a train's first and last call to keep

AGAIN = " again "  # in the name of a train's later visit to an area


def keep_spans(scenario: Scenario, spans: Mapping[str, Span], added: Collection[Train] = ()) -> Scenario:
    """Only the trains in `spans`, and only the links, delays, tracks and stations that still apply."""
    whole = {train.name: train for train in scenario.trains}

    def shorten(train: Train) -> Train:
        first, last = spans[train.name]
        onward = spans.get(train.next_train or "")
        linked = last == len(train.calls) - 1 and onward is not None and onward[0] == 0
        following = train.next_train if linked else None
        behind = () if first else train.ahead_of
        return train._replace(calls=part_of(train.calls, first, last), next_train=following, ahead_of=behind)

    def survives(link: Connection) -> bool:
        if link.from_train not in spans or link.to_train not in spans:
            return False
        arrival = first_arrival(whole[link.from_train], link.station) or 0
        departure = first_departure(whole[link.to_train], link.station) or 0
        feeder, onward = spans[link.from_train], spans[link.to_train]
        return feeder[0] < arrival <= feeder[1] and onward[0] <= departure < onward[1]

    def applies(delay: Delay) -> bool:
        if delay.train not in kept or delay_fault(delay, kept):
            return False
        return spans[delay.train][0] <= (first_departure(whole[delay.train], delay.station) or 0)

    def from_the_cut(slow: SlowTrain) -> SlowTrain:
        """A train that became slow before the part that is kept is slow from its start."""
        begins = first_departure(whole[slow.train], slow.station or "") or 0
        return (
            slow.model_copy(update={"station": None}) if begins < spans.get(slow.train, (0, 0))[0] else slow
        )

    shortened = [shorten(train) for train in scenario.trains if train.name in spans]
    trains, connections = mend_links([*shortened, *added], filter(survives, scenario.connections))
    kept, tracks, stations = {t.name: t for t in trains}, tracks_used(trains), stations_used(trains)
    routes, types = routes_used(tracks), {train.type for train in trains}
    sections = {(None, None), *(key[:2] for key in tracks)}
    listed = {track[:3] for track in scenario.tracks}  # only a table of all tracks may hold unused ones
    has_spares = scenario.measures.any or all(key in listed or reverse(key) in listed for key in tracks)
    spare = tracks | {
        t[:3]: None for t in scenario.tracks if has_spares and (t[:2] in sections or t[1::-1] in sections)
    }
    planned = {(call.station, call.platform) for train in trains for call in train.calls}
    platforms = tuple(
        cut
        for one in scenario.platforms
        if one.station in routes and (cut := _within(one, routes[one.station], one[:2] in planned))
    )
    return replace(
        scenario,
        crossings=tuple(one for one in scenario.crossings if {*one[1:3]} <= {*routes.get(one.station, ())}),
        type_headways=tuple(
            one for one in scenario.type_headways if {*one[:2]} <= types and one[3:] in sections
        ),
        closures=tuple(one for one in scenario.closures if not closure_fault(one, spare, trains, platforms)),
        platforms=platforms,
        speed_restrictions=tuple(one for one in scenario.speed_restrictions if not notice_fault(one, spare)),
        slow_trains=tuple(
            one for one in map(from_the_cut, scenario.slow_trains) if not slow_train_fault(one, kept)
        ),
        trains=trains,
        connections=connections,
        tracks=tuple(t for t in scenario.tracks if t[:3] in spare or (t.single and reverse(t[:3]) in tracks)),
        stations={key: station for key, station in scenario.stations.items() if key in stations},
        delays=tuple(filter(applies, scenario.delays)),
        place_delays=rows_matched(scenario.place_delays, trains),
        pattern=None,
    )


def cut_to_window(
    scenario: Scenario, start: int | None, end: int | None, account: Account, under_way: Collection[str] = ()
) -> Scenario:
    """Whole trains that first leave in [start, end). Those `under_way` at midnight count as leaving then."""
    leaves = {train.name: 0 if train.name in under_way else starts_at(train) for train in scenario.trains}
    spans = {
        train.name: (0, len(train.calls) - 1)
        for train in scenario.trains
        if (start or 0) <= leaves[train.name] and (end is None or leaves[train.name] < end)
    }
    if not spans:
        first, last = format_clock(min(leaves.values())), format_clock(max(leaves.values()))
        raise InputError(f"No train leaves between --from and --to. Trains leave from {first} to {last}.")
    kept = keep_spans(scenario, spans)
    account.count("Trains", len(leaves) - len(spans), "dropped: they first leave outside --from and --to")
    account.count(
        "Trains", len(scenario.delays) - len(kept.delays), "scripted delays dropped with their trains"
    )
    return kept


def cut_to_area(scenario: Scenario, area: Area, account: Account) -> Scenario:
    """The runs between stations inside `area`. A train that comes back is a new train."""
    inside = {
        key: _lies_in(one, area) for key, one in scenario.stations.items() if None not in (one.lat, one.lon)
    }
    spans, returns = {}, []
    for train in scenario.trains:
        stretches = groupby(range(len(train.calls)), key=_calls_inside(train, inside).__getitem__)
        visits = [calls for within, group in stretches if len(calls := list(group)) > 1 and within]
        if visits:
            spans[train.name] = visits[0][0], visits[0][-1]
        for number, calls in enumerate(visits[1:], 1):
            part = part_of(train.calls, calls[0], calls[-1])
            returns.append(
                train._replace(name=f"{train.name}{AGAIN}{number}", calls=part, next_train=None, ahead_of=())
            )
    if not spans:
        raise InputError(
            f"No train runs inside --area {','.join(map(str, area))}. It is south,west,north,east, "
            "and the stations need coordinates."
        )
    account.count("Trains", len(scenario.trains) - len(spans), "dropped: they have no run inside --area")
    account.count("Trains", len(returns), "added: later visits of trains that leave the area and come back")
    kept = keep_spans(scenario, spans, returns)
    account.count(
        "Trains", len(scenario.delays) - len(kept.delays), "scripted delays dropped: outside --area"
    )
    return kept


def _calls_inside(train: Train, inside: Mapping[str, bool]) -> list[bool]:
    """A station without coordinates is inside if the train comes from there and goes on there."""
    known = [inside.get(call.station) for call in train.calls]
    before, after = (list(accumulate(way, _last_known)) for way in (known, known[::-1]))
    return [bool(one and other) for one, other in zip(before, reversed(after), strict=True)]


def _last_known(last: bool | None, now: bool | None) -> bool | None:
    return last if now is None else now


def _lies_in(station: Station, area: Area) -> bool:
    if station.lat is None or station.lon is None:
        return False
    return area.south <= station.lat <= area.north and area.west <= station.lon <= area.east


def _within(platform: Platform, routes: Collection[str], is_planned: bool) -> Platform | None:
    """Without the neighbours that were cut off. One that no train can reach any more is gone."""
    near = {route.partition(" ")[2] for route in routes}
    origins, destinations = (tuple(name for name in names if name in near) for names in platform[3:])
    if platform.origins and platform.destinations and not (origins or destinations or is_planned):
        return None
    # A blank list would mean all neighbours.
    return platform._replace(
        origins=origins or (destinations if platform.origins else ()),
        destinations=destinations or (origins if platform.destinations else ()),
    )
