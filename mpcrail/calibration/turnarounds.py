"""Find the termini at which the import guesses turnarounds that the railway does not have."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from mpcrail.model.railway import Scenario

LEAST_CASES = 3
CLEARLY_S = 120


def refuted_termini(days: Iterable[tuple[Scenario, pd.DataFrame]]) -> frozenset[str]:
    """Where most trains that should have waited for their late stock left clearly too soon for it."""
    cases: Counter[str] = Counter()
    refuted: Counter[str] = Counter()
    for plan, processes in days:
        first, last = (
            processes.drop_duplicates("train", keep=end).set_index("train") for end in ("first", "last")
        )
        for train in (train for train in plan.trains if train.next_train):
            end, onward = train.calls[-1], first.loc[train.next_train]
            due = (end.arrival or 0) + last.delay[train.name] + end.min_dwell_s - onward.scheduled
            if due >= CLEARLY_S and onward.delay >= 0:  # neither holds for a time that was not recorded
                cases[end.station] += 1
                refuted[end.station] += int(onward.delay <= due - CLEARLY_S)
    return frozenset(key for key, count in cases.items() if count >= LEAST_CASES and 2 * refuted[key] > count)


def without_turnarounds(plan: Scenario, termini: frozenset[str]) -> Scenario:
    trains = (
        one._replace(next_train=None, calls=(*one.calls[:-1], one.calls[-1]._replace(min_dwell_s=0)))
        if one.calls[-1].station in termini
        else one
        for one in plan.trains
    )
    return replace(plan, trains=tuple(trains))
