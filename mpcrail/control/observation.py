"""What a controller is given. Its views are made on first use, so a step pays only for those it reads."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mpcrail.control.moves import edits
from mpcrail.control.moves.draft import Draft, next_leg, platform_event
from mpcrail.control.moves.forecast import Forecast, forecast
from mpcrail.control.moves.outlook import Conflict, Outlook, Transfer
from mpcrail.control.moves.room import Room
from mpcrail.control.moves.travellers import PassengerForecast
from mpcrail.model.measures.tracks import track_label
from mpcrail.model.settings import Closure
from mpcrail.plans.plan import Plan
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainLike, TrainState, name_of
from mpcrail.window.scope import Edge, Notice
from mpcrail.window.window import Window

_INTERNAL = ("graph", "facts", "reported")


@dataclass(frozen=True, eq=False)
class Observation(Situation):
    """The railway at one sample: what has happened, the delays known by now, and the plan in force.

    Nothing here changes the railway. The moves each give a new plan, for `decide` to return.
    """

    @cached_property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Where the plan makes one train wait for another and could still swap them, earliest first."""
        return self._outlook.conflicts()

    @cached_property
    def connections(self) -> tuple[Transfer, ...]:
        """The connections at risk within the horizon, earliest first."""
        return self._outlook.transfers()

    def by_priority(self, priority: Callable[[TrainState], Any]) -> Plan:
        """In each conflict the higher `priority(train)` goes first; of equals, the one ready first."""
        return edits.by_priority(self, priority)

    def give_way(self, conflicts: Iterable[Conflict]) -> Plan:
        """In each of these conflicts the train ahead gives way, unless that would deadlock."""
        return edits.swap_pairs(self, [conflict._uses for conflict in conflicts])

    def swap(self, train: TrainLike, other: TrainLike, station: str | None = None) -> Plan:
        """Two trains change places at the station, or at the next place where they can. Else PlanError."""
        return edits.swap(self, name_of(train), name_of(other), station)

    def break_connection(self, feeder: TrainLike, onward: TrainLike, station: str | None = None) -> Plan:
        """The onward train does not wait for the feeder."""
        return edits.set_connection(self, name_of(feeder), name_of(onward), station, broken=True)

    def keep_connection(self, feeder: TrainLike, onward: TrainLike, station: str | None = None) -> Plan:
        """The onward train waits for the feeder after all."""
        return edits.set_connection(self, name_of(feeder), name_of(onward), station, broken=False)

    def hold(self, train: TrainLike, station: str, *, until: float | None) -> Plan:
        """The train leaves the station no sooner than this time, at most a day late. None lifts its hold."""
        return edits.hold(self, name_of(train), station, until)

    def draft(self) -> Draft:
        """For changing platforms and tracks, cancelling parts and turning trains."""
        return Draft(self)

    def platform_waits(self, train: TrainLike, station: str) -> dict[str, int]:
        """The platforms that the train can use there, each with the seconds until it is free: 0 if it is."""
        event, choices = platform_event(self, train, station), self.graph.choices
        names, choice = choices.platforms.names, choices.platforms.choice[event]
        waits = self._room(event).waits(choice) if choice else ()
        return {str(names[choices.platform_of[option]]): wait for option, wait in waits}

    def track_waits(self, train: TrainLike, station: str) -> dict[tuple[str, bool], int]:
        """The same for its run from there, by the track's name and whether that is the wrong way."""
        leg, tracks = next_leg(self, train, station), self.graph.choices.tracks
        choice = tracks.choice[leg.departure]
        waits = dict(self._room(leg.arrival).waits(choice)) if choice else {}
        return {track_label(leg, one): waits[taken // 2] for taken, one in tracks.options_of(leg) if choice}

    @property
    def closures(self) -> tuple[Closure, ...]:
        """Those that are known. Where one has an `estimated_end`, its `end` is the estimator's forecast."""
        return self.graph.scenario.closures

    def _room(self, event: int) -> Room:
        return Room(self, max(int(self.trains.unhindered[event]) - self.time, 0))

    def assuming(self, plan: Plan) -> "Observation":
        """The same moment with another plan in force: for its conflicts, or for a further move."""
        return replace(self, plan=checked_plan(self.graph, plan, self.plan, self.facts.settled))

    def predict(self, plan: Plan | None = None) -> Forecast:
        """How the run ends if this plan, or else the one in force, is never changed again."""
        return forecast(self if plan is None else self.assuming(plan))

    def passengers(self, plan: Plan | None = None) -> PassengerForecast:
        """The same for the scenario's demand: its delay, the trains' loads and the changes at risk."""
        return PassengerForecast(self if plan is None else self.assuming(plan))

    def window(
        self,
        *,
        horizon_s: int | None = None,
        edge: Edge = "journey",
        may_break: bool = True,
        reorder_cost_s: int = 0,
    ) -> Window:
        """The problem of this step. A horizon given here replaces both of the run's."""
        return Window(
            self, horizon_s=horizon_s, edge=edge, may_break=may_break, reorder_cost_s=reorder_cost_s
        )

    def measures_window(
        self,
        *,
        horizon_s: int | None = None,
        edge: Edge = "journey",
        reorder_cost_s: int = 0,
        platform_notice_s: int = Notice().platform_s,
        cancel_notice_s: int = Notice().cancel_s,
        closure_horizon_s: int = 0,
    ) -> Window:
        """The problem of this step, with the scenario's measures free too.

        A platform or a cancellation is final once it acts within its notice, except at the first sample.
        Where trains may be cancelled, the lines that meet a closure are followed for at least
        `closure_horizon_s`.
        """
        notice = Notice(platform_notice_s, cancel_notice_s)
        return Window(
            self,
            horizon_s=horizon_s,
            edge=edge,
            reorder_cost_s=reorder_cost_s,
            notice=notice,
            closure_horizon_s=closure_horizon_s,
        )

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self)

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in _INTERNAL]
