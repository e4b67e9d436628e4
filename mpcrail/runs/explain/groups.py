"""Punctuality and knock-on delay by group, over one run or many. The rows of `mpcrail explain`."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpcrail.errors import InputError, suggest
from mpcrail.model.graph import graph_of
from mpcrail.model.railway import Call, Scenario, Train, station_name
from mpcrail.passengers.router import router_of
from mpcrail.runs.explain.breakdown import Breakdown
from mpcrail.runs.explain.waiting import Other
from mpcrail.runs.explain.waits import Link
from mpcrail.runs.punctuality import CANCELLED, LIMITS_S, is_punctual, planned_arrivals

Row = dict[str, Any]
Interval = Callable[[NDArray[np.float64]], tuple[float | None, float | None]]  # of a mean over days

CAUSE = "cause"
GROUPS: dict[str, Callable[[Train, Call], str | int]] = {
    "line": lambda train, call: train.line,
    "station": lambda train, call: call.station,
    "hour": lambda train, call: (call.arrival or 0) // 3600,
    "train": lambda train, call: train.name,
}
_OTHERS = {Other.UNEXPLAINED: "unexplained", Other.RESTRICTION: "closure", Other.HOLD: "hold"}


def check_grouping(by: str) -> None:
    if by not in (*GROUPS, CAUSE):
        raise InputError(f"There is no grouping by {by!r}. {suggest(str(by), [*GROUPS, CAUSE])}")


def grouped(
    scenario: Scenario, days: Iterable[Breakdown], by: str, interval: Interval | None = None
) -> list[Row]:
    """The worst first, except that hours are in order. A day is a run."""
    check_grouping(by)
    return _causes(scenario, days) if by == CAUSE else _punctuality(scenario, days, by, interval)


def _punctuality(
    scenario: Scenario, days: Iterable[Breakdown], by: str, interval: Interval | None
) -> list[Row]:
    numbers: dict[str | int, int] = {}
    keys = (GROUPS[by](*arrival) for arrival in planned_arrivals(scenario))
    group = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    sums: dict[str, Any] = defaultdict(lambda: np.zeros(len(numbers), np.int64))
    count, lost = 0, []
    for day in days:
        count += 1
        if day.lost is not None:
            lost.append(np.bincount(group, day.lost, len(numbers)))
        arrivals, delays = day.late.T
        figures = {name: ~is_punctual(delays, limit_s) for name, limit_s in LIMITS_S.items()}
        for name, values in (figures | {"cancelled": delays == CANCELLED, "delay": delays.clip(0)}).items():
            np.add.at(sums[name], group[arrivals], values)
    rows = []
    for key, planned in zip(numbers, (count * np.bincount(group)).tolist(), strict=True):
        if not planned:
            continue
        own = {name: int(values[numbers[key]]) for name, values in sums.items()}
        happened = planned - own["cancelled"]
        rows.append(
            {
                by: key,
                **({"name": station_name(scenario, str(key))} if by == "station" else {}),
                "days": count,
                "arrivals": planned,
                "cancelled": own["cancelled"],
                **{name: (planned - own[name]) / planned for name in LIMITS_S},
                "mean_delay_s": own["delay"] / happened if happened else None,
            }
        )
    if lost:
        router = router_of(graph_of(scenario))
        people = np.bincount(group, router.planned_ending[router.is_arrival_at_stop], len(numbers))
        for row, own in zip(rows, np.transpose(lost), strict=True):
            row |= {"passengers": int(people[numbers[row[by]]]), "passenger_delay_s": float(own.mean())}
            if interval:
                row["passenger_delay_low_s"], row["passenger_delay_high_s"] = interval(own)
    if by == "hour":
        return sorted(rows, key=lambda row: row[by])
    if scenario.objective.kind == "journeys":
        return sorted(rows, key=lambda row: -row["passenger_delay_s"])
    return sorted(rows, key=lambda row: (row["punctuality_3min"], -(row["mean_delay_s"] or 0)))


def _causes(scenario: Scenario, days: Iterable[Breakdown]) -> list[Row]:
    sums: dict[tuple[int, ...], list[int]] = defaultdict(lambda: [0, 0, 0])
    count = 0
    for day in days:
        count += 1
        for *key, wait_s, knock_on_s in day.waits.tolist():
            total = sums[tuple(key)]
            total[:] = total[0] + wait_s, total[1] + knock_on_s, total[2] + 1
    rows = []
    for (number, call, culprit, link), (wait_s, knock_on_s, met) in sorted(sums.items()):
        train, other = scenario.trains[number], scenario.trains[culprit] if culprit >= 0 else None
        station = train.calls[call].station
        rows.append(
            {
                "cause": Link(link).name.lower() if other else _OTHERS[Other(culprit)],
                "train": other.name if other else None,
                "line": other.line if other else None,
                "delayed_train": train.name,
                "delayed_line": train.line,
                "station": station,
                "name": station_name(scenario, station),
                "scheduled_s": train.calls[call].departure or train.calls[call].arrival or 0,
                "days": count,
                "share_of_days": met / count,
                "wait_s": wait_s / count,
                "knock_on_s": knock_on_s / count,
            }
        )
    return sorted(rows, key=lambda row: -row["knock_on_s"])
