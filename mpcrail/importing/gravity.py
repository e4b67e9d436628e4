"""A gravity model: more people travel between busy stations, and fewer between distant ones."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from mpcrail.formats import limits
from mpcrail.formats.demand import hours_of
from mpcrail.kernels.compiled import NONE
from mpcrail.model.demand import Demand, Passengers
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario
from mpcrail.passengers.router import Router

PEOPLE_PER_DEPARTURE = 30
BUSIER = 1.5  # a station with twice the trains has 2 ** BUSIER times the people
DETERRENCE_S = 1800  # a journey that is this much longer is made e times less often
STARTS = 6  # a pair's journey time is the least of those from so many moments
BALANCING_ROUNDS = 20
MAX_STATIONS = 3000


def boardings_by_service(scenario: Scenario) -> dict[str, float]:
    """People an hour, by station."""
    departures = Counter(call.station for train in scenario.trains for call in train.calls[:-1] if call.stops)
    first, last = hours_of(scenario.trains)
    hourly = PEOPLE_PER_DEPARTURE * departures.total() * 3600 / max(last - first, 1)
    total = sum(count**BUSIER for count in departures.values())
    return {station: hourly * count**BUSIER / total for station, count in departures.items()}


def gravity_flows(scenario: Scenario, boardings: dict[str, float], rules: Passengers) -> NDArray[np.float64]:
    """By origin and destination. Each station sends its boardings, and gets about as many."""
    remedy = "Import a smaller --area, or give a matrix."
    limits.check_limit("The gravity model", len(boardings), MAX_STATIONS, "stations", remedy)
    people = np.array(list(boardings.values()))
    flows = np.exp(-_journey_times(scenario, tuple(boardings), rules) / DETERRENCE_S)
    for _ in range(BALANCING_ROUNDS):
        flows *= people / np.maximum(flows.sum(axis=0), 1e-30)
        flows *= (people / np.maximum(flows.sum(axis=1), 1e-30))[:, np.newaxis]
    return flows


def _journey_times(scenario: Scenario, stations: tuple[str, ...], rules: Passengers) -> NDArray[np.float64]:
    """With the wait for the first train. Infinite where there is no route."""
    seconds, events = np.full((len(stations), len(stations)), np.inf), Events(scenario)
    origin, destination = (one.astype(np.int32) for one in np.nonzero(~np.eye(len(stations), dtype=bool)))
    first, last = hours_of(scenario.trains)
    for start in np.linspace(first, (first + last) / 2, STARTS if len(origin) else 0).astype(np.int64):
        time = np.full(len(origin), start)
        arrivals = Router(
            scenario, events, Demand(stations, origin, destination, time, time * 0, rules)
        ).planned
        taken = np.where(arrivals == NONE, np.inf, arrivals - start)
        seconds[origin, destination] = np.minimum(seconds[origin, destination], taken)
    return seconds
