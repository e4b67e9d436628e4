"""A railway whose least times and delays are known, and the records of days simulated on it."""

import datetime as dt

import pandas as pd

import mpcrail
from mpcrail.model.units import format_clock

STATIONS = "ABCDE"
RUN_S, LEAST_RUN_S, DWELL_S, LEAST_DWELL_S = 300, 270, 60, 40
DELAYS = [
    {"kind": "origin", "share": 0.4, "scale_s": 150},
    {"kind": "run", "share": 0.1, "scale_s": 120},
    {"kind": "run", "station": "B", "to": "C", "share": 0.3, "scale_s": 200},
    {"kind": "dwell", "station": "D", "share": 0.25, "scale_s": 120},
]


def timetable(trains=60, run_s=RUN_S):
    """A train every five minutes, so that a third of the delay is knock-on."""
    rows = []
    for train in range(trains):
        for call, station in enumerate(STATIONS):
            leaves = 6 * 3600 + 300 * train + call * (run_s + DWELL_S)
            rows.append(
                {
                    "train": f"T{train}",
                    "station": station,
                    "arrival": format_clock(leaves - DWELL_S) if call else None,
                    "departure": None if station == "E" else format_clock(leaves),
                    "min_dwell_s": LEAST_DWELL_S if station in "BCD" else None,
                    "min_run_s": None if station == "E" else LEAST_RUN_S,
                }
            )
    return pd.DataFrame(rows)


def railway(trains=60, run_s=RUN_S):
    delays = [row | {"distribution": "exponential"} for row in DELAYS]
    return mpcrail.make_scenario(timetable(trains, run_s), place_delays=delays)


def record(seeds, trains=60, step_s=1):
    """A day for each seed, from 1 March 2024 on, with its times rounded to `step_s`."""
    scenario, days = railway(trains), []
    for seed in seeds:
        events = mpcrail.run(scenario, "timetable", seed=seed, sample=120).events
        events["planned"] = events.scheduled_s.map(format_clock)
        events["actual"] = ((events.actual_s + step_s // 2) // step_s * step_s).map(format_clock)
        rows = events.pivot(index=["train", "call", "station"], columns="kind", values=["planned", "actual"])
        rows.columns = ["_".join(column) for column in rows.columns]
        days.append(rows.reset_index().assign(date=dt.date(2024, 3, 1) + dt.timedelta(seed)))
    return pd.concat(days)
