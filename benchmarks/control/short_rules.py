"""Attempts to beat `dispatcher` with a short rule on top of it."""

from contextlib import suppress
from functools import partial

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import markdown, saving, summary

SEEDS, SAMPLE, AHEAD_S, MOST = 10, 5, 1200, 4


def longest(waits, seen):
    soon = [one for one in waits if one.time < seen.time + AHEAD_S and one.wait_s >= 60]
    return sorted(soon, key=lambda one: -one.wait_s)[:MOST]


def swaps(seen):
    for conflict in longest(seen.conflicts, seen):
        yield lambda now, conflict=conflict: now.give_way([conflict])


def connections(seen):
    for one in longest(seen.connections, seen):
        move = mpcrail.Observation.keep_connection if one.broken else mpcrail.Observation.break_connection
        yield lambda now, one=one, move=move: move(now, one.feeder, one.onward, one.station)


def priorities(seen):
    if seen.time % 600 < seen.sample_s:
        yield lambda now: now.by_priority(lambda train: -train.delay_s)
        yield lambda now: now.by_priority(lambda train: len(train.stations_ahead))


def platforms(seen):
    for conflict in longest(seen.conflicts, seen) if seen.graph.choices.any else ():
        for train in (conflict.behind, conflict.ahead):
            with suppress(mpcrail.MpcrailError):
                waits = seen.platform_waits(train, conflict.station)
                for platform in sorted(waits, key=waits.get)[:2]:
                    place = train, conflict.station, platform
                    yield lambda now, place=place: now.draft().change_platform(*place).plan()


RULES = {
    "swaps": (swaps, "Swap the trains of the longest waits"),
    "connections": (connections, "Keep or break the connections at risk"),
    "priorities": (priorities, "Let the punctual train go first, or the one with further to go"),
    "platforms": (platforms, "Move either train of a long wait to a free platform"),
}


class OnTop:
    """After `dispatcher`, each move of the rule is made if a forecast of the whole run gains by it."""

    def __init__(self, rule: str) -> None:
        self._dispatcher, self._moves = mpcrail.make_controller("dispatcher"), RULES[rule][0]

    def decide(self, observation: mpcrail.Observation) -> mpcrail.Plan:
        best, cost = observation.assuming(self._dispatcher.decide(observation)), None
        for move in self._moves(best):
            cost = best.predict().cost_s if cost is None else cost
            with suppress(mpcrail.PlanError):
                trial = best.assuming(move(best))
                if (new := trial.predict().cost_s) < cost:
                    best, cost = trial, new
        return best.plan


def table() -> str:
    def runs(name: str, spec: str) -> list:
        run = partial(summary, name, partial(network, name), spec, sample=SAMPLE)
        return [run(seed=FIRST_SEED + seed) for seed in range(SEEDS)]

    def gain(name: str, rule: str) -> str:
        if rule == "platforms" and name == "dutch":
            return ""
        return saving(
            runs(name, f"benchmarks.control.short_rules:OnTop,rule={rule}"), runs(name, "dispatcher")
        )

    names = "dutch", "dutch-stations"
    rows = [[words, *(gain(name, rule) for name in names)] for rule, (_, words) in RULES.items()]
    return markdown(["Rule on top of `dispatcher`", *(f"Saved on `{name}`, %" for name in names)], rows)


PARTS = {"short-rules": table}
