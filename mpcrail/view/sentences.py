"""Decisions and causes of delay, in a dispatcher's words."""

from mpcrail.kernels.compiled import NONE
from mpcrail.model.graph import graph_of
from mpcrail.model.railway import Scenario, station_name
from mpcrail.model.settings import Closure, SpeedRestriction
from mpcrail.model.units import format_clock
from mpcrail.plans.plan import Facts
from mpcrail.runs.explain.decisions import Decision
from mpcrail.runs.explain.recovery import Recovery
from mpcrail.runs.explain.waiting import Other
from mpcrail.runs.measures import MeasureRecord
from mpcrail.view.text import minutes

_OTHER_CAUSES: dict[int, str] = {
    Other.TIMETABLE: "The timetable allows less than a least time or a headway.",
    Other.CONTROLLER: "The controller changed the order of trains that were on time.",
    Other.UNEXPLAINED: "Waits that no other train explains, as for a plan that came late.",
    Other.RESTRICTION: "Closures and speed restrictions.",
    Other.HOLD: "The controller held trains.",
    Other.MEASURE: "Waits that other platforms, tracks or stock brought about.",
}


def clock(seconds: int) -> str:
    """To the minute, as on a station's clock."""
    return format_clock(int(seconds) % 86_400)[:-3]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def recovery_text(recovery: Recovery) -> str:
    if not recovery.seconds:
        return f"The timetable was back when the last closure ended, at {clock(recovery.reopened)}."
    when = f"{clock(recovery.back)}, {recovery.seconds / 60:,.0f} min after the last closure ended"
    if recovery.is_complete:
        return f"The timetable was back at {when}."
    return f"The timetable was not back before its last train started; the trouble lasted until {when}."


class Wording:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._events = scenario, graph_of(scenario).events
        self._trains, self._calls = scenario.trains, self._events.listed_calls()

    def decision(self, decision: Decision, truth: Facts) -> str:
        if decision.measure:
            return self.measure(decision.measure)
        event = decision.event
        train = self._events.train_name(event)
        if decision.kind == "hold":
            return f"{train} was held at {self._station(event)} until {clock(decision.time)}."
        other = self._events.train_name(decision.other)
        if NONE in truth.actual[[event, decision.other]]:
            return f"The connection from {other} to {train} at {self._station(event)} was lost by cancelling."
        if decision.kind == "break":
            return f"{train} left {self._station(event)} without waiting for its connection from {other}."
        if self._events.is_arrival[event] and self._events.listed[event]:
            return f"{train} went ahead of {other} into {self._station(event)}."
        return f"{train} went ahead of {other} at {self._station(event)}, towards {self._station(event, 1)}."

    def measure(self, record: MeasureRecord) -> str:
        train, here, taken = record.train, self._name(record.station), record.taken
        way = f"from {here} to {self._name(record.to_station or '')}"
        return {
            "cancel": f"{train} was cancelled {way}: {minutes(record.cancelled_s)} of running time.",
            "turn": f"{taken} turned at {here}, and its stock went on as {train}.",
            "track": f"{train} ran {way} on track {taken}.",
            "platform": f"{train} took platform {taken} at {here}, instead of {record.planned}.",
        }[record.measure]

    def notice(self, notice: Closure) -> str:
        """A closure or a speed restriction."""
        state = "closed"
        if isinstance(notice, SpeedRestriction):
            state = f"speed restricted, to {notice.factor:g} times the least running time,"
        text = f"{self.place_of(notice)} was {state} from {clock(notice.start)} to {clock(notice.end)}."
        return text + " Its end was not known beforehand." * (notice.estimated_end is not None)

    def place_of(self, notice: Closure) -> str:
        origin, destination = map(self._name, notice.ends)
        if notice.station:
            return f"Platform {notice.platform} of {origin}"
        way = f"between {origin} and {destination}" if notice.both_ways else f"from {origin} to {destination}"
        return f"{f'Track {notice.track}' if notice.track else 'The line'} {way}"

    def cause(self, source: int, truth: Facts) -> str:
        if source < 0:
            return _OTHER_CAUSES[source]
        here, parts = self._station(source), []
        begins = source
        while self._events.is_arrival[source] and not self._events.listed[begins - 1]:
            begins -= 1  # back over the run's blocks
        if longer := int(truth.longer[begins : source + 1].sum()):
            parts.append(
                f"lost {minutes(longer)} from {self._station(source, -1)} to {here}"
                if self._events.is_arrival[source]
                else f"stood {minutes(longer)} longer at {here}"
            )
        if late := int(truth.late[source]):
            parts.append(f"was held {minutes(late)} at {here}")
        return f"{self._events.train_name(source)} {' and '.join(parts)}."

    def _station(self, event: int, calls_on: int = 0) -> str:
        calls = self._trains[int(self._events.train[event])].calls
        return self._name(calls[int(self._calls[event]) + calls_on].station)

    def _name(self, key: str) -> str:
        return station_name(self._scenario, key)
