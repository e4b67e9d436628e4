"""A window with its measures free, as the solver's model. It writes constraints as candidates need them."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.solve.choices.problem import Candidate, ChoiceProblem
from mpcrail.solve.models import ChoiceModel
from mpcrail.solve.problem import ORIGIN
from mpcrail.window.buffer import Kind
from mpcrail.window.builder import NO_PAIRS, Batch, Builder
from mpcrail.window.conflicts import Candidates, find_pairs
from mpcrail.window.costs import Pricing
from mpcrail.window.scope import MeasuresScope
from mpcrail.window.templates import Combinations


class MeasuresModel(ChoiceModel):
    def __init__(self, scope: MeasuresScope, builder: Builder, pricing: Pricing) -> None:
        self.scope, self.builder, self.pricing = scope, builder, pricing
        graph, self._choices = scope.situation.graph, scope.situation.graph.choices
        self.free, self.structural = scope.free, np.arange(len(scope.free)) < graph.choices.structural
        self.subject = scope.map.local.take(scope.templates.first_event)
        feeds, fed = scope.templates.feeding[self.free[scope.templates.feeding[:, 0]]].T
        self.subject[fed] = np.where(self.subject[fed] == ORIGIN, self.subject[feeds], self.subject[fed])
        self._has_turns = np.zeros(len(graph.events), np.bool_)  # by departure: they are written
        self._soonest, self._latest = scope.clock.copy(), scope.clock.copy()
        self._has_clashed = np.zeros(len(self.free), np.bool_)
        self._pairs = np.empty((4096, 2), np.int32)
        self._whole: ChoiceProblem | None = None
        self._revealed = [NO_PAIRS]
        self.write_for(graph.routing.picks, self.times_at(scope.clock))
        self._revealed = [NO_PAIRS]  # the next window finds those of its plan in force itself

    @property
    def whole(self) -> ChoiceProblem:
        if self._whole is None:
            builder, choices = self.builder, self._choices
            problem = self.pricing.applied_to(builder.problem)
            is_order = builder.kinds <= Kind.SEPARATION
            start = builder.buffer.condition_start[: len(is_order) + 1]
            # A step of a curve needs no condition, since a cancelled event stays where it costs nothing.
            if steps := problem.decisions - len(is_order):
                start, is_order = np.pad(start, (0, steps), "edge"), np.pad(is_order, (0, steps))
            conditions, prices = builder.buffer.conditions[: start[-1]], self.scope.beyond.prices
            self._whole = ChoiceProblem(
                problem,
                start,
                conditions,
                is_order,
                choices.start,
                choices.choice_of,
                self.pricing.rescaled(prices),
            )
        return self._whole

    def reprice(self) -> None:
        """Call this first, and after each change of the pricing or of what is required."""
        graph, events = self.scope.situation.graph, self.scope.events
        self.jobs = graph.events.train.take(np.append(events, events[self.pricing.followed]))
        self.jobs[ORIGIN], self._whole = NONE, None
        self.in_force = self.start = self.priced(graph.routing.picks.copy(), self.times_at(self.scope.clock))

    def settle(self, candidate: Candidate, choices: Flags) -> None:
        """These choices stay as in this candidate, which the solver then starts from."""
        self.free, self.start = self.free & ~choices, candidate

    def write(self, batch: Batch) -> None:
        self.builder.write(batch)
        self._whole = None

    def write_for(self, picks: Ints, times: Longs) -> None:
        choices, is_off_plan = self._choices, picks != self._choices.planned
        self._has_clashed |= self.free & is_off_plan
        in_force = self.scope.situation.graph.routing
        batch = Batch(in_force.holds if picks is in_force.picks else choices.holding(picks))
        if choices.parts.sources:
            batch = self._with_turns(batch, is_off_plan[choices.parts.stock_choice])
        batch = batch._replace(pairs=self._close_pairs(batch.holding, self.clock_at(times)))
        if len(batch.pairs) or len(batch.turns):
            self._revealed.append(batch.pairs.copy())
            self.write(batch)

    def revealed(self) -> Ints:
        """The pairs whose order was needed for another candidate than the plan in force."""
        return np.concatenate(self._revealed)

    def take_over(self, pairs: Ints) -> None:
        """Write the orders that the last window came to need, for the uses that this one still holds."""
        listing, resource = self.builder.data.uses, self.scope.arrays.uses[:, RESOURCE]
        pairs = pairs[(pairs < len(resource)).all(axis=1)]  # it may have been of another railway
        are_held = (listing.place[pairs] != NONE).all(axis=1)
        pairs = pairs[are_held & (resource[pairs[:, 0]] == resource[pairs[:, 1]])]
        if len(pairs):
            self._revealed.append(pairs)
            self.write(Batch(self.scope.situation.graph.routing.holds, pairs=pairs, only_unwritten=True))

    def write_all(self) -> None:
        batch = Batch(self.scope.situation.graph.routing.holds, all_pairs=True)
        self.write(self._with_turns(batch, self.free[self._choices.parts.stock_choice]))

    def write_orders_of(self, train: int, other: int) -> None:
        """On every resource that both could use."""
        uses, listing = self.scope.arrays.uses, self.builder.data.uses
        listed = listing.listed[: listing.start[-1]]
        trains = self.scope.situation.graph.events.train[uses[listed, ENTER]]
        ones, others = listed[trains == train], listed[(trains == other) & (other != train)]
        rows, columns = np.nonzero(uses[ones, RESOURCE, np.newaxis] == uses[others, RESOURCE])
        pairs = np.column_stack([ones[rows], others[columns]])
        self.write(Batch(self.scope.situation.graph.routing.holds, pairs=pairs))

    def clock_at(self, times: Longs) -> Longs:
        """By slot, from times by the window's event."""
        clock, slots = self.scope.clock.copy(), self.scope.map.slots
        clock.put(slots[1:], times[1 : len(slots)])
        return clock

    def times_at(self, clock: Longs) -> Longs:
        """The reverse. A bend of a curve has the time of its event."""
        times = clock.take(self.scope.map.slots)
        times[ORIGIN] = 0
        return np.append(times, times[self.pricing.followed])

    def _with_turns(self, batch: Batch, departures: Flags) -> Batch:
        templates, new = self.scope.templates, np.flatnonzero(departures & ~self._has_turns).tolist()
        if not new:
            return batch
        self._has_turns[new] = True
        turns = np.array([option for one in new for option in templates.turns_for(one)], np.int32)
        columns = zip(*map(templates.combinations_for, new), strict=True)
        return batch._replace(turns=turns, combinations=Combinations(*map(np.concatenate, columns)))

    def _close_pairs(self, holding: Flags, clock: Longs) -> Ints:
        scope, graph, size = self.scope, self.scope.situation.graph, len(self._has_turns)
        np.minimum(self._soonest, clock, out=self._soonest)
        np.maximum(self._latest, clock, out=self._latest)
        is_late = self._latest[:size] > graph.events.scheduled
        stays_late = is_late.take(graph.routing.leaves) | (self._latest[size:] > scope.clock[size:])
        is_late = np.append(is_late, stays_late)
        seen = Candidates(
            holding,
            clock,
            self._soonest,
            self._latest,
            is_late,
            is_late | (self._soonest != self._latest),
            graph.routing.holds,
            self._choices.choice_of,
            self._has_clashed,
        )
        data = self.builder.data
        wanted = np.empty((len(data.uses.listed) + 1, 2), np.int32)
        while (count := find_pairs(scope.map, data, seen, wanted, self._pairs)) > len(self._pairs):
            self._pairs = np.empty((2 * count, 2), np.int32)
        return self._pairs[:count]
