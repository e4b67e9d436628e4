"""The second stage of the fit: adjust the primary delays until the simulation's means are the record's.

This is the method of simulated moments. The sample's trains are played many times over, each alone but for
the waits that full simulations gave it. So knock-on is in the simulated means, and is not fitted again.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gamma, ndtri

from mpcrail.calibration.days import CELL, PLACE
from mpcrail.calibration.evidence import JUMP_S, LEVEL_CAP_S, Evidence, Floats, statistics
from mpcrail.calibration.least_times import VARIANT, usual_times
from mpcrail.calibration.pooling import codes, group_means, pooled

DRAWS = 1_200_000  # processes played in each pass, at least
MOST_REPLAYS = 24
WAITS_POWER = 1.5  # knock-on grows faster than delay, and slower than its square
CARRIED = 0.55  # of a gap between simulation and record, the part that the process before accounts for
# How many observations make a line, a place, and then a line and a cell, count as much as what is above.
LEVEL_POOLING = 30, 5, 40, 6
RATE_POOLING = 200, 40
SIZE_POOLING = 30, 10
HOLDING_POOLING = 30, 20
HOUR_POOLING = 300
# Where too many trains leave on time, holds are first spread over more trains, and then lengthened.
EVENEST_HOLD, EXTRA_HOLD_S = 1.3, 80


class Losses(NamedTuple):
    """By cell: a Weibull delay that strikes a share of the trains."""

    share: Floats
    scale: Floats
    shape: Floats


def losses(mean: Floats, evenness: Floats) -> Losses:
    """An evenness under 1 is the share of an exponential delay. Above, all have one, ever more alike."""
    share, shape = np.clip(evenness, 0.02, 1), np.clip(evenness, 1, 2) ** 2
    return Losses(share, mean / share / gamma(1 + 1 / shape), shape)


class Fit:
    """The parameters, by cell. `level` is the seconds by which a cell's delays exceed the first stage's."""

    def __init__(self, evidence: Evidence, sample: Sequence[pd.DataFrame]) -> None:
        processes = pd.concat(sample, keys=range(len(sample)), names=["day"]).reset_index("day")
        processes = processes.reset_index(drop=True)
        self.evidence, self.variants = evidence, usual_times(evidence, processes)
        self.cell_of_variant = codes(self.variants, CELL)
        self.cells = self.variants.groupby(CELL, sort=False, as_index=False).agg(
            count=("count", "sum"), mean=("mean", "first"), variance=("variance", "first")
        )
        self._recorded = evidence.sums.reindex(pd.MultiIndex.from_frame(self.cells[CELL]), fill_value=0.0)
        self._groups = [codes(self.cells, keys) for keys in (["kind"], ["kind", "line"], PLACE, CELL)]
        self._is_run, self._is_origin = ((self.cells.kind == kind).to_numpy() for kind in ("run", "origin"))
        self._run_after = self._recorded.index.get_indexer(
            pd.MultiIndex.from_frame(self.cells[CELL].assign(kind="run"))
        )
        size = len(self.cells)
        self.level, self.holding = np.zeros(size), np.full(size, 0.7)
        jump_rate = min(evidence.sums.jumps.sum() / evidence.sums["count"].sum(), 0.01)
        self.incident_share, self.incident_sigma = np.full(size, jump_rate), np.full(size, 0.8)
        self.incident_median = np.full(size, 1.5 * JUMP_S)
        self.spread = np.ones(size)  # the part of the first stage's everyday losses that is kept
        self.hours, self.day_spread = np.ones(24), 0.0
        self.excess = 1.0  # the last full simulation's mean delay, over the record's
        self.cap_s = max(2 * evidence.longest_s, JUMP_S)
        self._replay = _Replay(processes, self)

    @property
    def hold_mean(self) -> Floats:
        """A departure that is too early in the simulation is held. A run is lengthened instead."""
        extra = EXTRA_HOLD_S * np.maximum(self.holding - EVENEST_HOLD, 0)
        return np.where(self._is_run, 0, np.maximum(self.level, 0) + extra)

    @property
    def hold_evenness(self) -> Floats:
        return np.asarray(np.minimum(self.holding, EVENEST_HOLD))

    @property
    def _everyday(self) -> Floats:
        level = np.where(self._is_run, self.level, np.minimum(self.level, 0))
        return np.where(self._is_origin, 0, self.spread * self.cells["mean"].to_numpy() + level)

    @property
    def everyday_mean(self) -> Floats:
        return np.maximum(self._everyday, 0)

    @property
    def everyday_evenness(self) -> Floats:
        squared = self.everyday_mean**2
        return np.asarray(2 * squared / (squared + self.spread**2 * self.cells.variance.to_numpy() + 1e-9))

    @property
    def least(self) -> Floats:
        """By variant. It is shortened where delays are too large even with no everyday loss."""
        unspread = ((1 - self.spread) * self.cells["mean"].to_numpy())[self.cell_of_variant]
        least = np.minimum(self.variants.least.to_numpy() + unspread, self.variants.planned.to_numpy())
        shortest = least * np.where(self._is_run[self.cell_of_variant], 0.7, 0)
        return np.asarray(np.maximum(least + np.minimum(self._everyday, 0)[self.cell_of_variant], shortest))

    def take_waits(self, waits: Floats, delays: Floats) -> None:
        """From one more full simulation of the sample: what each process lost to other trains, and its delay.

        A simulation that was later than the record had too much knock-on, so its waits are scaled down.
        Otherwise the rounds would swing between too much primary delay and too little.
        """
        recorded = self._recorded.delay.sum() / self._recorded["count"].sum()
        simulated = np.minimum(delays[self._replay.seen], LEVEL_CAP_S).mean()
        self.excess = (simulated + 1) / (recorded + 1)
        self._replay.take_waits(waits * self.excess**-WAITS_POWER)

    def improve(self, gain: float) -> None:
        """Go this part of the way to what one more pass suggests."""
        simulated, hours, day_means = self._replay.play(self)
        recorded = self._recorded
        count = np.where(simulated["count"] > 0, recorded["count"], 0)

        def gap(name: str, per: str = "count") -> Floats:
            ours, theirs = (np.asarray(s[name] / np.maximum(s[per], 1)) for s in (simulated, recorded))
            return np.asarray(theirs - ours)

        def towards(value: Floats, step: Floats, weights: Floats, pooling: Sequence[float]) -> Floats:
            wanted = self._pooled(value + step, weights, pooling)
            return np.asarray(value + gain * (wanted - value))

        level = towards(self.level, gap("delay") - CARRIED * gap("before"), count, LEVEL_POOLING)
        self.level = np.clip(level, np.where(self._is_origin, -60, -600), 3600)
        on_time = gap("on_time")
        holding = towards(self.holding, -on_time / 2 - 1.5 * on_time[self._run_after], count, HOLDING_POOLING)
        self.holding = np.clip(holding, 0.05, EVENEST_HOLD + 1)
        if self.evidence.whole_minutes:  # rounding hides how much of a usual time is least time
            self.spread = np.clip(towards(self.spread, -3 * on_time, count, HOLDING_POOLING), 0.1, 1)
        self.incident_share = np.clip(towards(self.incident_share, gap("jumps"), count, RATE_POOLING), 0, 1)
        jumps = np.where(simulated["jumps"] > 0, recorded["jumps"], 0)
        median = towards(np.log(self.incident_median / JUMP_S), gap("size", "jumps"), jumps, SIZE_POOLING)
        self.incident_median = JUMP_S * np.exp(np.clip(median, -0.3, 2))
        excess = self._size_variance(recorded) - self._size_variance(simulated)
        self.incident_sigma = np.clip(self.incident_sigma + gain * excess, 0.2, 1.6)
        self._improve_factors(hours, day_means, gain)

    def _pooled(self, values: Floats, weights: Floats, pooling: Sequence[float]) -> Floats:
        """A place starts from the lines that pass it, and a line at a place starts from that place."""
        kinds, lines, places, cells = self._groups
        by_lines = pooled(values, weights, [(kinds, 1e-3), (lines, pooling[0])])
        start = group_means(by_lines, self.cells["count"].to_numpy(), places)
        finer = list(zip((places, lines, cells), pooling[1:], strict=False))
        return start + pooled(values - start, weights, finer)

    def _size_variance(self, sums: pd.DataFrame) -> Floats:
        """Of the logarithms of the jumps, over all cells of a kind."""
        kinds = self._groups[0]
        jumps, first, second = (np.bincount(kinds, sums[n]) for n in ("jumps", "size", "size_squared"))
        return np.asarray((second / np.maximum(jumps, 1) - (first / np.maximum(jumps, 1)) ** 2)[kinds])

    def _improve_factors(self, simulated: pd.DataFrame, day_means: Floats, gain: float) -> None:
        recorded = self.evidence.hours.reindex(range(24), fill_value=0.0)
        count = np.where(simulated["count"] > 0, recorded["count"], 0)
        ours, theirs = (
            np.log(s.delay / np.maximum(s["count"], 1) + 10).to_numpy() for s in (simulated, recorded)
        )
        wanted = np.log(self.hours) + gain * (theirs - ours)
        wanted -= wanted @ count / max(count.sum(), 1)
        self.hours = np.exp(np.clip(wanted * count / (count + HOUR_POOLING), -2, 2))
        if len(self.evidence.day_means) > 1:
            lacking = _log_variance(self.evidence.day_means) - _log_variance(day_means)
            self.day_spread = float(np.sqrt(np.clip(self.day_spread**2 + gain / 3 * lacking, 0, 0.5)))


def _log_variance(means: Sequence[float] | Floats) -> float:
    return float(np.var(np.log(np.asarray(means) + 10), ddof=1))


class _Replay:
    """The sample's trains, played side by side.

    Each pass has new random numbers. A fit to fixed ones cancels their luck, and is too late on any others.
    """

    def __init__(self, processes: pd.DataFrame, fit: Fit) -> None:
        variants = pd.MultiIndex.from_frame(fit.variants[VARIANT])
        self._variant = variants.get_indexer(pd.MultiIndex.from_frame(processes[VARIANT]))
        self._cell = fit.cell_of_variant[self._variant]
        self._planned, self._hour, self._day = (processes[n].to_numpy() for n in ("planned", "hour", "day"))
        self._steps = list(processes.groupby("step").indices.values())
        self.seen = np.flatnonzero(processes.delay.notna() & processes.before.notna())
        self._starts = (processes.step == 0).to_numpy()
        self._whole_minutes = fit.evidence.whole_minutes
        self._shape = min(2 * max(DRAWS // len(processes) // 2, 1), MOST_REPLAYS), len(processes)
        self._random = np.random.default_rng(0)
        self._waits: list[Floats] = []

    def take_waits(self, waits: Floats) -> None:
        self._waits.append(waits)

    def _strikes(self, share: Floats) -> Floats:
        return np.asarray(self._random.random(self._shape, np.float32) < share)

    def _weibull(self, by_cell: Losses) -> Floats:
        share, scale, shape = (part.astype(np.float32)[self._cell] for part in by_cell)
        sizes = self._random.standard_exponential(self._shape, np.float32) ** (1 / shape)
        return np.asarray(self._strikes(share) * scale * sizes)

    def _day_factors(self, spread: float) -> Floats:
        """By replay and day. They cover their distribution evenly."""
        count = self._shape[0] * (self._day.max() + 1)
        normals = self._random.permutation(ndtri((np.arange(count) + 0.5) / count))
        return np.asarray(np.exp(spread * normals - spread**2 / 2).reshape(self._shape[0], -1), np.float32)

    def _delays(self, fit: Fit) -> Floats:
        share, median, sigma = (
            part.astype(np.float32)[self._cell]
            for part in (fit.incident_share, fit.incident_median, fit.incident_sigma)
        )
        factor = self._day_factors(fit.day_spread)[:, self._day] * fit.hours.astype(np.float32)[self._hour]
        normals = self._random.standard_normal(self._shape, np.float32)
        incident = self._strikes(share) * median * np.exp(sigma * normals) * factor
        change = factor * self._weibull(losses(fit.everyday_mean, fit.everyday_evenness))
        change += np.minimum(incident, fit.cap_s) + (fit.least[self._variant] - self._planned).astype(
            np.float32
        )
        held = factor * self._weibull(losses(fit.hold_mean, fit.hold_evenness))
        waits = np.zeros_like(held)
        for turn, found in enumerate(self._waits):
            waits[turn :: len(self._waits)] = found
        delays = held + change + waits  # right for the first step, at which the two add up
        for rows in self._steps[1:]:
            delays[:, rows] = (
                np.maximum(delays[:, rows - 1] + change[:, rows], held[:, rows]) + waits[:, rows]
            )
        return np.asarray(np.floor(delays / 60 + 0.5) * 60 if self._whole_minutes else delays)

    def play(self, fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
        """The sums of `statistics` by cell and by hour, and each replayed day's mean delay."""
        delays, seen = self._delays(fit), self.seen
        found = statistics(np.where(self._starts[seen], 0, delays[:, seen - 1]), delays[:, seen])
        sums = {name: values.sum(axis=0) for name, values in found.items()}
        sums["count"] = np.full(len(seen), len(delays))
        by_cell, by_hour = (
            pd.DataFrame({name: np.bincount(groups[seen], values, size) for name, values in sums.items()})
            for groups, size in ((self._cell, len(fit.cells)), (self._hour, 24))
        )
        day = self._day[seen]
        return (
            by_cell,
            by_hour,
            np.ravel([np.bincount(day, one) / np.bincount(day) for one in found["delay"]]),
        )
