"""From what was reported to the facts that a forecast starts from."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mpcrail.control.observation import Observation
from mpcrail.kernels.compiled import NONE, Flags, Longs, frozen
from mpcrail.model.distributions import delay_at, delays_at
from mpcrail.model.events import Events
from mpcrail.model.place_delays import PlaceDelayIndex
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import RandomDelays
from mpcrail.plans.plan import Facts
from mpcrail.plans.precedence import walk_back

_QUANTILES = 4000
_PLACE_QUANTILES = (np.arange(500) + 0.5) / 500
_TRAINS_KEPT = 500  # more than a national network has under way

Risks = dict[tuple[int, str], tuple[float, Longs]]
_TABLES: WeakKeyDictionary[Scenario, tuple[PlaceDelayIndex, dict[int, Risks]]] = WeakKeyDictionary()


class Naive:
    """An overdue event is about to happen, and trains not heard from have run as planned."""

    def estimate(self, observation: Observation) -> Facts:
        information = observation.graph.scenario.information
        if information.reports_are_exact:
            return self.lengthen_overdue(observation)
        # Reports are complete, but for those that are lost, up to this time.
        facts = observation.facts._replace(time=observation.time - information.report_delay)
        if information.missing:
            facts = _with_implied_events(replace(observation, facts=facts))
        facts = self.lengthen_overdue(replace(observation, facts=facts))
        return _carried_forward(replace(observation, facts=facts), observation.time)

    def lengthen_overdue(self, observation: Observation) -> Facts:
        return observation.facts


class Remainder(Naive):
    """An overdue process will take as long as the scenario's delays do, on average, once that overdue."""

    def lengthen_overdue(self, observation: Observation) -> Facts:
        facts, scenario = observation.facts, observation.graph.scenario
        if scenario.information.mode == "announced":
            return facts
        late, longer = facts.late.copy(), facts.longer.copy()
        for event, kind, at_least in overdue_processes(observation):
            sizes = delay_sizes(observation, kind, event)
            possible = sizes[np.searchsorted(sizes, at_least) :]
            (late if kind == "departure" else longer)[event] += (
                round(possible.mean()) if len(possible) else at_least
            )
        return facts._replace(late=frozen(late), longer=frozen(longer))


def overdue_processes(observation: Observation) -> list[tuple[int, str, int]]:
    """The events that nothing known holds up and yet have not happened: each with the kind of delay to
    blame (run, dwell or departure), and the least that this delay must be beyond what is known.
    """
    facts, graph = observation.facts, observation.graph
    events, scenario = graph.events, graph.scenario
    due, _ = _due_before(observation, facts.time, facts.time - 1)
    is_first = graph.arrays.first[graph.arrays.train[due]] == due
    is_next: Flags = is_first | (facts.actual[due - 1] != NONE)
    blames_dwell = scenario.random_departure_delays is None and (
        scenario.random_dwell_delays is not None or any(row.kind == "dwell" for row in scenario.place_delays)
    )
    found = []
    for event, starts in zip(due[is_next].tolist(), is_first[is_next].tolist(), strict=True):
        if events.is_arrival[event] or (blames_dwell and not starts):
            ready = facts.actual[event - 1] + events.least[event] + facts.longer[event]
            found.append((event, "run" if events.is_arrival[event] else "dwell", int(facts.time - ready)))
        else:
            found.append((event, "departure", int(facts.time - events.scheduled[event] - facts.late[event])))
    return found


def delay_sizes(observation: Observation, kind: str, event: int | None = None) -> Longs:
    """Equally likely sizes of a delay of this kind, in order. A scenario that has none gets the default.

    With the `event` that ends the process, the table of delays by place counts too.
    """
    scenario, events = observation.graph.scenario, observation.graph.events
    own = {"departure": scenario.random_departure_delays, "dwell": scenario.random_dwell_delays}.get(kind)
    if event is not None and scenario.place_delays:
        train = int(events.train[event])
        found = place_risks(observation, train)
        end = (
            event
            if kind != "run"
            else next(leg.arrival for leg in events.legs(train) if leg.arrival >= event)
        )
        # Nobody can see whether a train that stands is held or dwells longer.
        kinds = ("run",) if kind == "run" else ("dwell", "departure")
        parts = [found[end, one] for one in kinds if (end, one) in found]
        if parts and (general := scenario.random_delays if kind == "run" else own):
            runs = (events.first[train + 1] - events.first[train]) // 2
            parts.append((general.share / (runs if general.per == "train" else 1), _sizes(general)))
        if parts:
            return _mixture(parts)
    return _sizes(own or scenario.random_delays or RandomDelays())


