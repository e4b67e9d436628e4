"""No event happens before its time."""

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.solve.problem import ORIGIN
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_condition,
    add_local_arc,
    end_decision,
    end_way,
    is_certain,
)
from mpcrail.window.constraints.data import WindowData


@routine
def add_earliest_times(buffer: ConstraintBuffer, data: WindowData, count: int) -> None:
    """Constraint (2), x[i] >= e[i], for the first `count` events of the window.

    A cancelled event stays at its scheduled time, where it costs nothing. So for an event that may be
    cancelled, anything later than that holds on the condition that it runs.
    """
    events, arrays, has_run_so_far = buffer.events, data.arrays, True
    for place in range(1, count):
        event = events.slots[place]
        if place >= data.priced:
            arrival = event - len(data.runs)
            buffer.earliest[place] = max(arrays.earliest[arrival], events.actual[arrival])
            continue
        runs = data.runs[event]
        is_sure = is_certain(events, runs) and events.possible[runs]
        begins = (
            place == 1
            or event != events.slots[place - 1] + 1
            or arrays.train[event] != arrays.train[event - 1]
        )
        has_run_so_far = is_sure and (begins or has_run_so_far)
        soonest = max(_not_before(data, event), events.alone[place] if has_run_so_far else NONE)
        buffer.earliest[place] = soonest if is_sure else arrays.earliest[event]
        if events.possible[runs] and soonest > buffer.earliest[place]:
            add_condition(buffer, runs)
            add_local_arc(buffer, ORIGIN, place, soonest)
            end_way(buffer, 0, True)
            end_decision(buffer, Kind.EARLIEST, NONE, NONE)


@helper
def _not_before(data: WindowData, event: int) -> int:
    """The present, and the announced delays and the holds of all the portions that are coupled here."""
    time, portion = data.time, event
    while True:
        time = max(time, data.arrays.earliest[portion] + data.late[portion])
        for row in range(len(data.holds)):
            if data.holds[row, 0] == portion:
                time = max(time, data.holds[row, 1])
        portion = int(data.arrays.next_portion[portion])
        if portion == event:
            return time
