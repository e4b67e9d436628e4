"""Naming the trains of a deadlock. A line in SUMO holds one train a block, which no plan knows."""

from collections.abc import Iterable
from typing import Any

from .. import Wait
from .driver import Driver
from .railway import Railway

FAR_M = 1e6


def describe_deadlock(railway: Railway, drivers: Iterable[Driver], sumo: Any) -> str:
    """Follow who waits for whom from the train that is due first, until one comes round again."""
    events = railway.events
    waiting = {
        events[one.next].train: one for one in sorted(drivers, key=lambda one: -events[one.next].scheduled_s)
    }
    train_of = {one.name: one.train for one in railway.vehicles}
    train_of |= {one.vehicle.name: name for name, one in waiting.items() if one.vehicle}

    def cause(driver: Driver) -> tuple[str | None, str]:
        if isinstance(wait := railway.allowed(driver.next, None), Wait):
            return events[wait.event].train, wait.reason
        if not events[driver.next].is_arrival and (ahead := railway.occupant(driver.next)):
            return train_of[ahead.name], "the line is full"
        leader = driver.vehicle and sumo.vehicle.getLeader(driver.vehicle.name, FAR_M)
        return train_of.get(leader[0]) if leader else None, "red signal"

    chain: dict[str, str] = {}
    train: str | None = min(waiting, key=lambda name: events[waiting[name].next].scheduled_s)
    while train is not None and train in waiting and train not in chain:
        event, (other, reason) = events[waiting[train].next], cause(waiting[train])
        place = f"{'before' if event.is_arrival else 'at'} {event.station}"
        chain[train] = f"{train} waits {place} for {other or 'a signal'} ({reason})"
        train = other
    start = list(chain).index(train) if train in chain else 0
    return "; ".join(list(chain.values())[start:])
