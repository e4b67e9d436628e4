"""A window with measures as the solver's model: its rules, and those that candidates call up."""

from functools import reduce
from operator import and_, or_

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.arrays import (
    BREAK_COST,
    FEEDER,
    FROM,
    LEAST,
    ONWARD,
    PROCESS,
    TO,
    TRANSFER,
    WHERE,
)
from mpcrail.solve.choices.problem import Choosing
from mpcrail.solve.problem import NEVER, ORIGIN, Problem
from mpcrail.window.costs import Pricing
from mpcrail.window.measures.contests import (
    LONGEST_CHAIN,
    Candidate,
    Field,
    add_contests,
    number_uses,
)
from mpcrail.window.measures.rulebook import Rulebook
from mpcrail.window.measures.rules import (
    ARCS,
    BEYOND,
    CORE,
    GUARDS,
    MOST_GUARDS,
    OUTSIDE,
    PAST,
    RULES,
    WAYS,
    add_small_rules,
    new_sheet,
    small_rules,
    written,
)
from mpcrail.window.measures.scene import Scene

MARGIN_S = 180  # pairs this near to trouble get their rule at once, which saves solving again


class WindowModel:
    def __init__(self, scene: Scene, book: Rulebook, reorder_cost: int) -> None:
        self._scene, self._book, self._frame, self._situation = scene, book, scene.frame, scene.situation
        graph, frame = scene.situation.graph, scene.frame
        self._graph, choices = graph, graph.choices
        self.free, self.structural = scene.free, np.arange(len(choices)) < choices.structural
        self.subject = np.zeros(len(choices), np.int32)
        self.subject[choices.acting[::-1]] = frame.local[choices.acted_on[::-1]]
        feeds, fed = book.feeding[self.free[book.feeding[:, 0]]].T
        self.subject[fed] = np.where(self.subject[fed] == ORIGIN, self.subject[feeds], self.subject[fed])
        self._jobs = np.append(NONE, graph.events.train[scene.events[1:]]).astype(np.int32)
        self.jobs = self._jobs
        self._price = choices.prices * self.free[choices.choice_of]
        is_taken_along = np.zeros(len(choices), np.bool_)
        for first, chain in scene.beyond.chains.items():
            self._price[choices.planned[first] + 1] = choices.prices[choices.planned[chain] + 1].sum()
            is_taken_along[chain[1:]] = True
        self._sheet = new_sheet()
        self._base = self._events(self._processes())
        own = scene.events[: scene.priced]
        self.pricing = Pricing(
            scene.situation, own, self._base.weight[: scene.priced], scene.alone[own], scene.edge == "cut"
        )
        self._add(book.staying[self._in_window(book.staying[:, MOST_GUARDS])])
        tolls = book.tolls[self._is_open(book.tolls[:, :MOST_GUARDS])]
        self._add(tolls[~(is_taken_along & ~self.free)[choices.choice_of[tolls[:, 0] // 2]]])
        self._add_connections()
        self._add_limits()
        self._field = self._lay_out(reorder_cost)
        self._offered = np.zeros(len(graph.events), np.bool_)  # by departure: its rules of stock are written
        self._round, self._troubled = 0, np.zeros(len(choices), np.bool_)
        self._soonest, self._latest = scene.clock.copy(), scene.clock.copy()
        self._chain = np.empty((LONGEST_CHAIN, 2), np.int32)

    @property
    def choosing(self) -> Choosing:
        return self.linear if self.pricing.is_plain else self._priced(self.linear)

    @property
    def linear(self) -> Choosing:
        """Before the pricing's curves."""
        sheet, choices = self._sheet, self._graph.choices
        guards, arcs, ways, rules = (int(sheet.filled[one]) for one in (GUARDS, ARCS, WAYS, RULES))
        problem = self._base._replace(
            arcs=sheet.arcs[:arcs],
            way_start=sheet.way_start[: ways + 1],
            way_cost=sheet.way_cost[:ways],
            decision_start=sheet.rule_start[: rules + 1],
        )
        conditions = sheet.guard_start[: rules + 1], sheet.guards[:guards], sheet.is_contest[:rules]
        return Choosing(problem, *conditions, choices.start, choices.choice_of, self._price)

    def priced_times(self, times: Longs) -> Longs:
        """With the events that the pricing adds, which get their jobs too."""
        self.jobs = np.append(self._jobs, self._jobs[self.pricing.followed])
        return np.append(times, times[self.pricing.followed])

    def _priced(self, plain: Choosing) -> Choosing:
        """A step needs no guard: a cancelled event stays at its planned time, where it costs nothing."""
        problem = self.pricing.applied_to(plain.problem)
        steps = problem.decisions - plain.problem.decisions
        return plain._replace(
            problem=problem,
            guard_start=np.pad(plain.guard_start, (0, steps), "edge"),
            is_contest=np.pad(plain.is_contest, (0, steps)),
            price=self.pricing.rescaled(plain.price),
        )

    def refine(self, picks: Ints, times: Longs, *, contests: bool = True) -> None:
        choices = self._graph.choices
        if choices.parts.sources:
            self._offer_stock((picks != choices.planned)[choices.parts.stock_choice])
        if contests:
            self._add_contests(picks, self.clock_at(times), MARGIN_S)

    def complete(self) -> None:
        self._offer_stock(self.free[self._graph.choices.parts.stock_choice])
        self._troubled[:] = True
        self._add_contests(self._graph.routing.picks, self._scene.clock, NEVER)

    def clock_at(self, times: Longs) -> Longs:
        clock = self._scene.clock.copy()
        clock[self._scene.slots] = times[: len(self._scene.slots)]
        return clock

    def _add(self, rows: Longs) -> None:
        self._sheet = add_small_rules(self._sheet, self._frame, rows)

    def _in_window(self, slots: np.ndarray) -> Flags:
        return np.asarray(self._frame.local[slots] > 0)

    def _is_open(self, conditions: np.ndarray) -> Flags:
        """By row: whether they may all hold, and need not."""
        may_fail: Flags = reduce(or_, (self._frame.possible[one ^ 1] for one in conditions.T))
        return self._may_hold(conditions) & may_fail

    def _may_hold(self, conditions: np.ndarray) -> Flags:
        """Column by column, since NumPy is slow along short rows."""
        return reduce(and_, (self._frame.possible[one] for one in conditions.T))

    def _events(self, fixed: Ints) -> Problem:
        scene, plain, graph, facts = self._scene, self._scene.plain, self._graph, self._situation.facts
        events, size = scene.events, len(plain.members.events)
        weight, due = np.zeros(len(events), np.int64), graph.due(facts.told, facts.late, facts.longer)[events]
        weight[size : scene.priced] = graph.costs.weight[events[size : scene.priced]]
        weight[:size] = plain.linear.weight
        latest = np.full(len(events), NEVER)
        latest[ORIGIN] = 0
        return plain.linear._replace(
            earliest=self._frame.earliest, latest=latest, due=due, weight=weight, fixed=fixed
        )

    def _processes(self) -> Ints:
        """The fixed arcs. What may be cancelled must cost nothing then, so all that delays it is a rule."""
        scene, frame, graph, facts = self._scene, self._frame, self._graph, self._situation.facts
        planned, runs, own = graph.events.earliest, graph.choices.parts.runs, scene.events[1 : scene.priced]
        not_before = scene.not_before
        late = own[not_before[own] > planned[own]]
        arcs = self._book.processes
        arcs = arcs.compress(self._in_window(arcs[:, FROM]) | self._in_window(arcs[:, TO]), axis=0)
        arcs[:, LEAST] += np.where(arcs[:, PROCESS] == NONE, 0, facts.longer[arcs[:, PROCESS]])
        portions = own[(graph.events.anchor[own] != own) & (graph.events.call[own] > 0)]
        tails = np.concatenate([arcs[:, FROM], portions - 1, np.full(len(late), self._book.origin)])
        heads = np.concatenate([arcs[:, TO], portions, late])
        lengths = np.concatenate(
            [arcs[:, LEAST], (graph.events.least + facts.longer)[portions], not_before[late]]
        )
        conditions = np.concatenate(
            [arcs[:, WHERE:], runs[np.append(portions, late), np.newaxis].repeat(2, axis=1)]
        )
        is_open, may_hold = self._is_open(conditions), self._may_hold(conditions)
        # Within a segment, as much of an arc as the timetable allows for is true whether it runs or not.
        spare = frame.earliest[frame.local[heads]] - frame.earliest[frame.local[tails]]
        is_inner = (
            is_open & (conditions[:, 0] == conditions[:, 1]) & self._in_window(tails) & self._in_window(heads)
        )
        ruled = is_open & ~(is_inner & (lengths <= spare))
        self._add(small_rules(conditions[ruled], (tails[ruled], heads[ruled], lengths[ruled], 0)))
        lengths = np.where(is_inner, np.minimum(lengths, spare), lengths + frame.offset[tails])
        kept = may_hold & (is_inner | ~is_open) & self._in_window(heads) & (frame.zone[tails] != OUTSIDE)
        standing = scene.slots[scene.priced :]
        arrived = frame.local[standing - len(planned)]
        staying = np.column_stack([arrived, frame.local[standing], np.zeros_like(arrived)])
        tails, heads = frame.local[tails], frame.local[heads]
        from_origin = kept & (tails == ORIGIN)
        np.maximum.at(frame.earliest, heads[from_origin], lengths[from_origin])
        between = np.column_stack([tails, heads, lengths]).compress(kept & ~from_origin, axis=0)
        return np.concatenate([between, staying[arrived != ORIGIN]], dtype=np.int32, casting="same_kind")

    def _add_connections(self) -> None:
        situation, zone, rows = self._situation, self._frame.zone, self._graph.whole.connections
        feeder, onward = rows[:, FEEDER], rows[:, ONWARD]
        conditions = self._graph.choices.parts.runs[rows[:, [FEEDER, ONWARD]]]
        matters = (rows[:, BREAK_COST] != NONE) & (zone[feeder] <= CORE)
        matters &= (zone[onward] == CORE) | (
            (zone[onward] == PAST) & (zone[feeder] == CORE) & self._is_open(conditions)
        )
        is_free = ~self._is_settled()[onward] | (zone[onward] == PAST)
        price = np.where(is_free, rows[:, BREAK_COST].astype(np.int64) * self._graph.costs.per_second, NONE)
        rules = small_rules(conditions, (feeder, onward, rows[:, TRANSFER], 0), (NONE, NONE, 0, price))
        self._add(rules[matters & (is_free | ~situation.plan.broken)])

    def _add_limits(self) -> None:
        graph, facts, frame, origin = self._graph, self._situation.facts, self._frame, self._book.origin
        if not facts.told.any():
            return
        every, anchor = graph.restrictions.every, graph.events.anchor
        kept = facts.told[every.notice] & self._in_window(anchor[every.held])
        limits, conditions = every.where(kept), graph.restrictions.conditions[kept]
        leave, held, is_closure = anchor[limits.departure], anchor[limits.held], limits.extra == NONE
        takes = np.where(is_closure, 0, (graph.events.least + facts.longer)[limits.held])
        gone = frame.zone[leave] == PAST
        under_way = small_rules(conditions, (origin, held, limits.earliest(facts.actual[leave], takes), 0))
        rules = small_rules(
            conditions,
            (origin, held, limits.end + takes, 0),
            (leave, origin, 1 - limits.start, 0),
            (leave, held, takes + limits.extra, np.where(is_closure, NONE, 0)),
        )
        self._add(
            np.concatenate(
                [under_way[gone], rules[~gone & (frame.earliest[frame.local[leave]] < limits.end)]]
            )
        )

    def _is_settled(self) -> Flags:
        situation = self._situation
        is_shorter = situation.control_horizon_s < situation.horizon_s
        return np.asarray(
            self._scene.alone > (situation.time + situation.control_horizon_s if is_shorter else NEVER)
        )

    def _lay_out(self, reorder_cost: int) -> Field:
        arrays, frame, situation = self._book.arrays, self._frame, self._situation
        number, in_force = np.full((2, len(arrays.uses)), NONE, np.int32)
        counts = np.zeros(len(arrays.resources), np.int64)
        number_uses(arrays, frame, situation.time, number, counts)
        playing = np.flatnonzero(number != NONE).astype(np.int32)
        in_force[self._graph.use_ids] = situation.plan.arrays.place
        pair_start = np.append(0, np.cumsum(counts * (counts - 1) // 2))
        start = np.append(0, np.cumsum(counts)).astype(np.int32)
        pairs = np.zeros(pair_start[-1], np.int16)
        return Field(
            arrays,
            frame,
            start,
            playing,
            number,
            in_force,
            pair_start,
            pairs,
            self._is_settled(),
            reorder_cost,
        )

    def _offer_stock(self, departures: Flags) -> None:
        choices = self._graph.choices
        new = np.flatnonzero(departures & ~self._offered)
        self._offered[new] = True
        if len(new):
            rules = [self._book.stock_rules(choices, one) for one in new.tolist()]
            # One that has left waits for nothing, but still keeps its stock from all others.
            rows, has_left = np.concatenate(rules), self._frame.zone[new] == PAST
            has_arc, is_open = rows[:, MOST_GUARDS] != NONE, self._is_open(rows[:, :MOST_GUARDS])
            self._add(rows[np.where(has_arc, ~has_left.repeat([len(one) for one in rules]), is_open)])

    def _add_contests(self, picks: Ints, clock: Longs, margin: int) -> None:
        choices, size = self._graph.choices, len(self._graph.events)
        self._round = self._round % 32_000 + 1
        np.minimum(self._soonest, clock, out=self._soonest)
        np.maximum(self._latest, clock, out=self._latest)
        is_late = self._latest > np.concatenate([self._graph.events.scheduled] * 2 + [[0]])
        is_late[size:-1] = is_late[self._graph.routing.leaves] | (
            self._latest[size:-1] > self._scene.clock[size:-1]
        )
        latest = np.where(self._frame.zone >= BEYOND, NEVER, self._latest)
        self._troubled |= self.free & (picks != choices.planned)
        candidate = Candidate(
            self._round,
            choices.holding(picks),
            clock,
            self._soonest,
            latest,
            is_late | (margin == NEVER),
            choices.choice_of,
            self._troubled,
            margin,
        )
        done = np.zeros(1, np.int64)
        self._sheet = written(
            self._sheet, lambda sheet: add_contests(sheet, self._field, candidate, self._chain, done)
        )
