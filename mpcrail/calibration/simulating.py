"""A recorded day's plan, run under a calibration."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mpcrail.calibration.days import EVENT
from mpcrail.collecting import collector_paused
from mpcrail.errors import InputError
from mpcrail.formats.calibration import Calibration, CalibrationFile
from mpcrail.importing.account import Account
from mpcrail.importing.infer.build import infer_scenario
from mpcrail.importing.infer.draft import Draft
from mpcrail.importing.options import ImportOptions
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario
from mpcrail.runs.running import run


class Simulated(NamedTuple):
    """By event."""

    delays: Longs
    waits: Longs  # for other trains


def plan_of(draft: Draft, calibration: Calibration) -> Scenario:
    """As `import` infers it, before the calibration's times and delays go in."""
    return infer_scenario(draft, ImportOptions(calibration=calibration), Account())


def event_numbers(events: Events, rows: pd.DataFrame) -> Longs:
    """Those of the rows of a table of processes or arrivals."""
    numbers = {}
    for number, train in enumerate(events.trains):
        for leg in events.legs(number):
            numbers[train.name, leg.here.station, False, leg.here.departure] = leg.departure
            numbers[train.name, leg.there.station, True, leg.there.arrival] = leg.arrival
    return np.array([numbers[key] for key in zip(*(rows[n].tolist() for n in EVENT), strict=True)], np.int64)


def simulate(scenario: Scenario, settings: CalibrationFile, seed: int) -> Simulated:
    with collector_paused():
        result = run(scenario, settings.controller, seed=seed, sample=f"{settings.sample}s", strict=True)
    events, truth = result.graph.events, result.truth
    if (truth.actual == NONE).any():
        raise InputError(f"{settings.controller} cancelled trains, so its delays cannot be scored.")
    ready = np.roll(truth.actual, 1) + events.least + truth.longer
    ready[events.first[:-1]] = 0
    alone = np.maximum(ready, events.scheduled + truth.late)
    return Simulated(truth.actual - events.scheduled, truth.actual - alone)
