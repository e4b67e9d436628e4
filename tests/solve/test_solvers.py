"""The solvers on problems that have nothing to do with a timetable."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from problems import brute_force, cost_of, random_problem

import mpcrail
from mpcrail.solve.milp import lazy as lazily
from mpcrail.solve.problem import INFEASIBLE, SUM, Budget, Way, make_problem, with_decisions
from mpcrail.solve.restrict import drop, freeze, thaw
from mpcrail.solve.solvers import solve

SOLVERS = ["auto", "cpsat", "scip"]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lazy", [True, False])
def test_equals_brute_force(seed, solver, lazy):
    problem = random_problem(seed, floor=SUM if seed % 3 else seed % 7)
    solution = solve(problem, solver, lazy=lazy)
    assert solution.proven
    assert solution.cost == cost_of(problem, solution.schedule.ways) == brute_force(problem)


@pytest.mark.parametrize("seed", range(40))
def test_clusters_that_split_and_merge_reach_the_optimum_of_cpsat(seed):
    problem = random_problem(seed, trains=12 + seed % 9, tracks=6 + seed % 7, floor=SUM if seed % 5 else 0)
    ours, theirs = solve(problem, "auto", Budget(nodes=10**6)), solve(problem, "cpsat", lazy=False)
    by_clusters = solve(problem, "cpsat", Budget(effort=60))
    assert (by_clusters.cost, by_clusters.proven) == (theirs.cost, True)
    assert ours.proven
    assert theirs.proven
    assert ours.cost == cost_of(problem, ours.schedule.ways) == theirs.cost


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_from_cpsat_on_hard_clusters_is_true(seed):
    problem = random_problem(seed, trains=8, tracks=5)
    best = solve(problem)
    for nodes in (0, 1, 3):
        helped = solve(problem, "auto", Budget(nodes=nodes, effort=1))
        assert helped.bound <= best.cost <= helped.cost == cost_of(problem, helped.schedule.ways)


def test_a_cluster_given_to_cpsat_comes_back_proven():
    # Five at once, 10 s apart: 0 + 10 + 20 + 30 + 40. Looking at pairs alone shows only 20 of that.
    pairs = [[Way([(a, b, 10)]), Way([(b, a, 10)])] for a, b in combinations(range(1, 6), 2)]
    problem = make_problem([0] * 5, [0] * 5, [1] * 5, [], pairs)
    alone, helped = solve(problem, "auto", Budget(nodes=2, effort=0)), solve(problem, "auto", Budget(nodes=2))
    assert not alone.proven
    assert (helped.cost, helped.proven) == (100, True)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("in_force", [0, 1])
def test_of_equally_good_ways_the_one_in_force_stays(solver, in_force):
    ways = [Way([(1, 2, 5)]), Way([(2, 1, 5)])]
    problem = make_problem([0, 0], [0, 0], [1, 1], [], [[ways[in_force], ways[1 - in_force]]])
    assert solve(problem, solver).schedule.ways.tolist() == [0]


def test_a_tie_stays_while_another_cluster_changes():
    tie, gain = [Way([(1, 2, 5)]), Way([(2, 1, 5)])], [Way([(3, 4, 9)]), Way([(4, 3, 1)])]
    problem = make_problem([0] * 4, [0] * 4, [1] * 4, [], [tie, gain])
    assert solve(problem).schedule.ways.tolist() == [0, 3]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_problem_with_no_way_out_is_infeasible(solver):
    problem = make_problem([0, 0], [0, 0], [1, 1], [(1, 2, 5)], [[Way([(2, 1, 1)]), Way([(2, 1, 2)])]])
    assert solve(problem, solver).cost == INFEASIBLE


@pytest.mark.parametrize("seed", range(10))
def test_freezing_the_optimum_in_part_keeps_it(seed):
    problem = random_problem(seed, trains=8, tracks=4)
    best = solve(problem).schedule
    free = np.random.default_rng(seed).random(problem.decisions) < 0.5
    part = freeze(problem, best.ways, free)
    assert cost_of(problem, thaw(problem, best.ways, free, part, solve(part).schedule.ways)) == best.cost


def test_nested_clusters_keep_their_conflicts_in_any_order_of_search():
    """Long delays make clusters split and merge at depth, where none may lose a conflict to another."""
    seen = []
    mpcrail.run(
        "dutch", "fcfs", seed=7, horizon=75, sample=10, on_step=lambda step: seen.append(step.observation)
    )
    for observation in seen[4:16]:
        problem = observation.window().problem
        starts = problem.decision_start.tolist()
        decisions = [[way_of(problem, way) for way in range(*span)] for span in pairwise(starts)]
        backwards = with_decisions(drop(problem, np.ones(problem.decisions, np.bool_)), decisions[::-1])
        one, other = solve(problem, "auto", Budget(nodes=3000)), solve(backwards, "auto", Budget(nodes=3000))
        assert max(one.bound, other.bound) <= min(one.cost, other.cost)
        assert one.cost == cost_of(problem, one.schedule.ways)


def way_of(problem, way):
    arcs = problem.arcs[problem.way_start[way] : problem.way_start[way + 1]]
    return Way(arcs.tolist(), int(problem.way_cost[way]))


def test_or_tools_is_given_each_cluster_once_and_never_the_whole_problem(monkeypatch):
    """Twenty pairs of trains, each in conflict with nothing but its twin."""
    times = [1000 * (event // 2) for event in range(40)]
    pairs = [(one, other) for other in range(1, 41) for one in range(1, other)]
    problem = make_problem(
        times, times, [1, 2] * 20, [], [[Way([(a, b, 10)]), Way([(b, a, 10)])] for a, b in pairs]
    )
    sizes, whole = [], lazily.solve_milp
    monkeypatch.setattr(
        lazily,
        "solve_milp",
        lambda part, *rest, **more: sizes.append(part.decisions) or whole(part, *rest, **more),
    )
    solution = solve(problem, "scip")
    assert (solution.cost, solution.proven, sizes) == (20 * 10, True, [1] * 20)
