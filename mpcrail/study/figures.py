"""A study's rows: one for each run, and one for each case over all its seeds."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpcrail.study import step_times
from mpcrail.study.ledger import Ledger, Row
from mpcrail.study.manifest import Case, Manifest, RunKey
from mpcrail.study.paired import (
    SAME_S,
    Difference,
    Estimate,
    Floats,
    difference,
    is_rough,
    mean_excess,
    reduction,
)

_MEANS = (
    "cost_s",
    "unavoidable_cost_s",
    "total_delay_s",
    "arrival_delay_s",
    "unavoidable_delay_s",
    "secondary_delay_s",
    "max_delay_s",
    "punctuality_3min",
    "punctuality_5min",
    "broken_connections",
    "reorders",
    "plan_changes",
    "plan_changes_again",
    "bound_s",
)
_MEANS_IF_ANY = (
    "arrivals_cancelled",
    "cancelled_s",
    "turns",
    "track_changes",
    "platform_changes",
    "recovery_s",
    "passengers",
    "passengers_unserved",
)
_PASSENGER_FIGURES = (("passenger_delay", "_s"), ("passengers_stranded", ""), ("passengers_late_5min", ""))


class _Pairing(NamedTuple):
    name: str
    unit: str
    estimator: Callable[[Floats, Floats], Estimate]
    own: Floats
    other: Floats


class Figures:
    def __init__(self, manifest: Manifest, ledger: Ledger) -> None:
        self.manifest, self.ledger = manifest, ledger
        self._entries = {entry.label: entry for entry in manifest.controllers}
        self._references = manifest.references()
        self._differences: dict[tuple[RunKey, RunKey], Difference] = {}

    def runs(self, *, asked: bool = True) -> Iterator[Row]:
        """A row for every case and seed, also where cases share a run or the run failed."""
        blank = dict.fromkeys(self._summary_fields)
        seen: set[RunKey] = set()
        for case in self.manifest.cases():
            reused = case.key(0) in seen
            seen.add(case.key(0))
            if case.entry.asked == asked:
                yield from (self._run_row(case, seed, blank, reused) for seed in self.manifest.seeds)

    @cached_property
    def _summary_fields(self) -> list[str]:
        """In the order of the grid, not of finishing."""
        found = (self.ledger.summaries.get(case.key(seed), ()) for case, seed in self.manifest.runs())
        return list(dict.fromkeys(name for summary in found for name in summary))

    @property
    def has_measures(self) -> bool:
        return "cancelled_s" in self._summary_fields

    @property
    def has_passengers(self) -> bool:
        return "passengers" in self._summary_fields

    def _run_row(self, case: Case, seed: int, blank: Row, reused: bool) -> Row:
        summaries, place = self.ledger.summaries, {**self.manifest.coordinates(case), "seed": seed}
        row = {**place, **blank, **summaries.get(case.key(seed), {}), **place}
        for name in self._references:
            row[f"{name}_cost_s"] = summaries.get(self._beside(case, name).key(seed), {}).get("cost_s")
        return row | {"reused": reused, "error": self.ledger.error_of(case.key(seed))}

    @cached_property
    def summary(self) -> list[Row]:
        figures: dict[tuple[RunKey, ...], Row] = {}
        rows = []
        for case in self.manifest.cases():
            runs = (case.key(0), *(self._beside(case, label).key(0) for label in self._references))
            if runs not in figures:
                figures[runs] = self._figures(case)
            rows.append(self.manifest.coordinates(case) | figures[runs])
        return rows

    @cached_property
    def _summary_by_key(self) -> dict[RunKey, Row]:
        return {case.key(0): row for case, row in zip(self.manifest.cases(), self.summary, strict=True)}

    def summary_of(self, case: Case) -> Row:
        return self._summary_by_key[case.key(0)]

    def difference(self, case: Case, against: Case) -> Difference:
        """In cost."""
        keys = case.key(0), against.key(0)
        if keys[::-1] in self._differences:
            return self._differences[keys[1], keys[0]].reversed()
        if keys not in self._differences:
            is_random = any(self.manifest.scenarios[one.variant].random_delays for one in (case, against))
            costs = self._column(case, "cost_s"), self._column(against, "cost_s")
            self._differences[keys] = difference(*costs, is_random=is_random)
        return self._differences[keys]

    @property
    def has_earlier_punctuality(self) -> bool:
        """Earlier releases counted passing points as arrivals, and left out cancelled ones."""
        return bool(self._summary_fields) and "arrivals" not in self._summary_fields

    def step_time_counts(self) -> Iterator[Row]:
        for case in self.manifest.cases():
            place = self.manifest.coordinates(case)
            for bin_number, steps in sorted(self.ledger.step_times(case).items()):
                yield place | {"step_time_s": step_times.middle_of(bin_number), "steps": steps}

    def _beside(self, case: Case, label: str) -> Case:
        return case._replace(entry=self._entries[label])

    def _column(self, case: Case, name: str) -> Floats:
        summaries = self.ledger.summaries
        return np.array([summaries.get(case.key(seed), {}).get(name) for seed in self.manifest.seeds], float)

    def _figures(self, case: Case) -> Row:
        missing = int(np.isnan(self._column(case, "cost_s")).sum())
        return {
            "seeds": len(self.manifest.seeds) - missing,
            "missing": missing,
            **{name: _mean(self._column(case, name)) for name in _MEANS},
            **{
                name: _mean(self._column(case, name))
                for name in _MEANS_IF_ANY
                if name in self._summary_fields
            },
            **self._paired(case),
            **self._steps(case),
        }

    def _pairings(self, case: Case) -> Iterator[_Pairing]:
        cost = self._column(case, "cost_s")
        for title, name in (("reduction", "cost_s"), ("delay_reduction", "total_delay_s")):
            for label in self._references:
                theirs = self._column(self._beside(case, label), name)
                yield _Pairing(f"{title}_vs_{label}", "", reduction, self._column(case, name), theirs)
        if self.has_passengers:
            for name, unit in _PASSENGER_FIGURES:
                own = self._column(case, name + unit)
                yield _Pairing(name, unit, mean_excess, own, 0 * own)
            for label in self._references:
                own, theirs = (
                    self._column(one, "passenger_delay_s") for one in (case, self._beside(case, label))
                )
                yield _Pairing(f"passenger_reduction_vs_{label}", "", reduction, own, theirs)
        for label in self.manifest.against:
            theirs = self._column(self._beside(case, label), "cost_s")
            yield _Pairing(f"difference_vs_{label}", "_s", mean_excess, cost, theirs)
        yield _Pairing("regret", "_s", mean_excess, cost, self._foreseen(case, "cost_s", np.fmin))
        yield _Pairing("regret_bound", "_s", mean_excess, cost, self._foreseen(case, "bound_s", np.fmax))

    def _paired(self, case: Case) -> Row:
        row: Row = {}
        rough = []
        for name, unit, estimator, own, other in self._pairings(case):
            estimate = estimator(own, other)
            is_random = self.manifest.scenarios[case.variant].random_delays
            if not is_random:
                estimate = Estimate(estimate.value)  # the seeds are copies: an interval would claim too much
            row |= zip((name + unit, f"{name}_low{unit}", f"{name}_high{unit}"), estimate, strict=True)
            is_itself = name.endswith(f"_vs_{case.entry.label}") or (
                name == "regret" and case.entry.clairvoyant and not np.nansum(own - other)
            )
            if is_random and estimate.value is not None and not is_itself and is_rough(own, other):
                rough.append(name + unit)
        cost, bound = self._column(case, "cost_s"), self._foreseen(case, "bound_s", np.fmax)
        return row | {
            "rough_intervals": "; ".join(rough),
            "below_bound": int((cost < bound - SAME_S).sum()),
        }

    def _foreseen(self, case: Case, name: str, better: np.ufunc) -> Floats:
        """For each seed, the best figure of the controllers that know every delay."""
        best = np.full(len(self.manifest.seeds), np.nan)
        for entry in self.manifest.controllers:
            if entry.clairvoyant:
                best = better(best, self._column(self._beside(case, entry.label), name))
        return best

    def _steps(self, case: Case) -> Row:
        def total(name: str) -> int:
            return int(np.nansum(self._column(case, name)))

        steps, proven, fallbacks = total("steps"), total("steps_proven_optimal"), total("fallbacks")
        solved = proven + total("steps_unproven")
        row: Row = {"fallbacks": fallbacks, "share_proven": proven / (solved + fallbacks) if solved else None}
        mean = p99 = longest = None
        if steps:
            mean = (
                float(np.nansum(self._column(case, "step_time_mean_s") * self._column(case, "steps"))) / steps
            )
            longest = float(np.nanmax(self._column(case, "step_time_max_s")))
            p99 = min(step_times.quantile(self.ledger.step_times(case), 0.99), longest)
        return row | {"step_time_mean_s": mean, "step_time_p99_s": p99, "step_time_max_s": longest}


def _mean(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmean(values))
