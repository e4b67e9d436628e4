"""A run's folder, checked from its files alone: by the audit, and by a second checker where there is one."""

import csv
import os
import subprocess
import sys
from pathlib import Path

from conftest import SHARED

import mpcrail
from mpcrail.runs.audit import audit
from mpcrail.runs.made import made_under

CHECKER = Path(os.environ.get("MPCRAIL_TEST_CHECKER") or SHARED / "tools" / "check_run.py")


def check_stored_run(source, folder):
    """Against the scenario that the run was given, not the copy that it stored."""
    scenario, result = mpcrail.load_scenario(source), mpcrail.open_result(folder)
    audit(scenario, result.graph.events, result.truth, made=made_under(result.graph.routing))
    with (folder / "events.csv").open(encoding="utf-8", newline="") as file:
        times = {
            (row["train"], int(row["call"]), row["kind"]): int(row["actual_s"])
            for row in csv.DictReader(file)
        }
    delay = cancelled = 0
    for train in scenario.trains:
        for call, (here, there) in enumerate(zip(train.calls, train.calls[1:], strict=False)):
            if (left := times.pop((train.name, call, "departure"), None)) is None:
                cancelled += there.arrival - here.departure
            else:
                delay += (
                    left
                    - here.departure
                    + max(times.pop((train.name, call + 1, "arrival")) - there.arrival, 0)
                )
    assert not times
    assert (delay, cancelled) == (result.summary["total_delay_s"], result.summary.get("cancelled_s", 0))
    if CHECKER.exists():
        checked = subprocess.run([sys.executable, CHECKER, source, folder], capture_output=True, text=True)
        assert checked.returncode == 0, checked.stdout
