"""For a compiled search of your own: the decorators, the state of a search, and its steps."""

from mpcrail.interrupts import interruptible
from mpcrail.kernels.compiled import frozen, helper, kernel, lean_kernel, poll_interrupt, work_clock
from mpcrail.solve.deadline import OutOfTimeError, has_time, need_time, within
from mpcrail.solve.dispatch import GAVE_UP, commit, commit_pinned, dispatch, settle
from mpcrail.solve.problem import BARRED
from mpcrail.solve.search.state import (
    State,
    list_conflicts,
    must_stop,
    new_state,
    take,
    untake,
)
from mpcrail.solve.times import cheapest_holding, delay_cost, longest_paths, total_delay_cost, ways_at

__all__ = [
    "BARRED",
    "GAVE_UP",
    "OutOfTimeError",
    "State",
    "cheapest_holding",
    "commit",
    "commit_pinned",
    "delay_cost",
    "dispatch",
    "frozen",
    "has_time",
    "helper",
    "interruptible",
    "kernel",
    "lean_kernel",
    "list_conflicts",
    "longest_paths",
    "must_stop",
    "need_time",
    "new_state",
    "poll_interrupt",
    "settle",
    "take",
    "total_delay_cost",
    "untake",
    "ways_at",
    "within",
    "work_clock",
]
