"""Start a scenario where a snapshot has the trains.

Each train is cut to the calls that it has yet to leave, and leaves the first of them as late as the
snapshot expects. What the snapshot expects further on is a forecast, which is the simulation's job.
"""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import DAY_S
from mpcrail.importing.account import Account
from mpcrail.importing.cutting import AGAIN, Span, keep_spans
from mpcrail.importing.gtfs.day import day_start
from mpcrail.importing.gtfs.reader import FeedDay
from mpcrail.importing.realtime.order import Order, Waits
from mpcrail.importing.realtime.platforms import with_changed_platforms
from mpcrail.importing.realtime.progress import Progress, cancel_with, progress_of, share_between_portions
from mpcrail.importing.realtime.updates import Updates
from mpcrail.model.periodic import first_arrival, first_departure, starts_at, visit_number
from mpcrail.model.railway import Scenario, Train
from mpcrail.model.settings import Delay
from mpcrail.model.units import format_clock


def start_from_snapshot(
    scenario: Scenario, day: FeedDay, message: Any, account: Account
) -> tuple[Scenario, set[str]]:
    """The scenario from the snapshot's moment on, and the names of the trains already under way."""
    midnight = day_start(day.date, day.zone)
    now = message.header.timestamp - midnight
    if not 0 <= now < 2 * DAY_S:
        taken = dt.datetime.fromtimestamp(message.header.timestamp, day.zone)
        raise InputError(f"The snapshot is of {taken:%Y-%m-%d %H:%M}, not of {day.date}. Leave out --date.")
    account.note("Snapshot", f"taken at {format_clock(now)}; its delays replace the random ones")
    reports, journeys = (
        Updates(day, midnight, now).read(message, account),
        {j.name: j for j in day.draft.journeys},
    )
    progress, whole = {}, {}
    for train in scenario.trains:
        whole[train.name] = journey = journeys.get(train.name) or journeys[train.name.rpartition(AGAIN)[0]]
        progress[train.name] = progress_of(train, journey, reports.get(journey))
    for name, journey in whole.items():
        for other in (other for other in journey.coupled_to if other.name in progress):
            cancel_with(progress[name], progress[other.name])
    share_between_portions(progress)
    _wait_for_stock(progress, now, scenario.turnaround_s, account)
    spans = _spans(progress, now, account)
    scenario = with_changed_platforms(scenario, progress, spans, account)
    order = Order(scenario, progress, spans)
    order.settle(now)
    # Each train whose stock is still to come, after the one that brings it.
    turns = {
        name: onward
        for name, (_, last) in spans.items()
        if (onward := progress[name].train.next_train)
        and onward in spans
        and last == progress[name].served[-1]
        and spans[onward][0] == progress[onward].served[0]
    }
    delays = list(_delays(scenario, progress, spans, {*turns.values()}, order.waits))
    under_way = {name for name, span in spans.items() if span[0] > progress[name].served[0]}
    account.count("Trains", len(progress) - len(spans), "dropped: cancelled, finished or on their last run")
    account.count("Snapshot", len(under_way), "trains under way, cut at their next departure")
    account.count(
        "Snapshot", len(order.ahead_of), "of them keep their platform or place ahead of other trains"
    )
    account.count("Snapshot", len(order.waits), "departures wait for a train under way to clear the track")
    late = len({delay.train for delay in delays})
    account.count(
        "Snapshot", late, f"trains start late, by {sum(d.amount for d in delays) / 60:,.0f} min in all"
    )
    kept = keep_spans(replace(scenario, trains=tuple(map(_without_skipped_stops, progress.values()))), spans)
    trains = tuple(
        _turning(train, turns.get(train.name), progress[train.name].turnaround_s)._replace(
            ahead_of=order.ahead_of.get(train.name, ())
        )
        for train in kept.trains
    )
    return replace(kept, trains=trains, delays=tuple(delays), random_delays=None), under_way


def _turning(train: Train, onward: str | None, turnaround_s: int) -> Train:
    """A cut drops a turnaround, but one that is short of the terminus for both trains holds."""
    if not onward:
        return train
    end = train.calls[-1]._replace(min_dwell_s=turnaround_s)
    return train._replace(calls=(*train.calls[:-1], end), next_train=onward)


