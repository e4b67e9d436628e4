"""The improvers for a window with its measures free, in the order that the driver runs them."""

from functools import partial

from mpcrail.solve.heuristics.improver import Improver
from mpcrail.solve.heuristics.neighbourhoods import search_neighbourhoods
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.stock.proposals import anneal_duties


def improvers_for(model: MeasuresModel) -> list[Improver]:
    return [partial(anneal_duties, model), search_neighbourhoods]
