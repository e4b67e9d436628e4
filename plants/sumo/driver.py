"""A driver takes one train from a standstill to the next.

The train always has a stop ahead, at the signal that guards its first event that is not committed. Just
before it would brake, the driver asks whether the plan allows that event. If so, the event is committed and
the stop moves on. SUMO does the accelerating and braking, and its own signals may hold the train up too.
"""

from math import ceil, inf

from .. import Wait
from .layout import SWITCH_M
from .railway import Railway
from .vehicles import Vehicle

START_STEPS = 2  # SUMO takes a step to put a train on, and its signal a step to see it
EARLY_S = 15  # a train gets its signal at most this long before it needs it
NEAR_S = 180  # this long before an arrival, a driver starts to allow for the headway there
REVIEW_S = 60  # a driver checks the speed this often, or on a clear run at half the time that is left
ON_COURSE = 0.1  # metres a second between the train's speed and the one that it needs
CRAWL = 2.0  # metres a second. A train with more time than that needs waits at the home signal
CLOSURE_MARGIN_S = 20


class Driver:
    """`act` returns when to act again. With None, only `awaits` or another plan gives it anything to do."""

    def __init__(self, railway: Railway, departure: int) -> None:
        self._railway, self._plant, self._layout = railway, railway.plant, railway.layout
        self._events, self._step = railway.events, railway.layout.step
        self._origin_m = 0.0  # its position on the edge where it starts
        self.first = self.next = self._uncommitted = departure  # `next` is the first that has not happened
        self.vehicle: Vehicle | None = None
        self.is_done = False
        self.awaits: Wait | None = None
        self.waits_until = 0  # the latest time that the plan has told it to wait for
        self._train = railway.layout.runs[departure + 1].train
        self._promised: dict[int, int] = {}  # by committed event: the time that the plan allowed
        self._mark: dict[int, float] = {}  # by event: the vehicle's distance there
        self._platform: dict[int, str] = {}  # by departure: the edge that it frees
        self._seen: int | None = None  # when the train was at the place of `next`

    def act(self, now: int) -> int | None:
        self.awaits = None
        if self.vehicle is None:
            return self._start(now)
        at, speed = self.vehicle.state()
        wake = self._record(self.vehicle, now, at, speed)
        if self.is_done:
            return None
        wake = min(wake, self._look_ahead(self.vehicle, now, at, speed))
        return now + max(int(min(wake, self._drive(self.vehicle, now, at, speed))), 1)

    def _start(self, now: int) -> int | None:
        railway, event, lead = self._railway, self.first, START_STEPS * self._step
        since = None if railway.events[event].starts else self._plant.time_of(event - 1)
        if (ready := self._plant.ready(event, since)) > now + lead:
            self.waits_until = ready
            return ready - lead
        if isinstance(time := railway.allowed(event, since), Wait):
            self.awaits = time
            return None
        if (opens := railway.when_open(event, max(time, now), self._step + 2)) > now + lead:
            self.waits_until = opens
            return opens - lead
        if railway.occupant(event) or (vehicle := railway.vehicle_for(event)) is None:
            return now + 1
        self.vehicle, self._mark[event] = vehicle, vehicle.state()[0] if vehicle.stop else 0
        self._commit_departure(vehicle, opens)
        self._drive(vehicle, now, self._mark[event], 0)
        return now + 1

    def _record(self, vehicle: Vehicle, now: int, at: float, speed: float) -> float:
        """Record what has happened. Returns the seconds until more can, if it knows."""
        while (event := self.next) < self._uncommitted:
            is_last = event + 1 == self._uncommitted and self._events[event].is_arrival
            if self._seen is None:
                if event == self.first and speed > 0:
                    self._seen = now - ceil(speed / self._train.acceleration - 0.01)
                elif is_last and speed < 1 and vehicle.is_stopped():
                    self._seen = now - self._step
                elif event != self.first and not is_last and at > self._mark[event]:
                    self._seen = round(now - (at - self._mark[event]) / max(speed, 1))
                else:
                    return 1 if event == self.first else inf
            # A train that is a moment early has its event when the plan allows.
            time = max(self._seen, self._earliest(event))
            if time > now:
                return time - now
            self._plant.record(event, time)
            self._railway.stations.release(self._platform.get(event, ""))
            self.next, self._seen = event + 1, None
            if event == self.first:
                vehicle.departures.append((self._platform[event], self._origin_m, time))
            if is_last:
                self._railway.stations.standing[event] = vehicle
                self._railway.stable_idle_stock([event])
                self.is_done = True
        return inf

    def _look_ahead(self, vehicle: Vehicle, now: int, at: float, speed: float) -> float:
        """Commit what the train would otherwise brake for. Returns the seconds until it must look again."""
        while True:
            event, margin = self._uncommitted, 2 + 2 * self._step
            is_arrival = not self._events[event - 1].is_arrival
            if not is_arrival and (not self._layout.passes(event - 1) or self._plant.cancelled[event]):
                return inf
            guard = self._mark[event if is_arrival else event - 1] - at
            if is_arrival and not self._events[event].at_signal:
                guard -= SWITCH_M + self._layout.platform_m  # the home signal
            fastest = max(speed, self._layout.top[self._next_arrival])
            if (spare := guard - self._train.braking_distance(fastest) - margin * fastest) > 0:
                return spare / fastest
            if guard > self._train.braking_distance(speed + 2) + margin * (speed + 2):
                return 2
            if (wait := self._ask(vehicle, event, now, now + self._seconds_to(event, at, speed))) is not None:
                return min(wait, 1) if speed and not self.awaits else wait

    def _ask(self, vehicle: Vehicle, event: int, now: int, soonest: float) -> float | None:
        """Commit the event if it may happen when the train can be there. Else, the seconds to wait."""
        railway, is_arrival = self._railway, self._events[event].is_arrival
        since = self._expected(event - 1, now if is_arrival else int(soonest))
        if isinstance(time := railway.allowed(event, since), Wait):
            self.awaits = time
            return inf
        if is_arrival and self._events[event].at_signal:  # the departure decides whether it stops there
            self._commit(time)
            return None
        if (opens := railway.when_open(event, max(time, int(soonest)), CLOSURE_MARGIN_S)) > max(
            time, soonest
        ):
            time = opens
        if time > (latest := soonest + EARLY_S if is_arrival else since):
            self.waits_until = time
            return time - latest
        if is_arrival and (platform := railway.platform_for(event)):
            railway.send_in(vehicle, event, platform)
            self._commit(time)
        elif is_arrival or railway.occupant(event) or (self._seen is not None and self.next == event - 1):
            return 1
        else:
            self._commit_departure(vehicle, time)
        return None

    def _drive(self, vehicle: Vehicle, now: int, at: float, speed: float) -> float:
        """Set the speed that reaches the next place on time. Returns the seconds for which it may be kept."""
        arrival = self._next_arrival
        distance, stops = self._mark[arrival] - at, self._layout.runs[arrival].stops
        if distance <= 0 and not stops:
            return 1
        if arrival in self._promised:
            due = self._earliest(arrival)
        else:
            due = self._plant.ready(arrival, since := self._expected(arrival - 1, now))
            if due < now + NEAR_S and not isinstance(allowed := self._railway.allowed(arrival, since), Wait):
                due = allowed
        begins = max(now, self._promised[self.first]) if self.next == self.first and not speed else now
        # It aims a step early, since SUMO takes whole steps.
        cruise = self._train.cruise_for(distance, due - begins - self._step, speed, stops)
        vehicle.hold(cruise := max(min(cruise, self._layout.top[arrival]), CRAWL))
        if self.awaits and not speed:
            return REVIEW_S
        left = self._train.seconds_for(distance, speed, cruise, stops) - stops
        is_on_course = abs(cruise - speed) < ON_COURSE
        return min(left, max(REVIEW_S, is_on_course * min(left / 2, left - NEAR_S)))

    @property
    def _next_arrival(self) -> int:
        return self.next + (not self._events[self.next].is_arrival)

    def _earliest(self, event: int) -> int:
        """Of a committed event."""
        if event == self.first or (since := self._plant.time_of(event - 1)) is None:
            return self._promised[event]
        return max(self._promised[event], self._plant.ready(event, since))

    def _expected(self, event: int, now: int) -> int:
        """The time of an event that has happened, or the least of one that is committed."""
        happened = self._plant.time_of(event)
        return max(self._promised[event], self._seen or now) if happened is None else happened

    def _seconds_to(self, event: int, at: float, speed: float) -> float:
        arrival = event - (not self._events[event].is_arrival)
        distance, stops = self._mark[arrival] - at, self._layout.runs[arrival].stops
        return self._train.seconds_for(distance, speed, self._layout.top[arrival], stops)

    def _commit_departure(self, vehicle: Vehicle, time: int) -> None:
        event = self._uncommitted
        if event == self.first:
            self._origin_m = vehicle.stop[1] if vehicle.stop else vehicle.start_m
        self._mark.setdefault(event, self._mark.get(event - 1, 0))
        self._mark[event + 1] = self._mark[event] + self._layout.length(event + 1)
        self._platform[event] = vehicle.route[-1]
        self._railway.send_out(vehicle, event, self._mark[event])
        self._commit(time)

    def _commit(self, time: int) -> None:
        self._plant.commit(self._uncommitted)
        self._promised[self._uncommitted] = time
        self._uncommitted += 1
