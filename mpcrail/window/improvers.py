"""The improvers for a window with its measures free, in the order that they run, and its starts."""

from functools import partial

from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.heuristics.improver import Improver, Start
from mpcrail.solve.heuristics.neighbourhoods import search_neighbourhoods
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.stock.contingency import best_contingency_plan, waits_at_closures
from mpcrail.window.stock.proposals import anneal_duties


def heuristics_for(model: MeasuresModel) -> tuple[list[Improver], list[Start]]:
    """At a closure the dispatcher's own plans are a start, so that no step ends with a worse one."""
    return [partial(anneal_duties, model), search_neighbourhoods], [partial(_follow_the_book, model)]


def _follow_the_book(model: MeasuresModel) -> Candidate | None:
    if model.start is not model.in_force or not waits_at_closures(model)[1].any():
        return None
    return best_contingency_plan(model)
