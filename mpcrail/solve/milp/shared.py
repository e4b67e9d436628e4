"""What the models for CP-SAT, SCIP and HiGHS share."""

from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints
from mpcrail.solve.choices.problem import NO_PICKS, Candidate, ChoiceProblem, without_choices
from mpcrail.solve.milp.bounds import Bounds
from mpcrail.solve.problem import Budget, Problem, Schedule

DEFAULT_EFFORT = 60.0


class Statement(NamedTuple):
    """All that a model is built from."""

    whole: ChoiceProblem
    free: Flags  # by choice. Any other keeps the pick that it has in `start`.
    bounds: Bounds
    start: Candidate  # a hint, unless it is INFEASIBLE
    start_ways: Ints
    is_cluster: bool = False  # one of many small models, for which a solver's preparations do not pay

    def free_options(self) -> list[range]:
        return [range(*self.whole.option_start[one : one + 2]) for one in np.flatnonzero(self.free).tolist()]

    def fixed_price(self) -> int:
        return int(self.whole.price[self.start.picks[~self.free]].sum())

    def open_conditions(self) -> list[list[int] | None]:
        """By decision: its conditions on free choices, or None if one on another choice fails."""
        whole, options = self.whole, self.whole.conditions >> 1
        choices, conditions = whole.choice_of[options], whole.conditions.tolist()
        holds = (self.start.picks[choices] == options) != (whole.conditions & 1).astype(np.bool_)
        is_free, fails = self.free[choices].tolist(), (~holds & ~self.free[choices]).tolist()
        return [
            None if any(fails[first:end]) else [conditions[at] for at in range(first, end) if is_free[at]]
            for first, end in pairwise(whole.condition_start.tolist())
        ]

    def picks_with(self, taken: list[int]) -> Ints:
        picks = self.start.picks.copy()
        picks[self.whole.choice_of[taken]] = taken
        return picks


def plain_statement(problem: Problem, bounds: Bounds, start: Schedule, is_cluster: bool = False) -> Statement:
    hint = Candidate(NO_PICKS, start.times, start.cost)
    return Statement(without_choices(problem), np.empty(0, np.bool_), bounds, hint, start.ways, is_cluster)


class Answer(NamedTuple):
    ways: Ints | None  # NONE for a decision that does not count
    bound: int  # INFEASIBLE if the model has no solution
    picks: Ints = NO_PICKS


class BackEnd(Protocol):
    def __call__(self, statement: Statement, budget: Budget) -> Answer: ...


def way_of_each_arc(problem: Problem) -> list[int]:
    ways: list[int] = np.repeat(np.arange(len(problem.way_cost)), np.diff(problem.way_start)).tolist()
    return ways


def ways_by_decision(problem: Problem) -> list[range]:
    return [range(start, end) for start, end in pairwise(problem.decision_start.tolist())]
