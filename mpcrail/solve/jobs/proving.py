"""Bounds and proofs for a shop, by the exact search over its choices."""

import numpy as np

from mpcrail.kernels.compiled import Ints
from mpcrail.solve.choices.lowering import Scope, lower, picks_at
from mpcrail.solve.deadline import within
from mpcrail.solve.jobs.relaxation import Relaxation
from mpcrail.solve.jobs.shop import Shop
from mpcrail.solve.problem import INFEASIBLE
from mpcrail.solve.search.exact import search
from mpcrail.solve.times import index_arcs, longest_paths

FIRST_NODES, GROWTH = 200, 3
# In the units of a schedule's work, so that one budget covers both.
_SEARCH_WORK, _WORK_OF_AN_OPERATION, _WORK_OF_A_ROUND = 0.25, 15, 5_000


class Prover:
    """Each round solves the relaxation, and adds the rules that its answer breaks."""

    def __init__(self, shop: Shop) -> None:
        self._relaxation, self._nodes = Relaxation(shop), FIRST_NODES
        self._round_work = _WORK_OF_A_ROUND + _WORK_OF_AN_OPERATION * shop.operations
        self.bound, self.work, self.is_stuck = 0, 3 * self._round_work, False

    def advance(self, limit: int, seconds: float | None) -> Ints | None:
        """One round. It may end with the operations of an optimal schedule under `limit`, in their order."""
        whole, picks = self._relaxation.whole, self._relaxation.first_picks
        events = len(whole.problem.earliest)
        everything = np.ones(len(picks), np.bool_), np.ones(events, np.bool_)
        scope = Scope(picks, whole.problem.earliest, *everything)
        lowered = lower(whole, scope)
        self.work += self._round_work + whole.problem.decisions
        if lowered.offset < 0:
            self.bound = INFEASIBLE
            return None
        problem, index = lowered.problem, index_arcs(lowered.problem)
        with within(seconds):
            result = search(problem, index, limit - lowered.offset, self._nodes)
        self.bound = max(self.bound, result.bound + lowered.offset)
        self.work += int(_SEARCH_WORK * result.work)
        if result.ways is None:
            return None
        times = longest_paths(problem, index, result.ways)[0]
        if self._relaxation.refine(picks_at(whole, scope, lowered, times), times[:events]):
            return None
        if result.hard is not None:
            self._nodes *= GROWTH
            self.is_stuck = self._nodes > 1 << 40
            return None
        operations = self._relaxation.sequence(times)
        self.is_stuck = self._relaxation.whole.problem.decisions == whole.problem.decisions
        return operations
