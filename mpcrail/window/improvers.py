"""The improvers for a window with its measures free, in the order that the driver runs them."""

from functools import partial

from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.heuristics.improver import Improver, Unproven
from mpcrail.solve.heuristics.neighbourhoods import search_neighbourhoods
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.stock.contingency import best_contingency_plan, waits_at_closures
from mpcrail.window.stock.proposals import anneal_duties


def improvers_for(model: MeasuresModel) -> list[Improver]:
    return [partial(_follow_the_book, model), partial(anneal_duties, model), search_neighbourhoods]


def _follow_the_book(model: MeasuresModel, unproven: Unproven) -> Candidate | None:
    """The dispatcher's own plans, so that the annealing starts from none that is worse."""
    if model.start is not model.in_force or not waits_at_closures(model)[1].any():
        return None
    return best_contingency_plan(model)
