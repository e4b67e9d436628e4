"""Trains that accelerate and brake at constant rates. Units are metres and seconds."""

from math import inf, isfinite, sqrt
from typing import NamedTuple

from mpcrail import InputError

KMH = 1 / 3.6


class TrainType(NamedTuple):
    length: float
    acceleration: float
    braking: float
    speed: float  # the fastest train on a section runs at about this, which sets the section's length

    def braking_distance(self, speed: float) -> float:
        return speed * speed / (2 * self.braking)

    def cruise_for(self, distance: float, seconds: float, speed: float, stops: bool) -> float:
        """The speed to hold, starting at `speed`, to cover the distance in that time. It may be infinite."""
        up, down = self.acceleration, self.braking
        square, linear = 1 / (2 * up) + stops / (2 * down), seconds + speed / up
        root = linear * linear - 4 * square * (distance + speed * speed / (2 * up))
        if seconds <= 0 or (root < 0 and speed * seconds < distance + stops * self.braking_distance(speed)):
            return inf
        if root >= 0 and (faster := (linear - sqrt(root)) / (2 * square)) >= speed:
            return faster
        spare, left = seconds - speed / down, distance - self.braking_distance(speed)
        if stops:
            return left / spare if left > 0 and spare > 0 else speed
        return max(down * (sqrt(max(spare * spare + 2 * left / down, 0)) - spare), 0)

    def peak(self, distance: float, speed: float, stops: bool) -> float:
        """The highest speed that it can reach on the way."""
        reached = speed * speed + 2 * self.acceleration * max(distance, 0)
        return sqrt(reached / (1 + stops * self.acceleration / self.braking))

    def seconds_for(self, distance: float, speed: float, cruise: float, stops: bool) -> float:
        if distance <= 0:
            return 0
        cruise = max(min(cruise, self.peak(distance, speed, stops)), speed)
        lost = (cruise - speed) ** 2 / (2 * self.acceleration) + stops * self.braking_distance(cruise)
        return (distance + lost) / cruise

    def covers(self, seconds: float, speed: float, cruise: float, stops: bool) -> float:
        """The farthest that it gets in this time."""
        up, down = self.acceleration, self.braking
        speed = min(speed, cruise, down * seconds if stops else inf)
        cruise = min(cruise, (speed + up * seconds) / (1 + stops * up / down))
        return cruise * seconds - (cruise - speed) ** 2 / (2 * up) - stops * self.braking_distance(cruise)


LONG_DISTANCE = TrainType(200, 0.5, 0.6, 140 * KMH)
OTHER = TrainType(120, 0.8, 0.8, 140 * KMH)


def train_types(names: set[str], given: str) -> dict[str, TrainType]:
    """`given` is as `IC:250:0.5:0.6:160+SP:100:1:1:140`. The name `*` stands for all that are not named."""
    own = dict(map(_parsed, given.split("+"))) if given else {}
    for name in sorted(own.keys() - names - {"*"}):
        raise InputError(f"No train is of the type {name!r}. The timetable has: {sorted(names)}.")
    return {
        name: own.get(name) or own.get("*") or (LONG_DISTANCE if name.lower() in _LONG else OTHER)
        for name in sorted(names)
    }


_LONG = ("ic", "ice", "ec", "intercity", "express")


def _parsed(text: str) -> tuple[str, TrainType]:
    name, *parts = text.rsplit(":", 4)
    try:
        length, up, down, speed = numbers = [float(part) for part in parts]
    except ValueError:
        numbers = [0]
    if not all(isfinite(one) and one > 0 for one in numbers):
        raise InputError(
            f"{text!r} is no type of train. Give its name, length, acceleration, braking and speed, all "
            "above 0, as in trains=IC:200:0.5:0.6:140."
        )
    return name, TrainType(length, up, down, speed * KMH)
