"""What a run's steps leave behind."""

from collections.abc import Iterator
from copy import copy
from typing import Any, Literal, NamedTuple

import numpy as np

from mpcrail.control.loop import Step
from mpcrail.errors import PlanError
from mpcrail.model.arrays import ENTER, FEEDER, ONWARD, RESOURCE
from mpcrail.model.events import Events, Leg
from mpcrail.model.graph import EventGraph
from mpcrail.model.measures.routing import Routing
from mpcrail.model.measures.tracks import track_label
from mpcrail.plans.plan import Plan
from mpcrail.plans.reorders import swapped_pairs
from mpcrail.runs.forecasts import ForecastLog

_REPORTED = "cost_s", "bound_s", "cost_in_force_s", "events", "decisions"


class StepRecord(NamedTuple):
    """One sample. The figures of the window are None for a controller that gives no report."""

    time_s: int
    status: str  # optimal, unproven, heuristic, none or fallback
    cost_s: float | None
    bound_s: float | None
    cost_in_force_s: float | None
    events: int | None
    decisions: int | None
    changes: int  # orders of pairs on a resource, and connections, that this step's plan changed
    seconds: float
    fallback: str | None


class ChangeRecord(NamedTuple):
    """One change of plan: `train` now goes `ahead` of the other, or will `break` or `hold` for its feeder.

    Or it takes another `platform` or `track`, named in `resource`; its run from there is taken out (`cancel`)
    or put back (`reinstate`); or it takes the other train's `stock`.
    """

    time_s: int
    change: Literal["ahead", "break", "hold", "platform", "track", "cancel", "reinstate", "stock"]
    train: str
    call: int
    station: str
    other_train: str | None
    other_call: int | None
    resource: str | None


class HoldRecord(NamedTuple):
    """From this step on, the train was not to leave before `until_s`. None lifts its hold."""

    time_s: int
    train: str
    call: int
    station: str
    until_s: int | None


class Recorder:
    def __init__(self, graph: EventGraph) -> None:
        self._graph = graph
        self._in_force: Plan | None = None
        self.steps: list[StepRecord] = []
        self._swaps: list[tuple[int, int, int]] = []  # when, the use now ahead, and the use behind it
        self._switches: list[tuple[int, int, bool]] = []  # when, the connection, and if it is now broken

        self._measures: list[ChangeRecord] = []
        self.holds: list[HoldRecord] = []
        self._held: dict[int, int] = {}
        demand = graph.scenario.demand
        self.forecasts = ForecastLog() if demand and demand.rules.knowledge == "live" else None

    def copy(self) -> "Recorder":
        other = copy(self)
        vars(other).update(
            (name, one.copy()) for name, one in vars(self).items() if isinstance(one, list | ForecastLog)
        )
        return other

    @property
    def changes(self) -> int:
        return len(self._swaps) + len(self._switches) + len(self._measures)

    @property
    def changes_again(self) -> int:
        """Changes to an order or a connection that an earlier step had changed already."""
        pairs = {frozenset(swap[1:]) for swap in self._swaps}
        measures = {
            (one.change.replace("reinstate", "cancel"), one.train, one.call) for one in self._measures
        }
        return (
            self.changes
            - len(measures)
            - len(pairs)
            - len({connection for _, connection, _ in self._switches})
        )

    def record(self, step: Step, in_force: Plan) -> None:
        changes_before, holds_before = self.changes, len(self.holds)
        # From the last record, since after a computing delay a plan takes effect between steps.
        self._note_changes(step.observation.time, self._in_force or step.observation.plan, in_force)
        self._note_holds(step.observation.time, dict(in_force.holds))
        self._in_force = in_force
        if self.forecasts:
            self.forecasts.record(step.observation, in_force)
        report = step.report
        status = "fallback" if step.fallback else report.status if report else "none"
        figures = {name: getattr(report, name, None) for name in _REPORTED}
        if (self.changes > changes_before or len(self.holds) > holds_before) and figures[
            "cost_in_force_s"
        ] is None:
            figures |= _forecast_costs(step, in_force)
        record = StepRecord(
            step.observation.time,
            status,
            **figures,
            changes=self.changes - changes_before,
            seconds=step.seconds,
            fallback=step.fallback,
        )
        self.steps.append(record)

    def change_records(self) -> tuple[ChangeRecord, ...]:
        records = [order_change(self._graph, *swap) for swap in self._swaps]
        records += [connection_change(self._graph, *switch) for switch in self._switches]
        return tuple(sorted(records + self._measures, key=lambda record: record.time_s))

    def _note_holds(self, time: int, held: dict[int, int]) -> None:
        events = self._graph.events
        self.holds += [
            HoldRecord(
                time, events.train_name(one), _listed_call(events, one), events.station(one), held.get(one)
            )
            for one in sorted({event for event, _ in held.items() ^ self._held.items()})
        ]
        self._held = held

    def _note_changes(self, time: int, before: Plan, after: Plan) -> None:
        if before is after:
            return
        old, graph = self._graph.under(before.picks), self._graph.under(after.picks)
        if before.order is after.order and before.broken is after.broken and old.routing is graph.routing:
            return
        was, now = old.use_ids[before.order], graph.use_ids[after.order]
        if old.routing is not graph.routing:
            self._measures += _measures_changed(time, old.routing, graph.routing)
            was, now = was[np.isin(was, now)], now[np.isin(now, was)]
        self._swaps += [
            (time, ahead, behind)
            for ahead, behind in swapped_pairs(graph.whole.uses, was, now)
            # A block follows its track, and a portion's resource its platform.
            if (one := graph.resources[graph.whole.uses[ahead, RESOURCE]]).kind != "block" and not one.repeats
        ]
        switched = np.flatnonzero(before.broken != after.broken).tolist()
        self._switches += [(time, connection, bool(after.broken[connection])) for connection in switched]


