"""A shop as a problem with choices, whose rules are added as candidates break them."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.solve.choices.problem import ChoiceProblem
from mpcrail.solve.jobs.routes import Routes, Step
from mpcrail.solve.jobs.shop import LAST_TIME, RATE, THRESHOLD, Shop, owners
from mpcrail.solve.problem import ORIGIN, Arc, Way, make_problem, with_decisions

_MOST_ROTATIONS = 20  # that are forbidden at once
_MOST_RIVALS = 8  # of one use, in one round

Place = tuple[int, int]  # a job, and a place on its path
Order = tuple[Step, Step]  # the one ahead, and the one behind


class Relaxation:
    """With the rules so far, no schedule of the shop is lost. So its optimum is a bound."""

    def __init__(self, shop: Shop) -> None:
        self._routes = routes = Routes(shop)
        self._earliest, self._latest = shop.earliest.tolist(), shop.latest.tolist()
        self._duration = shop.duration.tolist()
        uses = list(zip(shop.resource.tolist(), shop.release.tolist(), strict=True))
        self._held = [dict(uses[start:end]) for start, end in pairwise(shop.use_start.tolist())]
        self._costs: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        events = len(routes.earliest)
        for number, (operation, threshold, _, step) in enumerate(shop.costs.tolist()):
            self._costs[operation].append((events + number, threshold, step))  # an event of its own
        due, weight = ([0] * (events - 1) + shop.costs[:, column].tolist() for column in (THRESHOLD, RATE))
        self._problem = make_problem(
            routes.earliest[1:] + [0] * len(shop.costs), due, weight, routes.fixed, []
        )
        self._option_start = np.array(routes.option_start, np.int32)
        self._guard_start, self._guards = [0], np.empty(0, np.int32)
        self._listed: set[Hashable] = set()
        self._new: list[tuple[list[int], list[Way]]] = []
        self._new_fixed: list[Arc] = []
        self._picks = self.first_picks
        self._paths = [routes.path(job, routes.option_start) for job in range(shop.jobs)]
        for path in self._paths:
            self._add_own_rules(path, routes.earliest)
        self._enter_rules()

    @property
    def first_picks(self) -> Ints:
        return self._option_start[:-1].copy()

    @property
    def whole(self) -> ChoiceProblem:
        return ChoiceProblem(
            self._problem,
            np.array(self._guard_start, np.int32),
            self._guards,
            np.zeros(self._problem.decisions, np.bool_),
            self._option_start,
            owners(self._option_start),
            np.zeros(self._option_start[-1], np.int64),
        )

    def refine(self, picks: Ints, times: Longs) -> bool:
        """Add rules that this candidate breaks, and say whether there were any.

        Contests that no route avoids come first: they raise the bound, and the others seldom do.
        """
        taken, at = picks.tolist(), times.tolist()
        for job in {self._routes.owner[choice] for choice in np.flatnonzero(picks != self._picks)}:
            self._paths[job] = self._routes.path(job, taken)
        self._picks = picks
        for path in self._paths:
            self._add_own_rules(path, at)
        avoidable = []
        for one, other in self._clashes(at):
            if self._step(one).conditions or self._step(other).conditions:
                avoidable.append((one, other))
            else:
                self._add_contest(one, other)
        for one, other in () if self._new or self._new_fixed else avoidable:
            self._add_contest(one, other)
        return self._enter_rules()

    def sequence(self, times: Longs) -> Ints | None:
        """The operations of a candidate that breaks no rule, in an order in which they can start.

        There is none if jobs rotate within an instant. Rules against that are then added.
        """
        at, before = times.tolist(), defaultdict[int, dict[int, Order | None]](dict)
        operation_at = {step.start: step.operation for path in self._paths for step in path}
        for path in self._paths:
            before[path[0].start] = {}
            for step in path[:-1]:
                before[step.end][step.start] = None
        for queue in self._queues(at).values():
            for (*_, one), (*_, other) in pairwise(queue):
                ahead, behind = self._step(one), self._step(other)
                if ahead.job != behind.job:
                    before[behind.start][ahead.end] = ahead, behind
        while True:
            try:
                events = list(TopologicalSorter(before).static_order())
                break
            except CycleError as error:
                circuit = [(tail, head) for tail, head in pairwise(error.args[1]) if before[head][tail]]
                self._forbid([order for tail, head in circuit if (order := before[head].pop(tail))])
                operation_at = {}
                if len(self._new) >= _MOST_ROTATIONS:
                    break
        self._enter_rules()
        return np.array([operation_at[event] for event in events], np.int32) if operation_at else None

    def _step(self, place: Place) -> Step:
        return self._paths[place[0]][place[1]]

    def _add_own_rules(self, path: list[Step], at: list[int]) -> None:
        """Its costs, and the times that the quickest way does not already keep."""
        for step in path:
            _, operation, start, end, _ = step
            is_early = at[start] < self._earliest[operation]
            is_quick = end != NONE and at[end] < at[start] + self._duration[operation]
            if is_early or is_quick or self._latest[operation] < LAST_TIME or operation in self._costs:
                if step in self._listed:
                    continue
                self._listed.add(step)
                arcs = [(ORIGIN, start, self._earliest[operation])]
                arcs += [(start, ORIGIN, -self._latest[operation])] * (self._latest[operation] < LAST_TIME)
                arcs += [(start, end, self._duration[operation])] * (end != NONE)
                for event, threshold, price in self._costs.get(operation, ()):
                    arcs.append((start, event, 0))
                    if price:
                        self._new.append(
                            ([*step.conditions], [Way([(start, ORIGIN, 1 - threshold)]), Way([], price)])
                        )
                if step.conditions:
                    self._new.append(([*step.conditions], [Way(arcs)]))
                else:
                    self._new_fixed += arcs

    def _queues(self, at: list[int]) -> dict[int, list[tuple[int, float, float, Place]]]:
        """By resource, in order: each use's start, end, and when the resource is free again."""
        queues = defaultdict(list)
        for job, path in enumerate(self._paths):
            for place, (_, operation, start, end, _) in enumerate(path):
                left = np.inf if end == NONE else at[end]
                for resource, release in self._held[operation].items():
                    queues[resource].append((at[start], left, left + release, (job, place)))
        for queue in queues.values():
            queue.sort()
        return queues

    def _clashes(self, at: list[int]) -> Iterator[tuple[Place, Place]]:
        for queue in self._queues(at).values():
            for position, (_, _, free, one) in enumerate(queue):
                later, rivals = position + 1, 0
                while later < len(queue) and queue[later][0] < free and rivals < _MOST_RIVALS:
                    if queue[later][-1][0] != one[0]:
                        rivals += 1
                        yield one, queue[later][-1]
                    later += 1

    def _add_contest(self, one: Place, other: Place) -> None:
        """With the rules that they cannot swap places just before or after, which would come next."""
        steps = self._step(one), self._step(other)
        self._forbid([steps, (steps[1], steps[0])])
        for (job, place), (rival, spot) in ((one, other), (other, one)):
            if place + 1 < len(self._paths[job]) and spot:
                onward, earlier = self._paths[job][place + 1], self._paths[rival][spot - 1]
                if self._release(earlier, onward) == 0:
                    self._forbid([(self._paths[job][place], self._paths[rival][spot]), (earlier, onward)])

    def _release(self, ahead: Step, behind: Step) -> int:
        """NONE if they share no resource."""
        theirs = self._held[behind.operation]
        return max(
            (time for held, time in self._held[ahead.operation].items() if held in theirs), default=NONE
        )

    def _forbid(self, orders: list[Order]) -> None:
        """These orders close a circuit, so one of them must be reversed."""
        if (key := frozenset(orders)) not in self._listed:
            self._listed.add(key)
            conditions = {condition for order in orders for step in order for condition in step.conditions}
            arcs = [(last.end, first.start, self._release(last, first)) for first, last in orders]
            self._new.append((sorted(conditions), [Way([arc]) for arc in arcs if arc[0] != NONE]))

    def _enter_rules(self) -> bool:
        new, fixed, self._new, self._new_fixed = self._new, self._new_fixed, [], []
        problem = with_decisions(self._problem, [ways for _, ways in new])
        self._problem = problem._replace(
            fixed=np.concatenate([problem.fixed, np.array(fixed, np.int32).reshape(-1, 3)])
        )
        self._guards = np.append(
            self._guards, np.array([one for conditions, _ in new for one in conditions], np.int32)
        )
        for conditions, _ in new:
            self._guard_start.append(self._guard_start[-1] + len(conditions))
        return bool(new or fixed)
