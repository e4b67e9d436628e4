"""A whole problem as one model, in the back end of a name. Its times and cost are recomputed exactly."""

from mpcrail.kernels.compiled import Flags, Ints, work_clock
from mpcrail.solve.choices.problem import Candidate, ChoiceProblem
from mpcrail.solve.deadline import OutOfTimeError, within
from mpcrail.solve.milp.bounds import time_bounds
from mpcrail.solve.milp.shared import Answer, BackEnd, Statement, plain_statement
from mpcrail.solve.problem import INFEASIBLE, Budget, Problem, Schedule, Solution
from mpcrail.solve.times import delay_cost_of, evaluate, free_times, index_arcs, longest_paths


def solve_milp(
    problem: Problem, name: str, budget: Budget, known: Schedule | None = None, *, is_cluster: bool = False
) -> Solution:
    index = index_arcs(problem)
    in_force = evaluate(problem, index, problem.ways_in_force)
    best = known if known and known.cost < in_force.cost else in_force
    lower, feasible = free_times(problem, index)
    if not feasible:
        return Solution(best, INFEASIBLE, in_force.cost)
    bounds = time_bounds(problem, lower, best.cost)
    answer = _answer(name, plain_statement(problem, bounds, best, is_cluster), budget)
    if answer.ways is not None and (found := evaluate(problem, index, answer.ways)).cost < best.cost:
        best = found
    return Solution.checked(best, answer.bound, in_force.cost)


def solve_whole(
    whole: ChoiceProblem, free: Flags, start: Candidate, start_ways: Ints, name: str, budget: Budget
) -> tuple[Candidate | None, int]:
    """Picks and times that are still to be priced, if any are found; and a bound."""
    problem, index = whole.problem, index_arcs(whole.problem)
    lower, feasible = free_times(problem, index)
    if not feasible:
        return None, INFEASIBLE
    ways, bound, picks = _answer(
        name, Statement(whole, free, time_bounds(problem, lower, start.cost), start, start_ways), budget
    )
    return None if ways is None else Candidate(picks, longest_paths(problem, index, ways)[0], 0), bound


def _answer(name: str, statement: Statement, budget: Budget) -> Answer:
    try:
        with within(budget.seconds):
            return _back_end(name)(statement, budget)
    except OutOfTimeError:
        return Answer(None, delay_cost_of(statement.whole.problem, statement.bounds.lower))


def _back_end(name: str) -> BackEnd:
    with work_clock.paused():  # OR-Tools is slow to load, and most runs never need it
        if name == "cpsat":
            from mpcrail.solve.milp.cpsat import solve_cpsat

            return solve_cpsat
        from mpcrail.solve.milp.linear import linear_back_end

        return linear_back_end(name)
