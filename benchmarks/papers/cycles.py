"""The largest delay in each cycle, after van den Boom and De Schutter (2007), on `dutch`'s intercities."""

import random
from dataclasses import replace

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED
from benchmarks.common.runs import markdown
from mpcrail.model.periodic import mend_links, repeat
from mpcrail.model.settings import Delay

START, HOUR, CYCLES = 6 * 3600, 3600, 8
DELAYED_TRAINS, DELAYED_CYCLES = 18, 3
CONTROLLERS, SEEDS = ("timetable", "dispatcher", "genetic"), 5


def intercities():
    dutch = mpcrail.load_scenario("dutch")
    trains, connections = repeat(dutch.pattern, START, START + CYCLES * HOUR, cut=True)
    trains, connections = mend_links([train for train in trains if train.type == "IC"], connections)
    return replace(dutch, trains=trains, connections=connections, random_delays=None, pattern=None)


def disturbed(scenario, seed):
    """The paper's delays reach 19.9 minutes and average 11.9, which this triangle matches."""
    draw, end = random.Random(seed), START + DELAYED_CYCLES * HOUR
    delays = []
    for train in draw.sample(
        [one for one in scenario.trains if one.calls[0].departure < end], DELAYED_TRAINS
    ):
        call = draw.choice([one for one in train.calls[:-1] if one.departure < end])
        amount = f"{round(draw.triangular(0, 20, 15.7) * 60)}s"
        delays.append(Delay(train=train.name, station=call.station, kind="run", amount=amount))
    return replace(scenario, delays=tuple(delays))


def largest_delays(scenario, controller):
    """In minutes, of the departures that each cycle plans."""
    events = mpcrail.run(scenario, controller, sample=5, strict=True).events
    departures = events[events.kind == "departure"]
    return departures.groupby((departures.scheduled_s - START) // HOUR).delay_s.max().to_numpy() / 60


def table() -> str:
    network, rows = intercities(), []
    days = [disturbed(network, FIRST_SEED + seed) for seed in range(SEEDS)]
    for spec in CONTROLLERS:
        means = np.mean([largest_delays(day, spec) for day in days], axis=0)
        rows.append([f"`{spec}`", *(f"{mean:.1f}" for mean in means)])
    return markdown(["Cycle", *range(1, CYCLES + 1)], rows)


PARTS = {"cycles": table}
