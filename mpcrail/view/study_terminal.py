"""A comparison or a sweep in the terminal: its progress, then its tables."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table
from rich.text import Text

from mpcrail.study import tables
from mpcrail.study.answers import answers
from mpcrail.study.figures import Figures
from mpcrail.study.notes import explanations, title_of
from mpcrail.view.terminal import say
from mpcrail.view.text import plain

LOG_EVERY_S = 60
_UNBOUNDED = 10_000


class Pace:
    """The time left, from the runs since the first to finish: that one also paid for starting up."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._calls = 0
        self._started = 0.0

    def describe(self, done: int, total: int) -> str:
        self._calls += 1
        timed, text = self._calls - 2, f"{done:,} of {total:,} runs"
        if timed <= 0:
            self._started = self._clock()
            return text
        left = (self._clock() - self._started) / timed * (total - done)
        return f"{text}, about {timedelta(seconds=round(left))} left"


@contextmanager
def study_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal; elsewhere a line a minute, for the log of a batch job."""
    pace, logged = Pace(), time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal logged
        text = pace.describe(done, total)
        if time.monotonic() - logged >= LOG_EVERY_S:
            logged = time.monotonic()
            print(text, file=sys.stderr)

    if not sys.stderr.isatty():
        yield log
        return
    columns = BarColumn(bar_width=24), TextColumn("{task.description}")
    # Drawn between runs, never during one, so that it stays out of step times.
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task("starting", total=1)
        yield lambda done, total: progress.update(
            task, completed=done, total=total, description=pace.describe(done, total), refresh=True
        )


def show_study(figures: Figures, *, all_tables: bool = False) -> None:
    say(title_of(figures.manifest), "bold")
    for answer in answers(figures):
        say(answer)
    for table in [tables.leading_table(figures), *(tables.summary_tables(figures) if all_tables else ())]:
        show_table(table)
    say("")
    for note in explanations(figures):
        say(note, "dim")
    if not all_tables:
        say("--all-tables adds those of service, dispatching and step time.", "dim")


def show_table(table: tables.Table) -> None:
    say("")
    say(table.title, "bold")
    # A long line is better than a figure cut short.
    Console(width=_UNBOUNDED).print(_drawn(table))


def _drawn(table: tables.Table) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, title in enumerate(table.header):
        drawn.add_column(Text("\n".join(plain(title).rsplit(" ", 1))), justify="right" if place else "left")
    for row in table.rows:
        drawn.add_row(*(Text(plain(cell)) for cell in row))
    return drawn
