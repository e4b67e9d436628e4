"""What the constraints read."""

from typing import NamedTuple

from mpcrail.kernels.compiled import Flags, Ints, Longs, helper
from mpcrail.model.arrays import Arrays
from mpcrail.solve.problem import NEVER
from mpcrail.window.scope import EventMap
from mpcrail.window.templates import StockTables
from mpcrail.window.uses import WindowUses


class WindowData(NamedTuple):
    arrays: Arrays  # of the plan in force; or with the measures free, of every option
    uses: WindowUses
    stock: StockTables
    runs: Ints  # by event: the condition that it is not cancelled
    time: int
    settled: Longs  # by event: NONE unless it has happened or is committed
    late: Longs  # by event: its announced delay
    longer: Longs  # by event: what the run or dwell that ends in it takes above its least time
    holds: Longs  # rows of a departure and the time until which the plan in force holds it
    broken: Flags  # by connection, in the plan in force
    priced: int  # the window's events before this one are the graph's
    free_until: int  # the end of the control horizon: NEVER for no limit, and NONE if nothing may change
    may_break: bool
    per_second: int  # the units of cost in a second
    reorder_cost: int


@helper
def has_free_measures(events: EventMap, data: WindowData) -> bool:
    """Only then are there slots of stock, and conditions that may fail."""
    return len(events.zone) > len(data.runs)


@helper
def is_order_restrained(data: WindowData) -> bool:
    """Whether a change of order can cost something, or be forbidden, though it keeps every headway."""
    return data.reorder_cost > 0 or data.free_until < NEVER
