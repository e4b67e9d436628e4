"""How close two sets of arrival delays are."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from mpcrail.formats.calibration import Tally

KEYS = ["by", "key", "hour"]
SHARES = ["under_3min", "under_5min", "from_15min"]
LEAST_ARRIVALS = {"station": 30, "line": 100}  # for a mean to be scored


def tally(arrivals: pd.DataFrame, day: str) -> pd.DataFrame:
    """The rows of `Tally`, indexed by `KEYS`."""
    delay = arrivals.delay.astype("int64")
    counts = pd.DataFrame({"arrivals": 1, "delay_s": delay})
    counts[SHARES] = pd.concat([delay < 180, delay < 300, delay >= 900], axis=1).to_numpy("int64")
    keys = {
        "day": pd.Series(day, delay.index),
        "station": arrivals["at"],
        "line": arrivals.line,
        "delay": delay.astype(str),
    }
    hour = arrivals.leaves // 3600
    return pd.concat({by: counts.groupby([key, hour]).sum() for by, key in keys.items()}).rename_axis(KEYS)


def added(total: pd.DataFrame | None, more: pd.DataFrame) -> pd.DataFrame:
    """Two tables of sums as one."""
    return more if total is None else pd.concat([total, more]).groupby(level=list(more.index.names)).sum()


def tally_of(rows: Iterable[Tally]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(Tally._fields)).set_index(KEYS)


def grouped(tallies: pd.DataFrame, by: str) -> pd.DataFrame:
    """The arrivals, mean delay and shares of each day, station, line or delay."""
    sums = tallies[tallies.index.get_level_values("by") == by].groupby(level="key").sum()
    means = sums[["delay_s", *SHARES]].div(sums.arrivals, axis=0).rename(columns={"delay_s": "mean_s"})
    return means.assign(arrivals=sums.arrivals)


def cumulative(tallies: pd.DataFrame) -> "pd.Series[float]":
    """The share of arrivals with at most each delay."""
    counts = grouped(tallies, "delay").arrivals.rename(index=int).sort_index()
    return counts.cumsum() / counts.sum()


def figures(tallies: pd.DataFrame) -> dict[str, Any]:
    days = grouped(tallies, "day")
    return {name: float(days[name] @ days.arrivals / days.arrivals.sum()) for name in ("mean_s", *SHARES)}


def means_beside(model: pd.DataFrame, record: pd.DataFrame, by: str) -> pd.DataFrame:
    """For the stations or lines that are scored. One that the model lacks gets the model's overall mean."""
    recorded = grouped(record, by)
    recorded = recorded[recorded.arrivals >= LEAST_ARRIVALS[by]]
    modelled = grouped(model, by).mean_s.reindex(recorded.index).fillna(figures(model)["mean_s"])
    return pd.DataFrame(
        {"arrivals": recorded.arrivals, "recorded_s": recorded.mean_s, "simulated_s": modelled}
    )


def scores(model: pd.DataFrame, record: pd.DataFrame) -> dict[str, Any]:
    both = pd.concat([cumulative(model), cumulative(record)], axis=1).sort_index().ffill().fillna(0)
    found = figures(model) | {"distance": float((both.iloc[:, 0] - both.iloc[:, 1]).abs().max())}
    for by in LEAST_ARRIVALS:
        means = means_beside(model, record, by)
        gaps = (means.simulated_s - means.recorded_s).abs()
        found[f"{by}_error_s"] = float(gaps @ means.arrivals / means.arrivals.sum()) if len(means) else None
    return found
