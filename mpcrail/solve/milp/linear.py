"""The big-M model of Kersbergen et al. (2016), for SCIP and HiGHS and for files."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from ortools.linear_solver import pywraplp

from mpcrail.kernels.compiled import NONE
from mpcrail.solve.deadline import need_time
from mpcrail.solve.milp.backends import solve_linear
from mpcrail.solve.milp.shared import Answer, BackEnd, Statement, way_of_each_arc, ways_by_decision
from mpcrail.solve.problem import INFEASIBLE, SUM, Budget

_FOR_SCIP = "limits/totalnodes = {nodes}\nmisc/catchctrlc = FALSE\nnumerics/feastol = 1e-8"
_DIVES = "coef frac guided linesearch pscost veclen distribution farkas conflict adaptive objpscost rootsol"
_HEURISTICS = [f"{one}diving" for one in _DIVES.split()] + ["alns", "rens", "rins", "feaspump", "gins"]
# Measured on the clusters of `dutch`: with few cuts and heuristics, most take a fifth of the time.
_FOR_SCIP_ON_A_CLUSTER = "\n".join(
    [
        _FOR_SCIP,
        "presolving/maxrestarts = 0\nbranching/relpscost/maxreliable = 1",
        "separating/maxrounds = 0\nseparating/maxroundsroot = 5\nseparating/aggregation/freq = -1",
        *(f"heuristics/{one}/freq = -1" for one in _HEURISTICS),
    ]
)

# What a row states, and the number of that: a fixed arc, a way's arc, a decision, a choice or an event.
RowSource = tuple[Literal["fixed", "arc", "decision", "choice", "delay"], int]


def linear_back_end(name: str) -> BackEnd:
    return partial(_solve, name)


def _solve(name: str, statement: Statement, budget: Budget) -> Answer:
    model = LinearModel(statement, name)
    if statement.start.cost < INFEASIBLE and name == "scip":
        model.give_hint()
    parameters = _FOR_SCIP
    if statement.is_cluster and name == "scip" and budget.effort:  # its nodes are that much lighter
        parameters, budget = _FOR_SCIP_ON_A_CLUSTER, replace(budget, effort=5 * budget.effort)
    values, bound = solve_linear(model.solver, name, parameters, budget)
    return Answer(None, bound) if values is None else model.answer(values, bound)


class LinearModel:
    """An event's variable is its time past its lower bound, which keeps the numbers small."""

    def __init__(self, statement: Statement, name: str = "scip") -> None:
        self.statement, self.problem, self.bounds = statement, statement.whole.problem, statement.bounds
        self.solver = pywraplp.Solver.CreateSolver(name.upper())
        self.lower: list[int] = self.bounds.lower.tolist()
        spans = (self.bounds.upper - self.bounds.lower).tolist()
        self.waits = [self.solver.NumVar(0, span, f"wait_{event}") for event, span in enumerate(spans)]
        self.options: dict[int, Any] = {}
        self.literals: list[tuple[Any, bool]] = []  # by way: a variable, and its value if the way is taken
        self.sources: list[RowSource] = []  # by row
        self._choose_one_option_each()
        self._choose_one_way_each()
        self._keep_arcs()
        self._minimise_cost()

    def answer(self, values: list[float], bound: int) -> Answer:
        taken = [(values[variable.index()] > 0.5) == value for variable, value in self.literals]
        ways = [next((way for way in ways if taken[way]), NONE) for ways in ways_by_decision(self.problem)]
        options = [option for option, variable in self.options.items() if values[variable.index()] > 0.5]
        return Answer(np.array(ways, np.int32), bound, self.statement.picks_with(options))

    def give_hint(self) -> None:
        start = self.statement.start
        ways, picks = set(self.statement.start_ways.tolist()), set(start.picks.tolist())
        hints = list(zip(self.waits, (start.times - self.bounds.lower).tolist(), strict=True))
        hints += [(variable, way in ways) for way, (variable, value) in enumerate(self.literals) if value]
        hints += [(variable, option in picks) for option, variable in self.options.items()]
        self.solver.SetHint([variable for variable, _ in hints], [float(value) for _, value in hints])

    def _at_least(self, source: RowSource, least: float, *terms: tuple[Any, float]) -> Any:
        row = self.solver.Constraint(least, math.inf)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, row.GetCoefficient(variable) + coefficient)
        self.sources.append(source)
        return row

    def _choose_one_option_each(self) -> None:
        for options in self.statement.free_options():
            variables = {option: self.solver.BoolVar(f"option_{option}") for option in options}
            choice = int(self.statement.whole.choice_of[options[0]])
            self._at_least(("choice", choice), 1, *((one, 1) for one in variables.values())).SetUb(1)
            self.options |= variables

    def _choose_one_way_each(self) -> None:
        decisions = zip(ways_by_decision(self.problem), self.statement.open_conditions(), strict=True)
        for number, (ways, conditions) in enumerate(decisions):
            need_time()
            if len(ways) == 2 and conditions == []:
                changed = self.solver.BoolVar(f"change_{number}")
                self.literals += [(changed, False), (changed, True)]
                continue
            taken = [self.solver.BoolVar(f"way_{way}") for way in ways]
            self.literals += [(variable, True) for variable in taken]
            if conditions is None:
                continue
            # The ways add up to at least 1, less the number of conditions that fail.
            terms = [(self.options[one >> 1], 1 if one & 1 else -1) for one in conditions]
            least = 1 - sum(not one & 1 for one in conditions)
            row = self._at_least(("decision", number), least, *((one, 1) for one in taken), *terms)
            if not conditions:
                row.SetUb(1)

    def _keep_arcs(self) -> None:
        waits, lower, way_of = self.waits, self.lower, way_of_each_arc(self.problem)
        for arc, tail, head, length, _ in self.bounds.binding(self.problem.fixed):
            self._at_least(
                ("fixed", arc), lower[tail] + length - lower[head], (waits[head], 1), (waits[tail], -1)
            )
        for arc, tail, head, length, big_m in self.bounds.binding(self.problem.arcs):
            variable, value = self.literals[way_of[arc]]
            least = lower[tail] + length - lower[head] - (big_m if value else 0)
            switch = variable, -big_m if value else big_m
            self._at_least(("arc", arc), least, (waits[head], 1), (waits[tail], -1), switch)

    def _minimise_cost(self) -> None:
        problem, objective = self.problem, self.solver.Objective()
        constant = self.statement.fixed_price()
        if problem.floor != SUM:
            worst = self.solver.NumVar(problem.floor, math.inf, "worst")
            objective.SetCoefficient(worst, 1)
        for event in np.flatnonzero(problem.weight).tolist():
            weight, late = int(problem.weight[event]), self.lower[event] - int(problem.due[event])
            if problem.floor != SUM:
                self._at_least(("delay", event), weight * late, (worst, 1), (self.waits[event], -weight))
            elif late >= 0:
                objective.SetCoefficient(self.waits[event], weight)
                constant += weight * late
            else:
                delay = self.solver.NumVar(0, math.inf, f"delay_{event}")
                self._at_least(("delay", event), late, (delay, 1), (self.waits[event], -1))
                objective.SetCoefficient(delay, weight)
        for (variable, value), cost in zip(self.literals, problem.way_cost.tolist(), strict=True):
            if cost:
                objective.SetCoefficient(
                    variable, objective.GetCoefficient(variable) + (cost if value else -cost)
                )
                constant += 0 if value else cost
        for option, variable in self.options.items():
            objective.SetCoefficient(variable, int(self.statement.whole.price[option]))
        objective.SetOffset(constant)
        objective.SetMinimization()
