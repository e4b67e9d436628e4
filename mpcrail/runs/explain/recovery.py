"""When the timetable is back after a run's closures."""

from typing import NamedTuple

import numpy as np

from mpcrail.runs.explain.tracing import shares_by_event
from mpcrail.runs.explain.waiting import Other
from mpcrail.runs.result import Result

LATE_S = 180


class Recovery(NamedTuple):
    reopened: int  # the end of the last closure
    back: int  # no sooner than that
    is_complete: bool  # else no train started afterwards: a longer timetable might have taken longer

    @property
    def seconds(self) -> int:
        return self.back - self.reopened


def recovery_of(result: Result) -> Recovery | None:
    """After the last event that was cancelled, took other stock, or was late through a closure or a measure.

    Delay that is traced to other causes does not count, or random delays would never let it come back.
    """
    if not result.scenario.closures:
        return None
    events, routing, actual = result.graph.events, result.graph.routing, result.truth.actual
    reopened = max(one.end for one in result.scenario.closures)
    off_plan = np.concatenate([events.scheduled[routing.cancelled], actual[routing.turns]])
    back = int(off_plan.max(initial=reopened))
    for event, own, knock_on in shares_by_event(result):
        if sum(own[cause] + knock_on[cause] for cause in (Other.RESTRICTION, Other.MEASURE)) >= LATE_S:
            back = max(back, int(actual[event]))
    last_start = max(train.calls[0].departure or 0 for train in result.scenario.trains)
    return Recovery(reopened, back, back <= last_start)
