"""The page of a validation."""

from pathlib import Path

from mpcrail.calibration.scores import LEAST_ARRIVALS
from mpcrail.calibration.validating import Validation
from mpcrail.formats.output import write_atomic
from mpcrail.runs.report_file import OPENING, check_replaceable
from mpcrail.view.charts.validation import distribution_chart, means_chart
from mpcrail.view.report.writing import render
from mpcrail.view.validation_terminal import forecast_table, score_table, setting, verdict

WORST = 8


def write_page(validation: Validation, path: Path, name: str) -> None:
    check_replaceable(path)
    summary, charts, groups = validation.summary, {}, []
    charts["distribution"] = distribution_chart(validation.distributions)
    for noun, means in (("station", validation.stations), ("line", validation.lines)):
        if len(means):
            charts[noun] = means_chart(means, noun.title())
            gaps = (means.simulated_s - means.recorded_s).abs() * means.arrivals
            worst = {
                "title": "Those that add most to the error",
                "header": [noun.title(), "Arrivals", "Recorded", "Simulated"],
                "rows": [
                    [key, f"{arrivals:,}", f"{recorded / 60:.1f}", f"{simulated / 60:.1f}"]
                    for key, arrivals, recorded, simulated in means.loc[
                        gaps.nlargest(WORST).index
                    ].itertuples()
                ],
            }
            groups.append({"noun": noun, "least": LEAST_ARRIVALS[noun], "worst": worst})
    page = {
        "title": f"Validation of {name}",
        "about": setting(summary),
        "warnings": [f"{warning[0].upper()}{warning[1:]}." for warning in summary["warnings"]],
        "verdict": verdict(summary),
        "scores": score_table(summary),
        "forecasts": forecast_table(summary),
        "groups": groups,
        "account": str(validation.account),
        "charts": charts,
        "railway": None,
    }
    write_atomic(path, OPENING + render("validation.html", page))
