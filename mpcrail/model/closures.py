"""Closures that a seed draws, and what can be said of one whose end is not known."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from statistics import NormalDist

from mpcrail.model.railway import Scenario
from mpcrail.model.settings import Closure, RandomClosures
from mpcrail.model.units import format_clock

_NORMAL = NormalDist()


def closure_bounds(
    scenario: Scenario, settings: RandomClosures
) -> tuple[tuple[tuple[str, str], ...], int, int]:
    """The places, each as often as trains run there unless `places` lists some; the first and last start."""
    runs = [pair for train in scenario.trains for pair in pairwise(train.calls)]
    places = settings.places or tuple((here.station, there.station) for here, there in runs)
    departures = sorted(here.departure or 0 for here, _ in runs)
    latest = departures[len(departures) // 2] if settings.latest is None else settings.latest
    earliest = (
        min(departures[len(departures) // 4], latest) if settings.earliest is None else settings.earliest
    )
    return places, earliest, latest


def drawn_closures(scenario: Scenario, settings: RandomClosures, seed: int) -> Iterator[Closure]:
    places, earliest, latest = closure_bounds(scenario, settings)
    draw = random.Random(f"{seed} closures").random  # Python promises these numbers for every version
    for _ in range(settings.count):
        place, start = places[int(draw() * len(places))], earliest + int(draw() * max(latest - earliest, 0))
        values = {
            **dict(zip(("from", "to"), place, strict=True)),
            "start": format_clock(start),
            "end": format_clock(start + length_at(settings, draw())),
            "both_ways": settings.both_ways,
            "estimated_end": None if settings.end_known else "unknown",
        }
        yield Closure.model_validate(values)


def length_at(lengths: RandomClosures, quantile: float, gone: int = 0) -> int:
    """Of the closures that last longer than `gone`."""
    longer = _NORMAL.cdf(-math.log(gone / lengths.median) / lengths.sigma) if gone > 0 else 1
    share = min(max(longer * (1 - quantile), 1e-300), 1 - 1e-12)
    length = lengths.median * math.exp(-lengths.sigma * _NORMAL.inv_cdf(share))
    return max(round(min(length, lengths.cap) if gone < lengths.cap else length), gone + 1)


def as_told_at(closure: Closure, time: int) -> Closure:
    """With no trace of an end that has not come and that nobody knows. `end` is then the least possible."""
    if closure.estimated_end is None or time >= closure.end:
        return closure.model_copy(update={"estimated_end": None, "revisions": None})
    told = sorted((one for one in closure.revisions or () if one.at <= time), key=lambda one: one.at)
    estimate = told[-1].end if told else closure.estimated_end
    least = max(time, closure.start) + 1
    return closure.model_copy(update={"end": least, "estimated_end": estimate, "revisions": None})


def end_at(closure: Closure, time: int, lengths: RandomClosures | None, quantile: float = 0.5) -> int:
    """A quantile of an uncertain end, given the time gone. An estimate that has not passed is the median."""
    since = max(time, closure.start)
    gone, lengths = since - closure.start, lengths or RandomClosures()
    to_go = length_at(lengths, quantile, gone) - gone
    if isinstance(closure.estimated_end, int) and closure.estimated_end > since:
        to_go = round(to_go * (closure.estimated_end - since) / (length_at(lengths, 0.5, gone) - gone))
    return since + max(to_go, 1)
