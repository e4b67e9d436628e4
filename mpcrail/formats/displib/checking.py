"""Whether a solution keeps its problem's rules. It shares no code with the solver."""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import NamedTuple

from mpcrail.errors import PlanError
from mpcrail.formats.displib.documents import Document
from mpcrail.formats.files import log


class Stay(NamedTuple):
    """An operation as it is performed. `opened` and `closed` are places in the list of events."""

    train: int
    operation: int
    start: int
    end: float
    opened: int
    closed: float

    def __str__(self) -> str:
        return f"train {self.train}, operation {self.operation} (event {self.opened}, at {self.start})"


def checked_cost(problem: Document, solution: Document) -> int:
    """The cost of a solution. Raises `PlanError` with a rule that it breaks."""
    performed = stays(problem, solution)
    for one, other in pairwise(sorted(performed, key=lambda stay: stay.opened)):
        if other.start < one.start:
            raise PlanError(f"{other} is listed after an event at {one.start}")
    _check_resources(problem, performed)
    cost = sum(costs_by_train(problem, solution).values())
    if solution.get("objective_value", cost) != cost:
        stated = solution["objective_value"]
        log.warning("Warning: the solution's objective_value is %s, but its events cost %s.", stated, cost)
    return cost


def costs_by_train(problem: Document, solution: Document) -> dict[int, int]:
    starts = {(event["train"], event["operation"]): event["time"] for event in solution["events"]}
    costs: dict[int, int] = defaultdict(int)
    for part in problem["objective"]:
        late = starts.get((part["train"], part["operation"]), -1) - part.get("threshold", 0)
        if late >= 0:
            costs[part["train"]] += part.get("increment", 0) + part.get("coeff", 0) * late
    return costs


def stays(problem: Document, solution: Document) -> list[Stay]:
    """Train by train. Each train's own rules are checked."""
    trains = problem["trains"]
    steps: list[list[tuple[int, int, int]]] = [[] for _ in trains]
    for place, event in enumerate(solution["events"]):
        train, operation = event["train"], event["operation"]
        if train >= len(trains) or operation >= len(trains[train]):
            raise PlanError(
                f"event {place} names operation {operation} of train {train}, which does not exist"
            )
        steps[train].append((operation, event["time"], place))
    performed = []
    for train, (operations, path) in enumerate(zip(trains, steps, strict=True)):
        if not path or path[0][0] != 0 or path[-1][0] != len(operations) - 1:
            raise PlanError(f"train {train} does not run from its first operation to its last")
        for (number, start, opened), (following, end, closed) in pairwise([*path, (None, inf, inf)]):
            stay, operation = Stay(train, number, start, end, opened, closed), operations[number]  # type: ignore[arg-type]
            if not operation.get("start_lb", 0) <= start <= operation.get("start_ub", inf):
                raise PlanError(f"{stay} starts outside its start_lb and start_ub")
            if following is not None and following not in operation["successors"]:
                raise PlanError(f"{stay} is followed by operation {following}, which is no successor")
            if end - start < operation.get("min_duration", 0):
                raise PlanError(f"{stay} ends at {end}, before its min_duration has passed")
            performed.append(stay)
    return performed


def _check_resources(problem: Document, performed: list[Stay]) -> None:
    """Of each run of one train's stays on a resource, all must be over before the next train's begins."""
    users: dict[str, list[tuple[Stay, int]]] = defaultdict(list)
    for stay in sorted(performed, key=lambda stay: stay.opened):
        for use in problem["trains"][stay.train][stay.operation].get("resources", ()):
            users[use["resource"]].append((stay, use.get("release_time", 0)))
    for name, uses in users.items():
        free = 0.0
        for (one, release), (other, _) in pairwise(uses):
            free = max(free, one.end + release)
            if one.train != other.train and one.closed > other.opened:
                raise PlanError(f"{other} takes {name!r}, which train {one.train} has not left yet")
            if one.train != other.train and other.start < free:
                raise PlanError(f"{other} takes {name!r}, which is not released until {free}")
