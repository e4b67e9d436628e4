"""A window as a CP-SAT model that its user may add to, and a solution of that as a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError, PlanError
from mpcrail.kernels.compiled import NONE, Longs, work_clock
from mpcrail.model.units import LONGEST_S
from mpcrail.plans.plan import Plan
from mpcrail.plans.trains import TrainLike, connections_between, name_of
from mpcrail.solve.milp.bounds import Bounds
from mpcrail.solve.problem import Budget, Schedule
from mpcrail.solve.times import evaluate, free_times, index_arcs, longest_paths
from mpcrail.window.export.view import View

_FINEST = 10**6  # an objective with fractions is kept to this part of one


class CpsatModel:
    """A window in OR-Tools. Add constraints to `model`, or give it another objective, and `solve`.

    `times` has a variable for each row of the window's table of events, and `ways` a literal for each row of
    its table of decisions. `model` minimises `cost`, the window's cost in `1 / per_second` of a second.
    """

    def __init__(self, view: View, plan_of: Callable[[Schedule], Plan], longest_wait_s: int) -> None:
        with work_clock.paused():  # OR-Tools is slow to load
            from mpcrail.solve.milp.cpsat import Formulation

        if not isinstance(longest_wait_s, int) or not 0 <= longest_wait_s <= LONGEST_S:
            raise InputError(f"longest_wait_s is {longest_wait_s!r}. Use whole seconds from 0.")
        self._view, self._plan_of, problem = view, plan_of, view.problem
        self._index = index = index_arcs(problem)
        lower, is_feasible = free_times(problem, index)
        if not is_feasible:
            raise ImpossiblePlanError("no plan meets what was required of the window")
        in_force = evaluate(problem, index, problem.ways_in_force)
        upper = np.minimum(np.maximum(lower, in_force.times) + longest_wait_s, problem.latest)
        self._way_names = view.way_names()
        names = [
            [" ".join(str(part) for part in name if part is not None) for name in some]
            for some in (view.event_names(), self._way_names)
        ]
        self._formulation = formulation = Formulation(problem, Bounds(lower, upper), in_force, *names)
        self.model: Any = formulation.model
        self.times: list[Any] = formulation.times
        self.ways: list[Any] = formulation.taken
        self.cost: Any = formulation.cost
        self.per_second: int = view.pricing.per_second

    def arrival(self, train: TrainLike, station: str) -> Any:
        """The time of the train's first arrival there: a number if past, and None beyond the window."""
        return self._time(self._view.situation.graph.events.arrival(name_of(train), station))

    def departure(self, train: TrainLike, station: str) -> Any:
        """The same for its first departure."""
        return self._time(self._view.situation.graph.events.departure(name_of(train), station))

    def ahead(self, train: TrainLike, other: TrainLike) -> list[Any]:
        """A literal for each place where the two can still swap. It is true if `train` goes first."""
        firsts = self._view.problem.decision_start[self._view.orders_of(train, other)].tolist()
        return [self.ways[way + (self._way_names[way].train != name_of(train))] for way in firsts]

    def kept(self, feeder: TrainLike, onward: TrainLike) -> list[Any]:
        """A literal for each of their connections that is still open. It is true if `onward` waits."""
        view = self._view
        numbers = connections_between(view.situation.graph, feeder, onward)
        is_theirs = (view.subjects[:, 0] == NONE) & np.isin(view.subjects[:, 1], numbers)
        firsts = view.problem.decision_start[:-1][is_theirs].tolist()
        return [self.ways[way + (self._way_names[way].kind != "keep")] for way in firsts]

    def solve(self, budget: Budget | None = None) -> Plan:
        """The plan of the best solution, found repeatably on one thread. PlanError if there is none."""
        from mpcrail.solve.milp.cpsat import run_cpsat

        if fault := self.model.validate():
            raise InputError(f"CP-SAT refuses the model: {fault}")
        solver, status = run_cpsat(self.model, budget or Budget())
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
        plan = self._plan_of(evaluate(problem._replace(earliest=times), self._index, ways))
        return replace(plan, holds=tuple(sorted((dict(plan.holds) | holds).items())))

    def _time(self, event: int) -> Any:
        happened, place = int(self._view.situation.facts.actual[event]), int(self._view.local[event])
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
        model.add_bool_and(self.ways[way] for way in ways.tolist())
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
        problem, events = self._view.problem, self._view.situation.graph.events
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
