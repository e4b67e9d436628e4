"""The model for CP-SAT, where a way's arcs are enforced by its literal instead of a big-M."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mpcrail.errors import SolverError
from mpcrail.kernels.compiled import NONE, Ints
from mpcrail.solve.deadline import OutOfTimeError, in_time, need_time, seconds_left, within
from mpcrail.solve.milp.shared import DEFAULT_EFFORT, Answer, Statement, way_of_each_arc, ways_by_decision
from mpcrail.solve.problem import INFEASIBLE, SUM, Budget


def solve_cpsat(statement: Statement, budget: Budget) -> Answer:
    formulation = Formulation(statement)
    solver, status = run_cpsat(formulation.model, budget, linearise=not formulation.options)
    if status in ("INFEASIBLE", "UNKNOWN"):
        return Answer(None, INFEASIBLE if status == "INFEASIBLE" else 0)
    bound = math.ceil(solver.best_objective_bound - 1e-6)
    return Answer(formulation.ways_in(solver), bound, formulation.picks_in(solver))


def run_cpsat(model: Any, budget: Budget, *, linearise: bool = True) -> tuple[Any, str]:
    """The solver, and the name of its status.

    Where events may be cancelled, the linear relaxation says next to nothing and only slows the search.
    """
    solver = cp_model.CpSolver()
    # One worker and a limit on work, since parallel search and the wall clock do not repeat.
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = DEFAULT_EFFORT if budget.effort is None else budget.effort
    solver.parameters.linearization_level = int(linearise)
    solver.parameters.catch_sigint_signal = False
    with within(budget.seconds):
        if (seconds := seconds_left()) is not None:
            solver.parameters.max_time_in_seconds = seconds
        try:
            status = in_time(lambda: solver.solve(model), solver.stop_search)
        except OutOfTimeError:
            return solver, "UNKNOWN"
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {model.validate()}")
    return solver, solver.status_name(status)


class Formulation:
    """`times` has a variable by event, `taken` a literal by way, and `options` one for each free option."""

    def __init__(
        self, statement: Statement, event_names: Sequence[str] = (), way_names: Sequence[str] = ()
    ) -> None:
        self.statement, self.problem, self.bounds = statement, statement.whole.problem, statement.bounds
        self.model = cp_model.CpModel()
        self.decisions = ways_by_decision(self.problem)
        self._way_names = way_names or [""] * len(self.problem.way_cost)
        names = event_names or [""] * len(self.problem.earliest)
        self.times = [
            self.model.new_int_var(*variable)
            for variable in zip(self.bounds.lower.tolist(), self.bounds.upper.tolist(), names, strict=True)
        ]
        self.options: dict[int, Any] = {}
        self.taken: list[Any] = []
        self._way_variables: dict[int, Any] = {}
        self._choose_one_option_each()
        self._choose_one_way_each()
        self._keep_arcs()
        self._minimise_cost()
        if statement.start.cost < INFEASIBLE:
            self._give_hint()

    def ways_in(self, solver: Any) -> Ints:
        taken = [solver.boolean_value(one) for one in self.taken]
        return np.array(
            [next((way for way in ways if taken[way]), NONE) for ways in self.decisions], np.int32
        )

    def picks_in(self, solver: Any) -> Ints:
        taken = [option for option, literal in self.options.items() if solver.boolean_value(literal)]
        return self.statement.picks_with(taken)

    def _choose_one_option_each(self) -> None:
        for options in self.statement.free_options():
            literals = {option: self.model.new_bool_var(f"option_{option}") for option in options}
            self.model.add_exactly_one(literals.values())
            self.options |= literals

    def _choose_one_way_each(self) -> None:
        for ways, conditions in zip(self.decisions, self.statement.open_conditions(), strict=True):
            need_time()
            if len(ways) == 2 and conditions == []:
                changed = self._new_way(ways[1])
                self.taken += [~changed, changed]
                continue
            taken = [self._new_way(way) for way in ways]
            self.taken += taken
            if conditions is None:
                self.model.add_bool_and(~way for way in taken)
                continue
            holding = [~self.options[one >> 1] if one & 1 else self.options[one >> 1] for one in conditions]
            self.model.add_bool_or(taken).only_enforce_if(holding)
            self.model.add_at_most_one(taken)
            for way in taken if holding else ():
                self.model.add_bool_and(holding).only_enforce_if(way)

    def _new_way(self, way: int) -> Any:
        self._way_variables[way] = self.model.new_bool_var(self._way_names[way])
        return self._way_variables[way]

    def _keep_arcs(self) -> None:
        times, way_of = self.times, way_of_each_arc(self.problem)
        for _, tail, head, length, _ in self.bounds.binding(self.problem.fixed):
            self.model.add(times[head] - times[tail] >= length)
        for arc, tail, head, length, _ in self.bounds.binding(self.problem.arcs):
            self.model.add(times[head] - times[tail] >= length).only_enforce_if(self.taken[way_of[arc]])

    def _minimise_cost(self) -> None:
        problem = self.problem
        paying = np.flatnonzero(problem.weight).tolist()
        weights, delays = problem.weight[paying].tolist(), [self._delay(event) for event in paying]
        if problem.floor == SUM:
            cost = cp_model.LinearExpr.weighted_sum(delays, weights)
        else:
            most = int((problem.weight * (self.bounds.upper - problem.due)).max())
            cost = self.model.new_int_var(problem.floor, max(problem.floor, most), "")
            for weight, delay in zip(weights, delays, strict=True):
                self.model.add(cost >= weight * delay)
        dear = np.flatnonzero(problem.way_cost).tolist()
        self.cost = cost + sum(int(problem.way_cost[way]) * self.taken[way] for way in dear)
        price = self.statement.whole.price.tolist()
        priced = [price[option] * literal for option, literal in self.options.items() if price[option]]
        self.cost += cp_model.LinearExpr.sum(priced) + self.statement.fixed_price()
        self.model.minimize(self.cost)

    def _delay(self, event: int) -> Any:
        due = int(self.problem.due[event])
        if self.bounds.lower[event] >= due:
            return self.times[event] - due
        delay = self.model.new_int_var(0, max(0, int(self.bounds.upper[event]) - due), "")
        self.model.add(delay >= self.times[event] - due)
        return delay

    def _give_hint(self) -> None:
        start = self.statement.start
        for variable, time in zip(self.times, start.times.tolist(), strict=True):
            self.model.add_hint(variable, time)
        for variables, taken in (
            (self._way_variables, self.statement.start_ways),
            (self.options, start.picks),
        ):
            need_time()
            chosen = set(taken.tolist())
            for number, variable in variables.items():
                self.model.add_hint(variable, number in chosen)
