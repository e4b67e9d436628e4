"""Passengers who know only the forecast of the moment.

A group stands at a station, or is aboard a train that stands there. Whenever a train that it could catch
really leaves, it goes if the forecast shows no better route by a train that is still to leave.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, lean_kernel, poll_interrupt, routine
from mpcrail.passengers.rides import Rides, add_ride
from mpcrail.passengers.scan import NO_ROUTE, Groups, label_of_taking
from mpcrail.passengers.stops import Board, first_place, goes_on, transfer_s


class Progress(NamedTuple):
    """By group."""

    came_by: Ints  # the arrival that brings it to its station; NONE at its origin
    boarded: Ints  # the departure with which it boarded that train
    place: Ints  # of the next real departure that it will see; NONE once it has arrived, or cannot
    arrival: Longs  # at its destination; NONE until then


def setting_out(real: Board, origin: Ints, time: Longs) -> Progress:
    stations = np.repeat(np.arange(len(real.start) - 1), np.diff(real.start))
    place = np.searchsorted(stations << 41 | real.leaves, origin.astype(np.int64) << 41 | time)
    nothing = np.full(len(time), NONE, np.int32)
    return Progress(nothing, nothing.copy(), place.astype(np.int32), nothing.astype(np.int64))


@lean_kernel
def advance(
    real: Board, forecast: Board, table: Ints, groups: Groups, state: Progress, until: int, rides: Rides
) -> None:
    """Let the groups choose at each real departure before `until`. The table is the forecast's."""
    for group in range(len(groups.number)):
        number, column = groups.number[group], groups.column[group]
        while state.place[number] != NONE and real.leaves[state.place[number]] < until:
            departure = real.departures[state.place[number]]
            state.place[number] += 1
            if _takes(real, forecast, table, state.came_by[number], departure, column):
                _ride(real, groups, state, group, departure, rides)
        poll_interrupt()


@routine
def _ride(real: Board, groups: Groups, state: Progress, group: int, departure: int, rides: Rides) -> None:
    number, stops, arrival = groups.number[group], real.stops, real.ride[departure]
    came_by = state.came_by[number]
    if arrival == len(real.times):  # the train was turned where nobody can alight
        state.place[number] = NONE
        return
    if came_by == NONE or not goes_on(stops, came_by, departure):
        if came_by != NONE:
            add_ride(rides, number, state.boarded[number], came_by)
        state.boarded[number] = departure
    state.came_by[number] = arrival
    if groups.column_of[stops.station[arrival]] == groups.column[group]:
        state.place[number], state.arrival[number] = NONE, real.times[arrival]
    else:
        state.place[number] = first_place(real, stops.station[arrival], real.times[arrival])


@helper
def _is_later(forecast: Board, other: int, time: int, departure: int) -> bool:
    return bool(forecast.times[other] > time or (forecast.times[other] == time and other > departure))


@routine
def _takes(real: Board, forecast: Board, table: Ints, came_by: int, departure: int, column: int) -> bool:
    stops, time, station = real.stops, real.times[departure], real.stops.station[departure]
    label, ready = label_of_taking(forecast, table, departure, column), time
    if came_by != NONE and goes_on(stops, came_by, departure):
        label = table[forecast.ride[departure], column]
    elif came_by != NONE and time < real.times[came_by] + transfer_s(stops, came_by, departure):
        return False
    if label == NO_ROUTE:
        return False
    if came_by != NONE:
        ready = max(time, real.times[came_by] + stops.change_s[station])
        stays = table[forecast.ride[came_by], column]
        if stays < label and _is_later(forecast, came_by + 1, time, departure):
            return False
        for link in range(stops.link_start[came_by], stops.link_start[came_by + 1]):
            onward = stops.links[link, 0]
            is_caught = forecast.times[onward] >= real.times[came_by] + stops.links[link, 1]
            is_open = is_caught and _is_later(forecast, onward, time, departure)
            if is_open and label_of_taking(forecast, table, onward, column) < label:
                return False
    place = first_place(forecast, station, ready)
    while forecast.leaves[place] == time and forecast.departures[place] <= departure:
        place += 1
    return bool(label <= table[forecast.departures[place], column])
