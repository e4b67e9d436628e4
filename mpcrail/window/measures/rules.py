"""Writing rules between the graph's events as rules between the window's.

Rules name slots: the graph's events; then for each arrival, its stock leaving the platform; then the origin.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel
from mpcrail.model.measures.options import ALWAYS
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL

PAST, CORE, BEYOND, OUTSIDE, START = range(5)  # the zones. One beyond the core is in the window's tail.
GUARDS, ARCS, WAYS, RULES = range(4)  # the places of `Sheet.filled`
MOST_GUARDS, MOST_WAYS = 4, 3  # of a small rule, each of whose ways is a tail, a head, a length and a cost
SmallWay = tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]


class Frame(NamedTuple):
    """Where the graph stands in a window."""

    zone: NDArray[np.int8]  # by slot
    local: Ints  # by slot: the window's event, or the origin
    offset: Longs  # by slot: the time of one that is past
    earliest: Longs  # by the window's event
    possible: Flags  # by condition


class Sheet(NamedTuple):
    """Rules while they are written."""

    guard_start: Ints
    guards: Ints
    arcs: Ints
    way_start: Ints
    way_cost: Longs
    rule_start: Ints
    is_contest: Flags
    filled: Longs


def new_sheet(room: int = 8192) -> Sheet:
    starts = [np.zeros(room + 1, np.int32) for _ in range(3)]
    return Sheet(
        starts[0],
        np.empty(room, np.int32),
        np.empty((room, 3), np.int32),
        starts[1],
        np.empty(room, np.int64),
        starts[2],
        np.empty(room, np.bool_),
        np.zeros(4, np.int64),
    )


def written(sheet: Sheet, write: Callable[[Sheet], bool]) -> Sheet:
    """Call `write` with ever more room, until it says that it is done."""
    while not write(sheet):
        larger = new_sheet(4 * len(sheet.guards))
        pairs: Iterable[tuple[Any, Any]] = zip(sheet, larger, strict=True)
        for old, new in pairs:
            new[: len(old)] = old
        sheet = larger
    return sheet


def small_rules(conditions: ArrayLike, *ways: SmallWay) -> Longs:
    """A row for each row of conditions. A way with the tail NONE has no arc, and with that cost is absent."""
    guards = np.asarray(conditions)
    rows = np.full((len(guards), MOST_GUARDS + 4 * MOST_WAYS), NONE, np.int64)
    rows[:, :MOST_GUARDS] = ALWAYS
    rows[:, : guards.shape[1]] = guards
    cells: list[Any] = [cell for way in ways for cell in way]
    for column, cell in enumerate(cells, MOST_GUARDS):
        rows[:, column] = cell
    return rows


def add_small_rules(sheet: Sheet, frame: Frame, rows: Longs) -> Sheet:
    done = np.zeros(1, np.int64)
    return written(sheet, lambda sheet: _add_rows(sheet, frame, rows, done))


@lean_kernel
def _add_rows(sheet: Sheet, frame: Frame, rows: Longs, done: Longs) -> bool:
    while done[0] < len(rows):
        if not has_room(sheet, MOST_GUARDS):
            return False
        row, may_apply = rows[done[0]], True
        done[0] += 1
        for column in range(MOST_GUARDS):
            may_apply &= frame.possible[row[column]]
        if not may_apply:
            continue
        for column in range(MOST_GUARDS):
            add_guard(sheet, frame, row[column])
        for way in range(MOST_GUARDS, len(row), 4):
            if row[way + 3] != NONE:
                is_open = row[way] == NONE or add_arc(sheet, frame, row[way], row[way + 1], row[way + 2])
                end_way(sheet, row[way + 3], is_open)
        end_rule(sheet, False)
    return True


@helper
def has_room(sheet: Sheet, entries: int) -> bool:
    filled = sheet.filled
    return bool(
        max(max(filled[GUARDS], filled[ARCS]), max(filled[WAYS], filled[RULES])) + entries < len(sheet.guards)
    )


@helper
def add_guard(sheet: Sheet, frame: Frame, condition: int) -> None:
    """Unless it is certain, or there already."""
    is_new = frame.possible[condition ^ 1]
    for place in range(sheet.guard_start[sheet.filled[RULES]], sheet.filled[GUARDS]):
        is_new &= sheet.guards[place] != condition
    if is_new:
        sheet.guards[sheet.filled[GUARDS]] = condition
        sheet.filled[GUARDS] += 1


@helper
def waits_for_outside(frame: Frame, tail: int, head: int) -> bool:
    """The core may not, since that is what keeps it from a deadlock with the orders beyond."""
    return bool(BEYOND <= frame.zone[tail] <= OUTSIDE and frame.zone[head] <= CORE)


@helper
def is_timed(frame: Frame, tail: int, head: int) -> bool:
    """Whether an arc can bind in the window."""
    zones = frame.zone[tail], frame.zone[head]
    return bool(
        zones[0] != OUTSIDE and zones[1] != OUTSIDE and (frame.local[tail] > 0 or frame.local[head] > 0)
    )


@helper
def add_arc(sheet: Sheet, frame: Frame, tail: int, head: int, length: int) -> bool:
    """Returns whether it can hold."""
    if is_timed(frame, tail, head):
        arc, length = sheet.filled[ARCS], length + frame.offset[tail] - frame.offset[head]
        sheet.arcs[arc, TAIL], sheet.arcs[arc, HEAD] = frame.local[tail], frame.local[head]
        sheet.arcs[arc, LENGTH] = length
        sheet.filled[ARCS] += 1
        if frame.local[head] == ORIGIN and frame.earliest[frame.local[tail]] + length > 0:
            return False
    return not waits_for_outside(frame, tail, head)


@helper
def end_way(sheet: Sheet, cost: int, is_open: bool) -> None:
    filled = sheet.filled
    if is_open:
        sheet.way_cost[filled[WAYS]] = cost
        filled[WAYS] += 1
        sheet.way_start[filled[WAYS]] = filled[ARCS]
    filled[ARCS] = sheet.way_start[filled[WAYS]]


@helper
def end_rule(sheet: Sheet, is_contest: bool) -> None:
    filled = sheet.filled
    sheet.is_contest[filled[RULES]] = is_contest
    filled[RULES] += 1
    sheet.rule_start[filled[RULES]], sheet.guard_start[filled[RULES]] = filled[WAYS], filled[GUARDS]
