"""Where passengers with live knowledge have got to, as a controller can work it out."""

from typing import NamedTuple, Self

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.passengers.live import advance, setting_out
from mpcrail.passengers.rides import new_rides
from mpcrail.passengers.router import Router


class Whereabouts(NamedTuple):
    time: int
    came_by: Ints  # by group: the arrival that brings it to its station, or NONE at its origin

    @classmethod
    def at_origins(cls, router: Router) -> Self:
        return cls(0, np.full(len(router.demand), NONE, np.int32))

    def later(self, router: Router, told: Longs, times: Longs, now: int) -> Self:
        """They went by the forecast `told` since, while trains ran as in `times`."""
        station, since = self._places(router, times)
        real, forecast = router.board(times), router.board(told)
        state = setting_out(real, station, np.maximum(since, self.time))
        state.came_by[:], state.place[station == router.demand.destination] = self.came_by, NONE
        for table, groups in router.tables(forecast):
            advance(real, forecast, table, groups, state, now, new_rides(0))
        return type(self)(now, state.came_by)

    def onward(self, router: Router, times: Longs) -> Router:
        """A router for the rest of their journeys. Those whose train has left go on from the platform."""
        (station, since), stops, came_by = self._places(router, times), router.stops, self.came_by
        leaves = np.where(stops.is_last[came_by], NONE, np.roll(times, -1)[came_by])
        is_at_train = np.maximum(since + stops.change_s[station], leaves) >= self.time
        is_at_train = (is_at_train | (station == router.demand.destination)) & (times[came_by] != NONE)
        return router.starting(station, np.maximum(since, self.time), np.where(is_at_train, came_by, NONE))

    def _places(self, router: Router, times: Longs) -> tuple[Ints, Longs]:
        """Each group's station, and the time when it comes there."""
        demand, has_left = router.demand, self.came_by != NONE
        station = np.where(has_left, router.stops.station[self.came_by], demand.origin)
        return station, np.where(has_left, times[self.came_by], demand.time)
