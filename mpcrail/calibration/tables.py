"""A fit's parameters as the rows of a calibration, with rows for the places and lines that it never saw."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mpcrail.calibration.days import CELL, PLACE
from mpcrail.calibration.evidence import Evidence
from mpcrail.calibration.fitting import Fit, losses
from mpcrail.calibration.pooling import quantiles
from mpcrail.formats.calibration import LeastTime, MedianChange, Slack
from mpcrail.model.railway import PlaceDelay
from mpcrail.model.settings import DelayFactors

LEAST_FOR_A_MEDIAN = 5
NOTICEABLE_S = 3  # a line whose mean is closer than this to its place's needs no row
# For each source of everyday delay: the kinds of cell that have it, and the kind of row that each gives.
_KINDS = {"everyday": {"run": "run", "dwell": "dwell"}, "hold": {"origin": "origin", "dwell": "departure"}}


def _averaged(frame: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """Weighted by `count`. The parts of a cell that are no keys become blank."""
    groups = [frame[key] for key in keys]
    sums = frame[columns].mul(frame["count"], axis=0).groupby(groups).sum()
    means = sums.div(frame["count"].groupby(groups).sum(), axis=0).reset_index()
    return means.assign(**dict.fromkeys(set(CELL) - set(keys), ""))


def _shared(frame: pd.DataFrame) -> pd.DataFrame:
    """Where one line has a place to itself, the place's row says all."""
    return frame[frame.groupby(PLACE).line.transform("nunique") > 1]


def least_times(fit: Fit) -> tuple[LeastTime, ...]:
    variants = fit.variants.assign(least=fit.least)[fit.variants.kind != "origin"]
    rows = pd.concat([_averaged(variants, [*PLACE, "planned"], ["least"]), _shared(variants)])
    rows = rows.sort_values(["station", "to", "kind", "line", "planned"])
    return tuple(
        LeastTime(kind, station, to, int(planned), round(least), line)
        for kind, station, to, planned, least, line in rows[[*PLACE, "planned", "least", "line"]].to_numpy()
    )


def slack(fit: Fit) -> Slack:
    variants = fit.variants.assign(least=fit.least)
    means = _averaged(variants, ["kind"], ["least", "planned"]).set_index("kind")
    shares = (1 - means.least / means.planned).reindex(["run", "dwell"]).fillna(0).clip(0, 1)
    return Slack(run=round(shares["run"], 3), dwell=round(shares["dwell"], 3))


def place_delays(fit: Fit) -> tuple[PlaceDelay, ...]:
    parameters = [
        *("everyday_mean", "everyday_evenness", "hold_mean", "hold_evenness"),
        *("incident_share", "incident_median", "incident_sigma"),
    ]
    cells = fit.cells.assign(**{name: getattr(fit, name) for name in parameters})
    general = [_averaged(cells, keys, parameters) for keys in (["kind"], ["kind", "line"], PLACE)]
    at_place = cells[PLACE].merge(general[-1], how="left")
    rows: list[PlaceDelay] = []
    for source, kinds in _KINDS.items():
        differs = (cells[f"{source}_mean"] - at_place[f"{source}_mean"]).abs() >= NOTICEABLE_S
        rows += _everyday(pd.concat([*general, cells[differs]]), source, kinds)
    for one in pd.concat(general).to_dict("records"):
        size = "lognormal", round(one["incident_median"]), round(one["incident_sigma"], 2), round(fit.cap_s)
        kind, station, to, line = (one[key] for key in CELL)
        rows.append(PlaceDelay(kind, station, to, line, "incident", round(one["incident_share"], 4), *size))
    return tuple(sorted(rows, key=lambda row: (row.station, row.to, row.line, row.kind, row.cause)))


def _everyday(cells: pd.DataFrame, source: str, kinds: Mapping[str, str]) -> Iterator[PlaceDelay]:
    own = cells[cells.kind.isin(kinds)]
    sizes = losses(own[f"{source}_mean"].to_numpy(), own[f"{source}_evenness"].to_numpy())
    for (kind, station, to, line), share, scale, shape in zip(
        own[CELL].to_numpy(), *(part.tolist() for part in sizes), strict=True
    ):
        size = round(share, 3) if round(scale) else 0, "weibull", round(scale), round(shape, 2)
        yield PlaceDelay(kinds[kind], station, to, line, "everyday", *size)


def delay_factors(fit: Fit) -> DelayFactors:
    return DelayFactors(hours=tuple(np.round(fit.hours, 3).tolist()), day_spread=round(fit.day_spread, 3))


def medians(evidence: Evidence) -> tuple[MedianChange, ...]:
    """For the forecast that the model's is set against."""
    changes = evidence.changes.reset_index()
    enough = changes[changes.groupby(PLACE)["count"].transform("sum") >= LEAST_FOR_A_MEDIAN]
    found = quantiles(enough, PLACE, "change", 0.5).reset_index().to_numpy()
    return tuple(MedianChange(kind, station, to, round(change)) for kind, station, to, change in found)
