"""How well the model forecasts a recorded day, beside "the delay stays as it is".

    python -m benchmarks.real_data.forecast RECORD.csv SET_UP_DATE TEST_DATE

Every quarter of an hour, each train under way starts from its last recorded event, and the model runs on
first come, first served, with no new delays. The forecast is the delay of the train's first event that is
scheduled 15 or 30 minutes ahead or later. Early counts as on time. The model's least times come from the
set-up day; of the test day it knows the plan, and what was recorded up to the moment of the forecast.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import mpcrail
from mpcrail.importing.account import Account
from mpcrail.importing.cutting import keep_spans
from mpcrail.importing.infer.build import infer_scenario
from mpcrail.importing.options import ImportOptions, parse_date
from mpcrail.importing.record import reader
from mpcrail.importing.record.files import add_file, empty_record
from mpcrail.model.railway import Scenario, Train
from mpcrail.model.settings import Delay

MOMENTS = range(6 * 3600, 22 * 3600, 15 * 60)
AHEAD_MIN = (15, 30)
LATE_S = 180
LEAST_SAMPLES = 5

Process = tuple[str, str, str]  # a run, or the dwell before it: from, to, and the kind of event it ends in


class Event(NamedTuple):
    process: Process
    scheduled: int
    delay: int | None  # as recorded


class Day(NamedTuple):
    plan: Scenario  # inferred from the planned times alone
    events: dict[str, list[Event]]  # run k of a train leaves at its event 2k and arrives at 2k + 1


def read_day(path: Path, date: str) -> Day:
    with empty_record(str(path)) as record:
        add_file(record, path, ImportOptions())
        draft, actuals, _ = reader.read_day(record.day(parse_date(date)), path.stem, Account())
    plan = replace(infer_scenario(draft, ImportOptions(), Account()), random_delays=None)

    def events(train: Train) -> Iterator[Event]:
        for here, there in pairwise(train.calls):
            for call, kind in ((here, "departure"), (there, "arrival")):
                scheduled = getattr(call, kind)
                actual = actuals.get((train.name, call.station, kind, scheduled))
                delay = None if actual is None else max(actual - scheduled, 0)
                yield Event((here.station, there.station, kind), scheduled, delay)

    return Day(plan, {train.name: list(events(train)) for train in plan.trains})


def time_lost(day: Day) -> dict[Process, int]:
    """The median change of delay over each process. Only a late train shows what can be made up."""
    samples = defaultdict(list)
    for events in day.events.values():
        for before, after in pairwise(events):
            if before.delay and after.delay is not None:
                samples[after.process].append(after.delay - before.delay)
    return {
        process: round(median(found)) for process, found in samples.items() if len(found) >= LEAST_SAMPLES
    }


def set_up(plan: Scenario, lost: dict[Process, int]) -> Scenario:
    def fit(train: Train) -> Train:
        calls = []
        for here, there in pairwise(train.calls):
            run, dwell = (lost.get((here.station, there.station, kind)) for kind in ("arrival", "departure"))
            if run is not None:
                here = here._replace(min_run_s=max(there.arrival - here.departure + run, 0))
            if dwell is not None and here.arrival is not None:
                here = here._replace(min_dwell_s=max(here.departure - here.arrival + dwell, 0))
            calls.append(here)
        return train._replace(calls=(*calls, train.calls[-1]))

    return replace(plan, trains=tuple(map(fit, plan.trains)))


def last_seen(events: list[Event], now: int) -> int | None:
    """The index of the last event recorded by `now`."""
    past = [
        i
        for i, event in enumerate(events)
        if event.delay is not None and event.scheduled + event.delay <= now
    ]
    return past[-1] if past else None


def forecast(model: Scenario, day: Day, now: int) -> dict[tuple[str, int], int]:
    """The delay of each coming event, by train and event."""
    spans, delays, trains = {}, [], []
    for train in model.trains:
        events, calls = day.events[train.name], list(train.calls)
        seen = last_seen(events, now)
        if seen is None and now - 3600 <= events[0].scheduled < now + 3600:
            spans[train.name] = 0, len(calls) - 1
        elif seen is not None and seen < len(events) - 1 and events[-1].scheduled > now - 3600:
            run, late = seen // 2, events[seen].delay
            spans[train.name] = run, len(calls) - 1
            delays.append(
                Delay(train=train.name, station=calls[run].station, kind="departure", amount=f"{late}s")
            )
            if seen % 2:  # it has arrived: the run is over, and took no more and no less than it did
                calls[run] = calls[run]._replace(
                    min_run_s=events[seen].scheduled - events[seen - 1].scheduled
                )
        trains.append(train._replace(calls=tuple(calls)))
    state = replace(keep_spans(replace(model, trains=tuple(trains)), spans), delays=tuple(delays))
    rows = mpcrail.run(state, "fcfs").events
    return {
        (row.train, 2 * (row.call + spans[row.train][0]) - (row.kind == "arrival")): row.delay_s
        for row in rows.itertuples()
    }


def samples(models: list[Scenario], day: Day) -> Iterator[tuple[int, ...]]:
    """Minutes ahead, the true delay, the delay now, and each model's forecast."""
    for now in MOMENTS:
        forecasts = [forecast(model, day, now) for model in models]
        for train, events in day.events.items():
            seen = last_seen(events, now)
            for minutes in () if seen is None else AHEAD_MIN:
                target = next(
                    (i for i, event in enumerate(events) if event.scheduled >= now + 60 * minutes), None
                )
                if target is not None and events[target].delay is not None:
                    yield (
                        minutes,
                        events[target].delay,
                        events[seen].delay,
                        *(f[train, target] for f in forecasts),
                    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    parser.add_argument("set_up_date")
    parser.add_argument("test_date")
    arguments = parser.parse_args()
    first, second = (
        read_day(arguments.record, date) for date in (arguments.set_up_date, arguments.test_date)
    )
    table = np.array(list(samples([second.plan, set_up(second.plan, time_lost(first))], second)))
    print("Mean absolute error (root mean square error), in seconds\n")
    print("| Ahead | Trains | Forecasts | Delay stays as it is | Model, import's defaults | Model, set up |")
    print("|---|---|--:|--:|--:|--:|")
    for minutes in AHEAD_MIN:
        for label, least in (("all under way", 0), (f"{LATE_S // 60} min late or more", LATE_S)):
            rows = table[(table[:, 0] == minutes) & (table[:, 2] >= least)]
            errors = (rows[:, 2:] - rows[:, 1:2]).T
            figures = [f"{np.abs(error).mean():.0f} ({np.sqrt((error**2).mean()):.0f})" for error in errors]
            print(f"| {minutes} min | {label} | {len(rows):,} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
