"""Solving a shop: a first schedule, then ever longer rounds of annealing and of proving."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import count

import numpy as np

from mpcrail.errors import SolverError
from mpcrail.kernels.compiled import NONE
from mpcrail.solve.jobs.annealer import Annealer, Saved
from mpcrail.solve.jobs.proving import Prover
from mpcrail.solve.jobs.shop import LAST_TIME, Allowance, Progress, Sequence, Shop
from mpcrail.solve.problem import INFEASIBLE

HOT, COLD = 3.0, 0.1  # in the cost of holding one resource
SURE_TRIES = 10  # at a first schedule, whatever the limits
FIRST_WORK, GROWTH = 100, 4  # of a round, for each operation
STRIDE = 200_000  # the work between two looks at the clock
PROVING, PROVING_FAR_OFF = 0.2, 0.04  # as shares of the annealing; far off is a bound under half the cost
SHARING = (0.4, 0.55, 0.7, 0.85)  # when in a round the worse half of the threads follow the best


class ShopSolver:
    """`best` and `bound` are sound at any moment, and so after an interrupt."""

    def __init__(self, shop: Shop, allowance: Allowance, threads: int, seed: int) -> None:
        self._shop, self._allowance = shop, allowance
        self._annealers = [Annealer(shop, stream) for stream in np.random.default_rng(seed).spawn(threads)]
        self._saved: Saved | None = None
        self._on_progress: Callable[[Progress], object] | None = None
        self._proving_work = 0
        self._longest_step_s = 0.0  # of the prover, which cannot stop within one
        self.bound = 0
        self.history: list[Progress] = []

    @property
    def best(self) -> Sequence | None:
        return self._saved and self._annealers[0].sequence(self._saved)

    def run(self, on_progress: Callable[[Progress], object] | None = None) -> None:
        """Raises `SolverError` if it ends with no schedule."""
        self._on_progress = on_progress
        self._find_first()
        work, owed, expected = FIRST_WORK * self._shop.operations + STRIDE, 0.0, 0.0
        with ThreadPoolExecutor(len(self._annealers)) as pool:
            began = self._allowance.clock()
            self._anneal(pool, work)  # before any proving, which on a large problem gains nothing for long
            self._longest_step_s = max(self._longest_step_s, self._allowance.clock() - began)
            while self._goes_on():
                share = PROVING if 2 * self.bound >= self._cost or not owed else PROVING_FAR_OFF
                is_last = self._used() + 3 * expected > 1  # else the next would be the shorter
                owed += share * work
                self._prove(owed)
                began = self._used()
                self._anneal(pool, None if is_last else work)
                work, expected = GROWTH * work, GROWTH * (self._used() - began)

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self._shop)

    @cached_property
    def _pressed_prover(self) -> Prover | None:
        pressed = self._shop.pressed_part()
        return Prover(pressed) if 0 < pressed.jobs < self._shop.jobs else None

    @property
    def _cost(self) -> int:
        return INFEASIBLE if self._saved is None else self._saved.cost

    def _used(self) -> float:
        """The share of the allowance."""
        clock, seconds, work = self._allowance
        spent = (clock(), seconds), (self._annealers[0].work + self._proving_work, work)
        return max(1.0 if limit <= 0 else part / limit for part, limit in spent if limit is not None)

    def _goes_on(self) -> bool:
        return self.bound < self._cost and self._used() < 1

    def _find_first(self) -> None:
        first = self._annealers[0]
        for annealer in self._annealers:
            if (job := annealer.hopeless_job()) != NONE:
                raise SolverError(
                    f"The problem is infeasible: even alone, train {job} cannot start its operations "
                    f"by their start_ub, or by {LAST_TIME:,}."
                )
        for tries in count(1):
            if first.build():
                self._note(first)
            elif tries >= SURE_TRIES:
                self._refute(max(first.work, STRIDE))
                self._prove(max(first.work, STRIDE))
            if self._saved is not None:
                return
            if self.bound >= INFEASIBLE:
                raise SolverError("The problem is infeasible: its trains cannot all get through in time.")
            if tries >= SURE_TRIES and self._used() >= 1:
                raise SolverError("No solution was found within the limit, and no proof that there is none.")

    def _refute(self, until: float) -> None:
        """Try to show that the pressed jobs alone have no schedule, which is far quicker if they are few."""
        clock, seconds, _ = self._allowance
        prover = self._pressed_prover
        while prover and prover.work < until and not prover.is_stuck and self._goes_on():
            left = None if seconds is None else (seconds - clock()) * PROVING
            if prover.advance(INFEASIBLE, left) is not None:
                self._pressed_prover = prover = None
            elif prover.bound >= INFEASIBLE:
                self.bound = INFEASIBLE

    def _prove(self, until: float) -> None:
        """Until its work in all has reached this."""
        clock, seconds, _ = self._allowance
        while self._goes_on() and self._proving_work < until and not self._prover.is_stuck:
            began = clock()
            left = None if seconds is None else seconds - began
            if left is not None and left < 2 * self._longest_step_s:
                return
            operations = self._prover.advance(self._cost, left and left * PROVING)
            self._longest_step_s = max(self._longest_step_s, clock() - began)
            self._proving_work, self.bound = self._prover.work, min(self._prover.bound, self._cost)
            is_taken = operations is not None and self._annealers[0].take(operations)
            self._note(self._annealers[0] if is_taken else None)

    def _anneal(self, pool: ThreadPoolExecutor, work: int | None) -> None:
        """Cool down once from the best schedule: over so much work, or over all the allowance left."""
        annealers, first, best = self._annealers, self._annealers[0], self.best
        if best is None or not self._goes_on():
            return
        first.take(best.operations)
        for annealer in annealers[1:]:
            annealer.follow(first)
        began, used, sharing, done = first.work, self._used(), list(SHARING), 0.0
        stride = min(STRIDE, (work or self._allowance.work or 20 * STRIDE) // 20 + 1)
        while done < 1 and self._goes_on():
            terms = HOT * (COLD / HOT) ** done, stride, self.bound
            others = [pool.submit(annealer.walk, *terms) for annealer in annealers[1:]]
            first.walk(*terms)
            for other in others:
                other.result()
            self._note(min(annealers, key=lambda annealer: annealer.best_cost))
            done = max(
                (self._used() - used) / max(1 - used, 1e-9), (first.work - began) / work if work else 0
            )
            if sharing and done > sharing[0]:
                del sharing[0]
                ranked = sorted(annealers, key=lambda annealer: annealer.cost)
                for annealer in ranked[(len(ranked) + 1) // 2 :]:
                    annealer.follow(ranked[0])

    def _note(self, annealer: Annealer | None) -> None:
        if annealer and annealer.best_cost < self._cost:
            self._saved = annealer.saved()
        if self.bound > self._cost:
            raise SolverError(
                f"the solver claims a bound of {self.bound}, above a known cost of {self._cost}"
            )
        if self._saved is not None and (not self.history or self.history[-1][1:] != (self._cost, self.bound)):
            self.history.append(Progress(self._allowance.clock(), self._cost, self.bound))
            if self._on_progress:
                self._on_progress(self.history[-1])
