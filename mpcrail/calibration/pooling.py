"""Estimates for places with few observations, drawn towards those of the groups that they belong to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mpcrail.calibration.evidence import Floats


def codes(frame: pd.DataFrame, keys: Sequence[str]) -> Floats:
    """A number for each row's group."""
    return np.asarray(frame.groupby(list(keys), sort=False).ngroup())


def group_means(values: Floats, weights: Floats, groups: Floats, prior_weight: float = 1e-9) -> Floats:
    """For each row, its group's weighted mean, as if the group also held `prior_weight` zeros."""
    sums, counts = np.bincount(groups, values * weights), np.bincount(groups, weights)
    return np.asarray((sums / (counts + prior_weight))[groups])


def pooled(values: Floats, weights: Floats, levels: Sequence[tuple[Floats, float]]) -> Floats:
    """Each level, from the coarsest, explains a part of what the earlier ones left.

    A group with n observations takes n / (n + k) of its own mean, where k is the level's second item.
    """
    estimate = np.zeros(len(values))
    for groups, k in levels:
        estimate += group_means(values - estimate, weights, groups, max(k, 1e-9))
    return estimate


def quantiles(frame: pd.DataFrame, keys: Sequence[str], column: str, share: float) -> "pd.Series[float]":
    """By group, where each row stands for `count` observations. An even split gives the middle."""
    ordered = frame.sort_values(column)
    counts = ordered.groupby(list(keys))["count"]
    excess = counts.cumsum() - share * counts.transform("sum")
    low, high = (
        ordered[reached].groupby(list(keys))[column].first() for reached in (excess >= 0, excess > 0)
    )
    return (low + high) / 2
