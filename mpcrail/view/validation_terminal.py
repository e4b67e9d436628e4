"""A validation's scores in words and tables, for the terminal and the page alike."""

from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from mpcrail.calibration.forecasts import LATE_S, METHODS
from mpcrail.calibration.validating import Validation
from mpcrail.view.sentences import counted

_SCORES = {
    "mean_s": "Mean delay (min)",
    "under_3min": "Under 3 min",
    "under_5min": "Under 5 min",
    "from_15min": "15 min or more",
    "distance": "Distance",
    "station_error_s": "Station error (min)",
    "line_error_s": "Line error (min)",
}


def _cell(name: str, value: float | None) -> str:
    if value is None:
        return ""
    return (
        f"{value / 60:.2f}"
        if name.endswith("_s")
        else f"{value:.3f}"
        if name == "distance"
        else f"{value:.1%}"
    )


def setting(summary: dict[str, Any]) -> str:
    hours = "".join(f" {key} {summary[key][:5]}" for key in ("from", "to") if summary[key])
    return (
        f"{counted(len(summary['days']), 'day')}{f', trains that leave{hours}' * bool(hours)}: "
        f"{summary['arrivals']:,} recorded arrivals. Each day is run with "
        f"{counted(summary['seeds'], 'seed')} under {summary['controller']}."
    )


def verdict(summary: dict[str, Any]) -> list[str]:
    simulated, recorded = summary["simulated"], summary["recorded"]
    return [
        f"The simulation's mean delay is {simulated['mean_s'] / 60:.2f} min where the record has "
        f"{recorded['mean_s'] / 60:.2f}, and {simulated['under_3min']:.0%} of its arrivals are under "
        f"3 minutes late where the record has {recorded['under_3min']:.0%}.",
        "Naive is the fitted days' own record in place of the simulation. The distance is the largest gap "
        "between the cumulative distributions. A station or line error is the mean gap between mean delays.",
    ]


def score_table(summary: dict[str, Any]) -> dict[str, Any]:
    spread = summary["day_to_day"]
    rows = [
        [
            title,
            *(_cell(name, (summary[whose] or {}).get(name)) for whose in ("recorded", "simulated", "naive")),
            " to ".join(_cell(name, value) for value in spread.get(name, {}).values()),
        ]
        for name, title in _SCORES.items()
    ]
    header = ["", "Recorded", "Simulated", "Naive", f"Each of {counted(spread['days'], 'recorded day')}"]
    return {"title": "Arrival delays", "header": header, "rows": rows}


def forecast_table(summary: dict[str, Any]) -> dict[str, Any]:
    return {
        "title": f"Forecasts for trains {LATE_S // 60} min late or more: mean absolute error (s)",
        "header": ["Ahead", "Forecasts", "Model", "The delay stays", "Sections' medians"],
        "rows": [
            [
                f"{one['ahead_min']} min",
                f"{one['forecasts']:,}",
                *(f"{one[f'{m}_error_s']:.0f}" for m in METHODS),
            ]
            for one in summary["forecasts"]
        ],
    }


def show_validation(validation: Validation) -> None:
    console, summary = Console(), validation.summary
    console.print(Text(str(validation.account)), soft_wrap=True)
    console.print(Text(setting(summary)), end="\n\n")
    for contents in (score_table(summary), forecast_table(summary)):
        table = Table(title=contents["title"], title_justify="left", box=None, pad_edge=False)
        for place, title in enumerate(contents["header"]):
            table.add_column(title, justify="right" if place else "left")
        for row in contents["rows"]:
            table.add_row(*row)
        if contents["rows"]:
            console.print(table, "")
    console.print(Text(" ".join(verdict(summary))))
    for warning in summary["warnings"]:
        console.print(Text(f"Warning: {warning}.", "yellow"))
