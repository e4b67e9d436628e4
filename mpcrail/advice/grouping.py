"""Changes that only work together, found by forecasting each alone and with its neighbours."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from mpcrail.advice.changes import Difference
from mpcrail.model.measures.options import groups

MOST_GROUPS = 120  # beyond this many, all changes that share a train go together untested
MOST_PARTNERS = 4  # that one group is tried with
MOST_FORECASTS = 400  # after these, a group joins its nearest partner untested

Group = frozenset[int]  # numbers of changes, which are in order of time


def grouped(difference: Difference) -> list[tuple[Group, float]]:
    """In order of time, each with what it saves once those before it are made. That adds up to the whole."""
    grouping = _Grouping(difference)
    grouping.join_those_that_fail()
    return grouping.in_sequence()


class _Grouping:
    def __init__(self, difference: Difference) -> None:
        self._difference, self._saving, changes = difference, difference.saving, difference.changes
        # Stock must add up, and the orders of a train that turns depend on it.
        self._groups = self._sharing({train for one in changes if one.kind == "run" for train in one.trains})
        if len(self._groups) > MOST_GROUPS:
            self._groups = self._sharing(self._trains(range(len(changes))))

    def _sharing(self, trains: set[int]) -> list[Group]:
        changes, concerning = self._difference.changes, defaultdict(list)
        for number, change in enumerate(changes):
            for train in trains.intersection(change.trains):
                concerning[train].append(number)
        ties = ((numbers[0], other) for numbers in concerning.values() for other in numbers[1:])
        return list(map(frozenset, groups(range(len(changes)), ties)))

    def join_those_that_fail(self) -> None:
        useless: set[Group] = set()
        while group := next((one for one in self._groups if not (one in useless or self._works(one))), None):
            if partner := self._partner(group):
                self._join(group, partner)
            else:
                useless.add(group)

    def in_sequence(self) -> list[tuple[Group, float]]:
        """A group that works alone, and not after the earlier ones, joins the nearest of those."""
        done: list[tuple[Group, float]] = []
        while len(done) < len(self._groups):
            group, earlier = self._groups[len(done)], self._groups[: len(done)]
            so_far = frozenset[int]().union(*earlier)
            with_it, without = self._saving(so_far | group), self._saving(so_far) or 0
            if with_it is None or (with_it <= without and self._works(group)):
                self._join(group, self._nearest(group, earlier or self._groups)[0])
                done = []
            else:
                done.append((group, round(with_it - without, 3)))
        return done

    def _partner(self, group: Group) -> Group | None:
        """None if the group can be made alone, and no other makes it worth more."""
        others = self._nearest(group, self._groups)[:MOST_PARTNERS]
        if others and self._difference.forecasts_made > MOST_FORECASTS:
            return others[0]
        if helpful := [one for one in others if self._gain_together(group, one) > 0]:
            return max(helpful, key=lambda one: self._gain_together(group, one))
        # It may take three or more.
        failing = (one for one in others if self._meet(group, one) and not self._works(one))
        return next(failing, others[0] if self._saving(group) is None else None)

    def _gain_together(self, group: Group, other: Group) -> float:
        both, one, another = map(self._saving, (group | other, group, other))
        if both is None:
            return -inf
        return inf if one is None or another is None else round(both - one - another, 3)

    def _nearest(self, group: Group, others: Iterable[Group]) -> list[Group]:
        changes = self._difference.changes

        def distance(other: Group) -> tuple[bool, int]:
            apart = min(abs(changes[one].time - changes[min(group)].time) for one in other)
            return not self._meet(group, other), apart

        return sorted((one for one in others if one != group), key=distance)

    def _join(self, group: Group, other: Group) -> None:
        rest = (one for one in self._groups if one not in (group, other))
        self._groups = sorted([*rest, group | other], key=min)

    def _works(self, group: Group) -> bool:
        return (self._saving(group) or 0) > 0

    def _meet(self, group: Group, other: Group) -> bool:
        return not self._trains(group).isdisjoint(self._trains(other))

    def _trains(self, numbers: Iterable[int]) -> set[int]:
        return {train for one in numbers for train in self._difference.changes[one].trains}
