"""A TimPassLib or LinTim event-activity network, with its timetable, as a draft."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from mpcrail.errors import InputError, suggest
from mpcrail.formats.tables.cells import printable
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Draft, Journey, Stop, unique_name
from mpcrail.importing.infer.repeating import Service, write_out
from mpcrail.importing.planning.demand import Link, journey_ends, stated_ends
from mpcrail.importing.planning.ean_files import Activity, Demand, Event, EventTime, NetworkFiles, StopName
from mpcrail.model.railway import Station
from mpcrail.model.units import LONGEST_S

# The types of event that each type of activity must join.
_ENDS = {
    "drive": ("departure", "arrival"),
    "wait": ("arrival", "departure"),
    "turnaround": ("arrival", "departure"),
}
_USES = {
    "drive": "runs, with their lower bounds as least times",
    "wait": "dwells, with their lower bounds as least times",
    "turnaround": "turnarounds, where they are at one station",
    "headway": "kept as the headway of the trains' tracks, which holds at arrival too",
    "change": "used to route passengers; no train waits for them",
    **dict.fromkeys(("sync", "frequency", "circulation"), "dropped: they only shape the plan"),
}


def read_network(folder: Path, encoding: str | None, window: tuple[int, int], account: Account) -> Draft:
    files = NetworkFiles(folder, encoding)
    network = _Network(files)
    account.note(
        "Source", f"event-activity network {folder.resolve().name}, period {network.period_s / 60:g} min"
    )
    account.count("Network", len(network.events), "events")
    for kind, count in Counter(link.type for link in network.links).items():
        use = _USES.get(kind, "dropped: their type is unknown")
        account.count("Network" if kind in _USES else "Warnings", count, f"{kind} activities: {use}")
    account.cases("Warnings", files.missing, "included files are missing, and their settings with them")
    names = files.table("stops", StopName, needed=False).rows
    demand = _demand(files, {one.stop for one in network.events.values()} | {row.stop for row in names})
    ends = journey_ends(network.events, network.links, demand, network.config.change_penalty_s, account)
    services = list(network.services(ends if demand else stated_ends(network.links)))
    if not services:
        raise InputError(f"{folder}: the network has no drive activities, so it has no trains.")
    loose = len(network.events) - sum(2 * len(service.journey.stops) - 2 for service in services)
    account.count("Network", loose, "events dropped: no drive activity touches them")
    account.count("Network", len(services), "trains in each period")
    draft = write_out(printable(network.config.name), services, (), *window)
    draft.stations = {row.stop: Station(row.stop, row.long_name or row.short_name) for row in names}
    for stop, change_s in network.change_times(account).items():
        draft.stations[stop] = draft.stations.get(stop, Station(stop))._replace(change_s=change_s)
    draft.flows = [(*row[:2], row.customers * 3600 / network.period_s) for row in demand]
    account.count("Stations", len({event.stop for event in network.events.values()}), "stops in the network")
    return draft


def _demand(files: NetworkFiles, stops: Collection[str]) -> list[Demand]:
    table = files.table("demand", Demand, needed=False)
    for number, row in table:
        for stop in (stop for stop in row[:2] if row.customers and stop not in stops):
            hint = suggest(stop, sorted(stops))
            raise table.error(number, f"stop {stop!r} is in neither the events nor Stop.giv. {hint}")
    return table.rows


class _Network:
    def __init__(self, files: NetworkFiles) -> None:
        self.config = files.config()
        self.period_s = self.config.period_s
        self.events: dict[int, Event] = {}
        self.times: dict[int, int] = {}
        self._read_events(files)
        self.links: list[Link] = []
        self.onward: dict[int, Link] = {}  # the drive, wait or turnaround that leaves an event
        self.entered: dict[int, Link] = {}
        self.headways: dict[int, int] = {}
        table = files.table("activities", Activity)
        for number, row in table:
            try:
                self._add(row._replace(type="turnaround" if row.type.lower() == "turn" else row.type.lower()))
            except InputError as error:
                raise table.error(number, str(error)) from None

    def _read_events(self, files: NetworkFiles) -> None:
        events, times = files.table("events", Event), files.table("timetable", EventTime)
        for number, timed in times:
            if timed.event in self.times:
                raise times.error(number, f"event {timed.event} is listed twice. Remove one row.")
            self.times[timed.event] = round(timed.time * self.config.unit_s) % self.period_s
        for number, event in events:
            if event.event in self.events:
                raise events.error(number, f"event {event.event} is listed twice. Remove one row.")
            if event.event not in self.times:
                raise events.error(number, f"event {event.event} has no time in {times.where}. Add one.")
            self.events[event.event] = event._replace(type=event.type.lower())

    def _add(self, row: Activity) -> None:
        for event in (row.from_event, row.to_event):
            if event not in self.events:
                raise InputError(f"event {event} is not among the events. Add it, or remove this row.")
        least, most = round(row.lower_bound * self.config.unit_s), row.upper_bound * self.config.unit_s
        seconds = least + (self.times[row.to_event] - self.times[row.from_event] - least) % self.period_s
        link = Link(row.type, row.from_event, row.to_event, seconds, least, row.passengers)
        self.links.append(link)
        if row.type == "headway":
            headway = max(1, min(least, round(max(self.period_s - most, 0)) or least))
            for event in (link.start, link.end):
                self.headways[event] = min(headway, self.headways.get(event, headway))
        if row.type in _ENDS:
            self._check(link, most)
            if row.type != "turnaround" or self.events[link.start].stop == self.events[link.end].stop:
                self._chain(link)

    def _check(self, link: Link, most: float) -> None:
        start, end = self.events[link.start], self.events[link.end]
        if (start.type, end.type) != _ENDS[link.type]:
            raise InputError(f"a {link.type} goes from {start.type} to {end.type}. Check its two events.")
        if link.type != "turnaround" and (start.stop == end.stop) != (link.type == "wait"):
            raise InputError(
                f"a {link.type} goes from stop {start.stop} to stop {end.stop}. Check its two events."
            )
        if not 0 <= link.least_s <= link.seconds <= min(most + 1, LONGEST_S):
            raise InputError(
                f"this {link.type} is timed to last {link.seconds / self.config.unit_s:g}, outside its "
                "bounds. Use a feasible timetable of this network, and check period_length."
            )

    def _chain(self, link: Link) -> None:
        if link.start not in self.onward and link.end not in self.entered:
            self.onward[link.start] = self.entered[link.end] = link
        elif link.type != "turnaround":  # planners list every turnaround that is possible
            raise InputError(f"event {link.start} or {link.end} has a second {link.type}. Remove one.")

    def change_times(self, account: Account) -> dict[str, int]:
        """By stop: the least time that most of its change activities have."""
        least: dict[str, Counter[int]] = defaultdict(Counter)
        for link in self.links:
            if link.type == "change" and link.least_s >= 0:
                least[self.events[link.start].stop][min(link.least_s, LONGEST_S)] += 1
        account.count("Network", len(least), "stops take their change time from their change activities")
        mixed = [stop for stop, times in least.items() if len(times) > 1]
        account.cases("Warnings", mixed, "stops have several change times, and take the commonest")
        return {stop: times.most_common(1)[0][0] for stop, times in least.items()}

    def services(self, ends: Mapping[int, float]) -> Iterator[Service]:
        drives = [link for link in self.links if link.type == "drive"]
        # A circular line has no first drive, and is opened at any.
        drives.sort(key=lambda link: link.start in self.entered and self.entered[link.start].type == "wait")
        left, names = {link.start for link in drives}, set[str]()
        journeys: dict[int, tuple[Journey, Link | None]] = {}
        for first in drives:
            if first.start in left:
                journeys[first.start] = self._journey(first, left, names, ends)
        for journey, turn in journeys.values():
            if turn and turn.end in journeys:
                journey.next_train = journeys[turn.end][0].name
            yield Service(journey, self.period_s)

    def _journey(
        self, first: Link, left: set[int], names: set[str], ends: Mapping[int, float]
    ) -> tuple[Journey, Link | None]:
        """The journey that begins with a drive, and the activity that follows its end."""
        origin, time = self.events[first.start], self.times[first.start]
        stops, headways = [Stop(origin.stop, time, time)], []
        drive = first
        while True:
            left.remove(drive.start)
            headways += [self.headways[event] for event in (drive.start, drive.end) if event in self.headways]
            stops[-1] = stops[-1]._replace(departure=time, min_run_s=drive.least_s)
            time += drive.seconds
            stay = self.onward.get(drive.end)
            least, passengers = stay.least_s if stay else None, min(round(ends.get(drive.end, 0)), 10**9)
            stops.append(Stop(self.events[drive.end].stop, time, time, False, least, None, passengers))
            if not stay or stay.type != "wait" or stay.end not in left:
                break
            time, drive = time + stay.seconds, self.onward[stay.end]
        name = unique_name(f"{origin.line}{origin.direction}", names)
        return Journey(name, stops, origin.line, headway_s=min(headways, default=None)), stay
