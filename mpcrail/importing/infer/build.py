"""Run the inferences on a draft, let the user's tables overrule them, and account for each."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise

from mpcrail.errors import InputError
from mpcrail.formats import limits, network
from mpcrail.formats.schema import StationRow
from mpcrail.formats.timetable import least_running_time
from mpcrail.importing.account import Account
from mpcrail.importing.infer import suspects
from mpcrail.importing.infer.coupling import align_duplicates
from mpcrail.importing.infer.draft import Draft, Journey
from mpcrail.importing.infer.ground import Ground
from mpcrail.importing.infer.lines import join_directions
from mpcrail.importing.infer.network import Network, lay_tracks
from mpcrail.importing.infer.overtaking import junctions_and_termini, planned_crossings, planned_overtakings
from mpcrail.importing.infer.own import own_stations
from mpcrail.importing.infer.recorded import double_track, drop_refuted_turnarounds
from mpcrail.importing.infer.routing import route_expresses
from mpcrail.importing.infer.turnarounds import infer_turnarounds
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.platforms.assigning import with_platforms
from mpcrail.importing.platforms.own import with_own_platforms
from mpcrail.model.periodic import first_arrival, first_departure
from mpcrail.model.railway import Call, Connection, Scenario, Station, Train
from mpcrail.model.settings import RandomDelays
from mpcrail.model.units import format_duration


def infer_scenario(draft: Draft, options: ImportOptions, account: Account) -> Scenario:
    journeys = draft.journeys
    journeys.sort(key=lambda journey: (journey.stops[0].departure, journey.name))
    suspects.warn_of_long_runs(journeys, account)
    if not options.platforms:
        stated = sum(stop.platform is not None for journey in journeys for stop in journey.stops)
        account.count("Warnings", stated, "calls have a platform in the source, which only --platforms takes")
    own = own_stations(draft, options, account)
    suspects.forget_wrong_places(draft, account)
    suspects.warn_of_twins(draft, account)
    ground = Ground(draft, options.infrastructure, account)
    if options.route_expresses and not draft.periodic:
        route_expresses(draft, ground, account)
    limits.check_limit(draft.name, sum(2 * len(j.stops) - 2 for j in journeys), limits.MAX_EVENTS, "events")
    if draft.is_feed:
        align_duplicates(journeys, account)
    if options.calibration:
        draft.double |= double_track(draft, options.calibration)
    laid = lay_tracks(draft, ground.track_counts(), options, account)
    _turn_stock(draft, options, account)
    if draft.is_feed:
        join_directions(journeys, account)
    stations = _stations(draft, laid, own, account)
    trains = _trains(journeys, laid, options)
    account.note(
        "Inferred",
        f"least times, where not stated: running times hold a {options.supplement:.0%} supplement, "
        f"dwell {format_duration(options.min_dwell)}, turnaround {format_duration(options.turnaround)}, "
        "none longer than scheduled",
    )
    scenario = Scenario(
        name=draft.name,
        trains=trains,
        headway_s=options.headway,
        separation_s=options.separation,
        tracks=laid.tracks,
        stations={station: stations[station] for station in sorted(network.stations_used(trains))},
        connections=_connections(draft.connections, trains, account),
        random_delays=RandomDelays(),
        turnaround_s=options.turnaround,
    )
    return add_measures(
        scenario, options, account, draft.turning, {one.name for one in journeys if one.metro}
    )


def add_measures(
    scenario: Scenario,
    options: ImportOptions,
    account: Account,
    turning: Mapping[str, bool] | None = None,
    metros: Collection[str] = (),
) -> Scenario:
    """What `--platforms` asks for."""
    if not options.platforms:
        return scenario
    scenario, sources = with_own_platforms(scenario, options, account)
    scenario = with_platforms(scenario, account, sources, turning, metros)
    if not options.reversible:
        return scenario
    tracks = (
        track if track.single or track.kind in ("unlimited", "headway") else track._replace(reversible=True)
        for track in scenario.tracks
    )
    return replace(scenario, tracks=tuple(tracks))


def _turn_stock(draft: Draft, options: ImportOptions, account: Account) -> None:
    if options.turnarounds:
        infer_turnarounds(draft.journeys, draft.fed, options.turnaround, draft.periodic, account)
    if options.calibration:
        drop_refuted_turnarounds(draft, options.calibration, account)
    turning = [journey for journey in draft.journeys if journey.next_train]
    for station, guessed in sorted({(one.stops[-1].station, one.turn_is_guessed) for one in turning}):
        was_stated = ("turnarounds", station) in account.learned
        account.learned["turnarounds", station] = "partly " * was_stated + (
            "inferred" if guessed else "stated"
        )
    account.note("Links", f"{len(turning) / len(draft.journeys):.0%} of the trains form another")
    if 2 * len(turning) < len(draft.journeys):
        account.note(
            "Warnings",
            f"{'few' if turning else 'no'} turnarounds: a late train's delay vanishes at its terminus, "
            "so a study will understate delay. next_train in timetable.csv adds one",
        )


def _stations(
    draft: Draft, laid: Network, own: Mapping[str, StationRow], account: Account
) -> dict[str, Station]:
    overtakings = planned_overtakings(draft.journeys, laid.track_of)
    crossings = planned_crossings(draft.journeys, laid.track_of)
    nodes = junctions_and_termini(draft.journeys)
    shown = (overtakings.keys() | crossings) - nodes
    stations = {}
    for key in {stop.station for journey in draft.journeys for stop in journey.stops}:
        stated = own[key].overtaking if key in own else None
        overtaking = (key in nodes or key in shown) if stated is None else stated
        if stated is None:
            why = "a junction or terminus" if key in nodes else "trains overtake or cross here"
            account.learned["overtaking", key] = f"inferred: {why if overtaking else 'no train does'}"
        stations[key] = draft.stations.get(key, Station(key))._replace(overtaking=overtaking)
    for key, (fast, slow) in overtakings.items():
        if not stations[key].overtaking:
            raise InputError(
                f"Your stations table allows no overtaking at {key!r}, but {fast!r} is planned to pass "
                f"{slow!r} there. Allow it, or leave that cell blank."
            )
    account.count("Inferred", len(nodes), "stations allow overtaking as junctions or termini")
    account.count("Inferred", len(shown), "stations allow it because trains overtake or cross there")
    account.count("Inferred", len(stations) - len(nodes) - len(shown), "stations allow no overtaking")
    return stations


def _trains(journeys: list[Journey], laid: Network, options: ImportOptions) -> tuple[Train, ...]:
    leaves = {journey.name: journey.stops[0].departure for journey in journeys}
    trains = []
    for number, journey in enumerate(journeys):
        calls = []
        for index, (here, there) in enumerate(pairwise(journey.stops)):
            leader, running = laid.leaders.get((number, index)), there.arrival - here.departure
            call = Call(
                station=here.station,
                arrival=here.arrival if index else None,
                departure=here.departure,
                min_dwell_s=_least(here.min_dwell_s, options.min_dwell, here.departure - here.arrival)
                if index
                else 0,
                min_run_s=_least(here.min_run_s, least_running_time(running, options.supplement), running),
                track=laid.track_of[number, index].track,
                coupled_with=journeys[leader[0]].name if leader else None,
                passengers=here.passengers,
                platform=here.platform if options.platforms else None,
                stops=not (here.passing and index),
            )
            calls.append(call)
        end = journey.stops[-1]
        layover = leaves[journey.next_train] - end.arrival if journey.next_train else 0
        turnaround = _least(end.min_dwell_s, options.turnaround, layover)
        platform = end.platform if options.platforms else None
        calls.append(
            Call(
                end.station,
                end.arrival,
                None,
                turnaround,
                passengers=end.passengers,
                platform=platform,
                stops=not end.passing,
            )
        )
        trains.append(
            Train(journey.name, tuple(calls), journey.next_train, journey.weight, journey.line, journey.type)
        )
    return tuple(trains)


def _connections(
    wanted: list[Connection], trains: tuple[Train, ...], account: Account
) -> tuple[Connection, ...]:
    """Each once, and with no more transfer time than the timetable gives it."""
    by_name = {train.name: train for train in trains}
    kept: dict[tuple[str, str, str], Connection] = {}
    shortened = impossible = 0
    for link in wanted:
        feeder, onward = by_name[link.from_train], by_name[link.to_train]
        arrival, departure = first_arrival(feeder, link.station), first_departure(onward, link.station)
        gap = -1
        if arrival is not None and departure is not None and feeder is not onward:
            gap = (onward.calls[departure].departure or 0) - (feeder.calls[arrival].arrival or 0)
        impossible += gap < 0
        if gap >= 0 and link[:3] not in kept:
            shortened += gap < link.min_transfer_s
            kept[link[:3]] = link._replace(min_transfer_s=min(gap, link.min_transfer_s))
    account.count(
        "Links", len(kept), f"connections, {shortened:,} with the transfer time cut to the scheduled one"
    )
    account.count(
        "Links", impossible, "connections dropped: the onward train first leaves before the feeder arrives"
    )
    return tuple(kept.values())


def _least(stated: int | None, usual: int, scheduled: int) -> int:
    """Never longer than scheduled, so that an undisturbed train is on time."""
    return min(usual if stated is None else stated, scheduled)
