"""Small random railways with demand, and slow, plain statements of how passengers travel on them."""

import math
import random
from functools import cache
from itertools import pairwise

from mpcrail import make_scenario
from mpcrail.model.units import format_clock

STATIONS = "ABCDE"
START = 8 * 3600


def random_railway(seed, *, trains=9, groups=25, awkward=False, **passengers):
    """An awkward one has passing points, changes that take no time, and delays that are learnt late."""
    rng, rows, stops = random.Random(seed), [], {}
    for number in range(trains):
        time, route = START + 60 * rng.randrange(45), rng.sample(STATIONS, rng.choice((2, 3, 3, 4)))
        for call, station in enumerate(route):
            is_last, run, dwell = (
                call == len(route) - 1,
                60 * rng.randint(4, 10),
                60 * rng.randint(0, 2) * bool(call),
            )
            passes = awkward and call and not is_last and rng.random() < 0.2
            rows.append(
                {
                    "train": f"t{number}",
                    "station": station,
                    "arrival": format_clock(time) if call else None,
                    "departure": None if is_last else format_clock(time + dwell),
                    "min_run_s": None if is_last else run - 60 * rng.randint(0, 1),
                    "min_dwell_s": min(dwell, 60) if call and not is_last else None,
                    "stops": not passes,
                }
            )
            time += dwell + run
        stops[f"t{number}"] = route
    served = sorted({row["station"] for row in rows})
    delays = [
        {
            "train": name,
            "station": rng.choice(stops[name][:-1]),
            "kind": rng.choice(("run", "departure")),
            "amount": f"{rng.randint(2, 14)}min",
            **({} if awkward else {"known": "start"}),
        }
        for name in rng.sample(sorted(stops), 3)
    ]
    demand = [
        dict(zip(("origin", "destination"), rng.sample(served, 2), strict=True))
        | {"time": format_clock(START + 60 * rng.randrange(30)), "count": rng.choice((1, 5, 20, 80))}
        for _ in range(groups)
    ]
    changes = [
        {"from_train": one["train"], "to_train": other["train"], "station": one["station"]}
        | {"min_transfer_s": rng.choice((0, 60)), "break_cost_s": 0}
        for one in rows
        for other in rows
        if one["station"] == other["station"] and one["train"] != other["train"] and one["arrival"]
        if awkward and (other["departure"] or "") > one["arrival"] and rng.random() < 0.1
    ]
    return make_scenario(
        rows,
        stations=[
            {"station": one, "change_s": rng.choice((None, 120, 0 if awkward else 240))} for one in served
        ],
        connections=changes,
        demand=demand,
        passengers=passengers,
        objective={"kind": "journeys"},
        delay=delays,
    )


class Plain:
    """Times go by (train, call, kind). Each group is routed by itself, by trying every train."""

    def __init__(self, scenario):
        self.scenario, self.calls = scenario, {train.name: train.calls for train in scenario.trains}
        self.listed = {
            (self.first(feeder, station, "arrival"), self.first(onward, station, "departure")): seconds
            for feeder, onward, station, seconds, _ in scenario.connections
        }
        self.scheduled = {}
        for name, calls in self.calls.items():
            for call, (here, there) in enumerate(pairwise(calls)):
                self.scheduled[name, call, "departure"] = here.departure
                self.scheduled[name, call + 1, "arrival"] = there.arrival
        self.number = {event: number for number, event in enumerate(self.scheduled)}

    def first(self, train, station, kind):
        calls = list(enumerate(self.calls[train]))
        calls = calls[1:] if kind == "arrival" else calls[:-1]
        return next((train, call, kind) for call, one in calls if one.station == station)

    def stop(self, event):
        call = self.calls[event[0]][event[1]]
        return call.station if call.stops else None

    def change_s(self, arrival, departure):
        station = self.scenario.stations.get(self.stop(arrival))
        usual = (
            self.scenario.demand.rules.change if not station or station.change_s is None else station.change_s
        )
        return min(usual, self.listed.get((arrival, departure), usual))

    def next_stop(self, times, departure):
        train, call, _ = departure
        while (train, call, "departure") in times:
            call += 1
            if self.stop((train, call, "arrival")):
                return train, call, "arrival"
        return None

    def options(self, times, station, time, came_by):
        """The departures that someone can take, each with the number of trains that this adds."""
        for event, leaves in times.items():
            if event[2] == "departure" and self.stop(event) == station:
                if came_by and event[:2] == came_by[:2]:
                    yield event, 0
                elif leaves >= time + (self.change_s(came_by, event) if came_by else 0):
                    yield event, 1

    def labels(self, times, destination):
        """By departure: the earliest arrival for someone aboard, and the trains still to board."""

        @cache
        def label(departure):
            arrival = self.next_stop(times, departure)
            if arrival is None:
                return math.inf, 0
            if self.stop(arrival) == destination:
                return times[arrival], 0
            onward = self.options(times, self.stop(arrival), times[arrival], arrival)
            return min(((label(one)[0], label(one)[1] + more) for one, more in onward), default=(math.inf, 0))

        return label

    def arrivals(self, times):
        rows = self.scenario.demand.rows()
        labels = {row[1]: self.labels(times, row[1]) for row in rows}
        return [
            min(
                (labels[destination](one)[0] for one, _ in self.options(times, origin, time, None)),
                default=math.inf,
            )
            for origin, destination, time, _ in rows
        ]

    def live_arrival(self, group, times, forecast_at):
        """Second by second would be the same: only at a departure can a choice have an effect."""
        (station, destination, since, _), came_by = group, None
        for departure in sorted(times, key=lambda event: (times[event], self.number[event])):
            now = times[departure]
            if now < since or departure not in dict(self.options(times, station, since, came_by)):
                continue
            forecast = forecast_at(now) | {departure: now}
            label = self.labels(forecast, destination)
            best = min(
                (label(one)[0], label(one)[1] + more, forecast[one], self.number[one])
                for one, more in self.options(forecast, station, since, came_by)
                if (forecast[one], self.number[one]) >= (now, self.number[departure])
            )
            if best[0] < math.inf and best[3] == self.number[departure]:
                came_by = self.next_stop(times, departure)
                station, since = self.stop(came_by), times[came_by]
                if station == destination:
                    return since
        return math.inf

    def delay_s(self, arrivals):
        most, planned = self.scenario.demand.rules.stranded, self.arrivals(self.scheduled)
        return sum(
            row[3] * min(max(real - due, 0), most)
            for row, due, real in zip(self.scenario.demand.rows(), planned, arrivals, strict=True)
            if due < math.inf
        )


