"""The first stage of the fit: how long late trains take, and how much that varies.

A late train runs as fast as it can, so its usual time is the least time plus the mean of the small, everyday
losses. Only the spread of the times tells the two apart.
"""

import numpy as np
import pandas as pd

from mpcrail.calibration.days import CELL, PLACE
from mpcrail.calibration.evidence import JUMP_S, Evidence, hurries
from mpcrail.calibration.pooling import codes, group_means, pooled, quantiles

VARIANT = [*CELL, "planned"]
POOLING = (PLACE, 3), ([*PLACE, "planned"], 3), (VARIANT, 5)
SPREAD_POOLING = 10
FASTEST = 0.05  # the share of late trains that may beat the least time
ENOUGH = 5  # observations, for a median or a low quantile of a place's own


def usual_times(evidence: Evidence, sample: pd.DataFrame) -> pd.DataFrame:
    """For each cell and planned time: the `least` time, and the `mean` and `variance` of everyday losses."""
    variants = evidence.variants.reset_index()
    changes = _without_incidents(evidence.changes.reset_index())
    changes["row"] = _rows_in(variants, changes)
    count = np.bincount(changes.row, changes["count"], len(variants))
    total = np.bincount(changes.row, changes["count"] * changes.change, len(variants))
    own = total / np.maximum(count, 1)
    usual = _by_planned_time(variants, own, count)
    usual += pooled(own - usual, count, [(codes(variants, keys), k) for keys, k in POOLING])
    usual = np.maximum(usual, -variants.planned)

    changes["residual"] = changes.change - usual.to_numpy()[changes.row]
    squares = np.bincount(changes.row, changes["count"] * changes.residual**2, len(variants))
    levels = [(codes(variants, ["kind"]), 0), (codes(variants, PLACE), SPREAD_POOLING)]
    variance = pooled(squares / np.maximum(count, 1), count, levels)
    variance = np.maximum(variance - 2 * _clock_variance(sample, variants, usual.to_numpy()), variance / 20)
    mean = np.minimum(np.sqrt(variance), _room_below(changes, variants))
    least = np.clip(variants.planned + usual - mean, 0, variants.planned)
    # No least time exceeds the plan's, so a loss that every train has belongs to the everyday ones.
    lost = (variants.planned + usual - least).to_numpy()
    mean = group_means(lost, variants["count"].to_numpy(), codes(variants, CELL))
    return variants.assign(least=least, mean=np.where(variants.kind == "origin", 0, mean), variance=variance)


def _rows_in(variants: pd.DataFrame, frame: pd.DataFrame) -> np.ndarray:
    return np.asarray(
        pd.MultiIndex.from_frame(variants[VARIANT]).get_indexer(pd.MultiIndex.from_frame(frame[VARIANT]))
    )


def _without_incidents(changes: pd.DataFrame) -> pd.DataFrame:
    """Where trains commonly lose more than an incident's worth, that loss is usual."""
    changes = changes[changes.hurries]
    median = changes.join(quantiles(changes, PLACE, "change", 0.5).rename("median"), on=PLACE)["median"]
    is_known = changes.groupby(PLACE)["count"].transform("sum") >= ENOUGH
    return changes[changes.change <= JUMP_S + median.clip(lower=0).where(is_known, 0)].copy()


def _by_planned_time(variants: pd.DataFrame, change: np.ndarray, count: np.ndarray) -> "pd.Series[float]":
    """The network's usual change of delay: for runs and for dwells, a straight line in the planned time."""
    usual = pd.Series(0.0, variants.index)
    for kind in ("run", "dwell"):
        rows = (variants.kind == kind).to_numpy()
        planned = variants.planned.to_numpy()[rows]
        if count[rows].any():
            weights = np.sqrt(count[rows] / (planned + 120))  # a long process varies more
            terms = np.column_stack([np.ones(len(planned)), planned])
            usual[rows] = terms @ np.linalg.lstsq(terms * weights[:, None], change[rows] * weights)[0]
    return usual


def _clock_variance(sample: pd.DataFrame, variants: pd.DataFrame, usual: np.ndarray) -> float:
    """Of the error in a recorded time. It lengthens one process and shortens the next, as no delay does."""
    residual = sample.delay - sample.before - usual[_rows_in(variants, sample)]
    residual = residual.where(hurries(sample) & (residual.abs() <= JUMP_S))
    products = (residual * residual.shift()).dropna()
    return max(-float(products.mean()), 0) if len(products) else 0


def _room_below(changes: pd.DataFrame, variants: pd.DataFrame) -> np.ndarray:
    """How much faster than usual the fastest trains are."""
    enough = changes[changes.groupby(PLACE)["count"].transform("sum") >= ENOUGH]
    own = variants.join(quantiles(enough, PLACE, "residual", FASTEST), on=PLACE).residual
    general = variants.kind.map(quantiles(changes, ["kind"], "residual", FASTEST))
    return np.asarray((-own.fillna(general).fillna(0)).clip(lower=0), float)
