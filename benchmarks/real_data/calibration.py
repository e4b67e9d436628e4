"""How well a calibration matches days that it never saw, and how long it takes.

    python -m benchmarks.real_data.calibration DATA hungary|britain|speed [--workers N] [--leave-out DATE...]
        [--keep FOLDER]

hungary  Of four working days, each that --leave-out names (all) is scored on a fit to the other three, for
         the trains of the morning.
britain  The first half of 2023 is fitted, and the second is scored.
speed    Processor time and memory of calibrate, each in a new process: four Hungarian days beside an fcfs run
         of one, and the British days beside a tenth of them. --keep keeps the Hungarian calibration.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import mpcrail

WORKING_DAYS = "2024-12-13", "2024-12-14", "2024-12-17", "2024-12-18"


def hungarian(data: Path, days=WORKING_DAYS) -> list[Path]:
    return [data / "hu-mav-2024" / f"{day}.csv.gz" for day in days]


def show(title: str, summaries: list[dict]) -> None:
    rows = [
        pd.DataFrame({key: one[key] for key in ("recorded", "simulated", "naive")}).T for one in summaries
    ]
    print(f"{title}\n{pd.concat(rows).astype(float).groupby(level=0).mean().round(3).to_string()}")
    forecasts = pd.concat(pd.DataFrame(one["forecasts"]) for one in summaries).groupby("ahead_min").mean()
    print(forecasts.round().to_string(), end="\n\n", flush=True)


def hungary(given: argparse.Namespace) -> None:
    data, workers, summaries = given.data, given.workers, []
    for day in given.leave_out:
        others = [other for other in WORKING_DAYS if other != day]
        calibration = mpcrail.calibrate(hungarian(data, others), workers=workers)
        hours = {"start": "05:00", "end": "11:00"}
        summaries.append(mpcrail.validate(calibration, hungarian(data, [day]), **hours, workers=1).summary)
        show(day, summaries[-1:])
    show("Mean", summaries)


def britain(given: argparse.Namespace) -> None:
    data, workers = given.data, given.workers
    calibration = mpcrail.calibrate(data / "uk-hsp-2023", days="2023-01-01..2023-06-30", workers=workers)
    validation = mpcrail.validate(calibration, data / "uk-hsp-2023", seeds=2, workers=workers)
    show(f"{len(validation.summary['days'])} days", [validation.summary])


def cost(title: str, *arguments: object) -> float:
    process = subprocess.Popen(
        [sys.executable, "-m", "mpcrail", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{title} failed.")
    seconds = usage.ru_utime + usage.ru_stime
    print(f"{title}: {seconds:.0f} s, {usage.ru_maxrss / 1024:.0f} MB", flush=True)
    return seconds


def speed(given: argparse.Namespace) -> None:
    data = given.data
    with TemporaryDirectory() as name:
        fit, day = given.keep or Path(name, "fit"), Path(name, "day")
        calibrate = "calibrate", "--workers", 1, "--out", fit
        fitting = cost("Hungary, 4 days", *calibrate, *hungarian(data))
        cost("Import", "import", hungarian(data)[-1], "--calibration", fit, "--out", day)
        print(f"Ratio: {fitting / cost('fcfs, one day', 'run', day, '-c', 'fcfs'):.1f}")
        calibrate = *calibrate[:-1], Path(name, "britain")
        few = cost("Britain, January", *calibrate, data / "uk-hsp-2023", "--days", "2023-01-01..2023-01-31")
        print(f"Ratio: {cost('Britain, the year', *calibrate, data / 'uk-hsp-2023') / few:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("part", choices=["hungary", "britain", "speed"])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--leave-out", nargs="+", choices=WORKING_DAYS, default=WORKING_DAYS)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    globals()[arguments.part](arguments)


if __name__ == "__main__":
    main()
