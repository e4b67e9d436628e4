"""Holding a train at a station. A hold only sets an earliest time, so it can never deadlock."""

from mpcrail.errors import PlanError
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.events import Events

Holds = tuple[tuple[int, int], ...]
LONGEST_HOLD_S = 86_400  # past the timetable: a run must end, even if a train is held anew at every step


def checked_holds(events: Events, holds: Holds, in_force: Holds, actual: Longs) -> Holds:
    """The holds of departures to come. Those of the past stay as they were, for the audit."""
    if holds is in_force:
        return in_force
    if not isinstance(holds, tuple) or not all(_is_hold(events, hold) for hold in holds):
        raise PlanError("the plan is malformed: its `holds` are not departures with times")
    kept = {event: time for event, time in in_force if actual[event] != NONE}
    for event, time in holds:
        if time > int(events.scheduled[event]) + LONGEST_HOLD_S:
            raise PlanError(f"the plan holds {events.describe(event)} for more than a day")
        if actual[event] == NONE:
            kept[event] = max(time, kept.get(event, 0))
    return tuple(sorted(kept.items()))


def _is_hold(events: Events, hold: object) -> bool:
    if not (isinstance(hold, tuple) and len(hold) == 2 and all(type(part) is int for part in hold)):
        return False
    event = hold[0]
    return 0 <= event < len(events) and not events.is_arrival[event] and events.anchor[event] == event
