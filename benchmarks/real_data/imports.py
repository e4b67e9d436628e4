"""Import every real timetable, run it undisturbed and disturbed, and print a Markdown table.

    python -m benchmarks.real_data.imports DATA_FOLDER [--platforms] [--controller fcfs] [--out FOLDER]

The undisturbed run is of the whole day, and the disturbed one of an hour's trains, 30% of them late.
Each run ends with the audit, which raises if a rule was broken.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import mpcrail
from mpcrail.model.settings import RandomDelays

BELGIUM, CALTRAIN = "be-sncb-2019/gtfs.zip", "us-caltrain-2023/gtfs.zip"
SOURCES = {
    "belgium": (BELGIUM, {"date": "2019-06-04"}),
    "belgium-infrabel": (
        BELGIUM,
        {"date": "2019-06-04", "infrastructure": "be-infrabel-2019/sections-de-lignes.geojson"},
    ),
    "caltrain": (CALTRAIN, {"date": "2023-11-07"}),
    "long-island": ("us-lirr-2025/gtfs.zip", {"date": "2025-09-02"}),
    "france": ("fr-ter-2019/gtfs.zip", {"date": "2019-09-11"}),
    "germany": ("de-fernverkehr-2023/gtfs", {"date": "2023-04-11"}),
    "mexico": ("mx-cdmx-2018/gtfs.zip", {"date": "2018-01-02"}),
    "netzgrafik-large": ("ch-netzgrafik/netzgrafik_demo_standalone_github.json", {}),
    "netzgrafik-small": ("ch-netzgrafik/Demo_OL_LZ.json", {}),
    "timpasslib": ("ch-timpasslib", {}),
    "israel-1": ("il-delays-2013/sample2.csv", {"date": "2013-01-01"}),
    "israel-2": ("il-delays-2013/sample2.csv", {"date": "2013-01-02"}),
    "belgium-snapshot": (
        BELGIUM,
        {"realtime": "be-sncb-2019/tripupdates-2019-06-04T1514Z.pb", "end": "19:00"},
    ),
    "caltrain-snapshot": (CALTRAIN, {"realtime": "us-caltrain-2023/ct-trip-updates.pb"}),
}


def measure(name: str, arguments: argparse.Namespace) -> list[object]:
    source, options = SOURCES[name]
    files = {key: arguments.data / options[key] for key in options.keys() & {"realtime", "infrastructure"}}
    started = time.process_time()
    day, _ = mpcrail.import_timetable(
        arguments.data / source, platforms=arguments.platforms, **options | files
    )
    seconds = time.process_time() - started
    calm = mpcrail.run(day, "timetable", delays=False, sample=240)
    start = max(min(train.calls[0].departure for train in day.trains), 7 * 3600)
    length = 900 if name == "mexico" else 3600  # its metros leave every two minutes
    hour, _ = mpcrail.import_timetable(day, start=start, end=start + length, platforms=arguments.platforms)
    hour = replace(hour, random_delays=hour.random_delays and RandomDelays(share=0.3))
    disturbed = mpcrail.run(hour, arguments.controller, seed=1, sample=2)
    if arguments.out:
        mpcrail.write_scenario(hour, arguments.out / name / "scenario")
        disturbed.save(arguments.out / name / "run")
    sizes = len(day.trains), len(day.stations), calm.summary["events"]
    turning = sum(bool(train.next_train) for train in day.trains) / len(day.trains)
    runs = calm.summary["total_delay_s"], disturbed.summary["total_delay_s"], disturbed.summary["fallbacks"]
    return [
        name,
        *(f"{size:,}" for size in sizes),
        f"{turning:.0%}",
        f"{seconds:.1f}",
        *(f"{n:,}" for n in runs),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", action="append", choices=SOURCES)
    parser.add_argument("--out", type=Path, help="keep each scenario and its disturbed run here")
    parser.add_argument("--platforms", action="store_true")
    parser.add_argument("--controller", default="fcfs")
    arguments = parser.parse_args()
    print("| Source | Trains | Stations | Events | Form another | Import (s) ", end="")
    print("| Undisturbed delay (s) | Disturbed delay (s) | Fallbacks |")
    print("|---" + "|--:" * 8 + "|")
    for name in arguments.only or SOURCES:
        print("|", " | ".join(map(str, measure(name, arguments))), "|", flush=True)


if __name__ == "__main__":
    main()
