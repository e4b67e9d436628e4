"""Solving a part of a model: exactly, or greedily where that fails.

A model may not have written all its constraints. So each answer is checked, and the part is solved again
until its answer breaks none.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.dispatch import complete_greedily
from mpcrail.solve.models import Model, Subproblem
from mpcrail.solve.problem import INFEASIBLE
from mpcrail.solve.search.exact import SearchResult, search
from mpcrail.solve.times import ways_at

MOST_ROUNDS = 100
RESTARTS = 60  # of a greedy completion

# Looks for the cheapest schedule of a subproblem that costs less than a limit.
ExactStage = Callable[[Subproblem, int], SearchResult]


class Unsolved(NamedTuple):
    """The clusters of conflicts that outlasted an exact stage's budget."""

    subproblem: Subproblem
    guide: Ints  # the ways of the clusters that it did solve, and NONE elsewhere
    hard: Flags  # the subproblem's events, and then its decisions: whether they belong to an unsolved one
    easy_cost: int  # the part of the bound that does not lie on those


class Attempt(NamedTuple):
    found: Candidate | None  # the part's optimum, if that is under the limit
    bound: int  # for the part
    work: int = 0  # of the search, with what its memory spared it
    unsolved: Unsolved | None = None


class Part(NamedTuple):
    """The choices, and the orders of the events, that may differ from a candidate. None stands for all."""

    around: Candidate
    choices: Flags
    events: Flags | None = None


def searching(nodes: int) -> ExactStage:
    return lambda part, limit: search(part.problem, part.arc_index, limit, nodes)


def attempt(model: Model, part: Part, limit: int, exact: ExactStage) -> Attempt:
    bound = work = 0
    for rounds in count(1):
        subproblem = model.subproblem(*part)
        if subproblem is None:
            break
        result = exact(subproblem, limit - subproblem.offset)
        bound = max(bound, min(result.bound + subproblem.offset, INFEASIBLE))
        work += result.work + result.saved
        if result.ways is None:
            return Attempt(None, bound, work)
        if result.hard is not None:
            easy_cost = result.easy_cost + subproblem.offset
            return Attempt(None, bound, work, Unsolved(subproblem, result.ways, result.hard, easy_cost))
        if rounds > MOST_ROUNDS:  # all counts as unsolved, so no cluster's cost counts as easy
            everything = np.ones(len(subproblem.times) + len(result.ways), np.bool_)
            return Attempt(
                None, bound, work, Unsolved(subproblem, result.ways, everything, subproblem.offset)
            )
        found = subproblem.candidate(result.ways)
        if found.cost >= limit:
            return Attempt(None, bound, work)
        if model.checked(found).cost == found.cost:
            return Attempt(found, bound, work)
    return Attempt(None, INFEASIBLE)


def completed(
    model: Model, part: Part, subproblem: Subproblem, guide: Ints, limit: int, restarts: int | None = RESTARTS
) -> Candidate | None:
    """Each conflict takes the guide's way, or else its cheapest. None unless that is under the limit."""
    for _ in range(MOST_ROUNDS):
        ways = complete_greedily(subproblem.problem, subproblem.arc_index, guide, restarts)
        found = None if ways is None else subproblem.candidate(ways)
        if found is None or found.cost >= limit:
            break
        if model.checked(found).cost == found.cost:
            return found
        # Settle the conflicts that this has revealed, and keep the rest.
        if (again := model.subproblem(*part._replace(around=found))) is None:
            break
        subproblem, guide = again, ways_at(again.problem, again.times)
    return None


def as_before(subproblem: Subproblem, guide: Ints) -> Ints:
    """The guide, with its gaps filled from the candidate that the subproblem was cut around."""
    return np.where(guide == NONE, ways_at(subproblem.problem, subproblem.times), guide)


def solve_part(
    model: Model, part: Part, limit: int, nodes: int, restarts: int = RESTARTS
) -> Candidate | None:
    """What a short search finds under the limit, completed greedily if need be."""
    found, _, _, unsolved = attempt(model, part, limit, searching(nodes))
    return completed(model, part, unsolved.subproblem, unsolved.guide, limit, restarts) if unsolved else found


def realised(
    model: Model, picks: Ints, times: Longs, nodes: int, loose: Flags | None = None
) -> Candidate | None:
    """With these picks, and the orders of these times wherever they hold and concern no loose event."""
    around = model.checked(Candidate(picks, times, INFEASIBLE))
    events = np.zeros(len(times), np.bool_) if loose is None else loose
    return solve_part(model, Part(around, np.zeros_like(model.free), events), INFEASIBLE, nodes)