def times_of(result):
    return {(row.train, row.call, row.kind): row.actual_s for row in result.events.itertuples()}


def least_cost(scenario):
    """The optimum over all orders, holds and routes, by CP-SAT. For a railway that is not awkward."""
    from ortools.sat.python import cp_model

    plain, model, latest = Plain(scenario), cp_model.CpModel(), START + 6 * 3600
    time = {event: model.new_int_var(due, latest, "") for event, due in plain.scheduled.items()}
    extra = {(one.train, one.station, one.kind): one.amount for one in scenario.delays}
    runs = []
    for name, calls in plain.calls.items():
        for call, (here, there) in enumerate(pairwise(calls)):
            leaves, arrives = time[name, call, "departure"], time[name, call + 1, "arrival"]
            model.add(leaves >= here.departure + extra.get((name, here.station, "departure"), 0))
            model.add(arrives >= leaves + here.min_run_s + extra.get((name, here.station, "run"), 0))
            if call:
                model.add(leaves >= time[name, call, "arrival"] + here.min_dwell_s)
            for section, *ends in runs:
                if section == (here.station, there.station):
                    is_first = model.new_bool_var("")
                    for own, other in zip((leaves, arrives), ends, strict=True):
                        model.add(other >= own + scenario.headway_s).only_enforce_if(is_first)
                        model.add(own >= other + scenario.headway_s).only_enforce_if(~is_first)
            runs.append(((here.station, there.station), leaves, arrives))
    departures, most, cost = [one for one in time if one[2] == "departure"], scenario.demand.rules.stranded, 0
    for (origin, destination, ready, count), due in zip(
        scenario.demand.rows(), plain.arrivals(plain.scheduled), strict=True
    ):
        if due == math.inf:
            continue
        delay, rides = model.new_int_var(0, most, ""), {one: model.new_bool_var("") for one in departures}
        sets_out = [rides[one] for one in departures if plain.stop(one) == origin]
        model.add(delay == most).only_enforce_if([~one for one in sets_out])
        for departure, is_taken in rides.items():
            if plain.stop(departure) == origin:
                model.add(time[departure] >= ready).only_enforce_if(is_taken)
            arrival = departure[0], departure[1] + 1, "arrival"
            if plain.stop(arrival) == destination:
                model.add(delay >= time[arrival] - due).only_enforce_if(is_taken)
                continue
            links = {
                one: model.new_bool_var("") for one in departures if plain.stop(one) == plain.stop(arrival)
            }
            model.add_bool_or([~is_taken, *links.values()])
            for onward, link in links.items():
                model.add_implication(link, rides[onward])
                if onward[:2] != arrival[:2]:
                    model.add(
                        time[onward] >= time[arrival] + plain.change_s(arrival, onward)
                    ).only_enforce_if(link)
        cost += count * delay
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)
