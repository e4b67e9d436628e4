"""Shift, copy and drop trains, and mend the links between them."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import networkx as nx

from mpcrail.errors import InputError, suggest
from mpcrail.model.periodic import mend_links
from mpcrail.model.railway import Connection, Train
from mpcrail.model.twins import written_name
from mpcrail.model.units import format_duration


class Edits(NamedTuple):
    """By a train or a line."""

    shift: Mapping[str, int]  # seconds later
    add: Mapping[str, int]  # a copy, this many seconds after the original
    drop: Collection[str]


def signed(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{format_duration(abs(seconds))}"


def selected(trains: Collection[Train], name: str) -> list[Train]:
    """The train of this name, or else all copies of a repeated train, or else the trains of a line."""
    found = (
        [train for train in trains if train.name == name]
        or [train for train in trains if written_name(train.name) == name]
        or [train for train in trains if train.line and train.line == name]
    )
    if not found:
        known = dict.fromkeys([*(one.line for one in trains if one.line), *(one.name for one in trains)])
        raise InputError(f"There is no train or line {name!r}. {suggest(name, known)}")
    return found


def edited(
    trains: Collection[Train], connections: Iterable[Connection], edits: Edits
) -> tuple[tuple[Train, ...], tuple[Connection, ...]]:
    """A shifted train keeps its name, and so its delays. Copies are linked only with each other."""
    shifts: dict[str, int] = {}
    for name, seconds in edits.shift.items():
        for train in selected(trains, name):
            if shifts.setdefault(train.name, seconds) != seconds:
                raise InputError(f"Train {train.name!r} is given two different shifts. Keep one.")
    dropped = {train.name for name in edits.drop for train in selected(trains, name)}
    shifts = _with_portions([train for train in trains if train.name not in dropped], shifts)
    kept = [_moved(train, shifts.get(train.name, 0)) for train in trains if train.name not in dropped]
    added = [one for name, seconds in edits.add.items() for one in _copies(selected(trains, name), seconds)]
    return mend_links([*kept, *added], connections)


def _with_portions(trains: list[Train], shifts: Mapping[str, int]) -> dict[str, int]:
    """Coupled portions are one train on the track, so they move along unless they have their own shift."""
    couplings = nx.Graph()
    couplings.add_edges_from(
        (one.name, call.coupled_with) for one in trains for call in one.calls if call.coupled_with
    )
    along = {
        portion: seconds
        for name, seconds in shifts.items()
        if name in couplings
        for portion in nx.node_connected_component(couplings, name)
    }
    return along | dict(shifts)


def _moved(train: Train, seconds: int) -> Train:
    calls = (
        call._replace(
            arrival=None if call.arrival is None else call.arrival + seconds,
            departure=None if call.departure is None else call.departure + seconds,
        )
        for call in train.calls
    )
    return train._replace(calls=tuple(calls))


def _copies(trains: list[Train], seconds: int) -> Iterable[Train]:
    def renamed(name: str | None) -> str | None:
        return name and f"{name}{signed(seconds)}"

    for train in (_moved(one, seconds) for one in trains):
        calls = tuple(call._replace(coupled_with=renamed(call.coupled_with)) for call in train.calls)
        yield train._replace(
            name=renamed(train.name) or "", calls=calls, next_train=renamed(train.next_train), ahead_of=()
        )
