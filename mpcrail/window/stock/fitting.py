"""Giving times and orders to picks that someone else has chosen."""

import numpy as np

from mpcrail.kernels.compiled import Ints
from mpcrail.solve.attempts import Part, realised, solve_part
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.problem import INFEASIBLE
from mpcrail.window.measures import MeasuresModel

FITTING_NODES = 200
SETTLING_NODES = 60


def fitted(model: MeasuresModel, picks: Ints) -> Candidate | None:
    """With these picks, and the trains concerned fitted in among the others. None if no way is found."""
    in_force = model.in_force
    loose = np.isin(model.jobs, model.jobs[model.subject[picks != in_force.picks]])
    found = realised(model, picks, in_force.times, FITTING_NODES, loose)
    return found or realised(model, picks, in_force.times, FITTING_NODES, np.ones_like(loose))


def moved(model: MeasuresModel, candidate: Candidate, choices: Ints) -> Candidate | None:
    """With the best options of these few choices, and their trains fitted in. None unless that is cheaper."""
    free = np.zeros_like(model.free)
    free[choices] = model.free[choices]
    part = Part(candidate, free, np.isin(model.jobs, model.jobs[model.subject[free]]))
    return solve_part(model, part, candidate.cost, SETTLING_NODES, restarts=1) if free.any() else None


def settled(model: MeasuresModel, picks: Ints, limit: int = INFEASIBLE) -> Candidate | None:
    """With these runs and this stock, each conflict is settled anew, on any platform and track.

    Each call writes more of the orders that matter, so a second one often does better than the first.
    """
    scope = model.scope
    model.write_for(
        picks, model.times_at(np.append(scope.alone, scope.alone[scope.situation.graph.routing.leaves]))
    )
    part = Part(Candidate(picks, model.in_force.times, INFEASIBLE), model.free & ~model.structural)
    return solve_part(model, part, limit, SETTLING_NODES)


def adopted(model: MeasuresModel, candidate: Candidate) -> Candidate | None:
    """A candidate of the same moment under other closures, with its picks and orders, priced here."""
    picks = np.where(model.free, candidate.picks, model.in_force.picks)
    return realised(model, picks, candidate.times, FITTING_NODES)