def _forecast_costs(step: Step, new: Plan) -> dict[str, float | None]:
    """For a controller that says nothing of what its change saves: the whole run's cost, with and without."""
    observation = step.observation
    if new is observation.plan or (step.report and step.report.bound_s is not None):
        return {}
    try:
        return {"cost_s": observation.predict(new).cost_s, "cost_in_force_s": observation.predict().cost_s}
    except PlanError:  # the plant made the best of a plan that does not fit the reports
        return {}


def _measures_changed(time: int, old: Routing, new: Routing) -> Iterator[ChangeRecord]:
    choices, events = new.choices, new.choices.events

    def record(
        change: Any, event: int, resource: str | None = None, other: int | None = None
    ) -> ChangeRecord:
        train, station = events.train_name(event), events.station(event)
        name, call = (
            (None, None) if other is None else (events.train_name(other), _listed_call(events, other))
        )
        return ChangeRecord(time, change, train, _listed_call(events, event), station, name, call, resource)

    # A run that is put back is news only where it is off plan.
    moved = np.where(old.cancelled, new.off_platform, old.platform != new.platform) & ~new.cancelled
    platforms = (record("platform", one, new.platform_name(one)) for one in np.flatnonzero(moved).tolist())
    yield from dict.fromkeys(platforms)
    diverted = np.where(old.cancelled, new.off_track, (old.picks != new.picks)[choices.tracks.choice])
    for one in np.flatnonzero(diverted & ~new.cancelled).tolist():
        yield record("track", one, track_text(new, choices.legs[one]))
    for one in np.flatnonzero((old.cancelled != new.cancelled) & events.listed & ~events.is_arrival).tolist():
        yield record("cancel" if new.cancelled[one] else "reinstate", one)
    for one in np.flatnonzero(new.turns & (old.source != new.source)).tolist():
        yield record("stock", one, other=int(new.source[one]))


def track_text(routing: Routing, leg: Leg) -> str:
    name, is_wrong_way = track_label(leg, routing.track(leg))
    return name + ", the wrong way" * is_wrong_way


def order_change(graph: EventGraph, time: int, ahead: int, behind: int) -> ChangeRecord:
    """The uses are numbered as in the whole graph."""
    uses = graph.whole.uses
    resource = graph.resources[uses[ahead, RESOURCE]].name
    return ChangeRecord(time, "ahead", *_names(graph, uses[ahead, ENTER], uses[behind, ENTER]), resource)


def connection_change(graph: EventGraph, time: int, connection: int, broken: bool) -> ChangeRecord:
    row = graph.arrays.connections[connection]
    return ChangeRecord(time, "break" if broken else "hold", *_names(graph, row[ONWARD], row[FEEDER]), None)


def _names(graph: EventGraph, event: int, other: int) -> tuple[str, int, str, str, int]:
    events = graph.events
    return (
        events.train_name(event),
        _listed_call(events, event),
        events.station(event),
        events.train_name(other),
        _listed_call(events, other),
    )


def _listed_call(events: Events, event: int) -> int:
    """One of `Events.listed_calls`, without working out all."""
    so_far = slice(events.first[events.train[event]], event + 1)
    return int(np.count_nonzero(events.listed[so_far] & events.is_arrival[so_far]))
