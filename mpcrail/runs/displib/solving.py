"""One solve, from reading the problem to a solution that has been checked."""

import json
import math
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mpcrail.collecting import collector_paused
from mpcrail.errors import InputError, PlanError, SolverError
from mpcrail.formats.displib.checking import checked_cost
from mpcrail.formats.displib.documents import Document, Source, read_problem, read_solution
from mpcrail.formats.output import write_atomic
from mpcrail.kernels.compiled import running_clock
from mpcrail.runs.displib.shops import shop_of, solution_of
from mpcrail.solve.jobs.shop import Allowance, Progress
from mpcrail.solve.jobs.solving import ShopSolver

TIME_LIMIT_S = 20.0
MOST_THREADS = 64


@dataclass(frozen=True)
class Solved:
    """A solution that keeps every rule of its problem, and a cost that none can beat."""

    problem: Mapping[str, Any] = field(repr=False)
    solution: Mapping[str, Any] = field(repr=False)
    cost: int
    bound: int = 0
    history: tuple[Progress, ...] = field(default=(), repr=False)  # an entry for each better cost or bound

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the solution in DISPLIB's format."""
        write_atomic(Path(path), json.dumps(self.solution, separators=(",", ":")) + "\n")


class Stopwatch:
    """Leaves out each stretch between two readings in which code was compiled.

    Besides the compiler's own time, such a stretch holds that of importing it and of writing its cache.
    """

    def __init__(self) -> None:
        self._lock, self._counted = threading.Lock(), 0.0
        self._last, self._pauses = running_clock(), running_clock.pauses

    def __call__(self) -> float:
        with self._lock:
            now, pauses = running_clock(), running_clock.pauses
            if pauses == self._pauses:
                self._counted += now - self._last
            self._last, self._pauses = now, pauses
            return self._counted


class Solve:
    """After an interrupt of `run`, `result` still gives the best so far."""

    @collector_paused()
    def __init__(
        self,
        problem: Source,
        time_limit_s: float | None,
        work: float | None,
        threads: int,
        seed: int,
        clock: Callable[[], float] | None = None,
        spent_s: float = 0.0,
    ) -> None:
        clock = clock or Stopwatch()
        started = clock() - spent_s
        _check_options(time_limit_s, work, threads, seed)
        read_from = clock()
        self._problem = read_problem(problem)
        self._shop = shop_of(self._problem)
        if time_limit_s is None and work is None:
            time_limit_s = TIME_LIMIT_S
        if time_limit_s is not None:  # checking and writing take about as long as reading
            time_limit_s -= clock() - read_from
        allowance = Allowance(
            lambda: clock() - started, time_limit_s, None if work is None else int(work * 1e6)
        )
        self._solver = ShopSolver(self._shop, allowance, threads, seed)

    def run(self, on_progress: Callable[[Progress], object] | None = None) -> None:
        self._solver.run(on_progress)

    @collector_paused()
    def result(self) -> Solved | None:
        if (sequence := self._solver.best) is None:
            return None
        solution, bound = solution_of(self._shop, sequence), self._solver.bound
        try:
            cost = checked_cost(self._problem, solution)
        except PlanError as error:
            raise SolverError(f"the solver's answer fails its check: {error}") from None
        if cost != solution["objective_value"]:
            raise SolverError(f"the solver's answer costs {cost}, not {solution['objective_value']}")
        return Solved(self._problem, solution, cost, min(bound, cost), tuple(self._solver.history))


def solve(
    problem: Source,
    *,
    time_limit_s: float | None = None,
    work: float | None = None,
    threads: int = 1,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    clock: Callable[[], float] | None = None,
) -> Solved:
    """Find a solution to a problem: a path, or what it holds. Raises `MpcrailError` if none is found.

    `work` is a budget for each thread, in millions of steps, with which a seed repeats exactly. With neither
    that nor a time limit, it takes 20 s. A `clock`, such as `time.process_time`, replaces the wall clock.
    """
    attempt = Solve(problem, time_limit_s, work, threads, seed, clock)
    attempt.run(on_progress)
    solved = attempt.result()
    assert solved is not None
    return solved


@collector_paused()
def check(problem: Source, solution: Source) -> Solved:
    """Anyone's solution, with its cost. Raises `PlanError` with a rule that it breaks."""
    stated: Document = read_problem(problem)
    answer = read_solution(solution)
    return Solved(stated, answer, checked_cost(stated, answer))


def _check_options(time_limit_s: float | None, work: float | None, threads: int, seed: int) -> None:
    for name, value in (("time limit", time_limit_s), ("budget of work", work)):
        if value is not None and not (isinstance(value, int | float) and 0 <= value < math.inf):
            raise InputError(f"The {name} is {value!r}, but must be a number from 0 on.")
    if not (isinstance(threads, int) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"The number of threads is {threads!r}, but must be from 1 to {MOST_THREADS}.")
    if not (isinstance(seed, int) and seed >= 0):
        raise InputError(f"The seed is {seed!r}, but must be a whole number from 0 on.")
