"""What a study found along each axis, in sentences."""

from collections.abc import Iterator
from itertools import islice

from mpcrail.study.differences import (
    CONTROLLER,
    HORIZON,
    HORIZONS,
    held_equal,
    series_along,
    varied_axes,
)
from mpcrail.study.figures import Figures
from mpcrail.study.manifest import Case, Manifest
from mpcrail.study.paired import ENOUGH_SEEDS, Difference

MOST_AN_AXIS = 4  # answers; the table and differences.csv have the others
_WORDS = {
    HORIZON: "a horizon of {} min",
    "control_horizon_min": "a control horizon of {} min",
    "sample_min": "a sample of {} min",
    "scenario": "{}",
    CONTROLLER: "{}",
}


def answers(figures: Figures) -> list[str]:
    """The main question's first. Each is a few sentences."""
    found: list[str] = []
    for axis in varied_axes(figures.manifest):
        along = _controllers(figures) if axis == CONTROLLER else _along(figures, axis)
        found += islice(along, MOST_AN_AXIS)
        if next(along, None):
            found.append(f"differences.csv has more comparisons of {axis}.")
    return found or ["No two cases have a finished run on the same seed, so there is nothing to compare."]


def subjects(manifest: Manifest) -> list[str]:
    """The controllers that the study is about: by preference, not the baselines or those that know all."""
    asked = [entry for entry in manifest.controllers if entry.asked]
    real = [entry for entry in asked if not entry.clairvoyant]
    own = [entry for entry in real if entry.label not in manifest.baselines()]
    return [entry.label for entry in own or real or asked]


def finished(figures: Figures, cases: list[Case]) -> list[Case]:
    return [case for case in cases if figures.summary_of(case)["cost_s"] is not None]


def cheapest(figures: Figures, cases: list[Case]) -> Case:
    """Where runs are missing, means over different seeds would mislead, so it goes by pairs."""
    best = cases[0]
    for case in cases[1:]:
        if (figures.difference(case, best).estimate.value or 0) < 0:
            best = case
    return best


def shortest_as_good(figures: Figures, cases: list[Case]) -> Case:
    """Of cases that differ in a horizon, the shortest that is not shown to be worse than the best."""
    ordered = by_horizon(cases)
    best = cheapest(figures, ordered)
    return next(case for case in ordered if not figures.difference(case, best).is_settled)


def by_horizon(cases: list[Case]) -> list[Case]:
    return sorted(cases, key=lambda case: (case.periods.horizon_s, case.periods.control_horizon_s))


def _along(figures: Figures, axis: str) -> Iterator[str]:
    manifest = figures.manifest
    labels = subjects(manifest)
    for series in series_along(manifest, axis):
        cases = finished(figures, series)
        if len(cases) < 2 or cases[0].entry.label not in labels:
            continue
        if not cases[0].entry.looks_ahead and (
            axis in HORIZONS or not _has_first_horizon(manifest, cases[0])
        ):
            continue
        setting = _setting(manifest, cases[0], axis)
        if axis in HORIZONS:
            yield f"Under {setting}, {_horizons(figures, axis, by_horizon(cases))}"
        else:
            for case in cases[1:]:
                names = (_named(axis, manifest.coordinates(one)[axis]) for one in (case, cases[0]))
                yield f"Under {setting}, {_compared(figures, case, cases[0], *names)}"


def _has_first_horizon(manifest: Manifest, case: Case) -> bool:
    first = manifest.periods[0]
    return (case.periods.horizon_s, case.periods.control_horizon_s) == (
        first.horizon_s,
        first.control_horizon_s,
    )


def _horizons(figures: Figures, axis: str, cases: list[Case]) -> str:
    def name(case: Case) -> str:
        return f"{figures.manifest.coordinates(case)[axis]:g} min"

    noun = axis.removesuffix("_min").replace("_", " ")
    best, enough = cheapest(figures, cases), shortest_as_good(figures, cases)
    rest, is_random = figures.difference(best, enough), figures.manifest.scenarios[best.variant].random_delays
    if is_random and rest.seeds < ENOUGH_SEEDS:
        other = cases[-1] if best is cases[0] else cases[0]
        compared = _compared(figures, best, other, name(best), name(other))
        return f"{compared} With under {ENOUGH_SEEDS} seeds, no {noun} can be named as long enough."
    sentences = [f"{name(enough)} is the shortest {noun} that is as good as the best."]
    if enough is not cases[0]:
        shorter = cases[cases.index(enough) - 1]
        longer = enough if figures.difference(enough, shorter).is_settled else best
        sentences.append(_compared(figures, longer, shorter, name(longer), name(shorter)))
    if enough is cases[-1]:
        sentences.append("It is the longest tried, so a longer one may gain more.")
    elif enough is best:
        sentences.append(f"Beyond {name(enough)} nothing is gained.")
    else:
        compared = _compared(figures, best, enough, name(best), name(enough))
        sentences.append(f"Beyond {name(enough)} no gain is shown: {compared}")
    if not any(figures.difference(case, best).is_settled for case in cases):
        sentences.append(
            f"As far as these seeds show, all these {noun}s lie on the flat part of the curve. "
            f"To see where it bends, add some under {name(cases[0])}."
        )
    return " ".join(sentences)


