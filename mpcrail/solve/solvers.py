"""The ways in: solving a plain problem or a model with choices, by a solver's name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from mpcrail.kernels.compiled import Ints
from mpcrail.solve.attempts import MOST_ROUNDS, realised
from mpcrail.solve.choices.problem import NO_PICKS, Candidate, ways_and_cost
from mpcrail.solve.deadline import within
from mpcrail.solve.driver import Driver, Series
from mpcrail.solve.heuristics.improver import Improver, Start
from mpcrail.solve.milp.lazy import SMALL_PROBLEM_EVENTS
from mpcrail.solve.milp.whole import solve_milp, solve_whole
from mpcrail.solve.minimax import minimise_largest, ties_with
from mpcrail.solve.models import ChoiceModel, PlainModel
from mpcrail.solve.problem import INFEASIBLE, SUM, Budget, Problem, Schedule, Solution
from mpcrail.solve.times import evaluate

SolverName = Literal["auto", "cpsat", "scip", "highs"]


def solve(
    problem: Problem,
    solver: SolverName = "auto",
    budget: Budget | None = None,
    known: Schedule | None = None,
    jobs: Ints | None = None,
    *,
    lazy: bool = True,
) -> Solution:
    """The best schedule within the budget. The ways in force stay unless others are strictly better.

    `known` is a schedule to beat. `jobs` labels the events that belong together, as a train's do, which
    helps to improve a schedule that cannot be proven. Ties in the largest delay go to the smaller sum.
    With `lazy=False`, a solver of OR-Tools gets the whole problem as one model.
    """
    return solve_plain(PlainModel(problem, jobs), solver, budget or Budget(), lazy, known)


def solve_plain(
    model: PlainModel,
    solver: SolverName,
    budget: Budget,
    lazy: bool,
    known: Schedule | None = None,
    series: Series | None = None,
) -> Solution:
    problem, index = model.problem, model.index
    in_force = evaluate(problem, index, problem.ways_in_force)
    best = known if known and known.cost < in_force.cost else in_force

    def solve_sum(summed: Problem, limit: int, start: Schedule | None = None) -> tuple[Schedule | None, int]:
        """The best schedule found under the limit, and a bound. `summed` has the model's arcs."""
        start = start or evaluate(summed, index, summed.ways_in_force)
        part = PlainModel(summed, model.jobs, index)
        first = Candidate(NO_PICKS, start.times, start.cost)
        driver = Driver(part, first, solver, budget, series if summed is problem else None)
        driver.run(limit)
        found = start if driver.best is first else evaluate(summed, index, part.ways_of(driver.best))
        return found if found.cost < limit else None, min(driver.bound, found.cost)

    with within(budget.seconds):
        if not lazy and solver != "auto":
            solution = solve_milp(problem, solver, budget, best)
            best, bound = solution.schedule, solution.bound
        elif problem.floor == SUM:
            found, bound = solve_sum(problem, INFEASIBLE, best)
            best = found or best
        else:
            best, bound = minimise_largest(problem, index, best, solve_sum)
        if problem.floor != SUM and best.cost < INFEASIBLE:
            tied = ties_with(problem, best)
            start = evaluate(tied, index, best.ways)
            ways = solve_plain(PlainModel(tied, model.jobs, index), solver, budget, lazy, start).schedule.ways
            best = evaluate(problem, index, ways)
    return Solution.checked(best, bound, in_force.cost)


def solve_choices(
    model: ChoiceModel,
    start: Candidate,
    solver: SolverName,
    budget: Budget,
    lazy: bool,
    series: Series | None,
    improvers: Sequence[Improver],
    starts: Sequence[Start] = (),
) -> Solution:
    """The start stays unless another candidate is strictly better."""
    # OR-Tools proves a small model sooner with a literal for each option than with flags.
    lazy = lazy and len(start.times) > SMALL_PROBLEM_EVENTS
    is_whole = not lazy and solver != "auto"
    with within(budget.seconds):
        budget = replace(budget, seconds=None)
        if is_whole:
            model.write_all()
        if model.whole.problem.floor != SUM:
            best, bound = _least_largest(model, start, solver, budget, lazy)
        elif is_whole:
            best, bound = _as_one_model(model, start, solver, budget)
        else:
            driver = Driver(model, start, solver, budget, series, improvers, starts)
            driver.run()
            best, bound = driver.best, min(driver.bound, driver.best.cost)
    return Solution.checked(Schedule(model.ways_of(best), *best[1:]), bound, start.cost, best.picks)


def _as_one_model(model: ChoiceModel, start: Candidate, solver: str, budget: Budget) -> tuple[Candidate, int]:
    found, bound = solve_whole(model.whole, model.free, start, model.ways_of(start), solver, budget)
    if found and (checked := model.checked(found)).cost >= INFEASIBLE:
        found = realised(model, checked.picks, checked.times, Budget.nodes)
    elif found:
        found = checked
    return found if found and found.cost < start.cost else start, bound


def _least_largest(
    model: ChoiceModel, start: Candidate, solver: SolverName, budget: Budget, lazy: bool
) -> tuple[Candidate, int]:
    """The largest delay: solve the model as a plain problem, until its answer breaks no constraint."""

    def merit(candidate: Candidate) -> tuple[int, int]:
        whole = model.whole
        summed = whole._replace(problem=whole.problem._replace(floor=SUM))
        return candidate.cost, ways_and_cost(summed, candidate.picks, candidate.times)[1]

    bound = 0
    for _ in range(MOST_ROUNDS):
        if (part := model.subproblem(start, model.free)) is None:
            return start, start.cost
        solution = solve_plain(PlainModel(part.problem, None, part.arc_index), solver, budget, lazy)
        bound = max(bound, solution.bound + part.offset)
        if solution.cost >= INFEASIBLE:
            break
        found = part.candidate(solution.schedule.ways)
        if model.checked(found).cost == found.cost:
            start = min(start, found, key=merit)
            break
    return start, min(bound, start.cost)
