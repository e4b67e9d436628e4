"""The sizes of random delays."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from mpcrail.errors import InputError
from mpcrail.model.railway import PlaceDelay
from mpcrail.model.settings import RandomDelays
from mpcrail.model.units import LONGEST_S

_GOLDEN = (math.sqrt(5) - 1) / 2


def day_factor(spread: float, seed: int) -> float:
    """Lognormal with mean 1. Seeds that follow each other cover good and bad days evenly."""
    quantile = min(max((0.5 + seed % 2**32 * _GOLDEN) % 1, 1e-4), 1 - 1e-4)
    return math.exp(spread * NormalDist().inv_cdf(quantile) - spread**2 / 2)


def delay_at(settings: RandomDelays | PlaceDelay, quantile: float, factor: float = 1) -> int:
    """The inverse of the distribution function, capped, in whole seconds."""
    size = factor * _uncapped(settings, quantile)
    return round(min(size, LONGEST_S if settings.cap is None else settings.cap))


def _uncapped(settings: RandomDelays | PlaceDelay, quantile: float) -> float:
    if not isinstance(settings, PlaceDelay) and settings.distribution == "sample":
        if settings.values is None:
            raise InputError("A sample's `file` is read with its scenario.toml. In Python, give `values`.")
        return settings.values[int(quantile * len(settings.values))]
    if settings.distribution == "lognormal":
        return settings.scale * math.exp(min(settings.shape * NormalDist().inv_cdf(max(quantile, 1e-12)), 50))
    shape = settings.shape if settings.distribution == "weibull" else 1
    return float(settings.scale * (-math.log1p(-quantile)) ** (1 / shape))


def delays_at(row: PlaceDelay, quantiles: NDArray[np.float64], factor: float) -> NDArray[np.float64]:
    """`delay_at` for many quantiles at once, and not rounded."""
    if row.distribution == "lognormal":
        from scipy.special import ndtri

        sizes = np.exp(np.minimum(row.shape * ndtri(quantiles), 50))
    else:
        sizes = (-np.log1p(-quantiles)) ** (1 / (row.shape if row.distribution == "weibull" else 1))
    return np.asarray(np.minimum(factor * row.scale * sizes, LONGEST_S if row.cap is None else row.cap))
