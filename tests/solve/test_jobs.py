"""The solver of jobs, against every order of events."""

from math import inf

import numpy as np
import pytest
from shops import delay, line, operation, optimum, random_problem

from mpcrail import MpcrailError, displib
from mpcrail.formats.displib.checking import checked_cost
from mpcrail.runs.displib.shops import shop_of, solution_of
from mpcrail.solve.jobs.annealer import Annealer
from mpcrail.solve.jobs.proving import Prover
from mpcrail.solve.problem import INFEASIBLE

SEEDS = range(60)


def test_small_problems_are_solved_or_shown_infeasible():
    outcomes = []
    for seed in SEEDS:
        problem = random_problem(seed, length=3)
        if (best := optimum(problem)) == inf:
            with pytest.raises(MpcrailError, match="infeasible"):
                displib.solve(problem, work=1)
        else:
            solved = displib.solve(problem, work=1)
            assert solved.bound <= solved.cost == best, seed
        outcomes.append("infeasible" if best == inf else solved.proven)
    assert outcomes.count("infeasible") > 3
    assert outcomes.count(True) > 0.7 * len(SEEDS)


def test_the_bound_alone_never_passes_the_optimum():
    reached = 0
    for seed in SEEDS:
        problem = random_problem(1000 + seed, length=3)
        prover, best = Prover(shop_of(problem)), min(optimum(problem), INFEASIBLE)
        while not prover.is_stuck and prover.bound < INFEASIBLE:
            prover.advance(INFEASIBLE, None)
        assert prover.bound <= best, seed
        reached += prover.bound == best
    assert reached > 0.9 * len(SEEDS)


@pytest.mark.parametrize("seed", range(10))
def test_annealing_alone_keeps_every_rule_and_its_own_account(seed):
    problem = random_problem(seed, trains=10, length=12, resources="abcdefgh", hard=False)
    shop = shop_of(problem)
    annealer = Annealer(shop, np.random.default_rng(seed))
    assert annealer.build()
    first = annealer.cost
    for heat in (3.0, 1.0, 0.1):
        annealer.walk(heat, 100_000, 0)
        assert (
            checked_cost(problem, solution_of(shop, annealer.sequence(annealer.saved())))
            == annealer.best_cost
        )
    assert annealer.best_cost < first


def test_trains_do_not_swap_places_in_an_instant():
    # Both would be through at 10. One must wait outside until the other has left, and is through at 20.
    trains = [line(operation(0), operation(5, one), operation(5, other)) for one, other in ("ab", "ba")]
    solved = displib.solve({"trains": trains, "objective": [delay(0, 3), delay(1, 3)]}, work=1)
    assert (solved.cost, solved.proven) == (30, True)


def test_three_trains_that_could_only_rotate_are_infeasible():
    trains = [line(operation(5, one, start_ub=0), operation(5, other)) for one, other in ("ab", "bc", "ca")]
    with pytest.raises(MpcrailError, match="infeasible"):
        displib.solve({"trains": trains, "objective": []}, work=1)


def test_a_deadlock_is_found_among_many_trains_that_could_wait():
    problem = random_problem(0, trains=60, length=12, resources="abcdefgh", hard=False)
    locked = [line(operation(5, one, start_ub=0), operation(5, other)) for one, other in ("ab", "ba")]
    problem["trains"] += locked
    part, alone = shop_of(problem).pressed_part(), shop_of({"trains": locked, "objective": []})
    assert part.successors.tolist() == alone.successors.tolist()
    with pytest.raises(MpcrailError, match="infeasible"):
        displib.solve(problem, work=0.2)


def test_a_train_that_misses_its_deadline_alone_is_named():
    trains = [line(operation(1)), line(operation(9), operation(1, start_ub=8))]
    with pytest.raises(MpcrailError, match="even alone, train 1"):
        displib.solve({"trains": trains, "objective": []})


@pytest.mark.parametrize("trains", [[], [[operation(0)]], [[operation(0, "a")], line(operation(3, "a"))]])
def test_the_smallest_problems(trains):
    assert displib.solve({"trains": trains, "objective": []}).proven


@pytest.mark.parametrize("threads", [1, 3])
def test_a_budget_of_work_repeats_for_a_seed(threads):
    problem = random_problem(0, trains=14, length=12, resources="abcdefgh", hard=False)
    one, again, other = (displib.solve(problem, work=0.6, threads=threads, seed=seed) for seed in (1, 1, 2))
    assert one.solution == again.solution != other.solution


def test_the_clock_ends_a_solve():
    problem, ticks = (
        random_problem(0, trains=14, length=12, resources="abcdefgh", hard=False),
        iter(range(10**6)),
    )
    solved = displib.solve(problem, time_limit_s=60, clock=lambda: next(ticks))
    assert not solved.proven
    assert 55 <= next(ticks) < 70


@pytest.mark.parametrize(("name", "record"), [("nor1_critical_4", 1506), ("smi_headway_4", 24797)])
def test_published_optima_are_proven(real_data, name, record):
    solved = displib.solve(real_data / "displib" / f"{name}.json.gz", work=20)
    assert (solved.cost, solved.bound) == (record, record)
