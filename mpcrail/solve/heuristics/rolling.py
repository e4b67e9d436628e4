"""A good schedule for a long problem: settle the near decisions exactly, fix the first of them, move on."""

from collections.abc import Callable

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.dispatch import dispatch_guided
from mpcrail.solve.heuristics.improver import Unproven
from mpcrail.solve.models import PlainModel
from mpcrail.solve.problem import HEAD, INFEASIBLE, ORIGIN, TAIL, Problem, Schedule
from mpcrail.solve.restrict import drop, first_arcs, freeze, thaw
from mpcrail.solve.times import Index, free_times

LOOK_S = 3000
STRIDE_S = 600


def roll_forward(solve: Callable[[Problem], Schedule | None], unproven: Unproven) -> Candidate | None:
    """For a plain problem that spans hours. `solve` is given each period's part."""
    model = unproven.model
    if not isinstance(model, PlainModel):
        return None
    problem, index, heads = model.problem, model.index, model.problem.arcs[:, HEAD]
    times = problem.earliest[heads[heads != ORIGIN]]
    if not len(times) or np.ptp(times) <= 3 * LOOK_S:
        return None
    return model.candidate(dispatch_guided(problem, index, _rolled(problem, index, solve)).ways)


def _rolled(problem: Problem, index: Index, solve: Callable[[Problem], Schedule | None]) -> Ints:
    """A guide: ways, with NONE for the decisions that it did not reach."""
    arcs, times = first_arcs(problem), free_times(problem, index)[0]
    ways = np.full(problem.decisions, NONE, np.int32)
    settled = np.zeros(problem.decisions, np.bool_)
    for now in range(int(times[1:].min()), int(times[arcs[:, HEAD]].max()), STRIDE_S):
        # A decision falls when the first of its events does, and is seen once both are in sight.
        ends = np.where(arcs[:, TAIL], times[arcs[:, TAIL]], times[arcs[:, HEAD]]), times[arcs[:, HEAD]]
        settled |= (ways != NONE) & (np.minimum(*ends) < now)
        free = ~settled & (np.maximum(*ends) < now + LOOK_S)
        rest = freeze(problem, ways, ~settled)
        part = drop(rest, ~free[~settled])
        schedule = solve(part)
        if schedule is None or schedule.cost >= INFEASIBLE:
            break
        ways, times = thaw(problem, np.where(settled, ways, NONE), free, part, schedule.ways), schedule.times
    return ways
