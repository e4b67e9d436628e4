"""A window as a DISPLIB problem, and a solution to that as a schedule.

DISPLIB knows only resources that one train holds at a time. So each event becomes an operation that takes
no time, and the way to the next event one or more others. Then:

- an order between two trains is a resource of theirs, whose release time is the headway or the separation;
- trains that must not overtake pass a row of blocks, so short and so many that they delay nobody;
- an event that waits for another train's takes a resource, which that train holds from the start until then;
- a closure is a train of its own, which holds a resource meanwhile.
"""

import gzip
import json
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from mpcrail.errors import ImpossiblePlanError, InputError
from mpcrail.formats.displib.checking import checked_cost
from mpcrail.formats.displib.documents import Document, Source, read_problem, read_solution
from mpcrail.formats.output import write_atomic
from mpcrail.kernels.compiled import NONE, Ints
from mpcrail.solve.problem import NEVER, ORIGIN, SUM, Arc, Problem, Schedule
from mpcrail.solve.times import evaluate, free_times, index_arcs, ways_at

MOST_BLOCKS = 500


class Hold(NamedTuple):
    """From one event of a train until a later one, or only for the instant of one."""

    name: str
    first: int  # ORIGIN: from the start
    last: int
    release: int


class Translation:
    """Stock that turns stays one train. Time 1 is the window's first event."""

    def __init__(self, problem: Problem, trains: Ints, describe: Callable[[int], str]) -> None:
        self._problem, self._describe = problem, describe
        if problem.floor != SUM:
            _refuse("an objective of the largest delay")
        earliest, is_feasible = free_times(problem, index_arcs(problem))
        if not is_feasible:
            raise ImpossiblePlanError("no plan meets what was required of the window")
        self._zero = int(earliest[1:].min(initial=NEVER)) - 1
        self._earliest: list[int] = earliest.tolist()
        self._journeys = _journeys(problem, trains)
        self._place = {
            event: (one, at) for one, events in enumerate(self._journeys) for at, event in enumerate(events)
        }
        self._least = [0] * len(trains)  # by event: until the next of its journey
        self._holds: list[Hold] = []
        self._closures: list[tuple[str, int, int]] = []
        self._rows = DisjointSet()  # of the events after which trains share blocks
        self._headway: dict[int, int] = {}
        self._operation = [0] * len(trains)
        self._costs = [(event, problem.due[event], problem.weight[event], 0) for event in self._place]
        arcs = []
        for tail, head, length in problem.fixed.tolist():
            if head < len(trains):
                arcs.append((tail, head, length))
            else:  # the bend of a curve
                self._costs.append((tail, problem.due[head], problem.weight[head], 0))
        for decision in range(problem.decisions):
            arcs += self._add_decision(decision)
        self._add_arcs(arcs)
        self.document = read_problem(self._document())

    def write(self, path: Path) -> None:
        text = json.dumps(self.document, separators=(",", ":")).encode()
        write_atomic(path, gzip.compress(text, 1, mtime=0) if path.suffix.lower() == ".gz" else text)

    def schedule(self, source: Source) -> Schedule:
        """The solution's orders, with the earliest times that they allow."""
        solution = read_solution(source)
        checked_cost(self.document, solution)
        starts = {(event["train"], event["operation"]): event["time"] for event in solution["events"]}
        times = np.zeros(len(self._earliest), np.int64)
        for event, (journey, _) in self._place.items():
            times[event] = starts[journey, self._operation[event]] + self._zero
        ways = ways_at(self._problem, times)
        if (ways == NONE).any():
            raise ImpossiblePlanError("the solution breaks a rule of the window")
        return evaluate(self._problem, index_arcs(self._problem), ways)

    def _add_decision(self, decision: int) -> list[Arc]:
        """Returns arcs that must hold, where it leaves no choice."""
        problem = self._problem
        numbers = range(problem.decision_start[decision], problem.decision_start[decision + 1])
        ways = [
            list(map(tuple, problem.arcs[slice(*problem.way_start[way : way + 2])].tolist()))
            for way in numbers
        ]
        where = self._describe(next((event for way in ways for arc in way for event in arc[:2] if event), 1))
        if not ways[0] and ways[1][0][1] == ORIGIN:  # a step in a cost
            self._costs.append((ways[1][0][0], 1 - ways[1][0][2], 0, problem.way_cost[numbers[0]]))
            return []
        if not all(ways):
            _refuse(f"a connection that may be broken ({where})")
        if problem.way_cost[numbers].any():
            _refuse("a cost of reordering")
        if len(ways) != 2:
            _refuse(f"a speed restriction ({where})")
        if any(ORIGIN in arc[:2] for arc in ways[0]):
            return self._add_closure(f"closure {decision}", *sorted(ways[0] + ways[1]))
        tail, head, _ = ways[0][0]
        if self._place[tail][0] == self._place[head][0]:  # a train, and a later one of the same stock
            return ways[self._place[tail] > self._place[head]]
        self._add_order(f"order {decision}", ways[0], ways[1], where)
        return []

    def _add_closure(self, name: str, after: Arc, before: Arc) -> list[Arc]:
        if -before[2] <= self._zero:
            return [after]
        self._holds.append(Hold(name, after[1], after[1], 0))
        self._closures.append((name, -before[2], after[2]))
        return []

    def _add_order(self, name: str, ahead: list[Arc], behind: list[Arc], where: str) -> None:
        """An arc of one way and its counterpart in the other mark a stretch for one train at a time."""
        stretches = [
            (
                Hold(f"{name}.{part}", other[1], one[0], one[2]),
                Hold(f"{name}.{part}", one[1], other[0], other[2]),
            )
            for part, (one, other) in enumerate(zip(ahead, behind, strict=False))
        ]
        owners = [
            {self._place[event][0] for hold in side for event in hold[1:3]}
            for side in zip(*stretches, strict=True)
        ]
        if len(ahead) != len(behind) or any(len(journeys) > 1 for journeys in owners):
            _refuse(f"an order that passes from one train to another, as when they are coupled ({where})")
        stretches.sort(key=lambda pair: (self._place[pair[0].first], self._place[pair[0].last]))
        (mine, theirs), (my_last, their_last) = stretches[0], stretches[-1]
        if self._place[theirs.first] > self._place[their_last.first]:  # they run towards each other
            self._holds += [
                Hold(name, mine.first, my_last.last, my_last.release),
                Hold(name, their_last.first, theirs.last, theirs.release),
            ]
            return
        self._holds += [hold for pair in stretches for hold in pair]
        for earlier, later in pairwise(stretches):
            self._keep_order(earlier, later, where)

    def _keep_order(self, earlier: tuple[Hold, Hold], later: tuple[Hold, Hold], where: str) -> None:
        between = [self._events(one.last, other.first) for one, other in zip(earlier, later, strict=True)]
        if len(between[0]) != len(between[1]):
            _refuse(f"an order that two trains keep over different calls ({where})")
        headway = min(hold.release for hold in (*earlier, *later))
        for side, events in enumerate(between):  # they also meet each event in that order
            inner = events[earlier[side].first == earlier[side].last :]
            self._holds += [
                Hold(f"{later[0].name}.{len(events) - events.index(one)}", one, one, 0) for one in inner
            ]
        for pair in zip(*between, strict=True):
            if not headway:
                _refuse(f"trains that keep their order with a headway of zero ({where})")
            for event in pair:
                self._rows.add(event)
                self._headway[event] = min(self._headway.get(event, NEVER), headway)
            self._rows.merge(*pair)

    def _events(self, first: int, end: int) -> list[int]:
        journey, stop = self._place[end]
        return self._journeys[journey][0 if first == ORIGIN else self._place[first][1] : stop]

    def _add_arcs(self, arcs: list[Arc]) -> None:
        waits: dict[tuple[int, int], int] = {}
        for tail, head, length in arcs:
            if tail == ORIGIN:
                self._earliest[head] = max(self._earliest[head], length)
            elif self._place[head] == (self._place[tail][0], self._place[tail][1] + 1):
                self._least[tail] = max(self._least[tail], length)
            else:
                waits[tail, head] = max(waits.get((tail, head), 0), length)
        for (tail, head), length in waits.items():
            if self._place[tail][0] != self._place[head][0]:
                name = f"wait {tail}.{head}"
                self._holds += [Hold(name, ORIGIN, tail, length), Hold(name, head, head, 0)]
            elif sum(self._least[event] for event in self._events(tail, head)) < length:
                _refuse(f"a headway between two trains of the same stock ({self._describe(head)})")

    def _blocks(self) -> dict[int, list[Document]]:
        """By event, the operations that lead on to the next."""
        blocks = {}
        for row in self._rows.subsets():
            headway = min(self._headway[event] for event in row)
            count = max(len(row), *(-(-self._least[event] // headway) for event in row))
            if count > MOST_BLOCKS:
                _refuse(f"a run of more than {MOST_BLOCKS} headways ({self._describe(min(row))})")
            for event in row:
                blocks[event] = [
                    _operation(
                        min(max(self._least[event] - block * headway, 0), headway),
                        f"block {min(row)}.{block}",
                    )
                    for block in range(count)
                ]
        return blocks

    def _document(self) -> Document:
        problem, blocks, trains = self._problem, self._blocks(), []
        for events in self._journeys:
            operations: list[Document] = [_operation(0) | {"start_ub": 0}]
            for event in events:
                self._operation[event] = len(operations)
                operations.append(_operation(0) | {"start_lb": self._earliest[event] - self._zero})
                if problem.latest[event] < NEVER:
                    operations[-1]["start_ub"] = int(problem.latest[event]) - self._zero
                operations += blocks.get(event) or [_operation(self._least[event])]
            trains.append(operations)
        for name, first, last, release in self._holds:
            start, end = self._operation[first], self._operation[last] + (first == last)
            for number in range(start, end):
                use = {"resource": name, "release_time": release} if number == end - 1 else {"resource": name}
                trains[self._place[last][0]][number]["resources"].append(use)
        for name, start, end in self._closures:
            held = {"resources": [{"resource": name, "release_time": end - start}]}
            at = {"start_lb": start - self._zero, "start_ub": start - self._zero}
            trains.append([_operation(0) | {"start_ub": 0}, _operation(0) | at | held, _operation(0)])
        for operations in trains:
            for number, operation in enumerate(operations[:-1]):
                operation["successors"].append(number + 1)
        return {
            "trains": trains,
            "objective": [self._component(*map(int, cost)) for cost in self._costs if any(cost[2:])],
        }

    def _component(self, event: int, due: int, weight: int, step: int) -> Document:
        past = max(self._zero - due, 0)
        terms = {"threshold": due + past - self._zero, "coeff": weight, "increment": step + weight * past}
        return {
            "type": "op_delay",
            "train": self._place[event][0],
            "operation": self._operation[event],
            **terms,
        }


def _journeys(problem: Problem, trains: Ints) -> list[list[int]]:
    """Each train's events, followed by those of one that cannot start before it has ended."""
    parts: dict[int, list[int]] = defaultdict(list)
    for event, train in enumerate(trains.tolist()[1:], 1):
        parts[train].append(event)
    by_first = {events[0]: events for events in parts.values()}
    by_last = {events[-1]: events for events in parts.values()}
    for tail, head, length in problem.fixed.tolist():
        if length and tail in by_last and head in by_first and by_last[tail] is not by_first[head]:
            events = by_last.pop(tail)
            events += by_first.pop(head)
            by_last[events[-1]] = events
    return list(by_first.values())


def _operation(duration: int, *resources: str) -> dict[str, Any]:
    return {
        "min_duration": duration,
        "resources": [{"resource": name} for name in resources],
        "successors": [],
    }


def _refuse(what: str) -> NoReturn:
    raise InputError(f"This window cannot be written for DISPLIB, since it has {what}.")
