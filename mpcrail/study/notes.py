"""What a reader must be told beside a study's figures."""

from collections import Counter

from mpcrail.runs.cautions import DROPPED_REMEDY, QUEUE_REMEDY
from mpcrail.runs.setup import DEFAULT_PLANT
from mpcrail.study.figures import Figures
from mpcrail.study.manifest import Manifest, RunKey
from mpcrail.study.paired import ENOUGH_SEEDS

ADVISED_SEEDS = 30
MOST_FAILURES = 5


def name_of(manifest: Manifest) -> str:
    return " and ".join(dict.fromkeys(one.given_as or one.name for one in manifest.scenarios))


def title_of(manifest: Manifest) -> str:
    seeds = manifest.seeds
    plant = "" if manifest.plant.spec == DEFAULT_PLANT else f" on the plant {manifest.plant.label}"
    return f"{name_of(manifest)}{plant}, " + (
        f"seed {seeds[0]}" if len(seeds) == 1 else f"mean of {len(seeds):,} seeds"
    )


def explanations(figures: Figures) -> list[str]:
    manifest = figures.manifest
    objectives = " or ".join(dict.fromkeys(variant.objective for variant in manifest.scenarios))
    notes = [
        f"Cost is the objective ({objectives}) plus the prices of broken connections and of measures. "
        "Cancelled is the scheduled running time that was not run: it has no delay."
        if figures.has_measures
        else f"Cost is the objective ({objectives}) plus the costs of broken connections.",
        "A sum of delay adds up every arrival and departure, so one late train counts many times. "
        "Unavoidable is each train as if alone.",
    ]
    if any("recovery_s" in row for row in figures.summary):
        notes.append(
            "The time until the timetable is back counts from the end of the last closure. "
            "It is a least value where the trouble outlasts the timetable."
        )
    if runs := _runs_with(figures, "tracks_overfull"):
        notes.append(f"More trains were on a track than could stand there in {runs}. {QUEUE_REMEDY}")
    notes += caveats(figures)
    if figures.has_earlier_punctuality:
        notes.append(
            "An earlier release made this study: its punctuality counts passing points as arrivals, "
            "and leaves out cancelled ones."
        )
    if alone := {
        one.given_as or "a variant": one.trains_without_twin
        for one in manifest.scenarios
        if one.trains_without_twin and one.random_delays
    }:
        counts = ", ".join(f"{count:,} in {name}" for name, count in alone.items())
        notes.append(f"Trains with no twin in the first variant have delays of their own: {counts}.")
    if "dispatcher" not in manifest.baselines():
        notes.append("The study has no runs of the built-in dispatcher, the strongest baseline.")
    notes += [
        f"{label} is paired at the same horizon. A controller that is run once for all horizons "
        "has its figures against it in summary.csv, a row for each."
        for label in manifest.references()
        if not manifest.has_one_pairing("timetable", label)
    ]
    if any(entry.clairvoyant for entry in manifest.controllers):
        notes.append(
            "No more was left to gain than the regret against the bound. "
            "Where hindsight's plan is unproven, a controller can beat its cost."
        )
    return notes


def caveats(figures: Figures) -> list[str]:
    """How far the intervals can be trusted."""
    manifest = figures.manifest
    if not any(variant.random_delays for variant in manifest.scenarios):
        return ["The scenario has no random delays, so every seed has the same delays."]
    if len(manifest.seeds) < ENOUGH_SEEDS:
        return [
            f"Too few seeds for intervals: another seed may rank differently. Use {ADVISED_SEEDS} or more."
        ]
    notes = ["Intervals are 95% studentised bootstrap intervals, paired by seed."]
    if len(manifest.seeds) < ADVISED_SEEDS:
        notes.append(f"With fewer than {ADVISED_SEEDS} seeds they may hold only nine times in ten.")
    return [*notes, f"Two that differ on fewer than {ENOUGH_SEEDS} seeds get none."]


def warnings_of(figures: Figures) -> list[str]:
    manifest, ledger = figures.manifest, figures.ledger
    keys = [case.key(seed) for case, seed in manifest.runs() if case.key(seed) not in ledger.summaries]
    failed = [key for key in keys if key in ledger.errors]
    warnings = []
    if keys:
        total = len(manifest.distinct_cases()) * len(manifest.seeds)
        warnings.append(
            f"Of {total:,} runs, {len(failed):,} failed and {len(keys) - len(failed):,} are not yet made. "
            "The figures leave them out, so rows may rest on different seeds."
        )
    warnings += [
        f"{_described(manifest, key)} failed. {ledger.errors[key]}" for key in failed[:MOST_FAILURES]
    ]
    warnings += [
        f"In some steps of {label} the last good plan stayed, as when {reason}."
        for label, reason in sorted(ledger.first_fallbacks.items())
    ]
    if runs := _runs_with(figures, "plans_dropped"):
        warnings.append(f"The plant dropped plans in {runs}. {DROPPED_REMEDY}")
    if runs := _runs_with(figures, "rules_broken"):
        warnings.append(f"The plant broke the model's rules in {runs}. runs.csv counts them as rules_broken.")
    if beaten := dict.fromkeys(row["controller"] for row in figures.summary if row["below_bound"]):
        warnings.append(f"The bound is wrong: {', '.join(beaten)} cost less. Do not use the regrets.")
    return warnings


def _runs_with(figures: Figures, field: str) -> str:
    counts = Counter(
        key.controller for key, summary in figures.ledger.summaries.items() if summary.get(field)
    )
    return ", ".join(
        f"{count:,} run{'s' * (count > 1)} of {label}" for label, count in sorted(counts.items())
    )


def _described(manifest: Manifest, key: RunKey) -> str:
    horizon = [] if key.horizon_s is None else [f"horizon {key.horizon_s / 60:g}"]
    settings = [f"{name}={value}" for name, value in manifest.scenarios[key.variant].values.items()]
    return f"{key.controller} ({', '.join([*horizon, *settings, f'seed {key.seed}'])})"
