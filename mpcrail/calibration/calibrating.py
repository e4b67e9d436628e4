"""From a railway's records to its calibration."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mpcrail.calibration import tables
from mpcrail.calibration.days import PLACE, AccountOfDays, Days, Records, processes_of, recorded_days
from mpcrail.calibration.evidence import Evidence, Floats, evidence_of
from mpcrail.calibration.fitting import Fit
from mpcrail.calibration.scores import grouped
from mpcrail.calibration.simulating import event_numbers, plan_of, simulate
from mpcrail.calibration.turnarounds import refuted_termini, without_turnarounds
from mpcrail.calibration.workers import OnProgress, Workers, started
from mpcrail.errors import InputError
from mpcrail.formats.calibration import KIND, Calibration, CalibrationFile, Slack, Tally
from mpcrail.formats.output import check_folder
from mpcrail.importing.account import Account
from mpcrail.importing.calibrated import calibrated
from mpcrail.importing.infer.suspects import warn_of_spellings
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.files import StoredDay
from mpcrail.importing.record.reader import read_day
from mpcrail.interrupts import guarded
from mpcrail.kernels.compiled import Longs
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import validate
from mpcrail.model.units import format_duration, parse_minutes
from mpcrail.plugins.specs import make_controller
from mpcrail.runs.setup import Span
from mpcrail.study.warming import warm_up

ROUNDS = 2  # of full simulations
# The gain of each pass of the fit, before a round and after the last. Small ones average the passes' luck.
GAINS, LAST_GAINS = [0.6] * 10 + [0.3] * 3, [0.6] * 6 + [3 / n for n in range(6, 36)]
# The days that are simulated: as many as hold this many processes, within these bounds.
SAMPLE_PROCESSES, FEWEST_DAYS, MOST_DAYS = 300_000, 2, 24
MEETING_DAYS = 0.25  # the share of days with a meet that shows double track, rather than a wrong time
SPARSE = 10
MOST_EXCESS = 1.3


class _SampleDay(NamedTuple):
    plan: Scenario
    processes: pd.DataFrame
    events: Longs  # that end the processes


@guarded()
def calibrate(
    records: Records,
    *,
    days: Days = None,
    controller: str = "fcfs",
    sample: Span = 5,
    columns: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    on_progress: OnProgress | None = None,
) -> Calibration:
    """Fit least times and primary delays to records of planned and actual times.

    `records` are files or folders. `days` are dates, or spans such as "2023-01-01..2023-06-30". The fit makes
    the simulation match the record under `controller`, which stands for the railway's own dispatching and
    decides every `sample` minutes. `on_progress` gets a stage's name, its parts done and their number.
    """
    if not isinstance(controller, str):
        raise InputError("The controller is stored by name. Give it as text, such as fcfs or mine.py:Mine.")
    make_controller(controller)
    if out is not None:
        check_folder(Path(out), KIND)
    options = validate(ImportOptions, {"columns": columns or {}, "encoding": encoding}, "calibrate")
    head = {"days": (), "controller": controller, "whole_minutes": False, "slack": Slack(run=0, dwell=0)}
    settings = validate(
        CalibrationFile, head | {"sample": format_duration(parse_minutes(sample))}, "calibrate"
    )
    account = Account()
    with started(workers, on_progress) as pool, recorded_days(records, days, options, pool) as stored:
        evidence, used = _gather(stored, pool, account)
        known = {"days": tuple(day.date for day in used), "whole_minutes": evidence.whole_minutes}
        double = frozenset(link for link, met in evidence.meets.items() if met >= MEETING_DAYS * len(used))
        calibration = Calibration(settings.model_copy(update=known), (), (), double)
        jobs = [(day, calibration) for day in _spread_evenly(used, evidence)]
        chosen = list(pool.map("Inferring the network", _sample_day, jobs, len(jobs)))
        termini = refuted_termini(day[:2] for day in chosen)
        chosen = [day._replace(plan=without_turnarounds(day.plan, termini)) for day in chosen]
        calibration = replace(calibration, no_turnarounds=termini)
        fit = Fit(evidence, [day.processes for day in chosen])
        warm_up(controller)  # fills the cache, or every worker would compile
        waits = _fit_in_rounds(fit, chosen, calibration, pool)
    _describe(fit, calibration, chosen, waits, account)
    calibration = replace(
        _with_fit(calibration, fit),
        medians=tables.medians(evidence),
        recorded=tuple(Tally(*row) for row in evidence.recorded.reset_index().itertuples(index=False)),
        account=account,
    )
    if out is not None:
        calibration.write(out)
    return calibration


def _gather(stored: Sequence[StoredDay], pool: Workers, account: Account) -> tuple[Evidence, list[StoredDay]]:
    total: Evidence | None = None
    used, blank, accounts = [], [], AccountOfDays()
    found = pool.map("Reading the days", evidence_of, ((day,) for day in stored), len(stored))
    for (evidence, its_account), day in zip(found, stored, strict=True):
        accounts.add(day.date, its_account)
        if evidence is None:
            blank.append(str(day.date))
            continue
        used.append(day)
        if total is None:
            total = evidence
        else:
            total.add(evidence)
    if total is None:
        raise InputError(
            "The record has no sound train with actual times on those days, so there is nothing to fit. "
            "If its columns have other names, give them: --columns actual_arrival=YOURS,..."
        )
    precision = "whole minutes" if total.whole_minutes else "seconds"
    account.count("Source", len(used), f"days from {used[0].date} to {used[-1].date}, in {precision}")
    account.cases("Source", blank, "days left out: they have no actual times")
    accounts.write_into(account)
    return total, used


def _spread_evenly(days: Sequence[StoredDay], evidence: Evidence) -> list[StoredDay]:
    fitting = int(SAMPLE_PROCESSES * len(days) / evidence.variants["count"].sum())
    count = min(max(fitting, FEWEST_DAYS), MOST_DAYS, len(days))
    return [days[(2 * place + 1) * len(days) // (2 * count)] for place in range(count)]


def _sample_day(stored: StoredDay, calibration: Calibration) -> _SampleDay:
    day = read_day(stored, "record", Account())
    processes = processes_of(day)
    plan = plan_of(day.draft, calibration)
    return _SampleDay(plan, processes, event_numbers(Events(plan), processes))


def _fit_in_rounds(fit: Fit, days: Sequence[_SampleDay], calibration: Calibration, pool: Workers) -> Floats:
    """It returns the waits of the last round."""
    for turn in range(ROUNDS + 1):
        gains = GAINS if turn < ROUNDS else LAST_GAINS
        for done, gain in enumerate(gains):
            pool.report(f"Fitting, round {turn + 1} of {ROUNDS + 1}", done, len(gains))
            fit.improve(gain)
        if turn < ROUNDS:
            current = _with_fit(calibration, fit)
            jobs = ((day.plan, day.events, current, seed) for seed, day in enumerate(days, turn * len(days)))
            stage = f"Simulating, round {turn + 1} of {ROUNDS}"
            waits, delays = np.hstack(list(pool.map(stage, _by_process, jobs, len(days))))
            fit.take_waits(waits, delays)
    return np.asarray(waits)


def _by_process(plan: Scenario, ends: Longs, calibration: Calibration, seed: int) -> Floats:
    """The waits, and the delays. A run from stop to stop has the waits at its passing points too."""
    delays, waits = simulate(calibrated(plan, calibration, Account()), calibration.settings, seed)
    order = np.argsort(ends)
    return np.array([np.diff(np.cumsum(waits)[ends[order]], prepend=0)[np.argsort(order)], delays[ends]])


def _with_fit(calibration: Calibration, fit: Fit) -> Calibration:
    fitted = {"slack": tables.slack(fit), "delay_factors": tables.delay_factors(fit)}
    return replace(
        calibration,
        settings=calibration.settings.model_copy(update=fitted),
        least_times=tables.least_times(fit),
        place_delays=tables.place_delays(fit),
    )


def _describe(
    fit: Fit, calibration: Calibration, days: Sequence[_SampleDay], waits: Floats, account: Account
) -> None:
    counts = fit.evidence.sums["count"].groupby(level=PLACE).sum()
    places = fit.cells[PLACE].drop_duplicates().join(counts, on=PLACE).fillna({"count": 0})
    for kind, words in (("run", "runs from stop to stop"), ("dwell", "dwells"), ("origin", "origins")):
        seen = places["count"][places.kind == kind]
        account.count(
            "Fit", len(seen), f"{words}, of which {(seen < SPARSE).sum():,} have under {SPARSE} records"
        )
    unseen = places[(places["count"] == 0) & (places.kind == "run")]
    names = [f"{station} to {to}" for station, to in zip(unseen.station, unseen.to, strict=True)]
    account.cases("Fit", names, "runs never have both times recorded, and take after their line and network")
    account.count("Fit", fit.cells.line.nunique(), "lines")
    account.count(
        "Fit", len(calibration.double_track), "sections are double track: opposing trains met on them"
    )
    termini = sorted(calibration.no_turnarounds)
    account.cases("Fit", termini, "termini get no inferred turnarounds: trains left before their stock came")
    trains = sum(len(day.plan.trains) for day in days)
    account.count(
        "Fit",
        len(days),
        f"days simulated {ROUNDS} times each under {calibration.settings.controller}. A train waited "
        f"{waits.sum() / trains:.0f} s for others, which is not fitted as primary delay",
    )
    account.note("Fit", f"from day to day, the size of delays varies by about {fit.day_spread:.0%}")
    warn_of_spellings(filter(None, [*places.station, *places.to]), account)
    daily = grouped(fit.evidence.recorded, "day").arrivals
    thin = list(daily.index[daily < 0.7 * daily.median()])
    account.cases(
        "Warnings", thin, "days have far fewer arrivals than most, and may be incomplete or holidays"
    )
    if fit.excess > MOST_EXCESS:
        account.note(
            "Warnings",
            f"the last simulation had {fit.excess:.1f} times the record's delay. The inferred network may "
            "make knock-on that the railway does not have, so validate before you use this calibration",
        )
    if len(daily) < 3:
        account.note("Warnings", "with under three days, chance weighs heavily on each place's figures")
