"""Choices between priced options, and conditions on them.

Options are numbered through all choices, and a choice's first is the planned one. The condition that option
o is taken is 2o, and that it is not, 2o + 1. Choice 0 has one option, and stands where there is no choice.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

ALWAYS = 0
NO_CHOICE = 0
FORBIDDEN = -1  # in place of a conditional cost's price


def taken(option: int) -> int:
    return 2 * option


def unless(condition: int) -> int:
    return condition ^ 1


class ConditionalCost(NamedTuple):
    """A price that is paid where all these conditions hold."""

    event: int  # that it concerns
    conditions: tuple[int, ...]
    price: int = FORBIDDEN


class Options:
    def __init__(self) -> None:
        self.start = [0, 1]  # by choice, and one past the last
        self.prices = [0]
        self.events: list[Sequence[int]] = [()]  # by choice: those that it acts on
        self.conditional_costs: list[ConditionalCost] = []

    def add(self, prices: Sequence[int], events: Sequence[int]) -> int:
        self.prices += prices
        self.start.append(len(self.prices))
        self.events.append(events)
        return len(self.events) - 1

    def of(self, choice: int) -> range:
        return range(self.start[choice], self.start[choice + 1])

    def as_planned(self, choice: int) -> int:
        return taken(self.start[choice])


def groups(items: Iterable[int], ties: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The items that must share a choice, in order."""
    members = sorted(items)
    if not members:
        return []
    from scipy.cluster.hierarchy import DisjointSet  # slow to load, and most scenarios have no choices

    sets = DisjointSet(members)
    for one, other in ties:
        if one in sets and other in sets:
            sets.merge(one, other)
    return sorted(map(sorted, sets.subsets()))
