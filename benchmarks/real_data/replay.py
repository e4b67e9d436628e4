"""How closely the replay of a recorded day follows the record."""

import datetime as dt

import numpy as np

import mpcrail
from benchmarks.common.networks import data_folder
from benchmarks.common.runs import markdown
from benchmarks.real_data.imports import ISRAEL
from mpcrail.importing.account import Account
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.files import add_file, empty_record
from mpcrail.importing.record.reader import read_day

DAY = dt.date(2013, 1, 2)


def table() -> str:
    path = data_folder() / ISRAEL
    with empty_record(str(path)) as record:
        add_file(record, path, ImportOptions())
        actuals = read_day(record.day(DAY), path.stem, Account()).actuals
    scenario, _ = mpcrail.import_timetable(path, date=DAY)
    rows = []
    for controller in ("timetable", "fcfs"):
        pairs = [
            (event.delay_s, max(actuals[key] - event.scheduled_s, 0))
            for event in mpcrail.run(scenario, controller, strict=True).events.itertuples()
            if (key := (event.train, event.station, event.kind, event.scheduled_s)) in actuals
        ]
        replayed, recorded = np.array(pairs).T
        means = recorded.mean(), replayed.mean(), np.abs(replayed - recorded).mean()
        rows.append([f"`{controller}`", *(f"{mean:.1f}" for mean in means)])
    header = "Controller, Recorded mean delay (s), Replayed mean delay (s), An event's mean error (s)"
    return markdown(header.split(", "), rows)


PARTS = {"replay": table}
