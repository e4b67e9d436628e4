"""Read one day of a record: the plan as a draft, and the times at which things really happened."""

import datetime as dt
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import DAY_S
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Draft, Journey, Stop
from mpcrail.importing.record.files import StoredDay
from mpcrail.importing.record.rows import TIMES, RecordRow, Rows, Stamp
from mpcrail.model.railway import Station

ZONE_S = 30 * 60  # a median delay as large as this is more likely a difference of time zones
BACKWARDS_S = 5 * 60  # clocks along a line may disagree, but not by more than this

Event = tuple[str, str, str, int]  # train, station, kind of event and planned time
Actuals = dict[Event, int]


class RecordedDay(NamedTuple):
    draft: Draft  # the plan, with the trains that were cancelled
    actuals: Actuals
    cancelled: set[str]


def read_day(day: StoredDay, name: str, account: Account, *, plan_only: bool = False) -> RecordedDay:
    """It has no journeys if no train is sound."""
    trains = _on_one_clock(day.load(account), account)
    draft, invalid, faulty = Draft(f"{name} {day.date or ''}".strip(), []), [], []
    for train, rows in trains.items():
        if not all(row.valid for _, row in rows):
            invalid.append(train)
            continue
        try:
            draft.journeys.append(Journey(train, _planned_stops(rows, day.date), rows[0][1].line))
        except InputError as fault:
            faulty.append(f"train {train}, {fault}")
    draft.stations = {
        row.station: Station(row.station, row.name) for rows in trains.values() for _, row in rows
    }
    account.cases("Trains", invalid, "dropped: flagged invalid")
    account.cases("Trains", faulty, "dropped: faulty")
    if plan_only:
        return RecordedDay(draft, {}, set())
    return _with_actual_times(draft, trains, day.date, account)


def _with_actual_times(
    draft: Draft, trains: dict[str, Rows], day: dt.date | None, account: Account
) -> RecordedDay:
    actuals: Actuals = {}
    cancelled, unseen, wrong = [], [], []
    blanks = cancelled_calls = 0
    for journey in draft.journeys:
        rows = [row for _, row in trains[journey.name]]
        stated = _stated_times(rows, journey.stops, day)
        if all(row.cancelled for row in rows) or (not stated and any(row.reason for row in rows)):
            cancelled.append(journey.name)
            continue
        unseen += [journey.name] * (not stated)
        cancelled_calls += sum(row.cancelled for row in rows)
        blanks += sum(
            bool(row.planned_arrival and not row.actual_arrival)
            + bool(row.planned_departure and not row.actual_departure)
            for row in rows
            if stated and not row.cancelled
        )
        credible = _credible(stated)
        wrong += [f"train {key[0]} at {key[1]}" for key in stated if key not in credible]
        actuals |= credible
    account.cases("Record", cancelled, "trains cancelled, whose times are not used")
    account.count("Record", cancelled_calls, "calls of other trains cancelled, whose times are not used")
    account.cases("Record", unseen, "trains with no actual time")
    account.count("Record", blanks, "actual times of other trains blank")
    account.cases("Record", wrong, "actual times not used: out of order, or over 12 hours from the plan")
    if actuals and abs(usual := median(time - key[3] for key, time in actuals.items())) >= ZONE_S:
        account.note(
            "Warnings",
            f"most actual times are {usual / 60:+.0f} min from the plan. Are both in one time zone?",
        )
    return RecordedDay(draft, actuals, set(cancelled))


def _on_one_clock(trains: dict[str, Rows], account: Account) -> dict[str, Rows]:
    """At the first planned offset from UTC, a local one if there is any. So is a time without one."""
    rows = [row for found in trains.values() for _, row in found]
    stamps = (getattr(row, column) for column in TIMES for row in rows)
    offsets = [*dict.fromkeys(one.offset_s for one in stamps if one and one.offset_s is not None)]
    if len(offsets) < 2:
        return trains
    clock = next(filter(None, offsets))
    account.note("Source", f"times have several offsets from UTC, and are all put at {clock / 3600:+g} h")

    def moved(row: RecordRow) -> RecordRow:
        zoned = {key: one for key in TIMES if (one := getattr(row, key)) and one.offset_s is not None}
        return row._replace(
            **{k: one._replace(seconds=one.seconds + clock - one.offset_s) for k, one in zoned.items()}
        )

    return {train: [(number, moved(row)) for number, row in found] for train, found in trains.items()}


def _seconds(stamp: Stamp, day: dt.date | None, near: int | None) -> int:
    """Since the day's midnight. A bare clock time is put on the day that brings it closest to `near`."""
    if stamp.date and day:
        return (stamp.date - day).days * DAY_S + stamp.seconds
    return stamp.seconds if near is None else near + (stamp.seconds - near + DAY_S // 2) % DAY_S - DAY_S // 2


def _planned_stops(rows: Rows, day: dt.date | None) -> list[Stop]:
    stops: list[Stop] = []
    for number, row in rows:
        arrives, leaves = (
            row.planned_arrival or row.planned_departure,
            row.planned_departure or row.planned_arrival,
        )
        if not arrives or not leaves:
            raise InputError(f"row {number}: no planned time")
        arrival = _seconds(arrives if stops else leaves, day, stops[-1].departure if stops else None)
        departure = arrival if number == rows[-1][0] else _seconds(leaves, day, arrival)
        if not (stops[-1].departure if stops else 0) <= arrival <= departure < 7 * DAY_S:
            raise InputError(f"row {number}: planned time goes backwards or leaves its day")
        stops.append(Stop(row.station, arrival, departure, not row.stops))
    if len(stops) < 2 or any(here.station == there.station for here, there in pairwise(stops)):
        raise InputError(f"row {rows[0][0]}: only one call, or one station twice running")
    return stops


def _stated_times(rows: list[RecordRow], stops: list[Stop], day: dt.date | None) -> Actuals:
    """In the order of the journey."""
    return {
        (row.train, row.station, kind, planned): _seconds(stamp, day, planned)
        for row, stop in zip(rows, stops, strict=True)
        for kind, planned, stamp in (
            ("arrival", stop.arrival, row.actual_arrival),
            ("departure", stop.departure, row.actual_departure),
        )
        if stamp and not row.cancelled
    }


def _credible(stated: Actuals) -> Actuals:
    """Of two times that run backwards, the one whose delay is further from the train's usual is a slip."""
    delays = {key: time - key[3] for key, time in stated.items() if abs(time - key[3]) <= DAY_S // 2}
    kept: list[Event] = []
    for key in delays:
        while kept and stated[key] < stated[kept[-1]] - BACKWARDS_S:
            usual = median(delays.values())
            if abs(delays[key] - usual) >= abs(delays[kept[-1]] - usual):
                break
            kept.pop()
        else:
            kept.append(key)
    return {key: stated[key] for key in kept}
