"""Stock: where it stands between two trains, which train it forms, and which options go together."""

from mpcrail.kernels.compiled import NONE, Ints, routine
from mpcrail.model.measures.options import ALWAYS, FORBIDDEN
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_arc_if,
    add_condition,
    add_fixed,
    end_decision,
    end_way,
    is_certain,
)
from mpcrail.window.constraints.data import WindowData
from mpcrail.window.members import PAST
from mpcrail.window.templates import MOST_CONDITIONS, Combinations


@routine
def add_stays(buffer: ConstraintBuffer, data: WindowData, count: int, departures: Ints) -> None:
    """Constraint (9): stock leaves its platform no sooner than it came, nor than the train that it forms."""
    events, size = buffer.events, len(data.runs)
    for place in range(data.priced, count):
        add_fixed(buffer, Kind.STAY, events.slots[place] - size, events.slots[place], 0)
    for departure in departures:
        arrival = data.stock.own_source[departure]
        if events.local[departure]:
            add_arc_if(
                buffer, Kind.STAY, data.runs[arrival], data.runs[departure], departure, size + arrival, 0
            )


@routine
def add_turns(buffer: ConstraintBuffer, data: WindowData, options: Ints) -> None:
    """Constraint (10): a train that takes other stock leaves a turnaround after that has arrived."""
    stock = data.stock
    for option in options:
        arrival, departure = stock.source_of[option], stock.departure_of[option]
        if buffer.events.zone[departure] == PAST:
            continue
        add_arc_if(buffer, Kind.TURN, 2 * option, ALWAYS, arrival, departure, stock.turnaround_s)
        if stock.holds_place[arrival]:
            add_arc_if(buffer, Kind.STAY, 2 * option, ALWAYS, departure, len(data.runs) + arrival, 0)


@routine
def add_combinations(buffer: ConstraintBuffer, combinations: Combinations) -> None:
    """Constraint (11): options that are taken together are forbidden, or cost a price."""
    conditions = combinations.conditions
    for row in range(len(conditions)):
        may_hold, must_hold = True, True
        for column in range(MOST_CONDITIONS):
            may_hold &= buffer.events.possible[conditions[row, column]]
            must_hold &= is_certain(buffer.events, conditions[row, column])
        if may_hold and not must_hold:
            for column in range(MOST_CONDITIONS):
                add_condition(buffer, conditions[row, column])
            end_way(buffer, combinations.price[row], combinations.price[row] != FORBIDDEN)
            end_decision(buffer, Kind.COMBINATION, NONE, NONE)
