"""A resource in the plant: it admits trains in the order in force, and keeps them apart."""

from collections.abc import Iterator
from typing import NamedTuple

from mpcrail.model.resources import Resource, Use


class Wait(NamedTuple):
    """An event waits for another, and some seconds more."""

    event: int
    seconds: int
    reason: str  # track, block, crossing, halt, platform, connection, stock or coupling


class Gate:
    def __init__(self, resource: Resource, actual: list[int | None]) -> None:
        self._resource = resource
        self._actual = actual
        self._longest_gap = resource.longest_gap_s
        self.set_order([])

    def set_order(self, order: list[Use]) -> None:
        self.order = order
        self._place = dict(zip(order, range(len(order)), strict=True))

    def waits(self, use: Use, event: int, now: float) -> Iterator[Wait]:
        """What this use's entering or leaving waits for, nearest train first."""
        resource = self._resource
        for place in range(self._place[use] - 1, -1, -1):
            ahead = self.order[place]
            left = self._actual[ahead.leave]
            if left is not None and left + self._longest_gap <= now:
                return  # long gone, and so are all before it
            if ahead.side == use.side and not resource.exclusive:
                headway = resource.by_type[ahead.type][use.type] if resource.by_type else resource.headway_s
                if event == use.enter:
                    yield Wait(ahead.enter, headway, resource.kind)
                else:
                    yield Wait(ahead.leave, resource.leaving_headway_s or headway, resource.kind)
            elif event == use.enter:
                gap = resource.headway_s if ahead.side == use.side else resource.separation_s
                yield Wait(ahead.leave, gap, resource.kind)
