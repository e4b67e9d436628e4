"""A window as a CP-SAT model that its user may add to, and a solution of that as a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError, PlanError
from mpcrail.kernels.compiled import NONE, Longs, work_clock
from mpcrail.model.units import LONGEST_S
from mpcrail.plans.plan import Plan
from mpcrail.plans.trains import TrainLike, name_of
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.milp.bounds import Bounds
from mpcrail.solve.milp.shared import Statement
from mpcrail.solve.models import ChoiceModel
from mpcrail.solve.problem import Budget, Schedule
from mpcrail.solve.times import evaluate, index_arcs, longest_paths
from mpcrail.window.export.view import View, in_words

_FINEST = 10**6  # an objective with fractions is kept to this part of one


class CpsatModel:
    """A window in OR-Tools. Add constraints to `model`, or give it another objective, and `solve`.

    `times` has a variable for each row of the window's table of events, and `ways` a literal for each row of
    its table of decisions. `model` minimises `cost`, the window's cost in `1 / per_second` of a second.
    """

    def __init__(
        self, view: View, plan_of: Callable[[Schedule | Candidate], Plan], longest_wait_s: int
    ) -> None:
        with work_clock.paused():  # OR-Tools is slow to load
            from mpcrail.solve.milp.cpsat import Formulation

        if not isinstance(longest_wait_s, int) or not 0 <= longest_wait_s <= LONGEST_S:
            raise InputError(f"longest_wait_s is {longest_wait_s!r}. Use whole seconds from 0.")
        self._view, self._plan_of, problem = view, plan_of, view.problem
        self._index, lower, (start, ways) = index_arcs(problem), view.free_times(), view.in_force()
        upper = np.minimum(np.maximum(lower, start.times) + longest_wait_s, problem.latest)
        statement = Statement(view.whole, view.model.free, Bounds(lower, upper), start, ways)
        names = [[in_words(name) for name in some] for some in (view.event_names(), view.way_names())]
        self._formulation = formulation = Formulation(statement, *names)
        self.model: Any = formulation.model
        self.times: list[Any] = formulation.times
        self.ways: list[Any] = [*formulation.taken, *formulation.options.values()]
        self.cost: Any = formulation.cost
        self.per_second: int = view.pricing.per_second

    def arrival(self, train: TrainLike, station: str) -> Any:
        """The time of the train's first arrival there: a number if past, and None beyond the window."""
        return self._time(self._view.graph.events.arrival(name_of(train), station))

    def departure(self, train: TrainLike, station: str) -> Any:
        """The same for its first departure."""
        return self._time(self._view.graph.events.departure(name_of(train), station))

    def ahead(self, train: TrainLike, other: TrainLike) -> list[Any]:
        """A literal for each place where the two can still swap. It is true unless `other` goes first."""
        return [~self.ways[way] for way in self._view.ways_ahead(other, train).tolist()]

    def kept(self, feeder: TrainLike, onward: TrainLike) -> list[Any]:
        """A literal for each of their connections that is still open. It is true if `onward` waits."""
        return [self.ways[way] for way in self._view.ways_keeping(feeder, onward).tolist()]

    def solve(self, budget: Budget | None = None) -> Plan:
        """The plan of the best solution, found repeatably on one thread. PlanError if there is none."""
        from mpcrail.solve.milp.cpsat import run_cpsat

        if fault := self.model.validate():
            raise InputError(f"CP-SAT refuses the model: {fault}")
        solver, status = run_cpsat(self.model, budget or Budget(), linearise=not self._view.has_measures)
        if status not in ("OPTIMAL", "FEASIBLE"):
            why = "none exists" if status == "INFEASIBLE" else "the budget ran out"
            raise ImpossiblePlanError(f"no plan was found that meets the model's constraints: {why}")
        plan = self.plan(solver)
        return replace(
            plan,
            report=plan.report
            and replace(plan.report, status="optimal" if status == "OPTIMAL" else "unproven"),
        )

    def plan(self, solver: Any) -> Plan:
        """The plan of a CpSolver's solution of `model`. A departure that is to wait for nothing is held."""
        problem = self._view.problem
        values = list(solver.response_proto.solution)
        if len(values) != len(self.model.proto.variables):
            raise PlanError("the solver holds no solution of this model")
        ways = self._formulation.ways_in(solver)
        times = np.array([values[one.index] for one in self.times], np.int64)
        if (times != longest_paths(problem, self._index, ways)[0]).any():
            times = self._earliest(values, ways, times)
        holds = self._holds(ways, times)
        if isinstance(model := self._view.model, ChoiceModel):
            plan = self._plan_of(model.checked(Candidate(self._formulation.picks_in(solver), times, 0)))
        else:
            plan = self._plan_of(evaluate(problem._replace(earliest=times), self._index, ways))
        return replace(plan, holds=tuple(sorted((dict(plan.holds) | holds).items())))

    def _time(self, event: int) -> Any:
        happened, place = int(self._view.scope.map.actual[event]), int(self._view.scope.map.local[event])
        return happened if happened != NONE else self.times[place] if place else None

    def _earliest(self, values: list[int], ways: Any, times: Longs) -> Longs:
        """A solver leaves an event that costs nothing wherever it likes. Take up that slack."""
        from mpcrail.solve.milp.cpsat import run_cpsat

        model = self.model.clone()
        terms = self._objective()
        model.clear_objective()
        model.clear_hints()
        variables = [model.get_int_var_from_proto_index(index) for index in range(len(values))]
        model.add(
            sum(factor * variables[index] for index, factor in terms)
            <= sum(factor * values[index] for index, factor in terms)
        )
        model.add_bool_and(self.ways[way] for way in ways[ways != NONE].tolist())
        for option in self._formulation.options.values():
            model.add(option == values[option.index])
        for variable, time in zip(self.times, times.tolist(), strict=True):
            model.add(variable <= time)
        for variable, value in zip(variables, values, strict=True):
            model.add_hint(variable, value)
        model.minimize(sum(self.times))
        solver, status = run_cpsat(model, Budget())
        return np.array([solver.value(one) for one in self.times], np.int64) if status != "UNKNOWN" else times

    def _objective(self) -> list[tuple[int, int]]:
        """Variables with their whole factors, to be minimised."""
        proto = self.model.proto
        if proto.has_floating_point_objective():
            fractions = proto.floating_point_objective
            scale = -_FINEST if fractions.maximize else _FINEST
            return [
                (one, round(scale * factor))
                for one, factor in zip(fractions.vars, fractions.coeffs, strict=True)
            ]
        terms = (
            zip(proto.objective.vars, proto.objective.coeffs, strict=True) if proto.has_objective() else ()
        )
        return [(one, factor) if one >= 0 else (~one, -factor) for one, factor in terms]

    def _holds(self, ways: Any, times: Longs) -> dict[int, int]:
        """For the events that are later than any arc makes them."""
        problem, events = self._view.problem, self._view.graph.events
        taken = np.isin(np.arange(len(problem.way_cost)), ways).repeat(np.diff(problem.way_start))
        tails, heads, lengths = np.concatenate([problem.fixed, problem.arcs[taken]]).T
        forced = problem.earliest.copy()
        np.maximum.at(forced, heads, times[tails] + lengths)
        holds = {}
        for place in np.flatnonzero(times > forced).tolist():
            event = int(events.anchor[self._view.events[place]])
            if events.is_arrival[event] or not events.listed[event]:
                raise InputError(
                    f"The model makes {events.describe(event)} later than any rule does, and a plan can hold "
                    "only departures. Constrain the departure before it."
                )
            holds[event] = int(times[place])
        return holds
