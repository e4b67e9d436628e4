"""The experiment of Kecman et al. (2012): one solve over everything, with every delay known."""

from time import process_time
from typing import NamedTuple

import numpy as np

from mpcrail import Observation, Scenario
from mpcrail.controllers.mpc.detail import coarse_model
from mpcrail.kernels.compiled import Longs
from mpcrail.model.alone import times_alone
from mpcrail.model.graph import graph_of
from mpcrail.plans.plan import Facts
from mpcrail.plants import SimpyPlant
from mpcrail.runs.audit import audit
from mpcrail.solve.problem import NEVER, Budget, Problem, Solution
from mpcrail.solve.solvers import SolverName


class Solved(NamedTuple):
    problem: Problem
    solution: Solution
    seconds: float  # of processor time, to build the window and solve it
    times: Longs  # of the timetable's events, which every level numbers alike
    secondary: Longs  # of the timetable's arrivals


def delay_case(scenario: Scenario, seed: int) -> Observation:
    graph, plant = graph_of(scenario), SimpyPlant(scenario, seed)
    plant.run_until(int(graph.events.scheduled.min()))
    return Observation(graph, plant.truth(), plant.plan, NEVER, NEVER, 60)


def entrance_delays(case: Observation) -> Longs:
    return case.facts.late[case.graph.events.first[:-1]]


def solve_case(
    case: Observation, detail: int | None, solver: SolverName = "auto", budget: Budget | None = None
) -> Solved:
    """At a level of detail, or the scenario's own. The schedule is audited against that level's rules."""
    if detail:
        case = coarse_model(case.graph, detail).observe(case)
    started = process_time()
    window = case.window()
    solution = window.solve(solver, budget, lazy=False)
    seconds = process_time() - started
    events, facts = case.graph.events, case.facts
    predicted = dict(zip(*window.predicted_times(solution.schedule), strict=True))
    # A KeyError here would mean that the window left some event's conflicts out.
    times = np.array([predicted[event] for event in range(len(events))])
    audit(case.graph.scenario, events, Facts(0, times, facts.late, facts.longer))
    secondary = (times - times_alone(events, facts.late, facts.longer))[events.listed & events.is_arrival]
    return Solved(window.problem, solution, seconds, times[events.listed], secondary)