def place_risks(observation: Observation, train: int) -> Risks:
    """What the table of delays by place holds for a train, by the event that ends a process and its kind:
    the chance of a delay, and its equally likely sizes in order.
    """
    scenario, events = observation.graph.scenario, observation.graph.events
    if not scenario.place_delays:
        return {}
    if scenario not in _TABLES:
        _TABLES[scenario] = PlaceDelayIndex(scenario.place_delays), {}
    index, kept = _TABLES[scenario]
    if train not in kept:
        if len(kept) >= _TRAINS_KEPT:
            del kept[next(iter(kept))]
        kept[train] = _risks_of(scenario, events, index, train)
    return dict(kept[train])


def _risks_of(scenario: Scenario, events: Events, index: PlaceDelayIndex, train: int) -> Risks:
    parts = defaultdict(list)
    for exposure in index.exposures(events.trains[train], list(events.legs(train))):
        row, factor = exposure.row, scenario.delay_factors.at(exposure.legs[0].here.departure or 0)
        sizes = delays_at(row, _PLACE_QUANTILES, factor)
        for leg, portion in zip(exposure.legs, exposure.portions(), strict=True):
            if row.share and factor:
                end = leg.arrival if exposure.kind == "run" else leg.departure
                parts[end, exposure.kind].append((row.share, sizes * portion))
    return {
        process: (1 - math.prod(1 - chance for chance, _ in found), _mixture(found))
        for process, found in parts.items()
    }


def _mixture(parts: Sequence[tuple[float, NDArray[Any]]]) -> Longs:
    """Equally likely sizes of a delay that comes from one of the parts, each with its chance."""
    sizes = np.concatenate([one for _, one in parts])
    order = np.argsort(sizes)
    below = np.cumsum(np.concatenate([np.full(len(one), chance / len(one)) for chance, one in parts])[order])
    wanted = _PLACE_QUANTILES * below[-1]
    return frozen(np.asarray(np.rint(sizes[order][np.searchsorted(below, wanted)]), np.int64))


@lru_cache(maxsize=16)
def _sizes(settings: RandomDelays) -> Longs:
    return frozen(np.sort([delay_at(settings, (place + 0.5) / _QUANTILES) for place in range(_QUANTILES)]))


def _due_before(observation: Observation, until: int, since: int) -> tuple[Longs, Longs]:
    """The events to come that the plan in force puts before `until` if time stood at `since`, and when."""
    seen = replace(observation, facts=observation.facts._replace(time=since))
    window = seen.window(horizon_s=until - since, edge="cut", may_break=False)
    times = window.times_in_force()[1:]
    return window.events[1:][times < until].astype(np.int64), times[times < until]


def _with_implied_events(observation: Observation) -> Facts:
    """An event has happened if one that waits for it has. It gets its train's last delay, within reason."""
    facts, graph = observation.facts, observation.graph
    reported = np.flatnonzero(facts.actual != NONE)
    # Coupled portions move together, so one's report serves all.
    actual = facts.actual.copy()
    np.maximum.at(actual, graph.events.anchor[reported], actual[reported])
    nothing = frozen(np.full(len(actual), NONE, np.int64))
    past, _, _ = walk_back(graph.arrays, observation.plan.arrays, nothing, reported.astype(np.int32))
    for event in past[actual[past] == NONE].tolist():
        time = graph.events.earliest[event] + facts.late[event]
        if graph.previous[event] != NONE:
            time = max(time, actual[graph.previous[event]] + graph.lag[event] + facts.longer[event])
        actual[event] = min(time, facts.time - 1)
    return facts._replace(actual=frozen(actual[graph.events.anchor]))


def _carried_forward(observation: Observation, now: int) -> Facts:
    """What the plan in force makes of the time since the reports end."""
    facts = observation.facts
    if facts.time == now:
        return facts
    actual = facts.actual.copy()
    events, times = _due_before(observation, now, facts.time)
    actual[events] = times
    return facts._replace(time=now, actual=frozen(actual[observation.graph.events.anchor]))
