"""How well a calibration matches days that it never saw, how long it takes, and what control saves on it."""

import subprocess
import sys
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import stats

import mpcrail
from benchmarks.common.networks import FIRST_SEED, data_folder
from benchmarks.common.runs import column, folder, kept, markdown, summary

WORKING_DAYS = "2024-12-13", "2024-12-14", "2024-12-17", "2024-12-18"
MORNING = {"start": "05:00", "end": "11:00"}
SEEDS = 6
FORMS = {
    "Mean": ("mean_s", lambda value: f"{value / 60:.2f}"),
    "Under 3 min": ("under_3min", "{:.1%}".format),
    "Under 5 min": ("under_5min", "{:.1%}".format),
    "15 or more": ("from_15min", "{:.1%}".format),
    "Distance": ("distance", "{:.3f}".format),
    "Station error": ("station_error_s", lambda value: f"{value / 60:.2f}"),
    "Line error": ("line_error_s", lambda value: f"{value / 60:.2f}"),
}
# A process inherits its parent's peak of memory, so a small one stands between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def hungarian(*days: str) -> list[Path]:
    return [data_folder() / "hu-mav-2024" / f"{day}.csv.gz" for day in days or WORKING_DAYS]


def british() -> Path:
    return data_folder() / "uk-hsp-2023"


def leaving_out(day: str) -> dict:
    calibration = mpcrail.calibrate(hungarian(*(one for one in WORKING_DAYS if one != day)), workers=1)
    return mpcrail.validate(calibration, hungarian(day), **MORNING, workers=1).summary


def second_half() -> dict:
    calibration = mpcrail.calibrate(british(), days="2023-01-01..2023-06-30", workers=1)
    return mpcrail.validate(calibration, british(), seeds=2, workers=1).summary


def validations() -> dict[str, dict]:
    tests = {f"Hungary, {day[-2:]} December": partial(leaving_out, day) for day in WORKING_DAYS[2:]}
    return {name: kept(["validation", name], run) for name, run in (tests | {"Britain": second_half}).items()}


def scores() -> str:
    rows = [
        [
            name if kind == "recorded" else "",
            kind.capitalize(),
            *(form(found[kind][key]) if key in found[kind] else "" for key, form in FORMS.values()),
        ]
        for name, found in validations().items()
        for kind in ("recorded", "simulated", "naive")
    ]
    return markdown(["Scored on", "", *FORMS], rows, left=2)


def forecasts() -> str:
    methods = "model", "delay_stays", "section_medians"
    rows = [
        [name, one["ahead_min"], f"{one['forecasts']:,}", *(f"{one[f'{m}_error_s']:.0f}" for m in methods)]
        for name, found in validations().items()
        for one in found["forecasts"]
    ]
    header = "Scored on, Minutes ahead, Forecasts, Model, The delay stays, Sections' medians"
    return markdown(header.split(", "), rows)


def cost(title: str, *arguments: object) -> tuple[float, float]:
    """The seconds of processor time and the megabytes that a command takes. It needs Linux."""

    def measure() -> tuple[float, float]:
        command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "mpcrail", *map(str, arguments)]
        launched = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if launched.returncode:
            sys.exit(f"{title} failed.")
        seconds, megabytes = map(float, launched.stdout.split())
        return seconds, megabytes

    return kept(["time and memory", title], measure)


def fit_hungary() -> tuple[float, float]:
    return cost("Hungary", "calibrate", *hungarian(), "--workers", 1, "--out", folder() / "hungary")


def speed() -> str:
    fit, day = fit_hungary(), folder() / "hungarian-day"
    cost("import", "import", hungarian()[-1], "--calibration", folder() / "hungary", "--out", day)
    run = cost("fcfs", "run", day, "-c", "fcfs")
    with TemporaryDirectory() as out:
        britain = "calibrate", british(), "--workers", 1, "--out", out
        month, year = cost("January", *britain, "--days", "2023-01-01..2023-01-31"), cost("Year", *britain)
    rows = [
        [name, f"{own[0]:.0f}", f"{own[1]:.0f}", f"{own[0] / above[0]:.1f}" if above else ""]
        for name, own, above in (
            ("`run -c fcfs` on one whole Hungarian day", run, None),
            ("`calibrate` on four Hungarian days", fit, run),
            ("`calibrate` on the British January", month, None),
            ("`calibrate` on the British year", year, month),
        )
    ]
    return markdown(["Command", "Processor time (s)", "Memory (MB)", "Times the row above"], rows)


@cache
def calibrated_morning() -> mpcrail.Scenario:
    fit_hungary()
    return mpcrail.import_timetable(hungarian()[-1], **MORNING, calibration=folder() / "hungary").scenario


def savings() -> str:
    """There are too few seeds for the bootstrap of a study, so the interval is Student's."""
    run = partial(summary, "calibrated Hungary", calibrated_morning, sample=2)
    runs = {
        spec: [run(spec, seed=FIRST_SEED + seed) for seed in range(SEEDS)]
        for spec in ("fcfs", "dispatcher", "mpc")
    }
    rows = []
    for spec, own in runs.items():
        costs = column(own, "cost_s")
        saved, cells = 100 * (costs - column(runs["mpc"], "cost_s")), ["", ""]
        if spec != "mpc":
            low, high = np.array(stats.ttest_1samp(saved, 0).confidence_interval()) / costs.mean()
            cells[0] = f"{saved.mean() / costs.mean():.1f} [{low:.1f}, {high:.1f}]"
            cells[1] = f"{min(saved / costs):.1f}, {max(saved / costs):.1f}"
        unavoidable = column(own, "unavoidable_delay_s").sum() / costs.sum()
        rows.append(
            [f"`{spec}`", f"{column(own, 'punctuality_3min').mean():.1%}", f"{unavoidable:.0%}", *cells]
        )
    header = ["Controller", "Under 3 min late", "Unavoidable delay", "`mpc` saves, %"]
    return markdown([*header, "Least and most on one seed"], rows)


PARTS = {
    "calibration-scores": scores,
    "calibration-forecasts": forecasts,
    "calibration-speed": speed,
    "calibrated-savings": savings,
}
