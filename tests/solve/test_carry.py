"""History that is carried from one problem to the next."""

import copy
import random
from itertools import pairwise

import numpy as np
import pytest
from problems import cost_of, random_problem

import mpcrail
from mpcrail.solve.carry import History
from mpcrail.solve.problem import INFEASIBLE, NEVER, Way, make_problem
from mpcrail.solve.search.exact import search
from mpcrail.solve.times import index_arcs


class Parts:
    """A problem as lists by key, to change in every way that could spoil a proof."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        problem = random_problem(seed, trains=10 + seed % 5, tracks=4)
        columns = zip(problem.earliest, problem.due, problem.weight, problem.latest, strict=True)
        self.events = {key: list(map(int, row)) for key, row in enumerate(columns)}
        self.fixed = problem.fixed.tolist()
        arcs = np.split(problem.arcs, problem.way_start[1:-1])
        ways = [Way(one.tolist(), int(cost)) for one, cost in zip(arcs, problem.way_cost, strict=True)]
        starts = problem.decision_start.tolist()
        self.decisions = [ways[start:end] for start, end in pairwise(starts)]
        self.hidden, self.frozen = set(), {}

    def change(self):
        rng = self.rng
        key, place = rng.randrange(1, len(self.events)), rng.randrange(len(self.decisions))
        kind, ways = rng.randrange(9), self.decisions[place]
        if kind < 3:
            self.events[key][kind] = max(0, self.events[key][kind] + rng.randint(-4, 4))
        elif kind == 3:
            self.events[key][3] = self.events[key][0] + 25 if self.events[key][3] == NEVER else NEVER
        elif kind == 4:
            arc = rng.choice(self.fixed)
            arc[2] = max(1, arc[2] + rng.randint(-5, 3))
        elif kind == 5:
            self.hidden = {key} if rng.random() < 0.5 else set()
        elif kind == 6:
            self.frozen = {one: self.decisions[one][0] for one in rng.sample(range(len(self.decisions)), 3)}
        elif kind == 7:
            ways[0] = Way([[*arc[:2], max(1, arc[2] - 3)] for arc in ways[0].arcs], rng.choice([0, 5]))
        else:
            ways.reverse()

    def problem(self):
        keys = [key for key in self.events if key not in self.hidden]
        number = {key: place for place, key in enumerate(keys)}

        def kept(arcs):
            return [(number[a], number[b], gap) for a, b, gap in arcs if a in number and b in number]

        fixed = kept(self.fixed + [arc for way in self.frozen.values() for arc in way.arcs])
        free = [ways for place, ways in enumerate(self.decisions) if place not in self.frozen]
        *columns, latest = zip(*(self.events[key] for key in keys[1:]), strict=True)
        problem = make_problem(*columns, fixed, [[Way(kept(w.arcs), w.cost) for w in ways] for ways in free])
        return problem._replace(latest=np.array([0, *latest])), np.array(keys)


def check_series(seed, steps=40):
    parts, work, saved = Parts(seed), History(), 0
    for step in range(steps):
        parts.change()
        problem, keys = parts.problem()
        if step % 20 == 19:  # keys that mislead
            keys[1:] = np.roll(keys[1:], 2)
        if seed % 5 == 4:
            keys //= 3
        index = index_arcs(problem)
        carried = search(
            problem, index, INFEASIBLE, 10**6, memory=work.memory_for(problem, index, keys, 4000)
        )
        assert carried.bound == search(problem, index, INFEASIBLE, 10**6).bound
        if carried.ways is not None:
            assert carried.bound == cost_of(problem, carried.ways)
        saved += carried.saved > carried.work
    return saved


def test_a_memory_is_right_whatever_changes():
    assert sum(map(check_series, range(25))) > 200


def hard_queue(trains=16):
    """Trains of many speeds, due a minute apart."""
    rows, rng = [], random.Random(1)
    for train in range(trains):
        start, run = 360 + train, rng.randint(5, 15)
        for call, station in enumerate("ABC"):
            minute = start + run * call
            clock = f"{minute // 60:02}:{minute % 60:02}"
            times = {"arrival": clock if call else None, "departure": clock if call < 2 else None}
            rows.append({"train": f"T{train}", "station": station, **times})
    return mpcrail.make_scenario(rows)


def reports(simulation, controller, steps):
    found = []
    for _ in range(steps):
        plan = controller.decide(simulation.observation)
        found.append((plan.report, plan.order.tolist()))
        simulation.step(plan)
    return found


@pytest.fixture(scope="module")
def scenario():
    return hard_queue()


def test_an_unfinished_search_goes_on(scenario):
    observation, carry = mpcrail.Simulation(scenario).observation, History()
    window = observation.window()
    problem, index = window.problem, index_arcs(window.problem)
    bounds = [
        search(
            problem,
            index,
            INFEASIBLE,
            300,
            memory=carry.memory_for(problem, index, np.arange(len(problem.earliest)), 20_000),
        ).bound
        for _ in range(30)
    ]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] <= window.solve().cost


def test_a_controller_repeats_its_run_and_a_copy_of_it_goes_its_own_way(scenario):
    controller = mpcrail.make_controller("mpc,nodes=1000,effort=0")
    whole = reports(mpcrail.Simulation(scenario), controller, 8)
    assert whole[0][0].status == "unproven"
    simulation = mpcrail.Simulation(scenario)
    assert reports(simulation, controller, 3) == whole[:3]
    assert reports(simulation.copy(), copy.deepcopy(controller), 5) == whole[3:]
    assert reports(simulation, controller, 5) == whole[3:]


def test_an_unrelated_observation_at_the_next_sample_is_solved_right(scenario):
    controller = mpcrail.make_controller("mpc,nodes=1000,effort=0")
    controller.decide(mpcrail.Simulation(scenario).observation)
    other = mpcrail.Simulation(hard_queue(5))
    other.step()
    report = controller.decide(other.observation).report
    assert (report.status, report.cost_s) == ("optimal", other.observation.window().solve("cpsat").cost)


def test_a_proof_that_used_a_fixed_order_goes_with_it():
    """Of three in a queue, the light one would go last, but for a heavy one that waits for it."""
    queue = [[Way([(a, b, 10)]), Way([(b, a, 10)])] for a, b in ((1, 2), (1, 3), (2, 3))]
    work, bounds = History(), []
    for fixed in ([(1, 4, 0)], [(1, 4, 0)], []):
        problem = make_problem([0] * 4, [0] * 4, [1, 2, 3, 2], fixed, queue)
        index = index_arcs(problem)
        found = search(
            problem, index, INFEASIBLE, 99, memory=work.memory_for(problem, index, np.arange(5), 99)
        )
        bounds.append(found.bound)
    assert bounds == [10 * 3 + 20 * 2, 70, 10 * 2 + 20 * 1]
