"""Give a plan the least times and random delays that were fitted to its railway's records."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import TypeVar

from mpcrail.errors import InputError
from mpcrail.formats.calibration import Calibration, LeastTime
from mpcrail.formats.network import stations_used
from mpcrail.importing.account import Account
from mpcrail.importing.infer.recorded import keys_by_name
from mpcrail.model.place_delays import line_by_ends, lines_of, rows_matched
from mpcrail.model.railway import Call, PlaceDelay, Scenario, Train

BY_LINE, BY_PLACE, UNSEEN = range(3)
TIGHT_SHARE = 0.03  # a few come from the rounding of planned times

RowT = TypeVar("RowT", LeastTime, PlaceDelay)


def calibrated(scenario: Scenario, calibration: Calibration, account: Account) -> Scenario:
    calibration = _in_keys_of(scenario, calibration, account)
    least = _LeastTimes(calibration)
    trains = tuple(map(least.fitted, scenario.trains))
    runs, days = least.matches.total(), calibration.settings.days
    if least.matches[UNSEEN] == runs:
        raise InputError(
            "The calibration knows no run of this timetable. Is it of the same railway, with the same keys "
            f"or names for its stations? It has {', '.join(sorted(least.stations)[:3])}; "
            f"the timetable has {', '.join(sorted(stations_used(trains))[:3])}."
        )
    topic = "Calibration"
    account.note(topic, f"least times and random delays from {len(days)} recorded days replace the defaults")
    account.count(topic, least.matches[BY_LINE], "runs from stop to stop matched by place and line")
    account.count(topic, least.matches[BY_PLACE], "matched by place alone")
    unseen = [f"{one} to {other}" for (one, other), _ in least.unseen.most_common()]
    account.cases(
        topic,
        unseen,
        f"pairs of stops not matched: their {least.matches[UNSEEN]:,} runs get the network's slack and the "
        "delays of their sections, line or network",
    )
    stops = {call.station for train in trains for call in train.calls if call.stops}
    account.cases(topic, sorted(stops - least.stations), "stations not in the calibration")
    account.count(
        topic,
        least.too_tight,
        "runs and dwells are planned shorter than their least time, and keep the plan's",
    )
    account.count(topic, len(scenario.delays) + len(scenario.slow_trains), "scripted delays dropped")
    if least.too_tight > TIGHT_SHARE * runs:
        account.note(
            "Warnings",
            "many times are planned shorter than trains have managed. The scenario takes them as possible, "
            "so it will understate delay",
        )
    if 2 * least.matches[UNSEEN] > runs:
        account.note("Warnings", "most runs are not in the calibration, so their delays are not their own")
    return replace(
        scenario.without_random_delays(),
        trains=trains,
        delays=(),
        slow_trains=(),
        pattern=None,
        place_delays=_needed(rows_matched(calibration.place_delays, trains)),
        delay_factors=calibration.settings.delay_factors,
    )


def _needed(rows: tuple[PlaceDelay, ...]) -> tuple[PlaceDelay, ...]:
    """One row of no delays says as much as many."""
    return rows if any(row.share for row in rows) else (PlaceDelay("run", share=0),)


def _in_keys_of(scenario: Scenario, calibration: Calibration, account: Account) -> Calibration:
    keys = keys_by_name(scenario.stations, calibration)
    if not keys:
        return calibration
    account.count("Calibration", len(keys), "stations matched by name")
    theirs = {key: name for name, key in keys.items()}
    ends = {(train.calls[0].station, train.calls[-1].station) for train in scenario.trains}
    lines = {line_by_ends(*(theirs.get(key, key) for key in pair)): line_by_ends(*pair) for pair in ends}

    def renamed(row: RowT) -> RowT:
        station, to = keys.get(row.station, row.station), keys.get(row.to, row.to)
        return row._replace(station=station, to=to, line=lines.get(row.line, row.line))

    return replace(
        calibration,
        least_times=tuple(map(renamed, calibration.least_times)),
        place_delays=tuple(map(renamed, calibration.place_delays)),
    )


class _LeastTimes:
    def __init__(self, calibration: Calibration) -> None:
        self._slack = calibration.settings.slack
        self._times: dict[tuple[str, str, str, str], dict[int, int]] = defaultdict(dict)
        for row in calibration.least_times:
            self._times[row.kind, row.station, row.to, row.line][row.planned_s] = row.least_s
        self.stations = {station for key in self._times for station in key[1:3]}
        self.matches: Counter[int] = Counter()
        self.unseen: Counter[tuple[str, str]] = Counter()
        self.too_tight = 0

    def fitted(self, train: Train) -> Train:
        """It takes the name of its end stations as its line, if it has none."""
        calls, lines = list(train.calls), lines_of(train)
        stops = [0, *(place for place in range(1, len(calls) - 1) if calls[place].stops), len(calls) - 1]
        for start, end in pairwise(stops):
            here, there = calls[start], calls[end]
            if start:
                dwell, _ = self._least(
                    "dwell", here, there, lines, (here.departure or 0) - (here.arrival or 0)
                )
                calls[start] = here._replace(min_dwell_s=dwell)
            run, match = self._least("run", here, there, lines, (there.arrival or 0) - (here.departure or 0))
            calls[start:end] = _spread(calls[start : end + 1], run)
            self.matches[match] += 1
            if match == UNSEEN:
                self.unseen[here.station, there.station] += 1
        return train._replace(calls=tuple(calls), line=lines[0])

    def _least(
        self, kind: str, here: Call, there: Call, lines: tuple[str, ...], planned: int
    ) -> tuple[int, int]:
        """That of the nearest planned time on record, so that time added to a plan becomes slack."""
        for line in (*lines, ""):
            if times := self._times.get((kind, here.station, there.station, line)):
                least = times[min(times, key=lambda one: (abs(one - planned), one))]
                self.too_tight += least > planned
                return min(least, planned), BY_LINE if line else BY_PLACE
        return round(planned * (1 - getattr(self._slack, kind))), UNSEEN


def _spread(calls: list[Call], least: int) -> list[Call]:
    """All but the last call, with the least time from the first to the last shared out as the plan does."""
    planned = [
        time
        for here, there in pairwise(calls)
        for time in (
            (there.arrival or 0) - (here.departure or 0),
            (there.departure or 0) - (there.arrival or 0),
        )
    ][:-1]
    reached = [0, *(time * least // max(sum(planned), 1) for time in accumulate(planned))]
    parts = [calls[0].min_dwell_s, *(after - before for before, after in pairwise(reached))]
    return [
        call._replace(min_dwell_s=dwell, min_run_s=run)
        for call, dwell, run in zip(calls, parts[::2], parts[1::2], strict=False)
    ]
