"""The finished runs of a study, in memory."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from mpcrail.study.jobs import Outcome
from mpcrail.study.manifest import Case, RunKey

NOT_RUN = "Not run yet."
Row = dict[str, Any]


class _Summary(Mapping[str, Any]):
    """Half the size of a dict, since runs share their field names and their texts."""

    __slots__ = ("_places", "_values")

    def __init__(self, fields: Row) -> None:
        self._places = _places(tuple(fields))
        self._values = tuple(sys.intern(one) if type(one) is str else one for one in fields.values())

    def __getitem__(self, name: str) -> Any:
        return self._values[self._places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


@cache
def _places(names: tuple[str, ...]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


class Ledger:
    def __init__(self, outcomes: Iterable[Outcome] = (), *, keeps_breakdowns: bool = False) -> None:
        self._keeps_breakdowns = keeps_breakdowns  # a study with a folder has them in its journal
        self.breakdowns: dict[RunKey, str | None] = {}
        self.summaries: dict[RunKey, Mapping[str, Any]] = {}
        self.errors: dict[RunKey, str] = {}
        self.first_fallbacks: dict[str, str] = {}  # by controller
        self._step_times: defaultdict[RunKey, Counter[int]] = defaultdict(Counter)
        for outcome in outcomes:
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        key = outcome.key._replace(controller=sys.intern(outcome.key.controller))
        if key in self.summaries:
            return
        if outcome.summary is None:
            self.errors[key] = outcome.error or "It left no summary."
            return
        self.errors.pop(key, None)
        self.summaries[key] = _Summary(outcome.summary)
        if self._keeps_breakdowns:
            self.breakdowns[key] = outcome.breakdown
        self._step_times[key._replace(seed=0)].update(outcome.step_times)
        if outcome.first_fallback:
            self.first_fallbacks.setdefault(key.controller, outcome.first_fallback)

    def error_of(self, key: RunKey) -> str | None:
        return None if key in self.summaries else self.errors.get(key, NOT_RUN)

    def step_times(self, case: Case) -> Counter[int]:
        """Of all its seeds together."""
        return self._step_times[case.key(0)]
