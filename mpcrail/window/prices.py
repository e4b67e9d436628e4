"""Prices that take the place of the scenario's for one window, as the objective `journeys` needs."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.arrays import FEEDER, ONWARD, TRANSFER


class Prices(NamedTuple):
    """Weights and the prices of cancelling count in the graph's unit of cost.

    A change is a connection that no plan lists. The feeder NONE stands for midnight, so that the transfer
    time is then a clock time.
    """

    weight: Longs  # by event
    changes: Ints  # as rows of `Arrays.connections`
    missed: Flags  # by change, under the plan in force
    times: Longs  # by event, under the plan in force
    cancelling: Longs | None = None  # by choice: added to the price of cancelling that segment

    def within(self, may_wait: Flags, is_core: Flags) -> Ints:
        """The changes, with each onward departure that cannot wait for its feeder replaced by its time."""
        rows, feeder, onward = self.changes.copy(), self.changes[:, FEEDER], self.changes[:, ONWARD]
        is_fixed = ~(may_wait[onward] & (is_core[feeder] | (feeder == NONE)))
        rows[is_fixed, TRANSFER] -= self.times[onward[is_fixed]].astype(np.int32)
        rows[is_fixed, ONWARD] = NONE
        return rows
