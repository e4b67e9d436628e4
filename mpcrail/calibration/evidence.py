"""What the fit needs of the records, as sums that do not grow with the number of days."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpcrail.calibration.days import CELL, arrivals_of, is_in_whole_minutes, processes_of
from mpcrail.calibration.scores import added, tally
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Link
from mpcrail.importing.record.files import StoredDay
from mpcrail.importing.record.primary import sections_with_meets
from mpcrail.importing.record.reader import read_day

JUMP_S = 150  # a greater loss in one process is an incident, or knock-on
LATE_S = 120  # a train this late hurries, and so shows the least time
LEVEL_CAP_S = 1800  # so that one very late train does not set the mean of every place that it passes

Floats = NDArray[Any]


def statistics(before: Floats, delay: Floats) -> dict[str, Floats]:
    """For each process, the quantities whose means the simulation must reproduce."""
    change = delay - before
    jumps = change > JUMP_S
    size = np.log(np.maximum(change, JUMP_S) / JUMP_S)
    return {
        "delay": np.minimum(delay, LEVEL_CAP_S),
        "before": np.minimum(before, LEVEL_CAP_S),
        "on_time": delay < 30,
        "jumps": jumps,
        "size": size,
        "size_squared": size * size,
    }


def hurries(processes: pd.DataFrame) -> "pd.Series[bool]":
    """Whether the train was so late throughout that the timetable cannot have held it back.

    The test is on the sum of the two delays. One on either alone would select errors of rounding.
    """
    before, delay = processes.before, processes.delay
    is_free = (processes.kind == "run") | (before >= processes.planned - 60)
    return (before > 0) & (delay > 0) & (before + delay >= 2 * LATE_S) & is_free


@dataclass
class Evidence:
    sums: pd.DataFrame  # of `statistics`, with their `count`, by cell
    hours: pd.DataFrame  # the same by hour
    variants: pd.DataFrame  # the `count` of processes, recorded or not, by cell and planned time
    changes: pd.DataFrame  # the `count` of each change of a late train's delay
    recorded: pd.DataFrame  # the tally of arrivals
    day_means: list[float]
    meets: Counter[Link]  # the days on which opposing trains met on a section
    whole_minutes: bool
    longest_s: float  # of the losses in one process

    def add(self, other: "Evidence") -> None:
        for table in ("sums", "hours", "variants", "changes", "recorded"):
            setattr(self, table, added(getattr(self, table), getattr(other, table)))
        self.day_means += other.day_means
        self.meets += other.meets
        self.whole_minutes &= other.whole_minutes
        self.longest_s = max(self.longest_s, other.longest_s)


def evidence_of(stored: StoredDay) -> tuple[Evidence | None, Account]:
    """None if no process of the day has both its times."""
    account = Account()
    day = read_day(stored, "", account)
    account.count("Trains", len(day.draft.journeys), "read")
    account.count("Record", len(day.actuals), "actual times used; those before the plan count as on time")
    every, arrivals = processes_of(day), arrivals_of(day)
    seen = every.dropna(subset=["before", "delay"])
    if seen.empty or arrivals.empty:
        return None, account
    values = pd.DataFrame(statistics(seen.before.to_numpy(), seen.delay.to_numpy()), seen.index, dtype=float)
    values["count"] = 1.0
    late = seen.assign(change=seen.delay - seen.before, hurries=hurries(seen))[seen.before > 0]
    evidence = Evidence(
        values.groupby([seen[key] for key in CELL]).sum(),
        values.groupby(seen.hour).sum(),
        every.groupby([*CELL, "planned"]).size().to_frame("count"),
        late.groupby([*CELL, "planned", "hurries", "change"]).size().to_frame("count"),
        tally(arrivals, str(stored.date)),
        [float(values.delay.mean())],
        Counter(sections_with_meets(day.draft.journeys, day.actuals)),
        is_in_whole_minutes(day),
        float((seen.delay - seen.before).max()),
    )
    return evidence, account
