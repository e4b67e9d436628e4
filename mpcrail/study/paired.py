"""Paired statistics. The seed is the unit: a resample keeps each seed's two figures together."""

from functools import lru_cache
from math import ceil
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 10_000
CONFIDENCE = 0.95
ENOUGH_SEEDS = 10  # on which two must differ: with fewer, a bootstrap's limits are arbitrary
POWER = 0.8  # the chance with which `seeds_to_settle` would settle a difference as large as the one seen
SAME_S = 1e-6  # weighted costs are fractions
_DRAWS_AT_ONCE = 50_000

Floats = NDArray[np.float64]  # a figure for each seed; NaN where the run is missing


class Estimate(NamedTuple):
    value: float | None = None
    low: float | None = None
    high: float | None = None


class Difference(NamedTuple):
    """The mean cost of one case less that of another, over the seeds that both have."""

    seeds: int
    estimate: Estimate
    better: int  # the seeds on which it cost less
    worse: int
    is_settled: bool  # more seeds would hardly change its sign
    seeds_to_settle: int | None  # roughly, in all

    @property
    def is_nothing(self) -> bool:
        return not (self.better or self.worse)

    def reversed(self) -> "Difference":
        value, low, high = (None if one is None else 0.0 - one for one in self.estimate)
        return self._replace(estimate=Estimate(value, high, low), better=self.worse, worse=self.better)


def difference(own: Floats, other: Floats, *, is_random: bool = True) -> Difference:
    """Unless it `is_random`, the seeds are copies of one run, and the difference is exact."""
    gaps = (own - other)[~np.isnan(own - other)]
    better, worse = int((gaps < -SAME_S).sum()), int((gaps > SAME_S).sum())
    estimate = mean_excess(own, other)
    if not is_random:
        return Difference(len(gaps), Estimate(estimate.value), better, worse, bool(better or worse), None)
    if estimate.low is not None and estimate.high is not None:
        is_settled = estimate.low > 0 or estimate.high < 0 or _is_one_sided(better, worse)
    else:
        is_settled = _is_one_sided(better, worse)
    needed = None if is_settled else _seeds_to_settle(gaps, better + worse)
    return Difference(len(gaps), estimate, better, worse, is_settled, needed)


def _is_one_sided(better: int, worse: int) -> bool:
    """Whether all seeds that differ go one way, and are more than chance explains: six or more."""
    return not (better and worse) and 2 * 0.5 ** (better + worse) < 1 - CONFIDENCE


def _seeds_to_settle(gaps: Floats, differing: int) -> int | None:
    """The usual sample size for a paired test, if the mean and the spread are those seen."""
    if len(gaps) < 2 or abs(gaps.mean()) <= SAME_S:
        return None
    quantile = NormalDist().inv_cdf
    errors = quantile((1 + CONFIDENCE) / 2) + quantile(POWER)
    for_the_mean = (errors * gaps.std(ddof=1) / gaps.mean()) ** 2
    needed = ceil(max(for_the_mean, ENOUGH_SEEDS * len(gaps) / differing, 1.5 * len(gaps)))
    step: int = max(10 ** (len(str(needed)) - 2), 10)
    return ceil(needed / step) * step


def reduction(own: Floats, baseline: Floats) -> Estimate:
    """The share of the baseline's sum over the seeds that is saved, as in Kersbergen et al. (2016).

    A mean of each seed's percentage would be ruled by seeds with almost no delay.
    """
    estimate = _ratio_of_sums(baseline - own, baseline)
    if estimate.high is None or estimate.low is None or estimate.high <= 1:
        return estimate
    # No cost is negative. From a loss up to saving everything is no interval at all.
    return estimate._replace(high=1.0) if estimate.low >= 0 else Estimate(estimate.value)


def mean_excess(own: Floats, reference: Floats) -> Estimate:
    return _ratio_of_sums(own - reference, np.ones_like(own))


def is_rough(own: Floats, other: Floats) -> bool:
    """Whether the two differ on too few seeds for an interval. Equal on enough seeds, they have one of 0."""
    gaps = (own - other)[~np.isnan(own - other)]
    return (int((np.abs(gaps) > SAME_S).sum()) or len(gaps)) < ENOUGH_SEEDS


def _ratio_of_sums(above: Floats, below: Floats) -> Estimate:
    paired = ~np.isnan(above)
    above, below = above[paired], below[paired]
    if not below.any():
        return Estimate()
    value, error = map(float, _with_error(above, below))
    if is_rough(above, np.zeros_like(above)):
        return Estimate(value)
    down, up = _reach(above, below, value)
    low, high = value - down * error, value + up * error
    # One large seed widens both sides. It is no evidence for a sign that none of the seeds has.
    return Estimate(
        value, low if (above < 0).any() else max(low, 0.0), high if (above > 0).any() else min(high, 0.0)
    )


def _with_error(above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """The ratio along the last axis, and its standard error by the delta method."""
    ratio = above.sum(axis=-1) / below.sum(axis=-1)
    spread = (above - np.expand_dims(ratio, -1) * below).std(axis=-1, ddof=int(above.shape[-1] > 1))
    return ratio, spread * np.sqrt(above.shape[-1]) / below.sum(axis=-1)


def _reach(above: Floats, below: Floats, value: float) -> tuple[float, float]:
    """How many standard errors the interval reaches down and up: the studentised bootstrap.

    It lengthens the side on which the seeds show a tail. The other side may have a tail that no seed
    has shown yet, so it is never shorter than Student's. SciPy's bootstrap has no studentised method.
    """
    from scipy.special import stdtrit

    tail = (1 - CONFIDENCE) / 2
    student = float(stdtrit(len(above) - 1, 1 - tail))
    pivots = _pivots(above, below, value)
    if not len(pivots):
        return student, student
    least, most = np.quantile(pivots, [tail, 1 - tail])
    return max(float(most), student), max(-float(least), student)


def _pivots(above: Floats, below: Floats, value: float) -> Floats:
    """How far each resample's ratio is off, in its own standard errors. One with no spread is left out."""
    rest, count = above - value * below, len(above)
    terms = np.column_stack([rest, below, rest * rest, rest * below, below * below])
    sums = np.concatenate([drawn @ terms for drawn in _resamples(count)])
    rests, belows, squares, products, below_squares = sums[sums[:, 1] > 0].T
    off = rests / belows
    spread = squares - 2 * off * products + off * off * below_squares
    has_spread = spread > 1e-12 * squares + (1e-9 * np.abs(above).sum()) ** 2  # beyond rounding
    return np.asarray(rests[has_spread] / np.sqrt(spread[has_spread] * count / (count - 1)))


@lru_cache(maxsize=2)
def _resamples(count: int) -> list[NDArray[np.uint8]]:
    """How often each resample draws each seed. Every pair of a study uses the same."""
    random = np.random.RandomState(0)  # the one generator whose stream NumPy promises to keep
    parts, at_once = [], max(1, _DRAWS_AT_ONCE // count)
    for start in range(0, RESAMPLES, at_once):
        drawn = random.randint(count, size=(min(at_once, RESAMPLES - start), count), dtype=np.int32)
        places = drawn + count * np.arange(len(drawn))[:, None]
        parts.append(np.bincount(places.ravel(), minlength=drawn.size).astype(np.uint8).reshape(drawn.shape))
    return parts
