"""The optimum of a whole run with measures, by a CP-SAT model that shares no code with the product.

It knows headways, platforms, reversible tracks, stations without points, closures of tracks and stock.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from types import SimpleNamespace

from ortools.sat.python import cp_model


def optimum(scenario):
    oracle = _Oracle(scenario)
    oracle.model.minimize(sum(oracle.costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0
    solver.parameters.max_deterministic_time = 30
    return round(solver.objective_value) if solver.solve(oracle.model) == cp_model.OPTIMAL else None


class _Oracle:
    def __init__(self, scenario):
        self.scenario, self.model, self.costs = scenario, cp_model.CpModel(), []
        self.journeys = {train.name: list(self._runs(train)) for train in scenario.trains}
        self.runs = [run for journey in self.journeys.values() for run in journey]
        self._share_tracks()
        self._share_platforms(self._pass_stock_on())
        for connection in scenario.connections:
            self._connect(connection)

    def _flag(self):
        return self.model.new_bool_var("")

    def _need(self, constraint, *conditions):
        self.model.add(constraint).only_enforce_if(conditions)

    def _one_of(self, options, run, price):
        """The first is free."""
        flags = {option: self._flag() for option in options}
        self.model.add_exactly_one([*flags.values(), ~run.made])
        self.costs += [price * flag for flag in list(flags.values())[1:]]
        return flags

    def _runs(self, train):
        scenario, measures = self.scenario, self.scenario.measures
        for here, there in pairwise(train.calls):
            run = SimpleNamespace(train=train, here=here, there=there, made=self._flag())
            run.leaves, run.arrives = (
                self.model.new_int_var(due, due + 20_000, "") for due in (here.departure, there.arrival)
            )
            delays = [
                one for one in scenario.delays if (one.train, one.station) == (train.name, here.station)
            ]
            self._need(
                run.arrives >= run.leaves + here.min_run_s + sum(one.amount for one in delays), run.made
            )
            self.costs += [run.leaves - here.departure, run.arrives - there.arrival]
            if measures.cancel is None:
                self.model.add(run.made == 1)
            if isinstance(measures.cancel, str):  # in minutes, for each of the two events
                price = 2 * 60 * int(measures.cancel.removesuffix("min"))
            else:
                price = round((measures.cancel or 0) * (there.arrival - here.departure))
            self.costs.append(price * (1 - run.made))
            ends = here.station, there.station
            is_reversible = any(one[:2] == ends[::-1] and one.reversible for one in scenario.tracks)
            run.tracks = self._one_of([ends, ends[::-1]][: 1 + is_reversible], run, measures.track_change)
            for closure in scenario.closures:
                for track, used in run.tracks.items():
                    if track == closure.ends or (closure.both_ways and track[::-1] == closure.ends):
                        before = self._flag()
                        self._need(run.leaves < closure.start, used, before)
                        self._need(run.leaves >= closure.end, used, ~before)
            yield run

    def _share_tracks(self):
        scenario, first = self.scenario, {}
        for one, other in combinations(self.runs, 2):
            for track in one.tracks.keys() & other.tracks.keys():
                flag, both = self._flag(), (one.tracks[track], other.tracks[track])
                first[id(one), id(other), track] = flag, both
                for ahead, behind, order in ((one, other, flag), (other, one, ~flag)):
                    if one.here.station == other.here.station:
                        self._need(behind.leaves >= ahead.leaves + scenario.headway_s, order, *both)
                        self._need(behind.arrives >= ahead.arrives + scenario.headway_s, order, *both)
                    else:
                        self._need(behind.leaves >= ahead.arrives + scenario.separation_s, order, *both)
        passages = defaultdict(list)
        for inward, outward in (pair for journey in self.journeys.values() for pair in pairwise(journey)):
            if not scenario.stations[outward.here.station].overtaking:
                passages[outward.here.station].append((inward, outward))
                self.model.add(next(iter(inward.tracks.values())) == next(iter(outward.tracks.values())))
        for one, other in (pair for through in passages.values() for pair in combinations(through, 2)):
            other = other if one[0].here.station == other[0].here.station else other[::-1]
            for tracks in zip(one[0].tracks, one[1].tracks, strict=True):
                keys = [(id(a), id(b), track) for a, b, track in zip(one, other, tracks, strict=True)]
                if all(key in first for key in keys):
                    (before, both), (after, _) = first[keys[0]], first[keys[1]]
                    self._need(before == after, *both)

    def _pass_stock_on(self):
        """Triples of an arriving run, a leaving one, and whether the stock of the first forms the second."""
        scenario, planned, links = self.scenario, {}, []
        for train in scenario.trains:
            journey = self.journeys[train.name]
            for inward, outward in pairwise(journey):
                planned[id(outward)] = inward
                if not scenario.stations[outward.here.station].turning:
                    self.model.add(inward.made == outward.made)
            if train.next_train:
                planned[id(self.journeys[train.next_train][0])] = journey[-1]
        for outward in (run for run in self.runs if id(run) in planned):
            own, sources = planned[id(outward)], []
            for inward in self.runs:
                if (inward.there.station, inward.train.line) == (outward.here.station, outward.train.line):
                    sources.append(link := self._flag())
                    links.append((inward, outward, link))
                    least = own.there.min_dwell_s if inward is own else scenario.turnaround_s
                    self._need(outward.leaves >= inward.arrives + least, link)
                    self._need(inward.made == 1, link)
                    if inward is own:
                        self._need(link == 1, own.made, outward.made)
            self.model.add(sum(sources) == outward.made)
        for run in self.runs:
            self.model.add_at_most_one([link for inward, _, link in links if inward is run])
        return links

    def _share_platforms(self, links):
        scenario, model, stays = self.scenario, self.model, defaultdict(list)
        price, standing = scenario.measures.platform_change, {}
        for run in (run for run in self.runs if run.there.platform):
            others = [
                one.platform
                for one in scenario.platforms
                if one.station == run.there.station
                and run.here.station in (one.origins or [run.here.station])
            ]
            options = dict.fromkeys([run.there.platform, *(others if price is not None else [])])
            standing[id(run)] = self._one_of(options, run, price or 0)
            run.clear, length = (model.new_int_var(0, 90_000, "") for _ in range(2))
            model.add(length >= scenario.release_s)
            for platform, flag in standing[id(run)].items():
                interval = model.new_optional_interval_var(run.arrives, length, run.clear, flag, "")
                stays[run.there.station, platform].append(interval)
        for inward, outward, link in (one for one in links if id(one[0]) in standing):
            self._need(inward.clear >= outward.leaves + scenario.release_s, link)
            for platform, flag in standing[id(inward)].items():
                if platform != outward.here.platform and inward.train is not outward.train:
                    model.add_bool_or([~link, ~flag, moved := self._flag()])
                    self.costs.append((price or 0) * moved)
                    if price is None:
                        model.add(moved == 0)
        for intervals in stays.values():
            model.add_no_overlap(intervals)

    def _connect(self, connection):
        feeder = next(
            one for one in self.journeys[connection.from_train] if one.there.station == connection.station
        )
        onward = next(
            one for one in self.journeys[connection.to_train] if one.here.station == connection.station
        )
        kept = self._flag()
        self._need(onward.leaves >= feeder.arrives + connection.min_transfer_s, kept)
        self._need(feeder.made + onward.made == 2, kept)
        if connection.break_cost_s is None:
            self._need(kept == 1, feeder.made, onward.made)
        self.costs.append((connection.break_cost_s or 0) * (1 - kept))
