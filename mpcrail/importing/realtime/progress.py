"""How far each train has come at a snapshot's moment, and how late it is expected at each call."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from mpcrail.importing.infer.draft import Journey
from mpcrail.importing.realtime.updates import Report
from mpcrail.model.railway import Train


@dataclass
class Progress:
    """A train, and by its calls what is expected of it."""

    train: Train
    arrivals: list[int]  # how late
    departures: list[int]
    running: list[bool]  # by run: neither cancelled nor known to be over
    skipped: set[int]
    timed_arrivals: set[int]  # those that the snapshot itself gives
    platforms: dict[int, str]  # those that have changed
    is_reported: bool
    turn_is_guessed: bool
    held_s: int = 0  # of its first departure, by stock that is still to come
    turnaround_s: int = 0  # before its next train

    @property
    def served(self) -> range:
        """The calls from the first run that is made to the last, if there is any."""
        runs = [run for run, made in enumerate(self.running[: len(self.train.calls) - 1]) if made]
        return range(runs[0], runs[-1] + 2) if runs else range(0)

    def arrives(self, call: int) -> int:
        return (self.train.calls[call].arrival or 0) + self.arrivals[call]

    def leaves(self, call: int) -> int:
        return (self.train.calls[call].departure or 0) + max(self.departures[call], self.held_s)

    def remaining(self, now: int) -> list[int]:
        """The runs from the call after the last one left."""
        runs = range(len(self.train.calls) - 1)
        first = next((run for run in runs if self.leaves(run) >= now), len(runs))
        return [run for run in runs[first:] if self.running[run]]


def progress_of(train: Train, journey: Journey, report: Report | None) -> Progress:
    """`train` may be only the part of its journey that lies in an area."""
    report, begins = report or Report(), (train.calls[0].station, train.calls[0].departure)
    first = next(n for n, stop in enumerate(journey.stops) if (stop.station, stop.departure) == begins)
    part, numbers = slice(first, first + len(train.calls)), range(len(journey.stops))
    arrivals, departures = _lateness(journey, report)
    served = [n for n in numbers if not journey.stops[n].passing and n not in report.skipped] or [0]
    begin = served[0] if any(n < served[0] for n in report.skipped) else 0
    end = served[-1] if any(n > served[-1] for n in report.skipped) else numbers[-1]
    running = [begin <= n < end and n not in report.cancelled and not report.arrived for n in numbers]
    return Progress(
        train,
        arrivals[part],
        departures[part],
        running[part],
        {n - first for n in report.skipped},
        {n - first for n in report.arrivals},
        {n - first: name for n, name in report.platforms.items()},
        bool(report.arrivals or report.departures),
        journey.turn_is_guessed,
    )


def _lateness(journey: Journey, report: Report) -> tuple[list[int], list[int]]:
    """A delay holds until the next update or NO_DATA. A stop's also holds at the points passed before it."""
    arrivals, departures, late = [], [], 0
    for number, stop in enumerate(journey.stops):
        arrival = report.arrivals.get(number, 0 if number in report.no_data else late)
        late = report.departures.get(number, arrival)
        if number in report.arrivals and number:
            late = max(late, arrival - (stop.departure - stop.arrival))
        elif number in report.departures:
            arrival = late
        arrivals.append(max(arrival, 0))
        departures.append(max(late, 0))
    ahead = None
    for number in reversed(range(1, len(journey.stops))):
        if number in report.arrivals or number in report.departures:
            ahead = arrivals[number]
        elif not (journey.stops[number].passing or number in report.skipped):
            ahead = None
        elif ahead is not None:
            arrivals[number] = departures[number] = ahead
    return arrivals, departures


def share_between_portions(progress: Mapping[str, Progress]) -> None:
    """Often only one portion of a coupled train is reported."""
    together: dict[tuple[str, str, int | None], list[tuple[Progress, int]]] = defaultdict(list)
    for name, one in progress.items():
        for run, call in enumerate(one.train.calls[:-1]):
            together[call.coupled_with or name, call.station, call.departure].append((one, run))
    for runs in (runs for runs in together.values() if len(runs) > 1):
        leaves, arrives = max((one.departures[run], one.arrivals[run + 1]) for one, run in runs)
        for one, run in runs:
            one.departures[run], one.arrivals[run + 1] = leaves, arrives


def cancel_with(portion: Progress, train: Progress) -> None:
    """Where a portion runs as part of another train's trip, it is cancelled with that trip or its own."""
    theirs = {(call.station, call.departure): run for run, call in enumerate(train.train.calls[:-1])}
    shared = [theirs.get((call.station, call.departure)) for call in portion.train.calls[:-1]]
    own = [portion.running[run] for run, same in enumerate(shared) if same is None]
    for run, same in enumerate(shared):
        if same is not None:
            portion.running[run] = train.running[same] and (any(own) or not own)
