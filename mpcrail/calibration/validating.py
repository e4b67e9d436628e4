"""Test a calibration on recorded days: simulate their plans, and score the delays against the record."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mpcrail.calibration import scores
from mpcrail.calibration.days import (
    AccountOfDays,
    Days,
    Records,
    arrivals_of,
    is_in_whole_minutes,
    processes_of,
    recorded_days,
)
from mpcrail.calibration.forecasts import METHODS, forecast_errors
from mpcrail.calibration.simulating import event_numbers, plan_of, simulate
from mpcrail.calibration.workers import OnProgress, started
from mpcrail.errors import InputError
from mpcrail.formats.calibration import Calibration, read_calibration
from mpcrail.formats.schema import FORMAT
from mpcrail.importing.account import Account
from mpcrail.importing.calibrated import calibrated
from mpcrail.importing.cutting import cut_to_window
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.files import StoredDay
from mpcrail.importing.record.reader import read_day
from mpcrail.interrupts import guarded
from mpcrail.model import settings
from mpcrail.model.events import Events
from mpcrail.model.units import format_clock
from mpcrail.study.warming import warm_up


@dataclass(frozen=True, eq=False)
class Validation:
    """A calibration's scores on recorded days.

    `summary` is what `validate --json` prints. `distributions` has the share of arrivals with at most each
    delay, and `stations` and `lines` the mean delays, simulated beside recorded.
    """

    summary: dict[str, Any]
    distributions: pd.DataFrame = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    lines: pd.DataFrame = field(repr=False)
    account: Account = field(repr=False)


class _Scored(NamedTuple):
    recorded: pd.DataFrame
    simulated: pd.DataFrame
    forecasts: pd.DataFrame


@guarded()
def validate(
    calibration: Calibration | str | os.PathLike[str],
    records: Records,
    *,
    days: Days = None,
    start: str | int | None = None,
    end: str | int | None = None,
    seeds: int = 5,
    fitted_days: bool = False,
    columns: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    workers: int | None = None,
    on_progress: OnProgress | None = None,
) -> Validation:
    """Simulate each recorded day's plan `seeds` times, and score the trains that first leave in [start, end).

    Days that the calibration was fitted on are left out, or refused if `days` names them, unless
    `fitted_days` is true. The other arguments are those of `calibrate`.
    """
    if type(seeds) is not int or seeds < 1:
        raise InputError(f"seeds is {seeds!r}. Use a whole number from 1.")
    given = {"start": start, "end": end, "columns": columns or {}, "encoding": encoding}
    options, fitted = settings.validate(ImportOptions, given, "validate"), read_calibration(calibration)
    account, accounts, used = Account(), AccountOfDays(), []
    totals: list[Any] = [None] * len(_Scored._fields)
    with started(workers, on_progress) as pool, recorded_days(records, days, options, pool) as stored:
        if not fitted_days:
            stored = _unseen(stored, fitted, days is not None, account)
        warm_up(fitted.settings.controller)  # fills the cache, or every worker would compile
        jobs = ((day, fitted, options, range(n * seeds, (n + 1) * seeds)) for n, day in enumerate(stored))
        for (scored, its), day in zip(pool.map("Simulating", _score, jobs, len(stored)), stored, strict=True):
            accounts.add(day.date, its)
            if scored:
                used.append(day.date)
                totals = [scores.added(total, part) for total, part in zip(totals, scored, strict=True)]
    if not used:
        raise InputError("No train that leaves between --from and --to has a recorded arrival on those days.")
    account.count("Source", len(used), f"days scored, from {used[0]} to {used[-1]}")
    account.count("Source", len(stored) - len(used), "days left out: they have no recorded arrival to score")
    accounts.write_into(account)
    seen = [day for day in used if day in fitted.settings.days]
    if seen:
        account.note(
            "Warnings",
            f"{len(seen)} of the {len(used)} days were fitted, so the scores flatter",
        )
    head = {
        "format": FORMAT,
        "days": list(map(str, used)),
        "fitted_days_scored": list(map(str, seen)),
        "from": None if options.start is None else format_clock(options.start),
        "to": None if options.end is None else format_clock(options.end),
        "seeds": seeds,
        "controller": fitted.settings.controller,
    }
    return _validation(head, _Scored(*totals), _fitted_record(fitted, options, account), account)


def _unseen(days: list[StoredDay], fitted: Calibration, are_named: bool, account: Account) -> list[StoredDay]:
    seen = [str(day.date) for day in days if day.date in fitted.settings.days]
    if seen and (are_named or len(seen) == len(days)):
        raise InputError(
            f"The calibration was fitted on {', '.join(seen[:4])}{', ...' * (len(seen) > 4)}, so scores "
            "there would flatter it. Name other days, or add --fitted-days."
        )
    account.cases("Source", seen, "days left out: the calibration was fitted on them")
    return [day for day in days if day.date not in fitted.settings.days]


def _score(
    stored: StoredDay, calibration: Calibration, options: ImportOptions, seeds: Sequence[int]
) -> tuple[_Scored | None, Account]:
    account = Account()
    day = read_day(stored, "record", account)
    arrivals, processes = arrivals_of(day), processes_of(day)
    arrivals = arrivals[arrivals.leaves.between(options.start or 0, options.end or np.inf, inclusive="left")]
    if arrivals.empty:
        return None, account
    plan = cut_to_window(plan_of(day.draft, calibration), options.start, options.end, Account())
    scenario = calibrated(plan, calibration, account)
    events = Events(scenario)
    runs = [simulate(scenario, calibration.settings, seed) for seed in seeds]
    numbers = event_numbers(events, arrivals)
    simulated = pd.concat([arrivals.assign(delay=run.delays[numbers]) for run in runs], ignore_index=True)
    if is_in_whole_minutes(day):
        simulated["delay"] = (simulated.delay + 30) // 60 * 60
    processes = processes[processes.train.isin(events.number)]
    processes = processes.assign(event=event_numbers(events, processes))
    errors = forecast_errors(scenario, processes, [run.waits for run in runs], calibration)
    date = str(stored.date)
    return _Scored(scores.tally(arrivals, date), scores.tally(simulated, date), errors), account


def _fitted_record(calibration: Calibration, options: ImportOptions, account: Account) -> pd.DataFrame:
    """Its trains of the same hours."""
    start, end = options.start or 0, options.end or 3600 * 1000
    if start % 3600 or end % 3600:
        account.note("Source", "the naive scores are for whole hours, from before --from to after --to")
    return scores.tally_of(row for row in calibration.recorded if start // 3600 <= row.hour < end / 3600)


def _validation(head: dict[str, Any], scored: _Scored, fitted: pd.DataFrame, account: Account) -> Validation:
    recorded, simulated, forecasts = scored
    days = pd.concat([scores.grouped(one, "day") for one in (fitted, recorded) if len(one)])
    days = days[~days.index.duplicated(keep="last")].drop(columns="arrivals")
    summary = head | {
        "arrivals": int(scores.grouped(recorded, "day").arrivals.sum()),
        "recorded": scores.figures(recorded),
        "simulated": scores.scores(simulated, recorded),
        "naive": scores.scores(fitted, recorded) if len(fitted) else None,
        "day_to_day": {
            "days": len(days),
            **{
                name: {"lowest": float(days[name].min()), "highest": float(days[name].max())} for name in days
            },
        },
        "forecasts": [
            {"ahead_min": int(row["ahead_min"]), "forecasts": int(row["forecasts"])}
            | {f"{method}_error_s": row[method] / row["forecasts"] for method in METHODS}
            | {f"{method}_rms_s": (row[f"{method}_squared"] / row["forecasts"]) ** 0.5 for method in METHODS}
            for row in forecasts.reset_index().to_dict("records")
        ],
        "warnings": [entry.text for entry in account.entries if entry.topic == "Warnings"],
    }
    curves = {"recorded": scores.cumulative(recorded), "simulated": scores.cumulative(simulated)}
    return Validation(
        summary,
        pd.DataFrame(curves).sort_index().ffill().fillna(0).rename_axis("delay_s"),
        scores.means_beside(simulated, recorded, "station").rename_axis("station"),
        scores.means_beside(simulated, recorded, "line").rename_axis("line"),
        account,
    )
