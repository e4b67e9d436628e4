"""The compiled search's memory, budgets and neighbourhoods."""

import random

import numpy as np
import pytest
from problems import cost_of, random_problem

from mpcrail.solve.attempts import Unsolved
from mpcrail.solve.driver import Driver
from mpcrail.solve.heuristics.improver import Unproven
from mpcrail.solve.heuristics.neighbourhoods import search_neighbourhoods
from mpcrail.solve.models import PlainModel
from mpcrail.solve.problem import INFEASIBLE, Budget, Way, make_problem
from mpcrail.solve.restrict import confine, thaw
from mpcrail.solve.search.exact import search
from mpcrail.solve.search.memory import new_memory
from mpcrail.solve.solvers import solve
from mpcrail.solve.times import evaluate, index_arcs


def queue(events):
    return [[Way([(a, b, 10)]), Way([(b, a, 10)])] for a in events for b in events if a < b]


@pytest.mark.parametrize("seed", range(60))
def test_what_is_remembered_holds_at_other_times(seed):
    """Times are premises, so one memory may serve problems that differ in nothing else."""
    rng, problem = random.Random(seed), random_problem(seed, trains=12 + seed % 6, tracks=5)
    index, memory = index_arcs(problem), new_memory(10**4)
    for _ in range(25):
        earliest = problem.earliest.copy()
        for event in rng.sample(range(1, len(earliest)), 3):
            earliest[event] += rng.randint(1, 15)
        moved = problem._replace(earliest=earliest)
        findings = search(moved, index, INFEASIBLE, 10**6, memory=memory)
        assert findings.bound == search(moved, index, INFEASIBLE, 10**6).bound
        assert findings.bound == evaluate(moved, index, findings.ways).cost
    assert memory.tally[0]


def test_a_remembered_cluster_needs_no_nodes():
    problem = make_problem([0] * 5, [0] * 5, [1, 2, 3, 4, 5], [], queue(range(1, 6)))
    index, memory = index_arcs(problem), new_memory(1000)
    assert search(problem, index, INFEASIBLE, 1).hard is not None
    search(problem, index, INFEASIBLE, 1000, memory=memory)
    again = search(problem, index, INFEASIBLE, 1, memory=memory)
    assert (again.hard, again.bound) == (None, 10 * (4 + 2 * 3 + 3 * 2 + 4 * 1))


def test_a_cluster_that_pushes_into_a_hard_one_stays_solved():
    # Either way of one decision bunches events 1 to 9. Of 10 to 12, the last to go pushes event 1.
    bunching = [Way([(0, event, time) for event in range(1, 10)]) for time in (100, 101)]
    earliest, pushes = [*range(10, 100, 10), 0, 0, 0], [(event, 1, -5) for event in (10, 11, 12)]
    decisions = [bunching, *queue(range(1, 10)), *queue([10, 11, 12])]
    problem = make_problem(earliest, earliest, [1] * 12, pushes, decisions)
    findings = search(problem, index_arcs(problem), INFEASIBLE, 20)
    assert np.flatnonzero(findings.hard[:13]).tolist() == list(range(1, 10))
    assert findings.easy_cost == 30


def improved(problem, jobs=None):
    """The cost in force, and the cost and the ways after a search of neighbourhoods alone."""
    model = PlainModel(problem, jobs)
    start = model.candidate(problem.ways_in_force)
    best = search_neighbourhoods(Unproven(model, start, 0, np.ones(len(start.times), np.bool_), Budget.nodes))
    return start.cost, best.cost, model.ways_of(best)


@pytest.mark.parametrize("with_jobs", [False, True])
def test_neighbourhoods_sort_a_queue_by_weight(with_jobs):
    problem = make_problem([0] * 5, [0] * 5, [1, 2, 3, 4, 5], [], queue(range(1, 6)))
    worst, best, ways = improved(problem, np.arange(6, dtype=np.int32) if with_jobs else None)
    assert (worst, best, cost_of(problem, ways)) == (400, 200, 200)


def test_neighbourhoods_alone_find_what_the_search_proves():
    reached = improvable = 0
    for seed in range(30):
        problem = random_problem(seed, trains=8, tracks=4)
        index = index_arcs(problem)
        least = search(problem, index, INFEASIBLE, 10**6).bound
        if least < evaluate(problem, index, problem.ways_in_force).cost < INFEASIBLE:
            start, best, ways = improved(problem)
            assert least <= best == cost_of(problem, ways) <= start
            reached, improvable = reached + (best == least), improvable + 1
    assert reached >= 0.9 * improvable > 10


def test_a_hard_cluster_that_owns_no_event_is_improved():
    problem = make_problem([0] * 3, [0] * 3, [1, 2, 3], [], queue(range(1, 4)))
    model = PlainModel(problem)
    start = model.candidate(problem.ways_in_force)
    driver, only_decisions = Driver(model, start, "auto", Budget()), np.arange(4 + problem.decisions) >= 4
    driver._improve(Unsolved(model.subproblem(start, model.free), problem.ways_in_force, only_decisions, 0))
    assert driver.best.cost == 40


@pytest.mark.parametrize("seed", range(20))
def test_the_best_within_a_region_fits_the_schedule_outside_it(seed):
    problem = random_problem(seed, trains=8, tracks=4)
    before = evaluate(problem, index_arcs(problem), problem.ways_in_force)
    region = np.arange(len(before.times)) < len(before.times) * 2 // 3
    part, free = confine(problem, before, region)
    solution = solve(part)
    ways = thaw(problem, before.ways, free, part, solution.schedule.ways)
    assert cost_of(problem, ways) <= before.cost - (solution.cost_in_force - solution.cost)
    assert (evaluate(problem, index_arcs(problem), ways).times <= before.times)[~region].all()


def test_a_hopeless_cluster_does_not_spend_the_budget(monkeypatch):
    budgets = []

    def spying(problem, index, limit, nodes, *others):
        budgets.append(nodes)
        return search(problem, index, limit, nodes, *others)

    monkeypatch.setattr("mpcrail.solve.driver.search", spying)
    solution = solve(make_problem([0] * 30, [0] * 30, [1] * 30, [], queue(range(1, 31))))
    assert (solution.cost, solution.proven) == (10 * sum(range(30)), False)
    assert sum(budgets) < Budget.nodes / 10
