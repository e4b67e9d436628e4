"""What one pick of every choice comes to, event by event."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, frozen
from mpcrail.model.events import Leg
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import NO_CHOICE
from mpcrail.model.railway import Track


class Routing:
    def __init__(self, choices: Choices, picks: Ints) -> None:
        self.choices, self.picks = choices, picks
        parts = choices.parts
        self.holds = choices.holding(picks)
        self.cancelled: Flags = frozen(~self.holds[parts.runs])
        other = choices.source_of[picks[parts.stock_choice]]
        self.turns: Flags = other != NONE  # by departure: it takes stock that was not planned for it
        # By departure, the arrival that brings its stock; and by arrival, the departure that its stock forms.
        self.source: Ints = np.where(self.cancelled, NONE, np.where(self.turns, other, parts.own_source))
        self.forms: Ints = np.full(len(other), NONE, np.int32)
        self._fed = np.flatnonzero(self.source != NONE)
        self.forms[self.source[self._fed]] = self._fed

    @cached_property
    def leaves(self) -> Ints:
        """By arrival: the event with which its stock leaves the platform."""
        stays = (self.forms != NONE) & (self.turns | ~self.choices.platforms.shunts)[self.forms]
        return np.where(stays, self.forms, np.arange(len(stays), dtype=np.int32))

    @cached_property
    def platform(self) -> Ints:
        """By event, as `Platforms` numbers them."""
        choices, platforms = self.choices, self.choices.platforms
        platform = np.where(
            platforms.choice == NO_CHOICE,
            platforms.planned,
            choices.platform_of[self.picks[platforms.choice]],
        )
        following = self._fed[(choices.parts.is_cut & (self.turns | ~platforms.shunts))[self._fed]]
        platform[following] = platform[self.source[following]]
        return platform

    def platform_name(self, event: int) -> str | None:
        return self.choices.platforms.names[int(self.platform[event])]

    def track(self, leg: Leg) -> Track:
        choice = self.choices.tracks.choice[leg.departure]
        return self.choices.tracks.options_of(leg)[int(self.picks[choice] - self.choices.start[choice])][1]

    @cached_property
    def off_platform(self) -> Flags:
        return np.asarray((self.platform != self.choices.platforms.planned) & ~self.cancelled)

    @cached_property
    def off_track(self) -> Flags:
        """By a run's departure."""
        return np.asarray((self.picks != self.choices.planned)[self.choices.tracks.choice] & ~self.cancelled)

    @property
    def figures(self) -> dict[str, int]:
        events = self.choices.events
        moved = np.flatnonzero(self.off_platform)
        return {
            "platform_changes": len(
                set(zip(events.train[moved].tolist(), events.call[moved].tolist(), strict=True))
            ),
            "track_changes": int(self.off_track.sum()),
            "cancelled_s": int(self.choices.parts.running_s[self.cancelled].sum()),
        }

    @property
    def price(self) -> int:
        """In the objective's unit of cost."""
        measures, figures, unit = self.choices.measures, self.figures, self.choices.unit
        changes = (measures.platform_change or 0) * figures["platform_changes"]
        changes += (measures.track_change or 0) * figures["track_changes"]
        if isinstance(measures.cancel, float):
            return (changes + round(measures.cancel * figures["cancelled_s"])) * unit
        return changes * unit + int(self.choices.cancelling[self.cancelled].sum())

    def faults(self) -> Iterator[str]:
        """Where the stock does not add up, or stands where its next train cannot leave from."""
        choices, fed = self.choices, self._fed
        events, own, source = choices.events, choices.parts.own_source, self.source
        for one in np.flatnonzero(self.turns & self.cancelled).tolist():
            yield f"{events.describe(one)} is cancelled, and yet is given stock"
        for one in fed[self.cancelled[source[fed]]].tolist():
            yield f"{events.describe(one)} has no stock: {events.describe(source[one])} is cancelled"
        for one in np.flatnonzero(self.turns & ~self.cancelled[own]).tolist():
            yield f"{events.describe(one)} takes other stock, though its own comes"
        for one in fed[self.forms[source[fed]] != fed].tolist():
            both = f"trains {events.train_name(one)} and {events.train_name(self.forms[source[one]])}"
            yield f"the stock of {events.describe(source[one])} is used twice, by {both}"
        for one in np.flatnonzero(self.off_platform & choices.parts.is_cut).tolist():
            if self.platform[one] not in choices.platforms.allowed(one):
                place = f"platform {self.platform_name(one)}, where its stock stands"
                yield f"{events.describe(one)} cannot be from {place}"
