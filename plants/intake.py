"""How a plant takes plans in: it checks them, waits out the computing delay, and follows them if it can."""

from collections import deque

from mpcrail.control.moves.repair import nearest_possible
from mpcrail.errors import ImpossiblePlanError, StalePlanError
from mpcrail.model.arrays import ENTER
from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.plan_check import changes_picks, checked_plan, well_formed
from mpcrail.plans.reorders import swapped_pairs


class Intake:
    def __init__(self, graph: EventGraph) -> None:
        self._graph = graph
        self._information = graph.scenario.information
        self._pending: deque[tuple[int, Plan]] = deque()
        self.plan = Plan.as_timetabled(graph)
        self.overruled: set[frozenset[int]] = set()  # pairs of trains whose order a plan could not have
        self.dropped = 0  # plans whose measures came too late

    @property
    def next_due(self) -> int | None:
        return self._pending[0][0] if self._pending else None

    def submit(self, plan: Plan, state: Facts) -> None:
        """Raises PlanError for a plan whose controller could have known better."""
        try:
            checked = checked_plan(self._graph, plan, self.plan, state.settled)
        except (StalePlanError, ImpossiblePlanError) as error:
            was_misled = isinstance(error, StalePlanError) and not self._information.reports_are_exact
            if not (plan.best_effort or was_misled):
                raise
            checked = None
        if checked is self.plan:
            return
        if checked and not self._information.computing_delay:
            self.plan = checked
        elif checked or not changes_picks(self._graph.under(self.plan.picks), plan):
            wish = checked or well_formed(plan, self.plan)
            self._pending.append((state.time + self._information.computing_delay, wish))
        else:
            self.dropped += 1

    def enact_next(self, state: Facts) -> None:
        (_, wish), graph = self._pending.popleft(), self._graph.under(self.plan.picks)
        try:
            self.plan = checked_plan(self._graph, wish, self.plan, state.settled)
        except (StalePlanError, ImpossiblePlanError):
            if changes_picks(graph, wish):  # its orders are for platforms and tracks that it cannot have
                self.dropped += 1
                return
            possible = nearest_possible(graph, state, self.plan, wish)
            self.plan = checked_plan(self._graph, possible, self.plan, state.settled)
            train = graph.events.train[graph.arrays.uses[:, ENTER]]
            pairs = swapped_pairs(graph.arrays.uses, wish.order, self.plan.order)
            self.overruled.update(frozenset((int(train[one]), int(train[other]))) for one, other in pairs)
