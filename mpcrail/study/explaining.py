"""`explain`: the breakdown of a run, or of each case of a study over its seeds."""

import logging
import os
import zlib
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from mpcrail.errors import InputError
from mpcrail.runs.explain.breakdown import Breakdown, breakdown_of
from mpcrail.runs.explain.groups import check_grouping, grouped
from mpcrail.runs.result import Result
from mpcrail.runs.stored import open_result
from mpcrail.study import repeating
from mpcrail.study.differences import CONTROLLER, HORIZONS, varied_axes
from mpcrail.study.folder import JOURNAL, read_journal
from mpcrail.study.ledger import Row
from mpcrail.study.manifest import MANIFEST, Case, RunKey
from mpcrail.study.paired import Floats, mean_excess
from mpcrail.study.study import Study, open_study

if TYPE_CHECKING:
    import pandas as pd

Explained = Result | Study | str | os.PathLike[str]

log = logging.getLogger("mpcrail")


def explain(source: Explained, by: str = "cause", *, controller: str | None = None) -> "pd.DataFrame":
    """Punctuality by `line`, `station`, `hour` or `train`; or by `cause`, who delays whom and where.

    `source` is a result, a study, or the folder of either. A study gives rows for each controller that it
    was asked for, or for `controller`, over all its seeds. The worst come first.
    """
    import pandas as pd

    return pd.DataFrame(explained_rows(source, by, controller))


def opened(source: Explained) -> Result | Study:
    if isinstance(source, Result | Study):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is no result, study or folder.")
    return open_study(source) if os.path.isfile(Path(source, MANIFEST)) else open_result(source)  # noqa: PTH113


def explained_rows(source: Explained, by: str, controller: str | None = None) -> list[Row]:
    """Each begins with its controller, and its values on the axes that a study varies."""
    check_grouping(by)
    found = opened(source)
    if isinstance(found, Study):
        manifest = found._figures.manifest
        asked = [entry for entry in manifest.controllers if entry.asked]
        wanted = [manifest.entry(controller)] if controller else asked
        return rows_of_cases(found, [case for case in manifest.distinct_cases() if case.entry in wanted], by)
    if controller not in (None, own := found.summary["controller"]):
        raise InputError(f"This run is of {own}, not of {controller}.")
    return [{CONTROLLER: own} | row for row in grouped(found.scenario, [breakdown_of(found)], by)]


def rows_of_cases(study: Study, cases: list[Case], by: str) -> list[Row]:
    manifest = study._figures.manifest
    axes = dict.fromkeys([CONTROLLER, *varied_axes(manifest)])
    stored = _stored(study, {case.key(0) for case in cases})
    scenario_of = lru_cache(1)(lambda variant: repeating.scenario_of(study._scenarios, manifest, variant))
    rows = []
    for case in cases:
        place: Row = {axis: manifest.coordinates(case)[axis] for axis in axes}
        place |= {axis: None for axis in HORIZONS if axis in place and not case.entry.looks_ahead}
        interval = _interval if manifest.scenarios[case.variant].random_delays else None
        try:
            own = grouped(scenario_of(case.variant), _days(study, case, stored[case.key(0)]), by, interval)
        except (ValueError, IndexError, KeyError, zlib.error) as error:
            if isinstance(error, InputError) or not study._folder:
                raise
            raise InputError(f"{study._folder / JOURNAL} was changed after the study. Repeat it.") from None
        rows += [place | row for row in own]
    return rows


def _interval(days: Floats) -> tuple[float | None, float | None]:
    return mean_excess(days, 0 * days)[1:]


def _stored(study: Study, wanted: set[RunKey]) -> defaultdict[RunKey, dict[int, str]]:
    """The packed breakdowns, by case and seed."""
    in_memory = study._figures.ledger.breakdowns.items()
    journal = read_journal(study._folder) if study._folder else ()
    found: defaultdict[RunKey, dict[int, str]] = defaultdict(dict)
    for key, text in chain(in_memory, ((outcome.key, outcome.breakdown) for outcome in journal)):
        if text and key._replace(seed=0) in wanted:
            found[key._replace(seed=0)].setdefault(key.seed, text)
    return found


def _days(study: Study, case: Case, stored: dict[int, str]) -> Iterator[Breakdown]:
    """The finished runs. Earlier releases stored no breakdown, so theirs are made again."""
    figures, label = study._figures, case.entry.label
    seeds = [seed for seed in figures.manifest.seeds if case.key(seed) in figures.ledger.summaries]
    if lacking := len(set(seeds) - stored.keys()):
        log.warning(
            "The study does not hold what explain needs, so it repeats %d runs of %s.", lacking, label
        )
    for seed in seeds:
        if seed in stored:
            yield Breakdown.unpacked(stored[seed])
        else:
            where = figures.manifest.coordinates(case)
            yield breakdown_of(repeating.repeat(figures, study._scenarios, label, seed, where))
