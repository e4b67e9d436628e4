"""Giving times and orders to picks that someone else has chosen."""

import numpy as np

from mpcrail.kernels.compiled import Ints
from mpcrail.solve.attempts import realised
from mpcrail.solve.choices.problem import Candidate
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.stock.proposals import refit

FITTING_NODES = 200


def fitted(model: MeasuresModel, picks: Ints, *, clear_queues: bool = False) -> Candidate | None:
    """With these picks, and the trains concerned fitted in among the others. None if no way is found.

    With `clear_queues`, those and all that are held up take their turn anew, on any platform and track.
    """
    in_force = model.in_force
    loose = np.isin(model.jobs, model.jobs[model.subject[picks != in_force.picks]])
    found = [] if clear_queues else [realised(model, picks, in_force.times, FITTING_NODES, loose)]
    if not any(found):
        proposals = refit(model, in_force, picks, model.free & ~model.structural & clear_queues)
        found = [realised(model, *one, FITTING_NODES) for one in proposals]
    if not any(found) and not clear_queues:
        found = [realised(model, picks, in_force.times, FITTING_NODES, np.ones_like(loose))]
    return min(filter(None, found), key=lambda one: one.cost, default=None)


def adopted(model: MeasuresModel, candidate: Candidate) -> Candidate | None:
    """A candidate of the same moment under other closures, with its picks and orders, priced here."""
    picks = np.where(model.free, candidate.picks, model.in_force.picks)
    return realised(model, picks, candidate.times, FITTING_NODES)
