"""What the driver hands from one problem to the next, when that is mostly the same one again."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from mpcrail.kernels.compiled import Ints, Longs
from mpcrail.solve.milp.lazy import SolvedClusters
from mpcrail.solve.problem import Problem
from mpcrail.solve.search.memory import Memory, new_memory
from mpcrail.solve.search.naming import Named, named
from mpcrail.solve.times import Index

LONGEST_REST = 8  # problems
NEWS = 20  # a cluster whose cost has moved by a twentieth counts as new


@dataclass
class Backoff:
    """Skips work that gained nothing: for one problem, then two, then four. A change in the stake ends that.

    The stake is the cost of the unsolved clusters, which is what the work could reduce or prove.
    """

    rest: int = 0
    rested: int = 0
    stake: int = 0  # when the work was last done

    def is_due(self, stake: int) -> bool:
        self.rested += 1
        if abs(stake - self.stake) > self.stake // NEWS:
            self.rest = 0
        return self.rested > self.rest

    def note(self, stake: int, has_gained: bool) -> None:
        self.rest = 0 if has_gained else min(max(2 * self.rest, 1), LONGEST_REST)
        self.rested, self.stake = 0, stake


@dataclass
class History:
    """What the driver has learnt from the earlier problems of a series."""

    was_easy: bool = True
    improving: Backoff = field(default_factory=Backoff)
    proving: defaultdict[int, Backoff] = field(default_factory=lambda: defaultdict(Backoff))  # by stage
    clusters: SolvedClusters = field(default_factory=SolvedClusters)  # those that OR-Tools has been given
    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int32))  # whose order the model added
    _last: Named | None = None
    _memory: Memory | None = None

    def memory_for(self, problem: Problem, index: Index, keys: Longs, nodes: int) -> Memory:
        self._last, goes_on = named(problem, index, keys, self._last)
        memory = self._memory if goes_on and self._memory else new_memory(nodes)
        self._memory = memory._replace(names=self._last.names)
        return self._memory


class Carry:
    """Proofs and unfinished searches, for `Window.solve` to go on from at the next sample.

    Whatever it holds, every bound and every plan is right for the window at hand. It decides only how soon
    they are found, and so what is found within a budget.
    """

    def __init__(self) -> None:
        self._histories: list[History] = []
        self._due: int | None = None

    def at(self, time: int, sample_s: int) -> Self:
        """Any time but the next sample's begins another run, which must not depend on this one."""
        if time != self._due:
            self._histories = []
        self._due = time + sample_s
        return self

    @contextmanager
    def lent(self) -> Iterator[History]:
        """No two threads get the same, and what an exception may have left half written is dropped."""
        try:
            history = self._histories.pop()
        except IndexError:
            history = History()
        yield history
        self._histories = [history]
