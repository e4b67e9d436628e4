"""A plant with no processes: it advances by the max-plus recursion."""

import numpy as np

from mpcrail.control.moves.forecast import times_within
from mpcrail.kernels.compiled import NONE
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.situation import Situation

from .announcements import Announcements, totals
from .base import BasePlant
from .disturbances import Disturbance


class MaxPlusPlant(BasePlant):
    """Advances by the max-plus recursion x = A x (+) r, from one sample to the next.

    A holds the arcs that the plan in force selects, with their true lengths. r holds the timetable, the
    holds and the past. This is the predictor's model, so agreement with the SimPy plant tests both.
    """

    _IS_MODEL = True

    @property
    def finished(self) -> bool:
        return bool(((self._measured != NONE) | self._graph.routing.cancelled).all())

    def resume(self, facts: Facts, plan: Plan) -> None:
        """Start from these facts. Of the delays that were drawn, keep those that could not have shown yet."""
        scheduled, actual = self._graph.events.scheduled, facts.actual

        def is_to_come(one: Disturbance) -> bool:
            if one.lengthens:
                return bool(actual[one.after] == NONE and not facts.longer[one.event])
            return bool(scheduled[one.event] > facts.time and not facts.late[one.event])

        self._disturbances = [
            *filter(is_to_come, self._disturbances),
            *(Disturbance(one, int(facts.late[one]), NONE, 0) for one in np.flatnonzero(facts.late).tolist()),
            *(
                Disturbance(one, int(facts.longer[one]), one, 0)
                for one in np.flatnonzero(facts.longer).tolist()
            ),
        ]
        self._late, self._longer = totals(self._disturbances, len(actual))
        self._announcements = Announcements(self._disturbances, self._graph)
        self._measured, self._now, self._intake.plan = actual.copy(), facts.time, plan
        self._committed = facts.committed
        self._follow(plan)

    def _advance(self, time: int) -> None:
        span = time - self._now
        times = times_within(Situation(self._graph, self.truth(), self.plan, span, span, span), span)
        self._measured[times < time] = times[times < time]
