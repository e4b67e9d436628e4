"""The delays of one run, fixed by the seed before anything moves."""

import hashlib
import random
import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import NONE
from mpcrail.model.blocks import share
from mpcrail.model.distributions import day_factor, delay_at
from mpcrail.model.events import Events, Leg
from mpcrail.model.place_delays import PlaceDelayIndex
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import Delay, RandomDelays, SlowTrain, Twin


class Disturbance(NamedTuple):
    event: int
    seconds: int
    after: int = NONE  # the event that begins the longer process; NONE if the event itself is held back
    known: int | None = None  # when controllers learn of it, if not when it begins

    @property
    def lengthens(self) -> bool:
        return self.after != NONE


def stated_time(known: int | str | None) -> int | None:
    return 0 if isinstance(known, str) else known


def draw_disturbances(scenario: Scenario, events: Events, seed: int) -> list[Disturbance]:
    sources = {
        "run": scenario.random_delays,
        "departure": scenario.random_departure_delays,
        "dwell": scenario.random_dwell_delays,
    }
    twins = {twin.train: twin for twin in scenario.twins}
    return [
        *(one for delay in scenario.delays for one in _scripted(delay, events)),
        *(one for slow in scenario.slow_trains for one in _slowed(slow, events)),
        *(
            one
            for kind, source in sources.items()
            if source
            for one in _random(kind, source, events, seed, twins)
        ),
        *_by_place(scenario, events, seed, twins),
    ]


def _delay(kind: str, leg: Leg, seconds: int, known: int | None = None) -> list[Disturbance]:
    if kind != "run":
        return [Disturbance(leg.departure, seconds, leg.departure - 1 if kind == "dwell" else NONE, known)]
    arrivals = range(leg.departure + 1, leg.arrival + 1, 2)  # the train is slow over all its blocks
    return [
        Disturbance(arrival, share(seconds, block, len(arrivals)), leg.departure, known)
        for block, arrival in enumerate(arrivals)
    ]


def _scripted(delay: Delay, events: Events) -> Iterator[Disturbance]:
    legs = list(events.legs(events.train_number(delay.train)))
    calls = delay.calls_in([leg.here.station for leg in legs])
    if not calls:
        raise InputError(f"Train {delay.train!r} has no {delay.kind} at {delay.station!r} to delay.")
    for call in calls:
        yield from _delay(delay.kind, legs[call], delay.amount, stated_time(delay.known))


def _slowed(slow: SlowTrain, events: Events) -> Iterator[Disturbance]:
    departure = 0 if slow.station is None else events.departure(slow.train, slow.station)
    legs = [leg for leg in events.legs(events.train_number(slow.train)) if leg.departure >= departure]
    for leg in legs:
        least = int(events.least[leg.departure + 1 : leg.arrival + 1].sum())
        parts = _delay("run", leg, round(least * (slow.factor - 1)), stated_time(slow.known))
        yield from (part._replace(after=legs[0].departure) for part in parts)


def _random(
    kind: str, settings: RandomDelays, events: Events, seed: int, twins: Mapping[str, Twin]
) -> Iterator[Disturbance]:
    for number, train in enumerate(events.trains):
        # A stream for each train, so that its delays depend on no other train, and a larger share
        # only adds delays. Python promises these numbers for every version; NumPy does not.
        twin = twins.get(train.name)
        name = twin.name if twin else train.name
        draw = random.Random(f"{seed}:{name}" if kind == "run" else f"{seed} {kind}:{name}").random
        legs = _in_twins_order(list(events.legs(number)), twin, kind, settings.per)
        if settings.per == "train" and legs:
            legs = [legs[0 if kind == "departure" else int(draw() * len(legs))]]
        for leg in legs:
            chance, quantile = draw(), draw()
            if leg and chance < settings.share:
                yield from _delay(kind, leg, delay_at(settings, quantile))


def _in_twins_order(legs: list[Leg], twin: Twin | None, kind: str, per: str) -> list[Leg | None]:
    """The legs that draw a delay, each in its twin's turn, so that both are late at the same station."""
    own = legs[kind == "dwell" :]
    stations = (twin and twin.leaves) or ()
    if not (own and stations[kind == "dwell" :]) or (kind, per) == ("departure", "train"):
        return list(own)
    matched = []
    left = list(own)
    for turn, station in enumerate(stations[kind == "dwell" :]):
        leg = next((one for one in left if one.here.station == station), None)
        if leg:
            left.remove(leg)
        # A train's one delay moves to a leg that it has, or a shorter train would be late less often.
        matched.append(leg or (own[turn * len(own) // len(stations)] if per == "train" else None))
    return matched if per == "train" else [*matched, *left]


def _by_place(
    scenario: Scenario, events: Events, seed: int, twins: Mapping[str, Twin]
) -> Iterator[Disturbance]:
    if not scenario.place_delays:
        return
    index, factors = PlaceDelayIndex(scenario.place_delays), scenario.delay_factors
    day = day_factor(factors.day_spread, seed)
    for number, train in enumerate(events.trains):
        name = twins[train.name].name if train.name in twins else train.name
        visits: Counter[str] = Counter()
        for exposure in index.exposures(train, list(events.legs(number))):
            row, here = exposure.row, exposure.legs[0].here
            # Numbers of its own for each process, so that no other row, call or train moves them.
            process = f"{row.kind}:{row.cause}:{here.station}"
            visits[process] += 1
            chance, quantile = _two_uniforms(f"{seed}:{name}:{process}:{visits[process]}")
            if chance < row.share:
                seconds, done = delay_at(row, quantile, day * factors.at(here.departure or 0)), 0.0
                for leg, portion in zip(exposure.legs, exposure.portions(), strict=True):
                    before, done = done, done + portion * seconds
                    if part := round(done) - round(before):
                        yield from _delay(exposure.kind, leg, part)


def _two_uniforms(key: str) -> tuple[float, float]:
    first, second = struct.unpack("<II", hashlib.blake2b(key.encode(), digest_size=8).digest())
    return first / 2**32, second / 2**32
