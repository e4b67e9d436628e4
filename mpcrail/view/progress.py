"""A run's progress, live in a terminal and silent elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from mpcrail.control.loop import Step
from mpcrail.kernels.compiled import NONE
from mpcrail.model.units import format_clock
from mpcrail.view.text import elapsed, minutes

REFRESH_S = 0.1


@contextmanager
def run_progress() -> Iterator[Callable[[Step], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    columns = BarColumn(bar_width=16), TextColumn("{task.description}")
    # Drawn between steps, never during one, so that it stays out of step times.
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task, drawn = progress.add_task("starting", total=1), 0.0

        def on_step(step: Step) -> None:
            nonlocal drawn
            if time.monotonic() - drawn >= REFRESH_S:
                drawn = time.monotonic()
                done = (
                    (step.observation.facts.actual != NONE) | step.observation.graph.routing.cancelled
                ).mean()
                progress.update(task, completed=done, description=_state(step), refresh=True)

        yield on_step


@contextmanager
def stage_progress() -> Iterator[Callable[[str, int, int], None] | None]:
    """For work in stages, each with its name, its parts done and their number."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = BarColumn(bar_width=16), MofNCompleteColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("starting", total=1)
        yield lambda stage, done, total: progress.update(task, description=stage, completed=done, total=total)


@contextmanager
def working(task: str) -> Iterator[None]:
    """A spinner, for work with no measure of progress."""
    if not sys.stderr.isatty():
        yield
        return
    with Console(stderr=True).status(task):
        yield


def _state(step: Step) -> str:
    graph, actual = step.observation.graph, step.observation.facts.actual
    first = graph.arrays.first  # of each part that runs or is cancelled
    under_way = (actual[first[:-1]] != NONE) & (actual[first[1:] - 1] == NONE)
    delay = minutes((actual - graph.events.scheduled).clip(0)[actual != NONE].sum())
    if cancelled_s := graph.routing.figures["cancelled_s"]:
        delay += f"  cancelled {minutes(cancelled_s)}"
    return (
        f"{format_clock(step.observation.time)[:-3]}  {under_way.sum()} trains under way  "
        f"delay {delay}  step {elapsed(step.seconds)}"
    )