def _controllers(figures: Figures) -> Iterator[str]:
    """In each variant, the best of the subjects against the references and the runner-up."""
    manifest = figures.manifest
    for variant, sample_s in dict.fromkeys((one.variant, one.periods.sample_s) for one in manifest.cases()):
        alike = [
            one for one in manifest.cases() if (one.variant, one.periods.sample_s) == (variant, sample_s)
        ]
        own = finished(figures, [one for one in alike if one.entry.label in subjects(manifest)])
        if not own:
            continue
        best = cheapest(figures, own)
        best = shortest_as_good(figures, [one for one in own if one.entry == best.entry])
        beside = {one.entry.label: one for one in finished(figures, alike) if one.periods == best.periods}
        rivals = [beside[label] for label in subjects(manifest) if label in beside and beside[label] != best]
        runner_up = [cheapest(figures, rivals).entry.label] if rivals else []
        baselines = [label for label in manifest.baselines() if label != best.entry.label]
        others = dict.fromkeys([*manifest.against, *runner_up, *baselines[:1], *baselines[-1:]])
        compared = [
            _compared(figures, best, beside[label], best.entry.label, label)
            for label in others
            if label in beside and label != best.entry.label
        ]
        if compared:
            setting = _setting(manifest, best, CONTROLLER)
            yield f"With {setting}, " * bool(setting) + " ".join(compared)


def _setting(manifest: Manifest, case: Case, axis: str) -> str:
    """The controller, and the values of the other axes that vary."""
    varied = set(varied_axes(manifest)) - set(() if case.entry.looks_ahead else HORIZONS)
    others = held_equal(manifest, case, axis)
    values = " and ".join(_named(name, others[name]) for name in others if name in varied - {CONTROLLER})
    return values if axis == CONTROLLER else " with ".join(filter(None, [case.entry.label, values]))


def _named(axis: str, value: object) -> str:
    return _WORDS[axis].format(value) if axis in _WORDS else f"{axis}={value}"


def _compared(figures: Figures, case: Case, against: Case, name: str, other: str) -> str:
    found = figures.difference(case, against)
    if found.estimate.value is None:
        return f"{name} and {other} have no finished run on the same seed."
    is_random = any(figures.manifest.scenarios[one.variant].random_delays for one in (case, against))
    if found.is_nothing:
        on = "the one seed" if found.seeds == 1 else f"all {found.seeds:,} seeds"
        return f"{name} costs exactly the same as {other}" + f" on {on}" * is_random + "."
    saves = found.estimate.value < 0
    amount = _amount(found.reversed() if saves else found)
    base, row = figures.summary_of(against), figures.summary_of(case)
    is_complete = base["cost_s"] and base["seeds"] == row["seeds"] == found.seeds
    share = f" ({abs(found.estimate.value) / base['cost_s']:,.1%})" if is_complete else ""
    text = f"{name} saves {amount} on {other}" if saves else f"{name} costs {amount} more than {other}"
    return f"{text}{share}{_evidence(found) if is_random else ''}."


def _amount(found: Difference) -> str:
    value, low, high = found.estimate
    size = value or 0
    scale, unit = (1, "s") if size < 30 else (60, "min")
    digits = 0 if size / scale >= 20 else 1 if size >= 1 else 3
    limits = (
        "" if low is None or high is None else f" [{low / scale:,.{digits}f}, {high / scale:,.{digits}f}]"
    )
    return f"{size / scale:,.{digits}f} {unit}{limits}"


def _evidence(found: Difference) -> str:
    if found.seeds == 1:
        return " on the one seed, and another may go the other way"
    counts = f": better on {found.better:,} of {found.seeds:,} seeds and worse on {found.worse:,}"
    if found.is_settled:
        return counts
    needed = f"; about {found.seeds_to_settle:,} seeds would" if found.seeds_to_settle else ""
    return f"{counts}. That does not settle which costs less on average{needed}"
