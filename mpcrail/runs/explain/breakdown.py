"""What `explain` needs of one run: its late arrivals at stops, and who made whom wait."""

import base64
import zlib
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.kernels.compiled import Longs
from mpcrail.runs.explain.waiting import Other, Portion, Reason, Stretch, Waiting
from mpcrail.runs.explain.waits import Link
from mpcrail.runs.punctuality import arrival_delays
from mpcrail.runs.result import Result

_WAIT_COLUMNS = 6


class Breakdown(NamedTuple):
    """Trains, calls and arrivals are numbered as the timetable lists them."""

    late: Longs  # rows of a planned arrival at a stop, and its delay or CANCELLED
    waits: Longs  # rows of a train, its call, the other train or an `Other`, a `Link`, the wait, the knock-on
    lost: Longs | None = None  # with demand: by planned arrival at a stop, the delay of those bound for it

    def packed(self) -> str:
        """As text, for a study's journal. Columns and gaps compress better than rows and numbers."""
        gaps = np.diff(self.late[:, 0], prepend=0)
        numbers = np.concatenate([[len(self.late)], gaps, self.late[:, 1], self.waits.T.ravel()])
        return _packed(numbers, 4) + ("" if self.lost is None else " " + _packed(self.lost, 8))

    @classmethod
    def unpacked(cls, text: str) -> "Breakdown":
        trains, _, people = text.partition(" ")
        numbers = _unpacked(trains, 4)
        count = numbers[0]
        gaps, delays = numbers[1 : 1 + 2 * count].reshape(2, -1)
        waits = numbers[1 + 2 * count :].reshape(_WAIT_COLUMNS, -1).T
        return cls(
            np.column_stack([np.cumsum(gaps), delays]), waits, _unpacked(people, 8) if people else None
        )


def _packed(numbers: Longs, size: int) -> str:
    planes = numbers.astype(f"<i{size}").view(np.uint8).reshape(-1, size).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _unpacked(text: str, size: int) -> Longs:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(size, -1)
    return planes.T.copy().view(f"<i{size}").ravel().astype(np.int64)


def breakdown_of(result: Result) -> Breakdown:
    delays = arrival_delays(result.graph, result.truth.actual)
    late = np.flatnonzero(delays)
    lost = result._trips.by_planned_arrival() if result.scenario.demand else None
    return Breakdown(np.column_stack([late, delays[late]]), _waits(result), lost)


def _waits(result: Result) -> Longs:
    """The knock-on of a wait is what it adds to the delays of the waiting train's events, until made up.

    Slack shrinks a train's waits in proportion, as in `trace_delays`, so they add up to the secondary delay.
    """
    events, waiting = result.graph.events, Waiting(result)
    secondary = np.where(
        result.graph.routing.cancelled, 0, np.maximum(result.truth.actual - waiting.alone, 0)
    )
    brought = np.minimum(waiting.ready - waiting.alone, secondary)
    before = np.where(waiting.starts, 0, np.roll(secondary, 1))
    reach = _reach(events.listed, np.divide(brought, before, out=np.zeros(len(events)), where=before > 0))
    anchors = np.unique(events.anchor[secondary > brought]).tolist()
    stretches = [one for anchor in anchors for one in waiting.stretches(anchor) if secondary[one.event]]
    stretches += [
        Stretch(one, int(brought[one]), Other.UNEXPLAINED)
        for one in np.flatnonzero(brought * (before == 0)).tolist()
    ]
    calls = events.listed_calls()
    totals: dict[tuple[int, ...], list[float]] = defaultdict(lambda: [0, 0])
    for event, seconds, reason in stretches:
        total = totals[int(events.train[event]), int(calls[event]), *_culprit(reason, events.train)]
        total[0] += seconds
        total[1] += seconds * reach[event]
    rows = np.array([(*key, *total) for key, total in sorted(totals.items())]).reshape(-1, _WAIT_COLUMNS)
    rows[:, -1] = np.diff(np.rint(np.cumsum(rows[:, -1])), prepend=0)  # whole seconds with the same sum
    return rows.astype(np.int64)


def _reach(listed: NDArray[np.bool_], kept: NDArray[np.float64]) -> list[float]:
    """For each event, the seconds of delay that a second of waiting there comes to, from there on.

    `kept` is the share of the knock-on delay of the event before that each event still has.
    """
    reach: list[float] = listed.astype(float).tolist()
    later = np.flatnonzero(kept)[::-1]
    for event, share in zip(later.tolist(), kept[later].tolist(), strict=True):
        reach[event - 1] += share * reach[event]
    return reach


def _culprit(reason: Reason, train: NDArray[np.int32]) -> tuple[int, int]:
    if isinstance(reason, Other):
        return reason, Link.ORDER
    if isinstance(reason, Portion):
        return int(train[reason.event]), Link.COUPLING
    return int(train[reason.tail]), reason.link
