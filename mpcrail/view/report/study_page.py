"""What the page of a comparison or a sweep shows."""

from typing import Any

from mpcrail.errors import InputError, MpcrailError
from mpcrail.runs.baselines import BASELINES
from mpcrail.runs.result import Result
from mpcrail.study.answers import answers, cheapest, finished, subjects
from mpcrail.study.explaining import rows_of_cases
from mpcrail.study.figures import Figures
from mpcrail.study.manifest import Case
from mpcrail.study.notes import explanations, name_of
from mpcrail.study.study import Study
from mpcrail.study.tables import Table, leading_table, summary_tables
from mpcrail.view.charts import sweeps
from mpcrail.view.charts.horizons import horizon_rows, horizons
from mpcrail.view.explanation import NOTES, explanation_tables
from mpcrail.view.report.run_page import run_details

MOST_REPEATED = 7  # controllers whose run is made again for the diagram and the map
MOST_ROWS = 8  # of a table of causes or punctuality
LONGEST_REPEAT_S = 30  # of deciding, in one such run


def study_page(study: Study) -> dict[str, Any]:
    figures, cases = study._figures, sweeps.Cases(study)
    references = figures.manifest.references()
    case = _best(figures)
    best = cases.summary[figures.manifest.cases().index(case)] if case else None
    results, left_out = _example(study, cases, best) if best else ([], [])
    named = {result.summary["controller"]: result for result in results}
    page: dict[str, Any] = {"charts": {}, "railway": None}
    if best and results:
        page = run_details(results, named.get(best["controller"], results[-1]))
    baselines = [
        name
        for name in references
        if any(
            row["controller"] not in (name, "timetable") and row[f"reduction_vs_{name}"] is not None
            for row in cases.summary
        )
    ]
    # A user's label is no safe name for an element.
    keyed = {name if name in BASELINES else str(place): name for place, name in enumerate(baselines)}
    if best:
        page["charts"] |= {
            **{f"reduction-{key}": sweeps.reduction(study, name) for key, name in keyed.items()},
            "distribution": sweeps.step_time_distribution(study),
            "front": sweeps.front(study),
            **{f"seeds-{key}": sweeps.by_seed(study, name) for key, name in keyed.items()},
        }
    if horizon_rows(study)[1]:
        page["charts"]["horizons"] = horizons(study)
    return page | {
        "title": name_of(figures.manifest),
        "baselines": list(keyed),
        "manifest": figures.manifest,
        "warnings": study.warnings,
        "verdict": answers(figures),
        "leading": leading_table(figures),
        "hurts": _hurts(study, case) if case else [],
        "hurts_note": " ".join(NOTES.values()),
        "best": best,
        "tables": summary_tables(figures),
        "notes": explanations(figures),
        "left_out": left_out,
    }


def _best(figures: Figures) -> Case | None:
    """The case that the page shows in detail: the cheapest of the first variant."""
    manifest = figures.manifest
    done = finished(figures, manifest.cases())
    own = [case for case in done if case.entry.label in subjects(manifest)] or done
    if not own:
        return None
    return cheapest(figures, [case for case in own if case.variant == own[0].variant])


def _hurts(study: Study, best: Case) -> list[Table]:
    """None for a study of an earlier release, whose runs would all have to be repeated."""
    if study._figures.has_earlier_punctuality:
        return []
    try:
        rows = {by: rows_of_cases(study, [best], by) for by in ("cause", "line", "station", "hour")}
    except InputError:  # an edited scenario, which the page reports below
        return []
    return [table for by in rows for table in explanation_tables(rows[by], by, MOST_ROWS)]


def _example(study: Study, cases: sweeps.Cases, best: dict[str, Any]) -> tuple[list[Result], list[str]]:
    """The first seed of the best case under each controller, and why any is left out."""
    where = {key: best[key] for key in cases.coordinates}
    alike = [row for row in cases.summary if all(row[key] == value for key, value in where.items())]
    surplus = [row for row in alike if row["controller"] != best["controller"]][MOST_REPEATED - 1 :]
    steps = study.runs["steps"].max() if "steps" in study.runs else 0
    results = []
    left_out = [f"{row['controller']} is left out, for room." for row in surplus]
    for row in (row for row in alike if row not in surplus):
        if row["step_time_mean_s"] is None or row["step_time_mean_s"] * steps > LONGEST_REPEAT_S:
            left_out.append(
                f"{row['controller']} is left out: it has no finished run that is quick to repeat."
            )
            continue
        try:
            results.append(study.repeat(row["controller"], **where))
        except MpcrailError as error:
            left_out.append(f"{row['controller']} is left out. {error}")
    return results, left_out
