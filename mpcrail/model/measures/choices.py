"""All that a scenario lets a controller choose. `picks` holds the option taken of each choice."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, frozen
from mpcrail.model.events import Events
from mpcrail.model.measures.options import Options
from mpcrail.model.measures.parts import Parts
from mpcrail.model.measures.platforms import Platforms
from mpcrail.model.measures.tracks import Tracks
from mpcrail.model.objective import Costs
from mpcrail.model.railway import Scenario


class Choices:
    def __init__(self, scenario: Scenario, events: Events, costs: Costs) -> None:
        unit, self.cancelling = costs.per_second, costs.cancelling  # prices count `1 / unit` of a second
        self.events, self.unit, self.measures = events, unit, scenario.measures
        self.turnaround_s = scenario.turnaround_s
        self.journeys = [list(events.legs(train)) for train in range(len(events.trains))]
        self.legs = {leg.departure: leg for journey in self.journeys for leg in journey}
        self.options = options = Options()
        self.parts = Parts(scenario, events, self.journeys, options, costs.cancelling)
        self.structural = len(options.events)  # the choices up to here are those of running and of stock
        self.platforms = Platforms(scenario, events, list(self.legs.values()), self.parts, options, unit)
        self.tracks = Tracks(scenario, events, self.journeys, self.parts, options, unit)
        self.start: Ints = frozen(np.array(options.start, np.int32))
        self.planned: Ints = self.start[:-1]
        self.prices = frozen(np.array(options.prices, np.int64))
        self.choice_of: Ints = frozen(np.arange(len(self), dtype=np.int32).repeat(np.diff(self.start)))
        self._none_taken = np.tile([False, True], len(self.prices))
        # Two columns: each choice with each event that it acts on.
        self.acting = np.arange(len(self)).repeat([len(one) for one in options.events])
        self.acted_on = np.array([event for one in options.events for event in one], np.intp)
        self.source_of = self._by_option(self.parts.sources)
        self.platform_of = self._by_option(self.platforms.of_option)

    def __len__(self) -> int:
        return len(self.options.events)

    @property
    def any(self) -> bool:
        return len(self) > 1

    def holding(self, picks: Ints) -> Flags:
        """By condition."""
        holds, taken = self._none_taken.copy(), 2 * picks.astype(np.intp)
        holds[taken], holds[taken + 1] = True, False
        return holds

    def acts_on(self, events: Flags) -> Flags:
        """By choice: whether it acts on any of these events."""
        found = np.zeros(len(self), np.bool_)
        found[self.acting[events.take(self.acted_on)]] = True
        return found

    def _by_option(self, values: dict[int, int]) -> Ints:
        column = np.full(len(self.prices), NONE, np.int32)
        column[list(values)] = list(values.values())
        return frozen(column)
