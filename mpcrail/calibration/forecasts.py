"""How well a calibrated model forecasts the delay of trains that are already late."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mpcrail.calibration.days import PLACE
from mpcrail.calibration.evidence import Floats
from mpcrail.formats.calibration import Calibration
from mpcrail.kernels.compiled import Longs
from mpcrail.model.distributions import delays_at
from mpcrail.model.events import Events
from mpcrail.model.place_delays import PlaceDelayIndex
from mpcrail.model.railway import Scenario

AHEAD_MIN = 15, 30
EVERY_S = 15 * 60
LATE_S = 180
FUTURES = 501
METHODS = "model", "delay_stays", "section_medians"


def forecast_errors(
    scenario: Scenario, processes: pd.DataFrame, waits: Sequence[Longs], calibration: Calibration
) -> pd.DataFrame:
    """By minutes ahead: the `forecasts` made, and the sums of each method's absolute and squared errors.

    `processes` has each one's `event`, and `waits` are those of simulations of this plan. Of the day itself,
    each method knows the train's last recorded delay, and that its next event is still to come.
    """
    medians = {row[:3]: row.change_s for row in calibration.medians}
    events, index, random = Events(scenario), PlaceDelayIndex(scenario.place_delays), np.random.default_rng(0)
    places = zip(*(processes[key].tolist() for key in PLACE), strict=True)
    usual = np.array([medians.get(place, 0) for place in places])
    columns = [processes[name].to_numpy() for name in ("scheduled", "delay", "event")]
    all_waits, rows = np.array(waits), []
    for name, own in processes.groupby("train").indices.items():
        scheduled, delay, event = (column[own] for column in columns)
        if not (cases := list(_cases(scheduled, delay))):
            continue
        number = events.number[str(name)]
        first, end = events.first[number : number + 2]
        held, change = _futures(scenario, events, index, number, random)
        waited = all_waits[np.arange(FUTURES) % len(waits), first:end].T
        for minutes, now, seen, target in cases:
            overdue = now - scheduled[seen + 1]  # the least delay of the next event, which has yet to happen
            futures, by_medians = np.full(FUTURES, delay[seen]), delay[seen]
            for step in range(event[seen] + 1 - first, event[target] + 1 - first):
                futures = np.maximum(futures + change[step], held[step]) + waited[step]
                if step == event[seen + 1] - first:
                    possible = futures[futures >= overdue]
                    futures = np.resize(possible, FUTURES) if len(possible) else np.full(FUTURES, overdue)
            for place in range(seen + 1, target + 1):
                by_medians = max(by_medians + usual[own[place]], overdue if place == seen + 1 else 0, 0)
            model = np.median(futures)
            model = np.floor(model / 60 + 0.5) * 60 if calibration.settings.whole_minutes else model
            rows.append(
                (minutes, *(one - delay[target] for one in (model, max(delay[seen], overdue), by_medians)))
            )
    errors = pd.DataFrame(rows, columns=["ahead_min", *METHODS], dtype=float).set_index("ahead_min")
    sums = pd.concat([errors.abs(), (errors**2).add_suffix("_squared")], axis=1).assign(forecasts=1)
    return sums.groupby(level="ahead_min").sum()


def _cases(scheduled: Floats, delay: Floats) -> Iterator[tuple[int, int, int, int]]:
    """At each quarter of an hour at which a train is late: the minutes ahead, the time, its last recorded
    process, and the first that is scheduled to end that far ahead or later.
    """
    recorded = np.flatnonzero(~np.isnan(delay))
    if not (delay[recorded] >= LATE_S).any():
        return
    times = scheduled[recorded] + delay[recorded]
    for now in range(-(-int(times.min()) // EVERY_S) * EVERY_S, int(scheduled[-1]), EVERY_S):
        seen = int(recorded[times <= now][-1])
        for minutes in AHEAD_MIN if delay[seen] >= LATE_S else ():
            target = int(np.searchsorted(scheduled, now + 60 * minutes))
            if seen < target < len(delay) and not np.isnan(delay[target]):
                yield minutes, now, seen, target


def _futures(
    scenario: Scenario, events: Events, index: PlaceDelayIndex, number: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """By the train's event and future: how late it is held, and how its delay changes otherwise."""
    first, end = events.first[number : number + 2]
    gain = np.diff(events.scheduled[first:end], prepend=0) - events.least[first:end]
    held, change = np.zeros((end - first, FUTURES)), np.zeros((end - first, FUTURES)) - gain[:, None]
    for exposure in index.exposures(events.trains[number], list(events.legs(number))):
        row = exposure.row
        chance, quantile = random.random((2, FUTURES))
        factor = scenario.delay_factors.at(exposure.legs[0].here.departure or 0)
        sizes = (chance < row.share) * delays_at(row, quantile, factor)
        for leg, portion in zip(exposure.legs, exposure.portions(), strict=True):
            event = leg.arrival if exposure.kind == "run" else leg.departure
            (held if exposure.kind == "departure" else change)[event - first] += portion * sizes
    return held, change
