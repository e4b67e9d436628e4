"""The recorded days that a calibration or a validation works on, as tables."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pandas as pd

from mpcrail.calibration.workers import Workers
from mpcrail.errors import InputError
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Journey
from mpcrail.importing.options import ImportOptions, parse_date
from mpcrail.importing.record.files import StoredDay, add_file, empty_record, record_files
from mpcrail.importing.record.reader import RecordedDay
from mpcrail.model.place_delays import line_by_ends

Source = str | os.PathLike[str]
Records = Source | Iterable[Source]
Days = str | dt.date | Iterable[str | dt.date] | None

PLACE = ["kind", "station", "to"]
CELL = [*PLACE, "line"]  # a place, as the trains of one line pass it
EVENT = ["train", "at", "is_arrival", "scheduled"]


@contextmanager
def recorded_days(
    records: Records, days: Days, options: ImportOptions, workers: Workers
) -> Iterator[list[StoredDay]]:
    """In order of date."""
    spans = None if days is None else _spans(days)
    files = record_files([records] if isinstance(records, str | os.PathLike) else records)
    with empty_record(str(files[0]) if len(files) == 1 else "The record") as record:
        for done, path in enumerate(files):
            workers.report("Reading the files", done, len(files))
            add_file(record, path, options)
        dates = sorted(date for date in record.days if date)
        if not dates:
            raise InputError(
                f"{record.where} has no dates. Add a column date, or name it: --columns date=YOURS"
            )
        for first, last in spans or ():
            if not any(first <= date <= last for date in dates):
                when = f"on {first}" if first == last else f"from {first} to {last}"
                raise InputError(
                    f"{record.where} has no trains {when}. It runs from {dates[0]} to {dates[-1]}."
                )
        yield [record.days[d] for d in dates if not spans or any(first <= d <= last for first, last in spans)]


def _spans(days: Days) -> list[tuple[dt.date, dt.date]]:
    parts = str(days).split(",") if isinstance(days, str | dt.date) else [str(day) for day in days or ()]
    if not parts:
        raise InputError("days is empty. Name at least one, or leave it out.")
    ends = [part.split("..", 1) for part in parts]
    return [(parse_date(pair[0]), parse_date(pair[-1])) for pair in ends]


def line_of(journey: Journey) -> str:
    return journey.line or line_by_ends(journey.stops[0].station, journey.stops[-1].station)


def processes_of(day: RecordedDay) -> pd.DataFrame:
    """A row for each train's start, each run from stop to stop and each dwell, train by train.

    `delay` is that of the event which ends the process, and `before` that of the one which begins it. Early
    counts as 0, and what was not recorded is NaN.
    """
    rows = []
    for journey in day.draft.journeys:
        first, *middle, last = journey.stops
        name, line = journey.name, line_of(journey)
        for number, (here, there) in enumerate(
            pairwise([first, *(s for s in middle if not s.passing), last])
        ):
            shared = here.station, there.station, line, name, here.departure // 3600 % 24
            kind, dwell = ("dwell", here.departure - here.arrival) if number else ("origin", 0)
            left = day.actuals.get((name, here.station, "departure", here.departure), np.nan)
            came = day.actuals.get((name, there.station, "arrival", there.arrival), np.nan)
            rows.append((kind, *shared, 2 * number, dwell, here.station, False, here.departure, left))
            run = there.arrival - here.departure
            rows.append(("run", *shared, 2 * number + 1, run, there.station, True, there.arrival, came))
    frame = pd.DataFrame(rows, columns=[*CELL, "train", "hour", "step", "planned", *EVENT[1:], "actual"])
    frame["delay"] = (frame.pop("actual") - frame.scheduled).clip(lower=0)
    frame["before"] = frame.delay.shift().where(frame.step > 0, 0)
    return frame


def arrivals_of(day: RecordedDay) -> pd.DataFrame:
    """Those that are scored: each has a recorded time, and is not in its train's first row."""
    rows = [
        (
            one.name,
            stop.station,
            True,
            stop.arrival,
            line_of(one),
            one.stops[0].departure,
            time - stop.arrival,
        )
        for one in day.draft.journeys
        for stop in one.stops[1:]
        if (time := day.actuals.get((one.name, stop.station, "arrival", stop.arrival))) is not None
    ]
    frame = pd.DataFrame(rows, columns=[*EVENT, "line", "leaves", "delay"])
    return frame.assign(delay=frame.delay.clip(lower=0))


def is_in_whole_minutes(day: RecordedDay) -> bool:
    return not any(time % 60 for time in day.actuals.values())


class AccountOfDays:
    """Many days' accounts as one: the counts are added up, and keep the first day's examples."""

    def __init__(self) -> None:
        self._amounts: Counter[tuple[str, str]] = Counter()
        self._texts: dict[tuple[str, str], str] = {}

    def add(self, date: dt.date | None, account: Account) -> None:
        for topic, amount, text in account.entries:
            words, _, examples = text.partition(" (") if amount else (text, "", "")
            self._amounts[topic, words] += amount or 0
            self._texts.setdefault((topic, words), f"{words} (on {date}: {examples}" if examples else words)

    def write_into(self, account: Account) -> None:
        for key, amount in self._amounts.items():
            if amount:
                account.count(key[0], amount, self._texts[key])
            else:
                account.note(key[0], self._texts[key])
