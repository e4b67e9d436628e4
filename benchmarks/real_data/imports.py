"""Every real timetable, imported with and without platforms, and run."""

import sys
import time
from dataclasses import replace
from functools import partial

import mpcrail
from benchmarks.common.networks import data_folder
from benchmarks.common.runs import kept, markdown
from mpcrail.model.settings import RandomDelays

BELGIUM, CALTRAIN, ISRAEL = "be-sncb-2019/gtfs.zip", "us-caltrain-2023/gtfs.zip", "il-delays-2013/sample2.csv"
SOURCES = {
    "Belgium (NMBS/SNCB)": (BELGIUM, {"date": "2019-06-04"}),
    "Belgium, on Infrabel's lines": (
        BELGIUM,
        {"date": "2019-06-04", "infrastructure": "be-infrabel-2019/sections-de-lignes.geojson"},
    ),
    "Belgium, from a snapshot at 17:14": (
        BELGIUM,
        {"realtime": "be-sncb-2019/tripupdates-2019-06-04T1514Z.pb", "end": "19:00"},
    ),
    "Caltrain": (CALTRAIN, {"date": "2023-11-07"}),
    "Caltrain, from a snapshot": (CALTRAIN, {"realtime": "us-caltrain-2023/ct-trip-updates.pb"}),
    "Long Island Rail Road (MTA)": ("us-lirr-2025/gtfs.zip", {"date": "2025-09-02"}),
    "French regional (SNCF)": ("fr-ter-2019/gtfs.zip", {"date": "2019-09-11"}),
    "German long distance (gtfs.de, DELFI)": ("de-fernverkehr-2023/gtfs", {"date": "2023-04-11"}),
    "Mexico City": ("mx-cdmx-2018/gtfs.zip", {"date": "2018-01-02"}),
    "São Paulo (SPTrans), on OpenStreetMap's lines": (
        "br-sao-paulo/gtfs.zip",
        {"date": "2019-06-04", "infrastructure": "br-sao-paulo/centre.osm.pbf"},
    ),
    "Netzgrafik demo, 23 lines (SBB)": ("ch-netzgrafik/netzgrafik_demo_standalone_github.json", {}),
    "Netzgrafik demo, 15 lines (SBB)": ("ch-netzgrafik/Demo_OL_LZ.json", {}),
    "Swiss long distance (TimPassLib)": ("ch-timpasslib", {}),
    "Israel Railways' record (Hasadna OpenTrain)": (ISRAEL, {"date": "2013-01-02"}),
    "Hungary's record (MÁV, GYSEV)": ("hu-mav-2024/2024-12-18.csv.gz", {"date": "2024-12-18"}),
    "London to Norwich's record (National Rail)": ("uk-hsp-2023", {"date": "2023-01-03"}),
}
DISTURBED_FROM_S, DISTURBED_FOR_S = 7 * 3600, 30 * 60


def disturb(day: mpcrail.Scenario) -> None:
    """The run raises if a plan is refused, or if its audit finds a broken rule."""
    start = max(min(train.calls[0].departure for train in day.trains), DISTURBED_FROM_S)
    part, _ = mpcrail.import_timetable(day, start=start, end=start + DISTURBED_FOR_S)
    part = replace(part, random_delays=part.random_delays and RandomDelays(share=0.3))
    mpcrail.run(part, "fcfs", seed=1, sample=5, strict=True)


def measure(name: str, platforms: bool) -> dict[str, float]:
    source, options = SOURCES[name]
    files = {key: data_folder() / options[key] for key in options.keys() & {"realtime", "infrastructure"}}
    started = time.process_time()
    day, _ = mpcrail.import_timetable(data_folder() / source, platforms=platforms, **options | files)
    seconds = time.process_time() - started
    undisturbed = mpcrail.run(day, "timetable", delays=False, sample=240).summary
    disturb(day)
    return {
        "trains": len(day.trains),
        "stations": len(day.stations),
        "turning": sum(bool(train.next_train) for train in day.trains) / len(day.trains),
        "seconds": seconds,
        "events": undisturbed["events"],
        "delay_s": undisturbed["total_delay_s"],
    }


def table() -> str:
    import osmium  # noqa: F401  (without this extra, the part is left out before any work is done)

    rows = []
    for name, (_, options) in SOURCES.items():
        plain, platforms = (kept(["import", name, on], partial(measure, name, on)) for on in (False, True))
        if plain["delay_s"] or platforms["delay_s"]:
            sys.exit(f"{name} is late on an undisturbed day.")
        sizes = (f"{plain[key]:,}" for key in ("trains", "stations", "events"))
        times = (f"{one['seconds']:.1f}" for one in (plain, platforms))
        rows.append([name, options.get("date", ""), *sizes, f"{plain['turning']:.0%}", *times])
    header = "Source, Day, Trains, Stations, Events, Form another train, Import (s), With platforms (s)"
    return markdown(header.split(", "), rows, left=2)


PARTS = {"imports": table}