def _wait_for_stock(progress: Mapping[str, Progress], now: int, turnaround_s: int, account: Account) -> None:
    """A train has not left while its stock is on the way. A guessed link gives way to the snapshot."""
    refuted = short = apart = 0
    for one in sorted(progress.values(), key=lambda one: starts_at(one.train)):
        onward = progress.get(one.train.next_train or "")
        if not (onward and onward.served and one.served):
            continue
        last, first = one.served[-1], onward.served[0]
        end, start = one.train.calls[last], onward.train.calls[first]
        if end.station != start.station:
            one.train = one.train._replace(next_train=None)
            apart += onward.leaves(first) >= now
            continue
        leaves, is_short = start.departure or 0, (end.departure, start.arrival) != (None, None)
        one.turnaround_s = min(turnaround_s, leaves - (end.arrival or 0)) if is_short else end.min_dwell_s
        arrives = (end.arrival or 0) + max(one.arrivals[last], one.held_s)
        expected = leaves + onward.departures[first]
        if one.turn_is_guessed and expected < arrives and (onward.is_reported or expected < now):
            one.train = one.train._replace(next_train=None)
            refuted += 1
            continue
        short += is_short
        if not (onward.is_reported and expected < now):
            onward.held_s = max(arrives + one.turnaround_s - leaves, 0)
    account.count(
        "Snapshot", refuted, "inferred turnarounds dropped: the next train leaves before the stock comes"
    )
    account.count("Snapshot", short, "short turns: a train ends early where the one that it forms starts")
    account.count("Snapshot", apart, "turnarounds dropped: a train now ends elsewhere than its next starts")


def _spans(progress: Mapping[str, Progress], now: int, account: Account) -> dict[str, Span]:
    """As far as each train runs without a cancelled part."""
    spans, broken, shortened, passed = {}, 0, 0, 0
    for name, one in progress.items():
        if runs := one.remaining(now):
            unbroken = [run for count, run in enumerate(runs) if run == runs[0] + count]
            spans[name] = unbroken[0], unbroken[-1] + 1
            broken += unbroken != runs
            passed += len(one.skipped.intersection(unbroken[1:]))
        shortened += not one.skipped.isdisjoint((0, len(one.train.calls) - 1))
    if not spans:
        raise InputError(
            f"No train is still to leave a station at {format_clock(now)}, the snapshot's moment."
        )
    account.count("Snapshot", shortened, "trains end early or start late: the calls beyond are SKIPPED")
    account.count("Snapshot", passed, "SKIPPED calls on the way are passed, with no least dwell")
    account.count("Snapshot", broken, "trains end at a cancelled part, and what follows it is dropped")
    return spans


def _without_skipped_stops(one: Progress) -> Train:
    inner = one.skipped.intersection(range(1, len(one.train.calls) - 1))
    calls = (
        call._replace(min_dwell_s=0, stops=False) if n in inner else call
        for n, call in enumerate(one.train.calls)
    )
    return one.train._replace(calls=tuple(calls)) if inner else one.train


def _delays(
    scenario: Scenario,
    progress: Mapping[str, Progress],
    spans: Mapping[str, Span],
    followed: set[str],
    waits: Waits,
) -> Iterator[Delay]:
    """Each train's own, and its waits for stock, feeders and tracks where the arrival is cut off."""
    amounts = {}
    for name, (first, _) in spans.items():
        one = progress[name]
        amounts[name, first] = max(one.departures[first], 0 if name in followed else one.held_s)
    amounts |= {key: max(wait, amounts.get(key, 0)) for key, wait in waits.items()}
    for link in scenario.connections:
        feeder, onward = progress[link.from_train], progress[link.to_train]
        comes, goes = (
            first_arrival(feeder.train, link.station),
            first_departure(onward.train, link.station) or 0,
        )
        is_cut = comes and feeder.running[comes - 1] and comes <= spans.get(link.from_train, (comes,))[0]
        if (
            comes
            and is_cut
            and link.break_cost_s is None
            and goes in range(*spans.get(link.to_train, (0, 0)))
        ):
            wait = feeder.arrives(comes) + link.min_transfer_s - (onward.train.calls[goes].departure or 0)
            amounts[link.to_train, goes] = max(wait, amounts.get((link.to_train, goes), 0))
    for (name, call), amount in amounts.items():
        if amount:
            (first, last), calls = spans[name], progress[name].train.calls
            place = {
                "station": calls[call].station,
                "visit": visit_number(calls[first : last + 1], call - first),
            }
            yield Delay.model_validate(
                {"train": name, **place, "kind": "departure", "known": "start", "amount": f"{amount}s"}
            )
